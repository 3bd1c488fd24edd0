/* A column is virtual where the parts' rows come in few long runs. Otherwise it is copied, as HDF5
 * takes far longer over a mapping than over a row. */
#include "io/output/mosaic_summary.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "io/grow.h"
#include "io/h5.h"
#include "io/output/answers.h"
#include "io/output/summary.h"
#include "io/sizes.h"

enum { LEAST_MEAN_RUN = 1024, MOST_MAPPINGS = 4096 };

/* Rows that follow each other in a part and in the whole. Runs are listed in the order of both. */
typedef struct {
    int64_t part, count;
} row_run;

/* A part's share of the column in hand. */
typedef struct {
    hid_t dataset, type; /* the type has the whole's width, and the part's character set */
    int64_t rows;
    int64_t next;  /* the first row that is not yet in the whole */
    int64_t count; /* of its rows in the block that is being copied */
    char *cells;   /* the next of those */
} part_column;

typedef struct {
    const mosaic *whole;
    row_run *runs;
    size_t run_count, capacity;
    part_column *sources;
    char path[64];
    hid_t type;
    size_t width;
    bool mixes_encodings; /* HDF5 does not convert between ASCII and UTF-8 */
} joiner;

static bool add_run(joiner *join, int64_t part, int64_t count) {
    if (!grow(&join->runs, &join->capacity, join->run_count, sizeof *join->runs))
        return false;
    join->runs[join->run_count++] = (row_run){part, count};
    join->sources[part].rows += count;
    return true;
}

/* Where a sweep is cut, the parts take turns within each index. */
static bool list_runs(joiner *join) {
    const mosaic *whole = join->whole;
    for (size_t first = 0, end = 0; first < whole->count; first = end) {
        const mosaic_piece *pieces = whole->pieces;
        while (end < whole->count && pieces[end].entry == pieces[first].entry)
            end++;
        bool cut = pieces[first].share.points.count < whole->index.layout->points;
        for (int64_t turn = 0; turn < (cut ? pieces[first].share.indices.count : 1); turn++)
            for (const mosaic_piece *piece = pieces + first; piece < pieces + end; piece++)
                if (!add_run(join, piece->part,
                             piece->share.points.count * (cut ? 1 : piece->share.indices.count)))
                    return false;
    }
    return true;
}

static bool open_sources(joiner *join) {
    const part_column *first = join->sources;
    join->width = 1;
    join->mixes_encodings = false;
    for (int64_t part = 0; part < join->whole->parts; part++) {
        part_column *source = &join->sources[part];
        source->dataset = H5Dopen2(join->whole->files[part], join->path, H5P_DEFAULT);
        if (source->dataset < 0)
            return false;
        source->type = H5Tcopy(source->dataset);
        source->next = 0;
        join->width = (size_t)greatest((int64_t)join->width, (int64_t)H5Tget_size(source->type));
    }
    bool is_text = H5Tget_class(first->type) == H5T_STRING;
    for (int64_t part = 0; is_text && part < join->whole->parts; part++) {
        if (H5Tset_size(join->sources[part].type, join->width) < 0)
            return false;
        join->mixes_encodings |= H5Tget_cset(join->sources[part].type) != H5Tget_cset(first->type);
    }
    join->type = H5Tcopy(first->type);
    return !join->mixes_encodings || H5Tset_cset(join->type, H5T_CSET_UTF8) >= 0;
}

static void close_sources(joiner *join) {
    for (int64_t part = 0; part < join->whole->parts; part++) {
        part_column *source = &join->sources[part];
        h5_close(source->dataset);
        h5_close(source->type);
        source->dataset = source->type = H5I_INVALID_HID;
    }
    h5_close(join->type);
    join->type = H5I_INVALID_HID;
}

/* The caller closes the space. */
static hid_t select_rows(int64_t rows, int64_t first, int64_t count) {
    hid_t space = H5Screate_simple(1, &(hsize_t){(hsize_t)rows}, NULL);
    H5Sselect_hyperslab(space, H5S_SELECT_SET, &(hsize_t){(hsize_t)first}, NULL,
                        &(hsize_t){(hsize_t)count}, NULL);
    return space;
}

/* Without its part, a number is NaN or -1, and a text is empty. */
static bool map_runs(joiner *join, output_value_kind kind, hid_t properties) {
    bool ok = true;
    int64_t row = 0;
    for (const row_run *run = join->runs; ok && run < join->runs + join->run_count; run++) {
        part_column *source = &join->sources[run->part];
        hid_t from = select_rows(source->rows, source->next, run->count);
        hid_t to = select_rows(join->whole->index.solves, row, run->count);
        ok = mosaic_map_spaces(join->whole, properties, run->part, join->path, from, to);
        h5_close(to);
        h5_close(from);
        source->next += run->count;
        row += run->count;
    }
    double fill = kind == OUTPUT_REAL ? NAN : -1;
    return ok &&
           (kind == OUTPUT_TEXT || H5Pset_fill_value(properties, H5T_NATIVE_DOUBLE, &fill) >= 0);
}

/* A place among the runs. */
typedef struct {
    const row_run *run;
    int64_t used;
} run_cursor;

/* Moves on by `most` rows, or to the run's end. */
static row_run advance(run_cursor *at, int64_t most) {
    row_run step = {at->run->part, least(at->run->count - at->used, most)};
    at->used += step.count;
    if (at->used == at->run->count)
        *at = (run_cursor){at->run + 1, 0};
    return step;
}

static bool read_source(part_column *source, char *cells) {
    hid_t memory = select_rows(source->count, 0, source->count);
    hid_t space = select_rows(source->rows, source->next, source->count);
    bool ok = H5Dread(source->dataset, source->type, memory, space, H5P_DEFAULT, cells) >= 0;
    h5_close(space);
    h5_close(memory);
    source->cells = cells;
    source->next += source->count;
    return ok;
}

/* Each part is read once for a block, into `scratch`, and its rows are then put in their places. */
static bool gather(joiner *join, run_cursor *at, int64_t count, char *scratch, char *block) {
    run_cursor ahead = *at;
    for (int64_t left = count; left > 0;) {
        row_run step = advance(&ahead, left);
        join->sources[step.part].count += step.count;
        left -= step.count;
    }
    for (int64_t part = 0; part < join->whole->parts; part++) {
        part_column *source = &join->sources[part];
        if (source->count > 0 && !read_source(source, scratch))
            return false;
        scratch += (size_t)source->count * join->width;
        source->count = 0;
    }
    for (int64_t left = count; left > 0;) {
        row_run step = advance(at, left);
        size_t bytes = (size_t)step.count * join->width;
        memcpy(block, join->sources[step.part].cells, bytes);
        join->sources[step.part].cells += bytes;
        block += bytes;
        left -= step.count;
    }
    return true;
}

/* A chunk of zeros is never written. */
static bool copy_runs(joiner *join, hid_t dataset) {
    int64_t rows = join->whole->index.solves;
    char *block = calloc(2 * (size_t)SUMMARY_BLOCK, join->width);
    run_cursor at = {join->runs, 0};
    bool ok = block != NULL;
    for (int64_t first = 0; ok && first < rows; first += SUMMARY_BLOCK) {
        int64_t count = least(SUMMARY_BLOCK, rows - first);
        size_t bytes = (size_t)count * join->width;
        ok = gather(join, &at, count, block + bytes, block);
        if (!ok || (rows > SUMMARY_BLOCK && !block[0] && memcmp(block, block + 1, bytes - 1) == 0))
            continue;
        hid_t memory = select_rows(count, 0, count), space = select_rows(rows, first, count);
        ok = H5Dwrite(dataset, join->type, memory, space, H5P_DEFAULT, block) >= 0;
        h5_close(space);
        h5_close(memory);
    }
    free(block);
    return ok;
}

static bool write_column(joiner *join, hid_t group, const column_info *info) {
    int64_t rows = join->whole->index.solves, runs = (int64_t)join->run_count;
    bool is_virtual =
        !join->mixes_encodings && runs <= MOST_MAPPINGS && runs * LEAST_MEAN_RUN <= rows;
    hid_t properties = dataset_properties(), space = select_rows(rows, 0, rows);
    if (!is_virtual && rows > SUMMARY_BLOCK) {
        H5Pset_chunk(properties, 1, &(hsize_t){SUMMARY_BLOCK});
        if (info->kind == OUTPUT_TEXT && H5Zfilter_avail(H5Z_FILTER_DEFLATE) > 0)
            H5Pset_deflate(properties, 1);
    }
    hid_t dataset = H5I_INVALID_HID;
    H5Sselect_all(space);
    if (!is_virtual || map_runs(join, info->kind, properties))
        dataset =
            H5Dcreate2(group, info->name, join->type, space, H5P_DEFAULT, properties, H5P_DEFAULT);
    bool ok = dataset >= 0 && (is_virtual || copy_runs(join, dataset));
    h5_close(space);
    h5_close(properties);
    return (dataset < 0 || H5Dclose(dataset) >= 0) && ok;
}

bool mosaic_write_summary(const mosaic *whole, hid_t group) {
    joiner join = {.whole = whole, .sources = calloc((size_t)whole->parts, sizeof *join.sources)};
    bool ok = join.sources && list_runs(&join);
    for (summary_column c = 0; ok && c < column_count(); c++) {
        snprintf(join.path, sizeof join.path, "/" SUMMARY_GROUP "/%s", column_at(c)->name);
        if (H5Lexists(whole->files[0], join.path, H5P_DEFAULT) == 0)
            continue;
        ok = open_sources(&join) && write_column(&join, group, column_at(c));
        close_sources(&join);
    }
    free(join.sources);
    free(join.runs);
    return ok;
}
