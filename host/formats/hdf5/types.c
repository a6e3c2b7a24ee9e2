/* Numbers and strings as HDF5 types. */
#include <stdlib.h>
#include <string.h>

#include "formats/hdf5/internal.h"

hid_t hdf5_native_type(Hdf5Type type) {
    const hid_t native[] = {[HDF5_DOUBLE] = H5T_NATIVE_DOUBLE, [HDF5_INT64] = H5T_NATIVE_INT64,
                            [HDF5_UINT64] = H5T_NATIVE_UINT64, [HDF5_INT32] = H5T_NATIVE_INT32,
                            [HDF5_UINT32] = H5T_NATIVE_UINT32, [HDF5_BYTE] = H5T_NATIVE_UINT8};
    return native[type];
}

bool hdf5_is_numeric(hid_t type) {
    H5T_class_t kind = H5Tget_class(type);
    /* h5py stores truth values as an enumeration. */
    return (kind == H5T_INTEGER || kind == H5T_FLOAT || kind == H5T_ENUM) &&
           H5Tget_size(type) <= sizeof(long double);
}

/* Strings have a fixed length, since HDF5 keeps the others in a heap that has no checksum. */
hid_t hdf5_string_type(size_t size) {
    hid_t type = H5Tcopy(H5T_C_S1);
    if (H5Tset_size(type, size ? size : 1) < 0 || H5Tset_cset(type, H5T_CSET_UTF8) < 0 ||
        H5Tset_strpad(type, H5T_STR_NULLPAD) < 0) {
        hdf5_close(type);
        return H5I_INVALID_HID;
    }
    return type;
}

static bool read_all(hid_t id, hid_t type, void *values) {
    return (H5Iget_type(id) == H5I_ATTR
                ? H5Aread(id, type, values)
                : H5Dread(id, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values)) >= 0;
}

static bool copy_strings(char *raw, size_t size, bool variable, size_t count, const char **strings,
                         Arena *arena, Error *error) {
    bool copied = true;
    for (size_t i = 0; i < count; i++) {
        char *source = variable ? ((char **)(void *)raw)[i] : raw + i * size;
        size_t length = !source ? 0 : variable ? strlen(source) : strnlen(source, size);
        char *copy = copied ? arena_allocate(arena, length + 1, 1, error) : NULL;
        copied = copy != NULL;
        if (copy && length) {
            memcpy(copy, source, length);
            copy[length] = '\0';
        }
        strings[i] = copy;
        if (variable) {
            H5free_memory(source);
        }
    }
    return copied;
}

const char **hdf5_read_strings(Hdf5File *file, const char *object, hid_t id, size_t count,
                               Arena *arena, Error *error) {
    hid_t type = H5Iget_type(id) == H5I_ATTR ? H5Aget_type(id) : H5Dget_type(id);
    bool variable = H5Tis_variable_str(type) > 0;
    size_t size = variable ? sizeof(char *) : H5Tget_size(type);
    const char **strings = NULL;
    char *raw = NULL;
    bool ok = (H5Tget_class(type) == H5T_STRING || hdf5_fail(file, object, error, "is not text")) &&
              (saturating_product(count, size + sizeof *strings) <= HDF5_MAX_TEXT ||
               hdf5_fail(file, object, error, "has more than %d bytes of text", HDF5_MAX_TEXT)) &&
              (raw = allocate(count, size, error)) &&
              (strings = arena_allocate(arena, count, sizeof *strings, error)) &&
              (count == 0 || read_all(id, type, raw) || hdf5_unreadable(file, object, error)) &&
              copy_strings(raw, size, variable, count, strings, arena, error);
    free(raw);
    hdf5_close(type);
    return ok ? strings : NULL;
}
