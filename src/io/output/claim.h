/* The hold of a run with several writers on OUT and OUT.parts. It locks OUT.partial, as any run
 * does. OUT never outlives a part that it reads from. */
#ifndef NSPSD_IO_OUTPUT_CLAIM_H
#define NSPSD_IO_OUTPUT_CLAIM_H

#include "io/output/checkpoint.h"
#include "io/output/parts.h"
#include "io/output/writer.h"

/* Zeroed means released. */
typedef struct {
    const output_target *target;
    int64_t writers;
    checkpoint state;     /* only its lock is used */
    char seal[SEAL_SIZE]; /* for claim_is_visible() */
    bool continues;       /* the parts that exist are kept */
    bool is_complete;     /* so is OUT */
} output_claim;

/* Makes output_open()'s refusals for the run as a whole, and changes no earlier work. */
bool claim_take(output_claim *claim, const output_target *target, const output_layout *layout,
                int64_t writers, io_error *error);

/* Lets this host see the files that others have just made. */
void claim_refresh(const char *path);

/* Whether this host sees the same folder as the one that holds the claim. */
bool claim_is_visible(const char *path, const char *seal);

/* Removes what the run does not continue, and makes the folder for the parts. */
bool claim_prepare(output_claim *claim, io_error *error);

void claim_release(output_claim *claim);

/* How many writers the parts of a path are for; 0 if there are none. */
int64_t parts_count(const char *path);

/* For a run with one writer: the refusals, and, once it has the lock, what --force removes. */
bool parts_permit_one_writer(const output_target *target, io_error *error);
bool parts_remove(const char *path, io_error *error);

#endif
