/* The small eigensolver for real singles. */
typedef float Real;
enum { PARTS = 1 };

#include "linalg/local/small_eigen_kernel.h"

const SmallEigen small_eigen_s = {work_bytes, decompose};
