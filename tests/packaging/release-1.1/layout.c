/* What release 1.1 added: offsets on a 64-bit machine, and codes. */
#include <nspsd/nspsd.h>

#define AT(member) offsetof(nspsd_problem, member)
_Static_assert(AT(inputs) == 232, "nspsd_problem");
#undef AT

#define AT(member) offsetof(nspsd_options, member)
_Static_assert(AT(certificate) == 128 && AT(auto_ridge) == 132 && AT(offset) == 136,
               "nspsd_options");
#undef AT

#define AT(member) offsetof(nspsd_result, member)
_Static_assert(AT(noisy) == 272 && AT(ridge) == 280 && AT(norm) == 288 &&
                   AT(hermitian_rank) == 296 && AT(free_residual) == 304,
               "nspsd_result");
#undef AT

#define AT(member) offsetof(nspsd_verdict, member)
_Static_assert(AT(iterations) == 232, "nspsd_verdict");
#undef AT

#define AT(member) offsetof(nspsd_answer, member)
_Static_assert(AT(size) == 0 && AT(a) == 8 && AT(q) == 64 && AT(m) == 120 && AT(dual) == 176 &&
                   AT(g) == 232 && AT(c) == 288,
               "nspsd_answer");
#undef AT

#define AT(member) offsetof(nspsd_option, member)
_Static_assert(AT(name) == 0 && AT(offset) == 8 && AT(kind) == 16 && AT(code_name) == 24,
               "nspsd_option");
#undef AT

#define AT(member) offsetof(nspsd_column, member)
_Static_assert(AT(name) == 0 && AT(meaning) == 8 && AT(offset) == 16 && AT(kind) == 24 &&
                   AT(in_summary) == 28 && AT(missing) == 32 && AT(code_name) == 40,
               "nspsd_column");
#undef AT

_Static_assert(NSPSD_METHOD_LBFGS == 5, "nspsd_method");
_Static_assert(NSPSD_OPTION_REAL == 0 && NSPSD_OPTION_INTEGER == 1 && NSPSD_OPTION_FLAG == 2 &&
                   NSPSD_OPTION_CODE == 3 && NSPSD_OPTION_INT == 4,
               "nspsd_option_kind");
_Static_assert(NSPSD_COLUMN_REAL == 0 && NSPSD_COLUMN_INTEGER == 1 && NSPSD_COLUMN_FLAG == 2 &&
                   NSPSD_COLUMN_CODE == 3 && NSPSD_COLUMN_TEXT == 4,
               "nspsd_column_kind");
