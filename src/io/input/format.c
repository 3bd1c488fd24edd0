#include "io/input/format.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "io/input/hdf5_node.h"
#include "io/text.h"

#ifdef NSPSD_HAVE_MATIO
#include "io/input/mat5.h"
#endif

enum { HEAD_BYTES = 128, NEWEST_SUPERBLOCK = 3 };

static const char HDF5_SIGNATURE[] = "\x89HDF\r\n\x1a\n";

typedef struct {
    const char *start, *meaning;
} signature;

/* User blocks of HDF5 files from column-major writers. */
static const signature WRITERS[] = {{"MATLAB 7.3", MATLAB_MARK},
                                    {"HDF5-based Julia Data Format", "written by Julia's JLD2"},
                                    {"Julia data file (HDF5)", "written by Julia's JLD"},
                                    {NULL, NULL}};

#define TRUNCATED "is truncated or damaged; copy or write it again"
#define TEXT                                                                                       \
    "is text, perhaps CSV, and not HDF5; save X and B with h5py or as .mat, or put @ before "      \
    "a list of files"
#define OCTAVE "is in a format of Octave's own; save it with -hdf5 or -v7"

static const signature REFUSALS[] = {
    {"\x93NUMPY", "is a NumPy .npy file, not HDF5; load it and save X and B with h5py"},
    {"PK\3\4", "is a zip archive (.npz, .xlsx), not HDF5; load it and save X and B with h5py"},
    {"CDF\1", "is netCDF-3, not HDF5; convert it with nccopy -k nc4"},
    {"CDF\2", "is netCDF-3, not HDF5; convert it with nccopy -k nc4"},
    {"CDF\5", "is netCDF-3 (CDF-5), not HDF5; convert it with nccopy -k nc4"},
    {"\x0e\x03\x13\x01", "is HDF4, not HDF5; convert it with h4toh5"},
    {"\x1f\x8b", "is compressed with gzip; unpack it, or if it is R's, save X and B with rhdf5"},
    {"# Created by Octave", OCTAVE},
    {"Octave-1-", OCTAVE},
    {"version https://git-lfs", "is a pointer of Git LFS; fetch the file with git lfs pull"},
    {"\xff\xfe", TEXT},
    {"\xfe\xff", TEXT},
    {"\x89", TRUNCATED},
    {"MATLAB ", TRUNCATED},
    {NULL, NULL}};

static const char *look_up(const signature *table, const char *head) {
    while (table->start && !text_starts_with(head, table->start))
        table++;
    return table->meaning;
}

/* The signature is at the start, or after a user block of 512 bytes times a power of two. The
 * superblock's version follows it. */
static bool is_hdf5(int descriptor, int *version) {
    unsigned char found[sizeof HDF5_SIGNATURE];
    for (off_t at = 0; pread(descriptor, found, sizeof found, at) == sizeof found;
         at = at ? 2 * at : 512) {
        *version = found[sizeof found - 1];
        if (memcmp(found, HDF5_SIGNATURE, sizeof found - 1) == 0)
            return true;
    }
    return false;
}

static bool explain_version(int version, io_error *error) {
    if (version <= NEWEST_SUPERBLOCK)
        return false;
    return io_fail(error, IO_BAD_USAGE,
                   "is damaged, or too new for HDF5 %d.%d (its superblock has version %d); save it "
                   "in an earlier format, as with h5py's libver='earliest', or build with a later "
                   "HDF5",
                   H5_VERS_MAJOR, H5_VERS_MINOR, version);
}

/* The header ends in the version 0x0100 and "MI", in the writer's byte order. */
static bool is_mat5(const char *head) {
    const char *end = head + HEAD_BYTES - 4;
    return memcmp(end, "\0\1IM", 4) == 0 || memcmp(end, "\1\0MI", 4) == 0;
}

static bool is_text(const char *head, ssize_t length) {
    for (ssize_t i = 0; i < length; i++)
        if ((unsigned char)head[i] < '\t')
            return false;
    return true;
}

static const char *refusal(const char *head, ssize_t length) {
    const char *known = look_up(REFUSALS, head);
    if (length == 0)
        return "is empty; copy or write it again";
    if (known || look_up(WRITERS, head))
        return known ? known : TRUNCATED;
    return is_text(head, length) ? TEXT
                                 : "is neither HDF5 nor a MATLAB file of version 5 or later; "
                                   "save X and B as one of those";
}

bool format_is_known(int descriptor) {
    char head[HEAD_BYTES + 1] = "";
    int version = 0;
    return pread(descriptor, head, HEAD_BYTES, 0) > 0 &&
           (is_mat5(head) || is_hdf5(descriptor, &version));
}

bool format_open_root(file_set *files, int descriptor, node **root, io_error *error) {
    char head[HEAD_BYTES + 1] = "";
    ssize_t length = pread(descriptor, head, HEAD_BYTES, 0);
    if (length < 0)
        return io_fail(error, IO_FAILURE, "cannot be read: %s", strerror(errno));
    int version = 0;
    if (is_hdf5(descriptor, &version))
        return hdf5_open_root(files, descriptor, look_up(WRITERS, head), root, error) ||
               explain_version(version, error);
    if (!is_mat5(head))
        return io_fail(error, IO_BAD_USAGE, "%s", refusal(head, length));
#ifdef NSPSD_HAVE_MATIO
    return mat5_open_root(&files->items[0], descriptor, root, error);
#else
    return io_fail(error, IO_BAD_USAGE,
                   "is a MATLAB file that needs libmatio; build nspsd with it, or save with -v7.3");
#endif
}
