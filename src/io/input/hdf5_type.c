#include "io/input/hdf5_type.h"

/* HDF5 matches members by name, and silently skips those that do not match. */
static const struct {
    const char *real, *imag, *column_mark;
} MEMBER_NAMES[] = {
    {"r", "i", NULL},
    {"re", "im", NULL},
    {"real", "imag", NULL},
    {"Real", "Imaginary", "complex members named by R's hdf5r"},
};

/* A damaged file can declare bits outside its numbers, which HDF5 would then read. */
bool hdf5_is_number(hid_t type) {
    H5T_class_t class = H5Tget_class(type);
    if (class != H5T_INTEGER && class != H5T_FLOAT)
        return false;
    size_t bits = 8 * H5Tget_size(type);
    size_t precision = H5Tget_precision(type);
    if (bits > 128 || precision == 0 || (size_t)H5Tget_offset(type) + precision > bits)
        return false;
    struct {
        size_t sign, exponent, exponent_bits, mantissa, mantissa_bits;
    } at;
    return class == H5T_INTEGER ||
           (H5Tget_fields(type, &at.sign, &at.exponent, &at.exponent_bits, &at.mantissa,
                          &at.mantissa_bits) >= 0 &&
            at.sign < bits && at.exponent_bits > 0 && at.exponent_bits < 32 &&
            at.exponent + at.exponent_bits <= bits && at.mantissa_bits > 0 &&
            at.mantissa + at.mantissa_bits <= bits);
}

number_form hdf5_number_form(hid_t type) {
    H5T_class_t class = H5Tget_class(type);
    number_form form = {.size = H5Tget_size(type)};
    size_t mantissa_bits = 0;
    if (class == H5T_FLOAT) {
        H5Tget_fields(type, NULL, NULL, NULL, NULL, &mantissa_bits);
        form.digits = (int)mantissa_bits + (H5Tget_norm(type) == H5T_NORM_IMPLIED);
    } else if (class == H5T_INTEGER) {
        form.is_signed = H5Tget_sign(type) == H5T_SGN_2;
    } else if (class != H5T_BITFIELD && class != H5T_NO_CLASS) {
        hid_t part = class == H5T_COMPOUND ? H5Tget_member_type(type, 0) : H5Tget_super(type);
        form = hdf5_number_form(part);
        h5_close(part);
    }
    return form;
}

bool hdf5_has_number_member(hid_t compound, const char *name) {
    int index = H5Tget_member_index(compound, name);
    if (index < 0)
        return false;
    hid_t type = H5Tget_member_type(compound, (unsigned)index);
    size_t end = H5Tget_member_offset(compound, (unsigned)index) + H5Tget_size(type);
    bool found = hdf5_is_number(type) && end <= H5Tget_size(compound);
    h5_close(type);
    return found;
}

static bool describe_compound(hid_t type, array_info *info, io_error *error) {
    bool is_pair = H5Tget_nmembers(type) == 2 && H5Tget_size(type) <= 64;
    for (size_t i = 0; is_pair && i < sizeof MEMBER_NAMES / sizeof MEMBER_NAMES[0]; i++) {
        if (!hdf5_has_number_member(type, MEMBER_NAMES[i].real) ||
            !hdf5_has_number_member(type, MEMBER_NAMES[i].imag))
            continue;
        info->scalar = NSPSD_COMPLEX;
        info->real_name = MEMBER_NAMES[i].real;
        info->imag_name = MEMBER_NAMES[i].imag;
        if (!info->column_mark)
            info->column_mark = MEMBER_NAMES[i].column_mark;
        return true;
    }
    return io_fail(error, IO_BAD_DATA,
                   "holds records, not numbers; a complex number needs just the members r/i, "
                   "re/im, real/imag or Real/Imaginary");
}

static bool is_boolean(hid_t enumeration) {
    hid_t base = H5Tget_super(enumeration);
    bool sound = hdf5_is_number(base) && H5Tget_size(base) == H5Tget_size(enumeration);
    h5_close(base);
    return sound && H5Tget_member_index(enumeration, "TRUE") >= 0;
}

bool hdf5_find_na(hid_t type, double *na) {
    unsigned char code = 0;
    bool found = H5Tget_class(type) == H5T_ENUM && H5Tget_size(type) == sizeof code &&
                 H5Tenum_valueof(type, "NA", &code) >= 0;
    *na = code;
    return found;
}

bool hdf5_is_flag(hid_t type) {
    return H5Tget_class(type) == H5T_BITFIELD &&
           (H5Tequal(type, H5T_STD_B8LE) > 0 || H5Tequal(type, H5T_STD_B8BE) > 0 ||
            (H5Tget_size(type) == 1 && H5Tget_offset(type) == 0 && H5Tget_precision(type) == 1));
}

/* HDF5 2's own complex numbers. Its pairs of doubles, or a negative id for any other type. */
static hid_t native_complex_for(hid_t type) {
#if H5_VERSION_GE(2, 0, 0)
    hid_t part = H5Tget_class(type) == H5T_COMPLEX ? H5Tget_super(type) : H5I_INVALID_HID;
    bool sound = part >= 0 && hdf5_is_number(part) && H5Tget_size(type) == 2 * H5Tget_size(part);
    h5_close(part);
    return sound ? H5Tcomplex_create(H5T_NATIVE_DOUBLE) : H5I_INVALID_HID;
#else
    (void)type;
    return H5I_INVALID_HID;
#endif
}

/* A is then stored with h5py's members, which every release of HDF5 can read. */
static bool describe_native_complex(hid_t type, array_info *info) {
    hid_t pair = native_complex_for(type);
    if (pair < 0)
        return false;
    h5_close(pair);
    info->scalar = NSPSD_COMPLEX;
    info->real_name = MEMBER_NAMES[0].real;
    info->imag_name = MEMBER_NAMES[0].imag;
    return true;
}

bool hdf5_describe_type(hid_t type, array_info *info, io_error *error) {
    H5T_class_t class = H5Tget_class(type);
    if (class == H5T_COMPOUND)
        return describe_compound(type, info, error);
    if (hdf5_is_number(type) || (class == H5T_ENUM && is_boolean(type)) || hdf5_is_flag(type) ||
        describe_native_complex(type, info))
        return true;
    if (class == H5T_INTEGER || class == H5T_FLOAT || class == H5T_NO_CLASS)
        return array_fail_damaged(error, "its datatype");
    return array_fail_content(error, class == H5T_STRING ? "text" : "values of a special type");
}

hid_t hdf5_memory_type(hid_t stored, const array_info *info) {
    if (info->scalar != NSPSD_COMPLEX)
        return H5Tcopy(H5T_NATIVE_DOUBLE);
    if (H5Tget_class(stored) == H5T_COMPOUND)
        return h5_complex_type(info->real_name, info->imag_name);
    return native_complex_for(stored);
}
