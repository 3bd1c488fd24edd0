/* Input names from the command line, where @LIST stands for the names in a text file. */
#ifndef NSPSD_IO_INPUT_FILE_LIST_H
#define NSPSD_IO_INPUT_FILE_LIST_H

#include <stddef.h>

#include "io/error.h"

typedef struct {
    char **names;
    size_t count, capacity;
} file_list;

/* Appends the words to a list that starts as all zeros. LIST may be a pipe, so call this on one
 * rank. The caller frees the list, also after a failure. */
bool file_list_expand(file_list *list, char *const *words, size_t count, io_error *error);

/* Takes over the name, which may be NULL for a lack of memory. */
bool file_list_add(file_list *list, char *name, io_error *error);

void file_list_free(file_list *list);

#endif
