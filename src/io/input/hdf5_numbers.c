#include "io/input/hdf5_numbers.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "io/input/hdf5_attributes.h"

enum { WIDEST_NUMBER = 64 };

static bool parse_word(const char *word, long double *value, bool *is_whole) {
    bool is_true = strcasecmp(word, "true") == 0 || strcasecmp(word, "yes") == 0;
    *value = is_true;
    *is_whole = true;
    if (is_true || strcasecmp(word, "false") == 0 || strcasecmp(word, "no") == 0)
        return true;
    char *end = NULL;
    *is_whole = word[strspn(word, "+-0123456789bslBSLuU")] == '\0';
    *value = *is_whole ? strtold(word, &end) : strtod(word, &end);
    return end > word && end[strspn(end, "bsfdlBSFDLuU")] == '\0'; /* the suffixes of CDL */
}

static bool parse(char *text, number_list *list) {
    static const char gaps[] = " \t\r\n,;[]()";
    char *rest = NULL;
    for (char *word = strtok_r(text, gaps, &rest); word; word = strtok_r(NULL, gaps, &rest)) {
        bool is_whole = true;
        if (list->count == MOST_NUMBERS)
            return false;
        if (!parse_word(word, &list->values[list->count], &is_whole)) {
            list->has_words = true;
            continue;
        }
        list->count++;
        if (!is_whole)
            list->form.digits = DBL_MANT_DIG;
    }
    return true;
}

static bool read_text(hid_t attribute, number_list *list) {
    attribute_texts texts;
    bool ok = hdf5_read_texts(attribute, &texts);
    for (size_t i = 0; ok && i < texts.count; i++)
        ok = parse(texts.items[i], list);
    hdf5_free_texts(&texts);
    return ok;
}

static bool convert_complex(hid_t type, const array_info *info, void *raw, number_list *list) {
    double parts[2 * MOST_NUMBERS] = {0};
    hid_t pair = hdf5_memory_type(type, info);
    bool ok = H5Tconvert(type, pair, (size_t)list->count, raw, parts, H5P_DEFAULT) >= 0;
    h5_close(pair);
    memcpy(parts, raw, sizeof parts);
    for (int i = 0; i < 2 * list->count; i++)
        list->values[i] = parts[i];
    list->is_complex = true;
    return ok;
}

/* `raw` holds the list's numbers as they are stored, and has room for them in any other type. */
static bool convert(hid_t type, const array_info *info, void *raw, number_list *list) {
    list->form = hdf5_number_form(type);
    if (info->scalar == NSPSD_COMPLEX)
        return convert_complex(type, info, raw, list);
    if (hdf5_is_flag(type)) {
        for (int i = 0; i < list->count; i++)
            list->values[i] = ((unsigned char *)raw)[i] != 0;
        return true;
    }
    if (H5Tconvert(type, H5T_NATIVE_LDOUBLE, (size_t)list->count, raw, NULL, H5P_DEFAULT) < 0)
        return false;
    memcpy(list->values, raw, (size_t)list->count * sizeof(long double));
    return true;
}

static bool read_values(hid_t attribute, hid_t type, size_t points, number_list *list) {
    _Alignas(long double) char raw[MOST_NUMBERS * WIDEST_NUMBER];
    hid_t element = H5Tget_class(type) == H5T_ARRAY ? H5Tget_super(type) : H5Tcopy(type);
    size_t size = H5Tget_size(element);
    size_t each = size > 0 ? H5Tget_size(type) / size : 0;
    bool ok = each > 0 && size <= WIDEST_NUMBER && points <= MOST_NUMBERS / each &&
              H5Tget_size(type) == each * size;
    array_info info = {.scalar = NSPSD_REAL};
    io_error ignored;
    list->count = ok ? (int)(points * each) : 0;
    ok = ok && hdf5_describe_type(element, &info, &ignored) && H5Aread(attribute, type, raw) >= 0 &&
         convert(element, &info, raw, list);
    h5_close(element);
    return ok;
}

bool hdf5_read_numbers(hid_t object, const char *name, number_list *list) {
    *list = (number_list){0};
    hid_t attribute = H5Aopen(object, name, H5P_DEFAULT);
    hid_t space = H5Aget_space(attribute);
    hid_t type = H5Aget_type(attribute);
    hssize_t points = H5Sget_simple_extent_npoints(space);
    bool ok = points == 0;
    if (points > 0)
        ok = H5Tget_class(type) == H5T_STRING ? read_text(attribute, list)
                                              : read_values(attribute, type, (size_t)points, list);
    h5_close(type);
    h5_close(space);
    h5_close(attribute);
    return ok;
}
