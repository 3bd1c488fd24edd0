#include "io/input/hdf5_attributes.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "io/input/hdf5_numbers.h"

enum { LONGEST_STRING = 255, MOST_TEXT_BYTES = 1 << 20 };

bool hdf5_has_attribute(hid_t object, const char *name) {
    return H5Aexists(object, name) > 0;
}

typedef struct {
    const char *const *names;
    int count;
    bool *found;
} name_search;

static herr_t match_name(hid_t object, const char *name, const H5A_info_t *info, void *state) {
    (void)object;
    (void)info;
    name_search *search = state;
    for (int i = 0; i < search->count; i++)
        search->found[i] = search->found[i] || strcmp(name, search->names[i]) == 0;
    return 0;
}

bool hdf5_find_attributes(hid_t object, const char *const *names, int count, bool *found) {
    name_search search = {names, count, found};
    memset(found, 0, (size_t)count * sizeof *found);
    if (H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_NATIVE, NULL, match_name, &search) >= 0)
        return true;
    /* One that HDF5 cannot decode ends the pass, but need not hide the others. */
    for (int i = 0; i < count; i++) {
        htri_t exists = H5Aexists(object, names[i]);
        if (exists < 0)
            return false;
        found[i] = exists > 0;
    }
    return true;
}

bool hdf5_attribute_number(hid_t object, const char *name, double *value) {
    number_list list;
    if (!hdf5_has_attribute(object, name) || !hdf5_read_numbers(object, name, &list) ||
        list.count != 1 || list.is_complex)
        return false;
    *value = (double)list.values[0];
    return true;
}

/* Reads with the file's own type, since HDF5 does not convert between character sets. */
static bool read_strings(hid_t attribute, hid_t type, size_t count, attribute_texts *texts) {
    bool is_variable = H5Tis_variable_str(type) > 0;
    size_t size = is_variable ? sizeof(char *) : H5Tget_size(type);
    if (size == 0 || count > MOST_TEXT_BYTES / size)
        return false;
    void *raw = calloc(count, size);
    texts->items = calloc(count, sizeof(char *));
    bool ok = raw && texts->items && H5Aread(attribute, type, raw) >= 0;
    texts->count = ok ? count : 0;
    for (size_t i = 0; i < texts->count; i++) {
        char *text = is_variable ? ((char **)raw)[i] : (char *)raw + i * size;
        texts->items[i] = is_variable ? strdup(text ? text : "") : strndup(text, size);
        ok = ok && texts->items[i];
        if (is_variable)
            H5free_memory(text);
    }
    free(raw);
    return ok;
}

bool hdf5_read_texts(hid_t attribute, attribute_texts *texts) {
    *texts = (attribute_texts){0};
    hid_t space = H5Aget_space(attribute);
    hid_t type = H5Aget_type(attribute);
    hssize_t count = H5Sget_simple_extent_npoints(space);
    bool ok = count > 0 && H5Tget_class(type) == H5T_STRING &&
              read_strings(attribute, type, (size_t)count, texts);
    h5_close(type);
    h5_close(space);
    return ok;
}

void hdf5_free_texts(attribute_texts *texts) {
    for (size_t i = 0; i < texts->count; i++)
        free(texts->items[i]);
    free(texts->items);
}

bool hdf5_attribute_label(hid_t object, const char *name, char label[LABEL_SIZE]) {
    attribute_texts texts;
    if (!hdf5_has_attribute(object, name))
        return false;
    hid_t attribute = H5Aopen(object, name, H5P_DEFAULT);
    bool ok = hdf5_read_texts(attribute, &texts) && texts.count == 1;
    snprintf(label, LABEL_SIZE, "%.*s", LABEL_SIZE - 1, ok ? texts.items[0] : "");
    hdf5_free_texts(&texts);
    h5_close(attribute);
    return ok;
}

bool hdf5_dataset_label(hid_t group, const char *name, char label[LABEL_SIZE]) {
    char text[LONGEST_STRING + 1] = "";
    hid_t dataset = H5Dopen2(group, name, H5P_DEFAULT);
    hid_t space = H5Dget_space(dataset);
    hid_t type = H5Dget_type(dataset);
    bool ok = H5Sget_simple_extent_npoints(space) == 1 && H5Tget_class(type) == H5T_STRING &&
              H5Tis_variable_str(type) == 0 && H5Tget_size(type) <= LONGEST_STRING &&
              H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text) >= 0;
    h5_close(type);
    h5_close(space);
    h5_close(dataset);
    snprintf(label, LABEL_SIZE, "%.*s", LABEL_SIZE - 1, text);
    return ok;
}
