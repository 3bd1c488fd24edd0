/* The folder OUT.parts of a run with several writers. Part w is the result file w.h5, and the file
 * `writers` holds their number. Each part has a seal of its own, which OUT repeats. */
#ifndef NSPSD_IO_OUTPUT_PARTS_H
#define NSPSD_IO_OUTPUT_PARTS_H

#include <hdf5.h>

#include "io/output/files.h"

/* Attributes of /summary. */
#define SEAL_ATTRIBUTE "seal"             /* a part's */
#define PARTS_ATTRIBUTE "parts"           /* OUT's: the folder's name, without a path */
#define PART_SEALS_ATTRIBUTE "part_seals" /* OUT's: each seal, followed by a space */

enum { SEAL_SIZE = 17 };

/* Text that no other call gives, on any host. */
void make_seal(char seal[SEAL_SIZE]);

file_path parts_folder(const char *path);
file_path part_in(const char *folder, int64_t part);

/* The text of an attribute of /summary, which the caller frees; NULL if there is none. */
char *summary_text(hid_t file, const char *name);

/* The parts that a virtual result reads from. */
typedef struct {
    file_path folder;
    int64_t count; /* 0 for a self-contained result */
} part_list;

/* Fills the list in any case. IO_BAD_USAGE, with its name, if a part is missing or replaced: HDF5
 * would read on without a word. */
bool parts_find(hid_t file, const char *path, part_list *parts, io_error *error);

#endif
