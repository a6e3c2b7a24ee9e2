/* Small values attached to groups and datasets. */
#include <string.h>

#include "formats/hdf5/internal.h"

bool hdf5_has_attribute(Hdf5File *file, const char *object, const char *name) {
    hdf5_enter();
    bool exists = H5Aexists_by_name(file->id, object, name, H5P_DEFAULT) > 0;
    hdf5_leave();
    return exists;
}

static bool set_attribute(Hdf5File *file, const char *object, const char *name, hid_t type,
                          const void *values, size_t count, Error *error) {
    hid_t owner = hdf5_exists(file, object)
                      ? H5Oopen(file->id, object, H5P_DEFAULT)
                      : H5Gcreate2(file->id, object, file->make_groups, H5P_DEFAULT, H5P_DEFAULT);
    hid_t space = count == 1 ? H5Screate(H5S_SCALAR) : H5Screate_simple(1, &(hsize_t){count}, NULL);
    if (H5Aexists(owner, name) > 0) {
        H5Adelete(owner, name);
    }
    hid_t attribute = H5Acreate2(owner, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
    bool written = attribute >= 0 && (count == 0 || H5Awrite(attribute, type, values) >= 0);
    hdf5_close(attribute);
    hdf5_close(space);
    hdf5_close(owner);
    return hdf5_wrote(file, object, written, error);
}

static hid_t open_attribute(Hdf5File *file, const char *object, const char *name, size_t count,
                            Error *error) {
    hid_t attribute = H5Aopen_by_name(file->id, object, name, H5P_DEFAULT, H5P_DEFAULT);
    if (attribute < 0) {
        hdf5_fail(file, object, error, "its attribute '%s' is missing or damaged", name);
        return attribute;
    }
    hid_t space = H5Aget_space(attribute);
    hssize_t found = H5Sget_simple_extent_npoints(space);
    hdf5_close(space);
    if (found != (hssize_t)count) {
        hdf5_fail(file, object, error, "its attribute '%s' has %lld values, not %zu", name,
                  (long long)found, count);
        hdf5_close(attribute);
        return H5I_INVALID_HID;
    }
    return attribute;
}

bool hdf5_set_text(Hdf5File *file, const char *object, const char *name, const char *text,
                   Error *error) {
    hdf5_enter();
    hid_t type = hdf5_string_type(strlen(text));
    bool ok = set_attribute(file, object, name, type, text, 1, error);
    hdf5_close(type);
    hdf5_leave();
    return ok;
}

const char *hdf5_get_text(Hdf5File *file, const char *object, const char *name, Arena *arena,
                          Error *error) {
    hdf5_enter();
    hid_t attribute = open_attribute(file, object, name, 1, error);
    const char **strings = attribute < 0
                               ? NULL
                               : hdf5_read_strings(file, HDF5_PATH("%s (%s)", object, name),
                                                   attribute, 1, arena, error);
    hdf5_close(attribute);
    hdf5_leave();
    return strings ? strings[0] : NULL;
}

bool hdf5_set_numbers(Hdf5File *file, const char *object, const char *name, Hdf5Type type,
                      const void *values, size_t count, Error *error) {
    hdf5_enter();
    bool ok = set_attribute(file, object, name, hdf5_native_type(type), values, count, error);
    hdf5_leave();
    return ok;
}

bool hdf5_get_numbers(Hdf5File *file, const char *object, const char *name, Hdf5Type type,
                      void *values, size_t count, Error *error) {
    hdf5_enter();
    hid_t attribute = open_attribute(file, object, name, count, error);
    hid_t stored = attribute >= 0 ? H5Aget_type(attribute) : H5I_INVALID_HID;
    bool ok = attribute >= 0 &&
              ((hdf5_is_numeric(stored) &&
                (count == 0 || H5Aread(attribute, hdf5_native_type(type), values) >= 0)) ||
               hdf5_fail(file, object, error, "its attribute '%s' does not hold numbers", name));
    hdf5_close(stored);
    hdf5_close(attribute);
    hdf5_leave();
    return ok;
}

bool hdf5_set_integer(Hdf5File *file, const char *object, const char *name, int64_t value,
                      Error *error) {
    return hdf5_set_numbers(file, object, name, HDF5_INT64, &value, 1, error);
}

bool hdf5_get_integer(Hdf5File *file, const char *object, const char *name, int64_t low,
                      int64_t high, int64_t *value, Error *error) {
    return hdf5_get_numbers(file, object, name, HDF5_INT64, value, 1, error) &&
           ((*value >= low && *value <= high) ||
            hdf5_fail(file, object, error, "its attribute '%s' is %lld, outside %lld to %lld", name,
                      (long long)*value, (long long)low, (long long)high));
}
