/* The small eigensolver for complex singles. */
typedef float Real;
enum { PARTS = 2 };

#include "linalg/local/small_eigen_kernel.h"

const SmallEigen small_eigen_c = {work_bytes, decompose};
