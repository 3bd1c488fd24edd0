/* Values that stand for others: netCDF's packing, fill values and valid ranges, and R's NA.
 * Every mark is first brought to the type of the data, so that reading only compares. */
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "io/input/hdf5_attributes.h"
#include "io/input/hdf5_axes.h"
#include "io/input/hdf5_node.h"
#include "io/input/hdf5_numbers.h"

typedef enum {
    SCALE,
    OFFSET,
    UNSIGNED,
    MISSING,
    FILL,
    VALID_RANGE,
    VALID_MIN,
    VALID_MAX,
    RHDF5,
    R_LOGICAL,
    NETCDF,
    SCALES,
    LABELS,
    MARK_COUNT
} mark;

static const char *const NAMES[MARK_COUNT] = {
    "scale_factor",        "add_offset",     "_Unsigned",       "missing_value", "_FillValue",
    "valid_range",         "valid_min",      "valid_max",       "rhdf5-NA.OK",   "storage.mode",
    "_Netcdf4Coordinates", "DIMENSION_LIST", "DIMENSION_LABELS"};

enum { MOST_MISSING = 6 * MOST_NUMBERS + 3 }; /* three readings of each mark, a fill and NA */

typedef struct {
    array base;
    array *stored;
    double scale, offset;
    double wrap;      /* 2^bits if signed values mean unsigned ones; its negative for the reverse */
    double low, high; /* the valid range, after the wrap and before the scale */
    int missing_count;
    struct {
        double real, imag; /* as stored; imag is NaN if either part may match alone */
    } missing[MOST_MISSING];
} packed;

/* What the rule is made from. */
typedef struct {
    hid_t dataset;
    number_form form;
    bool has[MARK_COUNT];
} marked;

static double wrapped_value(const packed *self, double value) {
    bool wraps = self->wrap < 0 ? 2 * value >= -self->wrap : value < 0;
    return wraps ? value + self->wrap : value;
}

static double unpack(const packed *self, double value) {
    value = wrapped_value(self, value);
    return value < self->low || value > self->high ? NAN : value * self->scale;
}

static bool is_missing(const packed *self, double real, double imag) {
    for (int i = 0; i < self->missing_count; i++) {
        bool same_real = real == self->missing[i].real;
        if (isnan(self->missing[i].imag) ? same_real || imag == self->missing[i].real
                                         : same_real && imag == self->missing[i].imag)
            return true;
    }
    return false;
}

static bool read_packed(array *base, const block *to, io_error *error) {
    const packed *self = (packed *)base;
    if (!self->stored->read(self->stored, to, error))
        return false;
    if (!base->info.missing_name) /* a virtual dataset learns it from its sources */
        base->info.missing_name = self->stored->info.missing_name;
    size_t parts = to->entry_size / sizeof(double);
    double *entry = to->data;
    for (int64_t left = box_entries(&to->extent); left > 0; left--, entry += parts) {
        bool missing = is_missing(self, entry[0], entry[parts - 1]);
        entry[0] = missing ? NAN : unpack(self, entry[0]) + self->offset;
        if (parts == 2)
            entry[1] = unpack(self, entry[1]);
    }
    return true;
}

static void close_packed(array *base) {
    array_close(((packed *)base)->stored);
    free(base);
}

/* The nearest number with that many binary digits. */
static double rounded(long double value, int digits) {
    int exponent = 0;
    long double fraction = frexpl(value, &exponent);
    return (double)ldexpl(rintl(ldexpl(fraction, digits)), exponent - digits);
}

/* What the author typed to get a number of that many binary digits: 0.1 for the float 0.1f. */
static double as_typed(long double value, int digits) {
    for (int places = 0; digits > 0 && digits < DBL_MANT_DIG && places < DBL_DIG; places++) {
        char text[32];
        snprintf(text, sizeof text, "%.*Le", places, value);
        if (rounded(strtod(text, NULL), digits) == value)
            return strtod(text, NULL);
    }
    return (double)value;
}

static long double span(const marked *data) {
    return ldexpl(1, 8 * (int)data->form.size);
}

static bool is_whole(const marked *data) {
    return data->form.digits == 0;
}

/* A float beside packed integers is in the units of the unpacked values. */
static bool is_unpacked(const packed *self, const marked *data, const number_list *list) {
    return is_whole(data) && list->form.digits > 0 && (self->scale != 1 || self->offset != 0);
}

/* A mark may have the other sign than the stored integers, if the data or its own size says so. */
static double stored_integer(const packed *self, const marked *data, const number_list *list,
                             long double value) {
    if (self->wrap == 0 && (list->form.digits > 0 || list->form.size != data->form.size))
        return (double)value;
    if (data->form.is_signed && value >= span(data) / 2 && value < span(data))
        return (double)(value - span(data));
    if (!data->form.is_signed && value < 0 && value >= -span(data) / 2)
        return (double)(value + span(data));
    return (double)value;
}

enum { READINGS = 3 };

/* The stored values that a number in an attribute can stand for; NaN for none. */
static void find_readings(const packed *self, const marked *data, const number_list *list,
                          long double value, double readings[READINGS]) {
    double typed = as_typed(value, list->form.digits);
    if (is_whole(data)) {
        double steps = (typed - self->offset) / self->scale;
        bool is_step = is_unpacked(self, data, list) && fabs(steps - rint(steps)) < 0.01;
        readings[0] = stored_integer(self, data, list, value);
        readings[1] = is_step ? stored_integer(self, data, list, rint(steps)) : NAN;
        /* A float cannot hold the greatest integer, and rounds it up. */
        double top = (double)(data->form.is_signed ? span(data) / 2 : span(data));
        bool is_top = list->form.digits > 0 && rounded(top - 1, list->form.digits) == value;
        readings[2] = is_top ? top - 1 : typed;
        return;
    }
    readings[0] = rounded(value, data->form.digits);
    readings[1] = rounded(typed, data->form.digits);
    readings[2] = rounded(value, FLT_MANT_DIG); /* the data may have been floats once */
}

static void add_missing(packed *self, double real, double imag, const char *name) {
    self->base.info.missing_name = name;
    if (isnan(real) || is_missing(self, real, imag))
        return;
    self->missing[self->missing_count].real = real;
    self->missing[self->missing_count++].imag = imag;
}

static bool fail_mark(mark which, const char *expected, io_error *error) {
    return io_fail(error, IO_BAD_DATA, "has a %s that is not %s; mend or remove it", NAMES[which],
                   expected);
}

/* Words such as "none" mark nothing, since no entry can equal them. */
static bool read_missing(packed *self, const marked *data, mark which, io_error *error) {
    number_list list;
    if (!data->has[which])
        return true;
    if (!hdf5_read_numbers(data->dataset, NAMES[which], &list))
        return fail_mark(which, "a number or a short list of them", error);
    bool in_pairs = list.is_complex && self->base.info.scalar == NSPSD_COMPLEX;
    const long double *value = list.values;
    for (int i = 0; i < list.count; i++, value += 1 + list.is_complex) {
        double real[READINGS];
        double imag[READINGS] = {NAN, NAN, NAN};
        find_readings(self, data, &list, value[0], real);
        if (in_pairs)
            find_readings(self, data, &list, value[1], imag);
        for (int k = 0; k < READINGS; k++)
            if (!in_pairs || !isnan(imag[k]))
                add_missing(self, real[k], imag[k], NAMES[which]);
    }
    return true;
}

static bool read_real(const marked *data, mark which, int count, number_list *list,
                      io_error *error) {
    return (hdf5_read_numbers(data->dataset, NAMES[which], list) && list->count == count &&
            !list->is_complex && !list->has_words) ||
           fail_mark(which, count == 1 ? "one number" : "two numbers", error);
}

static bool read_number(const marked *data, mark which, double *number, io_error *error) {
    number_list list;
    if (!data->has[which])
        return true;
    if (!read_real(data, which, 1, &list, error))
        return false;
    *number = (double)list.values[0];
    return true;
}

static bool read_sign(packed *self, const marked *data, io_error *error) {
    double is_unsigned = 0;
    if (!data->has[UNSIGNED] || !is_whole(data))
        return true;
    if (!read_number(data, UNSIGNED, &is_unsigned, error))
        return fail_mark(UNSIGNED, "true or false", error);
    if (data->form.is_signed == (is_unsigned != 0))
        self->wrap = (double)(data->form.is_signed ? span(data) : -span(data));
    return self->wrap > -0x1p53 ||
           io_fail(error, IO_BAD_DATA,
                   "holds unsigned integers of 64 bits, but its _Unsigned is false; save it as "
                   "signed integers, or remove the mark");
}

/* Of a bound's readings the widest counts, so that a value on the bound is valid. */
static void add_bound(packed *self, const marked *data, const number_list *list, long double value,
                      bool is_upper) {
    double bound = (double)value;
    if (!is_whole(data)) {
        double exact = rounded(value, data->form.digits);
        double typed = rounded(as_typed(value, list->form.digits), data->form.digits);
        bound = is_upper ? fmax(exact, typed) : fmin(exact, typed);
    } else if (is_unpacked(self, data, list)) {
        bound = rint((bound - self->offset) / self->scale);
        is_upper = is_upper == (self->scale > 0);
    } else if (list->form.digits == 0 && list->form.size == data->form.size) {
        bound = self->wrap == 0 ? bound : wrapped_value(self, bound);
    } else if (is_upper && self->wrap > 0) {
        bound = wrapped_value(self, bound);
    }
    if (is_upper)
        self->high = fmin(self->high, bound);
    else
        self->low = fmax(self->low, bound);
}

static bool read_range(packed *self, const marked *data, io_error *error) {
    for (mark which = VALID_RANGE; which <= VALID_MAX; which++) {
        number_list list;
        if (!data->has[which])
            continue;
        if (!read_real(data, which, which == VALID_RANGE ? 2 : 1, &list, error))
            return false;
        for (int i = 0; i < list.count; i++)
            add_bound(self, data, &list, list.values[i], i == 1 || which == VALID_MAX);
        self->base.info.missing_name = "outside the valid range";
    }
    /* Before _Unsigned, such a range was netCDF's way to mark unsigned bytes. */
    if (data->form.is_signed && data->form.size == 1 && !data->has[UNSIGNED] && self->low >= 0 &&
        self->high > INT8_MAX && self->high <= UINT8_MAX)
        self->wrap = (double)span(data);
    return self->low <= self->high ||
           io_fail(error, IO_BAD_DATA,
                   "has a valid_range, or a valid_min and valid_max, that no value can meet; mend "
                   "or remove it");
}

/* What netCDF leaves in entries that were never written, unless _FillValue says otherwise. */
static double default_fill(const marked *data) {
    if (!is_whole(data))
        return 0x1.ep122;
    return (double)(data->form.is_signed ? 1 - span(data) / 2 : span(data) - 1);
}

/* Other writers attach scales too. Old netCDF shows only in the fill property or at the root. */
static bool is_netcdf(const marked *data) {
    if (data->has[NETCDF] || !data->has[SCALES])
        return data->has[NETCDF];
    double fill = 0;
    hid_t creation = H5Dget_create_plist(data->dataset);
    bool known = H5Pget_fill_value(creation, H5T_NATIVE_DOUBLE, &fill) >= 0;
    h5_close(creation);
    return (known && fill == default_fill(data)) ||
           H5Aexists_by_name(data->dataset, "/", "_NCProperties", H5P_DEFAULT) > 0 ||
           H5Aexists_by_name(data->dataset, "/", "_nc3_strict", H5P_DEFAULT) > 0;
}

/* The marks that no attribute spells out. R keeps the least integer and logical for NA. */
static void add_implied(packed *self, const marked *data, hid_t type) {
    double na = 0;
    bool is_mid_range = self->wrap != 0 && data->form.size == 1; /* the fill would be 129 */
    if (!data->has[FILL] && !is_mid_range && hdf5_is_number(type) && is_netcdf(data))
        add_missing(self, default_fill(data), NAN, "netCDF's default _FillValue");
    if (hdf5_find_na(type, &na))
        add_missing(self, na, NAN, "NA");
    if (data->has[RHDF5] && data->form.is_signed && H5Tget_class(type) == H5T_INTEGER &&
        (data->form.size >= 4 || data->has[R_LOGICAL]))
        add_missing(self, (double)(-span(data) / 2), NAN, "NA");
}

static bool read_rule(packed *self, marked *data, io_error *error) {
    hid_t type = H5Dget_type(data->dataset);
    data->form = hdf5_number_form(type);
    bool ok = read_number(data, SCALE, &self->scale, error) &&
              read_number(data, OFFSET, &self->offset, error) && read_sign(self, data, error) &&
              read_range(self, data, error);
    if (ok)
        add_implied(self, data, type);
    h5_close(type);
    return ok && read_missing(self, data, MISSING, error) && read_missing(self, data, FILL, error);
}

/* A source keeps its marks, but leaves the scaling to a virtual dataset that has the same. */
static bool leave_scaling(packed *self, hid_t packer, io_error *error) {
    marked above = {.dataset = packer};
    double scale = 1;
    double offset = 0;
    if (packer <= 0 || (self->scale == 1 && self->offset == 0))
        return true;
    bool same = hdf5_find_attributes(packer, NAMES, MARK_COUNT, above.has) &&
                read_number(&above, SCALE, &scale, error) &&
                read_number(&above, OFFSET, &offset, error) && (float)scale == (float)self->scale &&
                (float)offset == (float)self->offset;
    self->scale = 1;
    self->offset = 0;
    return same || io_fail(error, IO_BAD_DATA,
                           "has another scale_factor or add_offset than the virtual dataset; "
                           "remove them from the virtual one");
}

bool hdf5_unpack(const hdf5_node *value, array **wrapped, io_error *error) {
    marked data = {.dataset = value->object};
    if (!hdf5_find_attributes(data.dataset, NAMES, MARK_COUNT, data.has))
        return hdf5_fail_damaged(error);
    if (data.has[SCALES])
        hdf5_name_axes_by_scales(data.dataset, data.has[NETCDF], &(*wrapped)->info);
    if (data.has[LABELS])
        hdf5_name_axes_by_labels(data.dataset, &(*wrapped)->info);
    packed rule = {.base = {(*wrapped)->info, read_packed, close_packed},
                   .stored = *wrapped,
                   .scale = 1,
                   .low = -INFINITY,
                   .high = INFINITY};
    if (!read_rule(&rule, &data, error) ||
        (value->view && !leave_scaling(&rule, value->view->packer, error)))
        return false;
    if (rule.scale == 1 && rule.offset == 0 && rule.wrap == 0 && !rule.base.info.missing_name)
        return true;
    packed *self = malloc(sizeof *self);
    if (!self)
        return io_out_of_memory(error);
    *self = rule;
    self->base.info.flat_offset = 0;
    *wrapped = &self->base;
    return true;
}
