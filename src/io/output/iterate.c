/* An iterate's file is a header, the basis, the point and the digest, which release 1.0 left out.
 * It gets its name only when whole. */
#include "io/output/iterate.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "io/output/panels.h"
#include "io/output/writer_state.h"

typedef struct {
    int64_t scalar, n, order, iterations;
    double penalty, seconds;
} iterate_header;

struct output_iterate {
    checkpoint *state;
    int64_t slot;
    iterate_header header;
    uint64_t digest;
    raw_file file;
    bool is_draft;
};

static stored_matrix part_as_stored(const iterate_header *header, output_iterate_part part) {
    int64_t rows = part == OUTPUT_BASIS ? header->n : header->order;
    return (stored_matrix){(nspsd_scalar)header->scalar, true, header->order, rows};
}

static int64_t part_offset(const iterate_header *header, output_iterate_part part) {
    int64_t before = part == OUTPUT_POINT ? stored_bytes(part_as_stored(header, OUTPUT_BASIS)) : 0;
    return (int64_t)sizeof *header + before;
}

static int64_t digest_offset(const iterate_header *header) {
    return part_offset(header, OUTPUT_POINT) + stored_bytes(part_as_stored(header, OUTPUT_POINT));
}

static output_iterate *open_file(output_writer *writer, output_solve solve, bool is_draft,
                                 io_error *error) {
    output_iterate *iterate = calloc(1, sizeof *iterate);
    if (!iterate) {
        io_out_of_memory(error);
        return NULL;
    }
    iterate->state = &writer->state;
    iterate->slot = outline_slot(&writer->index, solve);
    iterate->is_draft = is_draft;
    file_path name = checkpoint_iterate_name(iterate->slot, is_draft ? ".new" : "");
    int flags = is_draft ? O_WRONLY | O_CREAT | O_TRUNC : O_RDONLY;
    if (raw_open(&iterate->file, writer->state.folder.text, name.text, flags, error))
        return iterate;
    free(iterate);
    return NULL;
}

output_iterate *output_iterate_create(output_writer *writer, output_solve solve,
                                      const output_iterate_info *info, io_error *error) {
    if (!writer_accepts(writer, solve, 1, error))
        return NULL;
    output_iterate *iterate = open_file(writer, solve, true, error);
    if (!iterate)
        return NULL;
    iterate->digest = info->digest;
    iterate->header = (iterate_header){info->scalar,     info->n,       info->order,
                                       info->iterations, info->penalty, info->seconds};
    return iterate;
}

static bool move_panel(output_iterate *iterate, output_iterate_part part,
                       transfer_direction direction, const output_panel *panel, io_error *error) {
    raw_matrices place = {&iterate->file, part_offset(&iterate->header, part)};
    transfer how = raw_transfer(&place, part_as_stored(&iterate->header, part), direction);
    return transfer_panel(&how, 1, panel, error);
}

bool output_iterate_put(output_iterate *iterate, output_iterate_part part,
                        const output_panel *panel, io_error *error) {
    return checkpoint_confirm(iterate->state, error) &&
           move_panel(iterate, part, TO_FILE, panel, error);
}

bool output_iterate_commit(output_iterate *iterate, io_error *error) {
    checkpoint *state = iterate->state;
    file_path path = path_in(state->folder.text, checkpoint_iterate_name(iterate->slot, "").text);
    bool is_first = !path_exists(path.text);
    if (!checkpoint_confirm(state, error) ||
        !raw_write(&iterate->file, 0, &iterate->header, sizeof iterate->header, error) ||
        !raw_write(&iterate->file, digest_offset(&iterate->header), &iterate->digest,
                   sizeof iterate->digest, error) ||
        (is_first && !checkpoint_sync_identity(state, error)) ||
        !raw_publish(&iterate->file, path.text, true, error))
        return false;
    iterate->is_draft = false;
    state->iterates += is_first;
    return true;
}

static bool is_whole(const iterate_header *header, const output_set *set, int64_t size) {
    return (header->scalar == NSPSD_REAL || header->scalar == NSPSD_COMPLEX) &&
           header->n == set->n && header->order > 0 && header->order <= header->n &&
           (size == digest_offset(header) ||
            size == digest_offset(header) + (int64_t)sizeof(uint64_t));
}

output_iterate *output_iterate_open(output_writer *writer, output_solve solve,
                                    output_iterate_info *info) {
    io_error ignored; /* without its iterate a solve merely starts again */
    if (writer->state.iterates == 0 || !writer_accepts(writer, solve, 1, &ignored))
        return NULL;
    output_iterate *iterate = open_file(writer, solve, false, &ignored);
    if (!iterate)
        return NULL;
    iterate_header *header = &iterate->header;
    if (!raw_read(&iterate->file, 0, header, sizeof *header, &ignored) ||
        !is_whole(header, writer->index.entries[solve.set].set, raw_size(&iterate->file))) {
        output_iterate_close(iterate);
        return NULL;
    }
    if (!raw_read(&iterate->file, digest_offset(header), &iterate->digest, sizeof iterate->digest,
                  &ignored))
        iterate->digest = 0;
    *info = (output_iterate_info){(nspsd_scalar)header->scalar,
                                  header->n,
                                  header->order,
                                  header->iterations,
                                  header->penalty,
                                  header->seconds,
                                  iterate->digest};
    return iterate;
}

bool output_iterate_get(output_iterate *iterate, output_iterate_part part,
                        const output_panel *panel, io_error *error) {
    return move_panel(iterate, part, FROM_FILE, panel, error);
}

void output_iterate_close(output_iterate *iterate) {
    if (!iterate)
        return;
    raw_close(&iterate->file);
    if (iterate->is_draft)
        unlink(iterate->file.path.text);
    free(iterate);
}
