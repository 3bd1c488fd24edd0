/* HDF5 finds the name behind a reference by searching the whole file, which is too slow for a file
 * of many groups. So only the groups above the dataset are searched, and names are remembered. */
#include "io/input/hdf5_axes.h"

#include <stdio.h>
#include <string.h>

#include "io/input/bounds.h"
#include "io/input/hdf5_attributes.h"
#include "io/text.h"

enum {
    REMEMBERED = 64,
    MOST_LINKS = 1000 /* for scales of other writers, which need not lie above the dataset */
};

typedef struct {
    unsigned long file; /* HDF5 never gives two files one number */
    hobj_ref_t address;
    uint64_t last_use;
    char name[AXIS_NAME_SIZE];
} scale;

typedef struct {
    scale *wanted;
    int64_t links_left;
} link_search;

static void set_name(char name[AXIS_NAME_SIZE], const char *text) {
    snprintf(name, AXIS_NAME_SIZE, "%.*s", AXIS_NAME_SIZE - 1, text);
}

static unsigned long file_number(hid_t object) {
#if H5_VERSION_GE(1, 12, 0)
    H5O_info2_t info = {0};
    H5Oget_info3(object, &info, H5O_INFO_BASIC);
#else
    H5O_info_t info = {0};
    H5Oget_info2(object, &info, H5O_INFO_BASIC);
#endif
    return info.fileno;
}

static herr_t match_link(hid_t group, const char *name, const H5L_info_t *link, void *state) {
    (void)group;
    link_search *search = state;
    hobj_ref_t address = 0;
    memcpy(&address, &link->u, sizeof address); /* a token starts with the address too */
    if (link->type != H5L_TYPE_HARD || address != search->wanted->address)
        return --search->links_left == 0;
    set_name(search->wanted->name, name);
    return 1;
}

static void search_above(hid_t dataset, link_search search) {
    char path[LONGEST_PATH + 1] = "";
    H5Iget_name(dataset, path, sizeof path);
    herr_t ended = 0;
    for (char *slash = strrchr(path, '/'); slash && !ended; slash = strrchr(path, '/')) {
        *slash = '\0';
        ended = H5Literate_by_name(dataset, path[0] ? path : "/", H5_INDEX_NAME, H5_ITER_NATIVE,
                                   NULL, match_link, &search, H5P_DEFAULT);
    }
}

/* netCDF names a scale by its link. Others may give it a NAME, or none but its address. */
static void find_name(hid_t dataset, bool is_netcdf, scale *wanted) {
    char label[LABEL_SIZE] = "";
    if (!is_netcdf) {
        hid_t object = H5Rdereference2(dataset, H5P_DEFAULT, H5R_OBJECT, &wanted->address);
        hdf5_attribute_label(object, "NAME", label);
        h5_close(object);
        is_netcdf = text_starts_with(label, "This is a netCDF dimension");
    }
    if (label[0] && !is_netcdf) {
        set_name(wanted->name, label);
        return;
    }
    snprintf(wanted->name, AXIS_NAME_SIZE, "scale at byte %llu",
             (unsigned long long)wanted->address);
    search_above(dataset, (link_search){wanted, is_netcdf ? INT64_MAX : MOST_LINKS});
}

static const char *scale_name(hid_t dataset, bool is_netcdf, scale wanted) {
    static _Thread_local scale known[REMEMBERED];
    static _Thread_local uint64_t uses;
    scale *oldest = known;
    wanted.last_use = ++uses;
    for (scale *each = known; each < known + REMEMBERED; each++) {
        if (each->file == wanted.file && each->address == wanted.address) {
            each->last_use = uses;
            return each->name;
        }
        if (each->last_use < oldest->last_use)
            oldest = each;
    }
    find_name(dataset, is_netcdf, &wanted);
    *oldest = wanted;
    return oldest->name;
}

void hdf5_name_axes_by_scales(hid_t dataset, bool is_netcdf, array_info *info) {
    hvl_t lists[AXES] = {0};
    hid_t attribute = H5Aopen(dataset, "DIMENSION_LIST", H5P_DEFAULT);
    hid_t space = H5Aget_space(attribute);
    hid_t type = H5Tvlen_create(H5T_STD_REF_OBJ);
    bool ok = H5Sget_simple_extent_npoints(space) == info->rank &&
              H5Aread(attribute, type, lists + AXES - info->rank) >= 0;
    scale wanted = {.file = file_number(dataset)};
    for (int axis = 0; ok && axis < AXES; axis++) {
        if (lists[axis].len > 0) {
            wanted.address = *(hobj_ref_t *)lists[axis].p;
            set_name(info->axis_names[axis], scale_name(dataset, is_netcdf, wanted));
        }
        H5free_memory(lists[axis].p);
    }
    h5_close(type);
    h5_close(space);
    h5_close(attribute);
}

void hdf5_name_axes_by_labels(hid_t dataset, array_info *info) {
    attribute_texts labels;
    hid_t attribute = H5Aopen(dataset, "DIMENSION_LABELS", H5P_DEFAULT);
    bool ok = hdf5_read_texts(attribute, &labels) && labels.count == (size_t)info->rank;
    for (int i = 0; ok && i < info->rank; i++)
        if (labels.items[i][0])
            set_name(info->axis_names[AXES - info->rank + i], labels.items[i]);
    hdf5_free_texts(&labels);
    h5_close(attribute);
}
