/* MATLAB's BLAS has the usual names but 64-bit integers, and comes first in the loader's search.
 * RTLD_DEEPBIND makes libnspsd, and whatever is loaded with it, search their own dependencies
 * first. That does not reach a library that was loaded earlier, which is what the checks are for.
 */
#include "library.h"

#include <dlfcn.h>
#include <limits.h>
#include <link.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "host.h"

#define SONAME "libnspsd.so.1"

Library library;

/* Beside this file in a package; two folders up in a build or an installed tree; or anywhere. */
static void locate(char path[PATH_MAX]) {
    static const char *const folders[] = {".", "../.."};
    Dl_info self;
    const char *slash = dladdr(&library, &self) ? strrchr(self.dli_fname, '/') : NULL;
    for (size_t i = 0; slash && i < sizeof folders / sizeof *folders; i++) {
        snprintf(path, PATH_MAX, "%.*s/%s/" SONAME, (int)(slash - self.dli_fname), self.dli_fname,
                 folders[i]);
        if (access(path, F_OK) == 0)
            return;
    }
    snprintf(path, PATH_MAX, SONAME);
}

/* Whether a ddot reads 64-bit integers. This length is 1 in 32 bits, and negative in 64. */
static bool is_wide(void *ddot) {
    typedef double Dot(const void *, const double *, const void *, const double *, const void *);
    _Alignas(int64_t) const int32_t length[] = {1, -1}, step[] = {0, 0};
    const double one = 1;
    return ddot && ((Dot *)ddot)(length, &one, step, &one, step) != 1;
}

/* Whether the symbol's file was loaded with the handle's, and so follows it in the loader's list.
 */
static bool came_with(void *handle, void *symbol) {
    struct link_map *map = NULL, *owner = NULL;
    Dl_info unused;
    if (dlinfo(handle, RTLD_DI_LINKMAP, (void *)&map) != 0 ||
        !dladdr1(symbol, &unused, (void **)&owner, RTLD_DL_LINKMAP))
        return false;
    while (map && map != owner)
        map = map->l_next;
    return map != NULL;
}

/* The ddot of a 64-bit BLAS that could get the library's calls, or NULL. */
static void *intruder(void *handle, bool was_loaded) {
    void *ours = dlsym(handle, "ddot_"), *hosts = dlsym(RTLD_DEFAULT, "ddot_");
    if (is_wide(ours))
        return ours;
    bool shielded =
        !was_loaded && came_with(handle, ours) && came_with(handle, dlsym(handle, "dgesdd_"));
    return !shielded && is_wide(hosts) ? hosts : NULL;
}

static void *function(void *handle, const char *name) {
    void *address = dlsym(handle, name);
    if (!address)
        FAIL("library", "this " SONAME " is too old: it lacks %s", name);
    return address;
}

void library_require(void) {
    static void *handle, *wide_ddot;
    static bool ready;
    if (ready)
        return;
    if (!handle) {
        char path[PATH_MAX];
        locate(path);
        handle = dlopen(path, RTLD_NOW | RTLD_NOLOAD);
        bool was_loaded = handle != NULL;
        if (!handle)
            handle = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_DEEPBIND);
        if (!handle)
            FAIL("library", "%s. Put " SONAME " beside the MEX file", dlerror());
        mexLock(); /* only this first look can tell how the library was loaded */
        wide_ddot = intruder(handle, was_loaded);
    }
    Dl_info blas;
    if (wide_ddot)
        FAIL("blas",
             "%s has 64-bit integers and would take the calls of libnspsd, which needs 32. Link "
             "libnspsd to a 32-bit BLAS that nothing else in this session loads, and restart",
             dladdr(wide_ddot, &blas) ? blas.dli_fname : "a BLAS");
#define FIND(name) library.name = (__typeof__(library.name))function(handle, "nspsd_" #name);
    LIBRARY_FUNCTIONS(FIND)
    ready = true;
}
