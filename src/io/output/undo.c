/* The copy is a series of pieces: an output_span of the file, then its bytes. The last piece is
 * empty, and lies at the file's end. */
#include "io/output/undo.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "io/sizes.h"

enum { PIECE_BYTES = 1 << 14 };

typedef struct {
    output_span span;
    char bytes[PIECE_BYTES];
} piece;

typedef struct {
    raw_file file;
    int64_t size;
} undo_copy;

static bool copy_piece(undo_copy *copy, const raw_file *source, output_span span, io_error *error) {
    piece part;
    part.span = span;
    size_t size = sizeof span + (size_t)span.count;
    int64_t offset = copy->size;
    copy->size += (int64_t)size;
    return raw_read(source, span.first, part.bytes, (size_t)span.count, error) &&
           raw_write(&copy->file, offset, &part, size, error);
}

static bool copy_range(undo_copy *copy, const raw_file *source, int64_t from, int64_t to,
                       io_error *error) {
    for (; from < to; from += PIECE_BYTES) {
        output_span span = {from, least(to - from, PIECE_BYTES)};
        if (!copy_piece(copy, source, span, error))
            return false;
    }
    return true;
}

static int compare_spans(const void *a, const void *b) {
    int64_t x = ((const output_span *)a)->first, y = ((const output_span *)b)->first;
    return (x > y) - (x < y);
}

static bool copy_gaps(undo_copy *copy, const raw_file *source, output_span *extents, size_t count,
                      io_error *error) {
    qsort(extents, count, sizeof *extents, compare_spans);
    int64_t from = 0, end = raw_size(source);
    for (size_t i = 0; i < count; i++) {
        if (!copy_range(copy, source, from, extents[i].first, error))
            return false;
        from = extents[i].first + extents[i].count;
    }
    return copy_range(copy, source, from, end, error) &&
           copy_piece(copy, source, (output_span){end, 0}, error);
}

bool undo_prepare(const answer_file *answers, const char *folder, bool sync, io_error *error) {
    output_span *extents = calloc(answers->extent_count, sizeof *extents);
    if (!extents)
        return io_out_of_memory(error);
    size_t count = 0;
    for (size_t i = 0; i < answers->extent_count; i++)
        if (answers->extents[i].count >= PIECE_BYTES / 8) /* less is cheaper to copy than to skip */
            extents[count++] = answers->extents[i];
    undo_copy copy = {0};
    bool ok = raw_open(&copy.file, folder, UNDO_NAME ".new", O_WRONLY | O_CREAT | O_TRUNC, error) &&
              copy_gaps(&copy, &answers->file, extents, count, error) &&
              raw_publish(&copy.file, path_in(folder, UNDO_NAME).text, sync, error);
    raw_close(&copy.file);
    free(extents);
    return ok;
}

static bool restore(const raw_file *copy, const raw_file *target, io_error *error) {
    piece part;
    for (int64_t offset = 0;; offset += part.span.count) {
        if (!raw_read(copy, offset, &part.span, sizeof part.span, error))
            return false;
        offset += (int64_t)sizeof part.span;
        if (part.span.count == 0)
            return raw_resize(target, part.span.first, error) && raw_sync(target, error);
        if (part.span.count < 0 || part.span.count > PIECE_BYTES)
            return io_fail(error, IO_FAILURE, "%s is damaged", copy->path.text);
        if (!raw_read(copy, offset, part.bytes, (size_t)part.span.count, error) ||
            !raw_write(target, part.span.first, part.bytes, (size_t)part.span.count, error))
            return false;
    }
}

bool undo_apply(const char *folder, io_error *error) {
    if (!path_exists(path_in(folder, UNDO_NAME).text))
        return true;
    raw_file copy = {0}, target = {0};
    bool ok = raw_open(&copy, folder, UNDO_NAME, O_RDONLY, error) &&
              raw_open(&target, folder, ANSWERS_NAME, O_WRONLY, error) &&
              restore(&copy, &target, error) &&
              (unlink(copy.path.text) == 0 || fail_system(error, "remove", copy.path.text));
    raw_close(&target);
    raw_close(&copy);
    return ok;
}
