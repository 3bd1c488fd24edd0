/* The small eigensolver for real doubles. */
typedef double Real;
enum { PARTS = 1 };

#include "linalg/local/small_eigen_kernel.h"

const SmallEigen small_eigen_d = {work_bytes, decompose};
