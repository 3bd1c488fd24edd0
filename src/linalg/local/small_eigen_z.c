/* The small eigensolver for complex doubles. */
typedef double Real;
enum { PARTS = 2 };

#include "linalg/local/small_eigen_kernel.h"

const SmallEigen small_eigen_z = {work_bytes, decompose};
