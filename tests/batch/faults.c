/* Makes calls fail in the process that preloads it.
 *
 * FAULT names the calls: memory, lapack, read or write. They fail from number FAULT_FROM on,
 * counted from when a run into "out.h5" has found its problems.
 * With FAULT=stall, the calls of "lapack" make a file named "stalled" instead, and wait until one
 * named "go" exists.
 * Only nspsd's own calls count, as MPI and HDF5 do not survive a lack of memory. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);

static atomic_long calls;

static bool is_ours(const void *address) {
    Dl_info object;
    const char *name = dladdr(address, &object) ? strrchr(object.dli_fname, '/') : NULL;
    return name && strstr(name, "nspsd");
}

static bool has_begun(void) {
    return access("out.h5.partial", F_OK) == 0 || access("out.h5.parts", F_OK) == 0;
}

static bool fails(const char *kind, const void *caller, int cause) {
    const char *wanted = getenv("FAULT");
    const char *from = getenv("FAULT_FROM");
    if (!wanted || !from || strcmp(wanted, kind) != 0 || !is_ours(caller) || !has_begun() ||
        ++calls < strtol(from, NULL, 10))
        return false;
    errno = cause;
    return true;
}

#define FAILS(kind, cause) fails(kind, __builtin_return_address(0), cause)
#define REAL(function) ((__typeof__(&(function)))dlsym(RTLD_NEXT, #function))

void *malloc(size_t size) {
    return FAILS("memory", ENOMEM) ? NULL : __libc_malloc(size);
}

void *calloc(size_t count, size_t size) {
    return FAILS("memory", ENOMEM) ? NULL : __libc_calloc(count, size);
}

ssize_t pread(int descriptor, void *data, size_t size, off_t offset) {
    return FAILS("read", EIO) ? -1 : REAL(pread)(descriptor, data, size, offset);
}

ssize_t pwrite(int descriptor, const void *data, size_t size, off_t offset) {
    return FAILS("write", ENOSPC) ? -1 : REAL(pwrite)(descriptor, data, size, offset);
}

static void stall_if(bool wanted) {
    if (!wanted)
        return;
    close(creat("stalled", 0666));
    while (access("go", F_OK) != 0)
        usleep(10000);
}

/* The eigensolvers do their work, as the other ranks need it, and then report a failure. */

/* On one rank the eigensolver is our own, so the product that feeds it is spoiled. */
void zherk_(void *half, void *op, const int *n, void *k, void *alpha, void *a, void *lda,
            void *beta, double *c, void *ldc, size_t half_length, size_t op_length) {
    __typeof__(&zherk_) multiply = REAL(zherk_);
    stall_if(FAILS("stall", 0));
    multiply(half, op, n, k, alpha, a, lda, beta, c, ldc, half_length, op_length);
    if (*n > 0 && FAILS("lapack", 0))
        c[0] = NAN;
}

void pzheevd_(void *job, void *half, void *n, void *a, void *ia, void *ja, void *a_layout,
              void *values, void *z, void *iz, void *jz, void *z_layout, void *work, void *scalars,
              void *real_work, void *reals, void *integer_work, void *integers, int *info,
              size_t job_length, size_t half_length) {
    __typeof__(&pzheevd_) solve = REAL(pzheevd_);
    stall_if(FAILS("stall", 0));
    solve(job, half, n, a, ia, ja, a_layout, values, z, iz, jz, z_layout, work, scalars, real_work,
          reals, integer_work, integers, info, job_length, half_length);
    *info += FAILS("lapack", 0);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
