#include "io/output/neighbour.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "io/output/panels.h"
#include "io/output/writer_state.h"

struct output_neighbour {
    output_address address;
    raw_file answers;
    ledger book;
};

output_address output_address_of(const output_writer *writer) {
    const checkpoint *state = &writer->state;
    struct stat status;
    if (writer->complete || fstat(state->answers.file.descriptor, &status) != 0)
        return (output_address){0};
    return (output_address){state->folder, state->lock.owner, status.st_dev, status.st_ino,
                            state->answers.columns};
}

output_place output_place_of(const output_writer *writer, output_solve solve) {
    const outline_entry *entry = &writer->index.entries[solve.set];
    output_place place = {.slot = outline_slot(&writer->index, solve),
                          .point_step = entry->share.indices.count,
                          .scalar = entry->set->scalar,
                          .column_major = entry->set->column_major};
    for (output_matrix matrix = 0; matrix < OUTPUT_MATRICES; matrix++)
        if (entry_has_matrix(entry, matrix))
            place.offsets[matrix] = answers_offset(&writer->state.answers, solve, matrix);
    return place;
}

output_neighbour *neighbour_open(const output_address *address) {
    output_neighbour *self = lock_owner_is_here(&address->owner) ? calloc(1, sizeof *self) : NULL;
    if (!self)
        return NULL;
    self->address = *address;
    const char *folder = address->folder.text;
    struct stat status;
    io_error ignored;
    if (raw_open(&self->answers, folder, ANSWERS_NAME, O_WRONLY, &ignored) &&
        fstat(self->answers.descriptor, &status) == 0 && status.st_dev == address->device &&
        status.st_ino == address->inode &&
        ledger_join(&self->book, folder, &self->answers, &address->columns, &ignored))
        return self;
    neighbour_close(self);
    return NULL;
}

void neighbour_close(output_neighbour *self) {
    if (!self)
        return;
    ledger_close(&self->book);
    raw_close(&self->answers);
    free(self);
}

bool neighbour_may_write(const output_neighbour *self) {
    return lock_is_held_by(self->address.folder.text, &self->address.owner);
}

bool neighbour_put_stack(const output_neighbour *self, const output_place *place, output_span slots,
                         output_matrix matrix, const nspsd_matrix *stack) {
    stored_matrix stored = {place->scalar, false, stack->rows, stack->cols};
    if (place->column_major)
        stored = (stored_matrix){place->scalar, true, stack->cols, stack->rows};
    raw_matrices first = {&self->answers,
                          place->offsets[matrix] + slots.first * stored_bytes(stored)};
    transfer how = raw_transfer(&first, stored, TO_FILE);
    io_error ignored;
    return place->offsets[matrix] > 0 &&
           transfer_panel(&how, slots.count, &(output_panel){.values = *stack}, &ignored);
}

bool neighbour_put_rows(output_neighbour *self, const output_place *place, output_span slots,
                        const output_row *rows) {
    io_error ignored;
    return ledger_put(&self->book, place->slot + slots.first, slots.count, rows, &ignored);
}
