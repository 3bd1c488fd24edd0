/* What one process found in an input, packed for another. */
#ifndef NSPSD_IO_INPUT_FINDINGS_H
#define NSPSD_IO_INPUT_FINDINGS_H

#include "io/input/catalog.h"
#include "io/packet.h"

/* Free the entry that is got, also if the packet has failed. */
void findings_put_entry(packet *to, const catalog_entry *entry);
void findings_get_entry(packet *from, catalog_entry *entry);

/* The files as their finder saw them. They are got into an empty set. */
void findings_put_files(packet *to, const file_set *files);
void findings_get_files(packet *from, file_set *files);

/* The sets, the warning and the files. Nothing is put if a set is invalid: the cause may lie with
 * this host, so the other process must look for itself. */
void findings_put_catalog(packet *to, const catalog *sets);

/* Fills an empty catalog and its files; free both in any case. False unless this process sees the
 * very files that the finder saw. `first` is the input's own file if that is known, else NULL. */
bool findings_get_catalog(packet *from, catalog *sets, const known_file *first);

#endif
