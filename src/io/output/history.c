#include "io/output/history.h"

#include <math.h>
#include <stdlib.h>

#include "io/h5.h"
#include "io/output/answers.h"
#include "io/sizes.h"

enum { CHUNK_SOLVES = 32, CHUNK_ITERATIONS = 64 };

const char *const SERIES_NAMES[HISTORY_SERIES] = {HISTORY_GROUP "/objective", HISTORY_GROUP "/gap"};

typedef struct {
    const summary_source *source;
    size_t set;
    int64_t longest;
    hid_t datasets[HISTORY_SERIES];
    double *values; /* one solve's objectives, then its gaps */
} set_histories;

static const outline_entry *entry_of(const set_histories *histories) {
    return &histories->source->index->entries[histories->set];
}

static bool read_record(const set_histories *histories, int64_t position, record_head *record,
                        int64_t *count, io_error *error) {
    const ledger *book = histories->source->book;
    char bytes[MOST_RECORD_BYTES];
    if (!ledger_get(book, entry_of(histories)->first_row + position, 1, bytes, error))
        return false;
    *record = ledger_head(book, bytes, 0);
    return ledger_history_count(book, record, count, error);
}

static bool find_longest(set_histories *histories, io_error *error) {
    for (int64_t position = 0; position < entry_of(histories)->solves; position++) {
        record_head record;
        int64_t count = 0;
        if (!read_record(histories, position, &record, &count, error))
            return false;
        histories->longest = greatest(histories->longest, count);
    }
    return true;
}

/* In a stack, chunks keep one slow problem from costing space for all. */
static hid_t series_properties(const set_histories *histories, dataset_shape shape) {
    hid_t properties = dataset_properties();
    H5Pset_fill_value(properties, H5T_NATIVE_DOUBLE, &(double){NAN});
    const outline_entry *entry = entry_of(histories);
    if (entry->share.indices.count < CHUNK_SOLVES || histories->longest == 0)
        return properties;
    shape.dims[0] = 1;
    shape.dims[shape.rank - 2] = CHUNK_SOLVES;
    if (histories->longest > CHUNK_ITERATIONS)
        shape.dims[shape.rank - 1] = CHUNK_ITERATIONS;
    H5Pset_chunk(properties, shape.rank, shape.dims);
    return properties;
}

static bool create_series(set_histories *histories, hid_t file) {
    const outline_entry *entry = entry_of(histories);
    dataset_shape shape =
        shape_with(outline_axes(histories->source->index, entry), histories->longest);
    hid_t properties = series_properties(histories, shape);
    bool ok = true;
    for (int i = 0; ok && i < HISTORY_SERIES; i++) {
        histories->datasets[i] = create_entry_dataset(file, entry, SERIES_NAMES[i],
                                                      H5T_NATIVE_DOUBLE, shape, properties);
        ok = histories->datasets[i] >= 0;
    }
    h5_close(properties);
    return ok;
}

/* Selects the first `count` iterations of a solve. The caller closes the space. */
static hid_t select_solve(hid_t dataset, const outline *index, output_solve solve, int64_t count) {
    dataset_shape start = shape_with(outline_coordinates(index, solve), 0);
    hsize_t counts[] = {1, 1, 1, 1};
    counts[start.rank - 1] = (hsize_t)count;
    hid_t space = H5Dget_space(dataset);
    if (H5Sselect_hyperslab(space, H5S_SELECT_SET, start.dims, NULL, counts, NULL) >= 0)
        return space;
    h5_close(space);
    return H5I_INVALID_HID;
}

static bool write_solve(const set_histories *histories, int64_t position, io_error *error) {
    const summary_source *source = histories->source;
    record_head record;
    int64_t count = 0;
    if (!read_record(histories, position, &record, &count, error) ||
        !ledger_history(source->book, &record, count, histories->values, error))
        return false;
    const output_share *share = &entry_of(histories)->share;
    output_solve solve = {histories->set, share->points.first + position / share->indices.count,
                          share->indices.first + position % share->indices.count};
    bool ok = true;
    for (int i = 0; ok && count > 0 && i < HISTORY_SERIES; i++) {
        hid_t memory = H5Screate_simple(1, &(hsize_t){(hsize_t)count}, NULL);
        hid_t space = select_solve(histories->datasets[i], source->index, solve, count);
        ok = H5Dwrite(histories->datasets[i], H5T_NATIVE_DOUBLE, memory, space, H5P_DEFAULT,
                      histories->values + i * count) >= 0;
        h5_close(space);
        h5_close(memory);
    }
    return ok || fail_hdf5(error, "write", source->file_name);
}

static bool write_set(hid_t file, const summary_source *source, size_t set, io_error *error) {
    set_histories histories = {.source = source, .set = set};
    if (!find_longest(&histories, error))
        return false;
    histories.values = calloc(HISTORY_SERIES * (size_t)histories.longest + 1, sizeof(double));
    bool ok = (histories.values || io_out_of_memory(error)) &&
              (create_series(&histories, file) || fail_hdf5(error, "write", source->file_name));
    for (int64_t position = 0; ok && position < entry_of(&histories)->solves; position++)
        ok = write_solve(&histories, position, error);
    for (int i = 0; i < HISTORY_SERIES; i++)
        if (histories.datasets[i] > 0 && H5Dclose(histories.datasets[i]) < 0 && ok)
            ok = fail_hdf5(error, "write", source->file_name);
    free(histories.values);
    return ok;
}

bool history_write(hid_t file, const summary_source *source, io_error *error) {
    for (size_t set = 0; set < source->index->count; set++) {
        const outline_entry *entry = &source->index->entries[set];
        if (entry->solves > 0 && !entry->set->rows_only && !write_set(file, source, set, error))
            return false;
    }
    return true;
}

bool history_open(history_series *series, hid_t file, const outline_entry *entry) {
    for (int i = 0; i < HISTORY_SERIES; i++) {
        char *path = entry_dataset_path(entry, SERIES_NAMES[i]);
        series->datasets[i] = H5Dopen2(file, path, H5P_DEFAULT);
        free(path);
        if (series->datasets[i] < 0)
            return false;
    }
    hsize_t dims[H5S_MAX_RANK];
    hid_t space = H5Dget_space(series->datasets[0]);
    int rank = H5Sget_simple_extent_dims(space, dims, NULL);
    h5_close(space);
    series->longest = rank > 0 ? (int64_t)dims[rank - 1] : 0;
    return rank > 0 && rank <= 3;
}

bool history_read(const history_series *series, const outline *index, output_solve solve,
                  double *values, output_row *row) {
    int64_t count = series->longest;
    bool ok = true;
    for (int i = 0; ok && count > 0 && i < HISTORY_SERIES; i++) {
        hid_t memory = H5Screate_simple(1, &(hsize_t){(hsize_t)count}, NULL);
        hid_t space = select_solve(series->datasets[i], index, solve, count);
        ok = H5Dread(series->datasets[i], H5T_NATIVE_DOUBLE, memory, space, H5P_DEFAULT,
                     values + i * count) >= 0;
        h5_close(space);
        h5_close(memory);
    }
    row->history_objective = values;
    row->history_gap = values + count;
    while (ok && count > 0 && isnan(values[count - 1]) && isnan(row->history_gap[count - 1]))
        count--;
    row->history_count = count;
    return ok;
}

void history_close(history_series *series) {
    for (int i = 0; i < HISTORY_SERIES; i++)
        h5_close(series->datasets[i]);
    *series = (history_series){0};
}
