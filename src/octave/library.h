/* libnspsd, which is loaded at run time so that the host's BLAS cannot take its calls. */
#ifndef NSPSD_OCTAVE_LIBRARY_H
#define NSPSD_OCTAVE_LIBRARY_H

#include "nspsd/nspsd.h"

/* clang-format off */
#define LIBRARY_FUNCTIONS(F) \
    F(create) F(default_options) F(destroy) F(factor_order) F(get_answer) \
    F(get_history) F(holdout_count) F(load) F(message) F(option_at) F(options_fault) \
    F(result_column) F(run) F(solve_answers) F(status_name) F(status_succeeded)
/* clang-format on */

/* library.run is nspsd_run, and so on. */
typedef struct {
#define POINTER(name) __typeof__(nspsd_##name) *(name);
    LIBRARY_FUNCTIONS(POINTER)
#undef POINTER
} Library;

extern Library library;

/* Fills `library`, once, or raises nspsd:library or nspsd:blas. */
void library_require(void);

#endif
