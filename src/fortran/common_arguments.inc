! Declares OPTIONS, stat and errmsg.
#include "options_declare.inc"
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
