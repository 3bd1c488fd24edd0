#include "io/output/column_writer.h"

#include <stdlib.h>
#include <string.h>

#include "io/h5.h"
#include "io/output/answers.h"
#include "io/sizes.h"

/* Messages are wide and mostly rare, and each costs the compression of its whole chunk. */
enum { MESSAGE_CHUNK = SUMMARY_BLOCK / 16 };

void column_start(column_writer *column, hid_t group, summary_column which, int64_t rows) {
    column->name = column_at(which)->name;
    column->kind = column_at(which)->kind;
    column->rows = rows;
    column->width = column->kind == OUTPUT_TEXT ? 1 : sizeof(summary_cell);
    column->group = group;
    column->chunk = column_at(which)->source == FROM_MESSAGE ? MESSAGE_CHUNK : SUMMARY_BLOCK;
}

void column_admit(column_writer *column, const char *text) {
    size_t length = 0;
    for (; text[length] != '\0'; length++)
        column->beyond_ascii |= (text[length] & 0x80) != 0;
    if (length + 1 > column->width)
        column->width = length + 1;
}

static bool is_chunked(const column_writer *column) {
    return column->rows > SUMMARY_BLOCK;
}

static bool is_all(const column_writer *column, output_span rows, summary_cell value) {
    const summary_cell *cells = column->cells + rows.first % SUMMARY_BLOCK;
    for (int64_t i = 0; i < rows.count; i++) {
        if (column->kind != OUTPUT_TEXT) {
            if (cells[i].integer != value.integer)
                return false;
        } else if (cells[i].text != value.text) {
            if (strcmp(cells[i].text, value.text) != 0)
                return false;
            value = cells[i]; /* the next ones are likely to be this very text */
        }
    }
    return true;
}

/* Text is marked as UTF-8 only where it must be, since Octave loads nothing but ASCII. */
static hid_t stored_type(const column_writer *column) {
    if (column->kind != OUTPUT_TEXT)
        return H5Tcopy(column->kind == OUTPUT_INTEGER ? H5T_NATIVE_INT64 : H5T_NATIVE_DOUBLE);
    hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, column->width);
    H5Tset_cset(type, column->beyond_ascii ? H5T_CSET_UTF8 : H5T_CSET_ASCII);
    return type;
}

static void set_chunks(column_writer *column, hid_t properties) {
    bool uniform = is_all(column, (output_span){0, SUMMARY_BLOCK}, column->cells[0]);
    H5Pset_chunk(properties, 1, &(hsize_t){(hsize_t)column->chunk});
    if (column->kind != OUTPUT_TEXT) {
        column->usual = uniform ? column->cells[0] : (summary_cell){.integer = 0};
        H5Pset_fill_value(properties, column->type, &column->usual);
        return;
    }
    char *usual = column->packed + SUMMARY_BLOCK * column->width;
    column->usual.text = strncpy(usual, uniform ? column->cells[0].text : "", column->width);
    if (H5Zfilter_avail(H5Z_FILTER_DEFLATE) > 0)
        H5Pset_deflate(properties, 1);
}

static bool create_dataset(column_writer *column) {
    if (column->kind == OUTPUT_TEXT) {
        column->packed = calloc(SUMMARY_BLOCK + 1, column->width);
        if (!column->packed)
            return false;
    }
    column->type = stored_type(column);
    hid_t properties = dataset_properties();
    if (is_chunked(column))
        set_chunks(column, properties);
    hid_t access = H5Pcreate(H5P_DATASET_ACCESS); /* each chunk is written once: no cache */
    H5Pset_chunk_cache(access, 0, 0, H5D_CHUNK_CACHE_W0_DEFAULT);
    hid_t space = H5Screate_simple(1, &(hsize_t){(hsize_t)column->rows}, NULL);
    column->dataset = H5Dcreate2(column->group, column->name, column->type, space, H5P_DEFAULT,
                                 properties, access);
    h5_close(space);
    h5_close(access);
    h5_close(properties);
    return column->dataset >= 0;
}

static bool write_cells(column_writer *column, output_span rows) {
    const summary_cell *cells = column->cells + rows.first % SUMMARY_BLOCK;
    for (int64_t i = 0; column->packed && i < rows.count; i++)
        strncpy(column->packed + (size_t)i * column->width, cells[i].text, column->width);
    const void *data = column->packed ? (const void *)column->packed : cells;
    hsize_t first = (hsize_t)rows.first, count = (hsize_t)rows.count;
    hid_t memory = H5Screate_simple(1, &count, NULL), space = H5Dget_space(column->dataset);
    bool ok = H5Sselect_hyperslab(space, H5S_SELECT_SET, &first, NULL, &count, NULL) >= 0 &&
              H5Dwrite(column->dataset, column->type, memory, space, H5P_DEFAULT, data) >= 0;
    h5_close(space);
    h5_close(memory);
    return ok;
}

static bool keep_first_chunk(column_writer *column) {
    hsize_t first = 0, size = 0;
    if (H5Dget_chunk_storage_size(column->dataset, &first, &size) < 0)
        return false;
    column->usual_chunk_size = size;
    column->usual_chunk = malloc(size);
    return column->usual_chunk &&
           h5_read_chunk(column->dataset, &first, &column->usual_chunk_filters, column->usual_chunk,
                         size);
}

static bool write_usual(column_writer *column, output_span rows) {
    if (column->kind != OUTPUT_TEXT || column->usual.text[0] == '\0')
        return true;
    if (!column->usual_chunk)
        return write_cells(column, rows) && keep_first_chunk(column);
    return H5Dwrite_chunk(column->dataset, H5P_DEFAULT, column->usual_chunk_filters,
                          &(hsize_t){(hsize_t)rows.first}, column->usual_chunk_size,
                          column->usual_chunk) >= 0;
}

bool column_write(column_writer *column, output_span rows) {
    if (rows.first == 0 && !create_dataset(column))
        return false;
    if (!is_chunked(column))
        return rows.count == 0 || write_cells(column, rows);
    for (int64_t done = 0; done < rows.count; done += column->chunk) {
        output_span some = {rows.first + done, least(column->chunk, rows.count - done)};
        if (!(is_all(column, some, column->usual) ? write_usual : write_cells)(column, some))
            return false;
    }
    return true;
}

bool column_close(column_writer *column) {
    bool ok = column->dataset <= 0 || H5Dclose(column->dataset) >= 0;
    h5_close(column->type);
    free(column->usual_chunk);
    free(column->packed);
    return ok;
}
