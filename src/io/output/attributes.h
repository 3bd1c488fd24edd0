/* The attributes of a result's root, which also say which run it belongs to. */
#ifndef NSPSD_IO_OUTPUT_ATTRIBUTES_H
#define NSPSD_IO_OUTPUT_ATTRIBUTES_H

#include "io/output/outline.h"

enum { FORMAT_VERSION = 1 };

#define VERSION_ATTRIBUTE "format_version"
#define SHARD_ATTRIBUTE "shard"
#define LAYOUT_ATTRIBUTE "layout"
#define HASH_ATTRIBUTE "input_hash"

/* Attributes that own their names and values. Zeroed means empty. */
typedef struct {
    output_attribute *items;
    size_t count, capacity;
} attribute_set;

void attribute_set_free(attribute_set *list);
output_attributes attribute_set_view(const attribute_set *list);

/* NULL if there is none of that name. */
output_attribute *attribute_find(const attribute_set *list, const char *name);

/* Gives an attribute this text, adding it if need be; NULL removes it. False if memory runs out. */
bool attribute_set_text(attribute_set *list, const char *name, const char *text);

/* The caller's attributes, with the file's own in place of any of the same name. */
bool attributes_of_run(attribute_set *list, const outline *index, output_attributes given,
                       io_error *error);

/* Writes attributes to an object, replacing those of the same name. False leaves h5_cause(). */
bool attributes_write(hid_t object, output_attributes attributes);

/* Reads an object's attributes, but for those of a kind that output_attribute cannot hold. */
bool attributes_read(attribute_set *list, hid_t object, io_error *error);

/* UTF-8 of variable length, as a char pointer in memory. The caller closes it. */
hid_t text_type(void);

/* The value as text, which the caller frees; NULL if memory runs out. */
char *attribute_text(const output_attribute *attribute);

/* Whether the binding attributes agree, `ignored` (or NULL) aside; one that a list lacks counts as
 * 0 or empty. If not, `differences` lists them as "tol is 1e-08, not 1e-10", with the value in
 * `found` first. An empty HASH_ATTRIBUTE in `wanted` agrees with any: see marks.h. */
bool attributes_agree(const attribute_set *found, const attribute_set *wanted, const char *ignored,
                      char differences[IO_MESSAGE_SIZE]);

/* The shortest text that reads back as the same double. */
enum { REAL_TEXT_SIZE = 32 };
const char *real_text(char text[REAL_TEXT_SIZE], double value);

#endif
