/* Datasets that are written and read whole. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formats/hdf5/internal.h"
#include "formats/json/report.h"

static bool write_whole(Hdf5File *file, const char *path, hid_t type, Hdf5Shape shape,
                        const void *values, Error *error) {
    Hdf5Array *array = hdf5_array_new(file, path, type, shape, 0, error);
    return array && hdf5_array_write(array, 0, hdf5_element_count(&shape), values, error) &&
           hdf5_array_finish(array, error);
}

bool hdf5_write(Hdf5File *file, const char *path, Hdf5Type type, Hdf5Shape shape,
                const void *values, Error *error) {
    hdf5_enter();
    bool ok = write_whole(file, path, hdf5_native_type(type), shape, values, error);
    hdf5_leave();
    return ok;
}

void *hdf5_read_new(Hdf5File *file, const char *path, Hdf5Type type, Hdf5Shape *shape, size_t limit,
                    Arena *arena, Error *error) {
    hdf5_enter();
    Hdf5Array *array = hdf5_array_open(file, path, type, error);
    size_t count = array ? hdf5_element_count(&array->shape) : 0;
    void *values = NULL;
    bool ok = array && hdf5_array_expect(array, *shape, error) &&
              (count <= limit ||
               hdf5_fail(file, path, error, "has %zu values; the limit is %zu", count, limit)) &&
              (values = arena_allocate(arena, count, H5Tget_size(array->type), error)) &&
              hdf5_array_read(array, 0, count, values, error);
    if (ok) {
        *shape = array->shape;
    }
    hdf5_array_close(array);
    hdf5_leave();
    return ok ? values : NULL;
}

const double *hdf5_read_finite(Hdf5File *file, const char *path, Hdf5Shape shape, Arena *arena,
                               Error *error) {
    const size_t limit = (size_t)1 << 31, count = hdf5_element_count(&shape);
    const double *values = hdf5_read_new(file, path, HDF5_DOUBLE, &shape, limit, arena, error);
    for (size_t i = 0; values && i < count; i++) {
        if (!isfinite(values[i])) {
            hdf5_fail(file, path, error, "holds a number that is not finite");
            return NULL;
        }
    }
    return values;
}

const uint32_t *hdf5_read_indices(Hdf5File *file, const char *path, size_t limit, size_t *count,
                                  Arena *arena, Error *error) {
    Hdf5Shape shape = HDF5_VECTOR(HDF5_ANY);
    const uint32_t *indices = hdf5_read_new(file, path, HDF5_UINT32, &shape, limit, arena, error);
    *count = shape.sizes[0];
    for (size_t i = 0; indices && i < *count; i++) {
        if (indices[i] >= limit || (i > 0 && indices[i] <= indices[i - 1])) {
            hdf5_fail(file, path, error, "must rise, and stay below %zu", limit);
            return NULL;
        }
    }
    return indices;
}

bool hdf5_write_names(Hdf5File *file, const char *path, const char *const *names, size_t count,
                      Error *error) {
    size_t width = 1;
    for (size_t i = 0; i < count; i++) {
        size_t length = strlen(names[i]);
        width = length > width ? length : width;
    }
    if (saturating_product(count, width + sizeof *names) > HDF5_MAX_TEXT) {
        return hdf5_fail(file, path, error, "would have more than %d bytes of text", HDF5_MAX_TEXT);
    }
    char *padded = allocate(count, width, error);
    if (!padded) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        memcpy(padded + i * width, names[i], strlen(names[i]));
    }
    hdf5_enter();
    hid_t type = hdf5_string_type(width);
    bool ok = write_whole(file, path, type, HDF5_VECTOR(count), padded, error);
    hdf5_close(type);
    hdf5_leave();
    free(padded);
    return ok;
}

bool hdf5_read_names(Hdf5File *file, const char *path, Arena *arena, const char ***names,
                     size_t *count, Error *error) {
    hdf5_enter();
    Hdf5Array *array = hdf5_array_find(file, path, H5I_INVALID_HID, error);
    *count = array ? hdf5_element_count(&array->shape) : 0;
    *names = array ? hdf5_read_strings(file, path, array->id, *count, arena, error) : NULL;
    hdf5_array_close(array);
    hdf5_leave();
    return *names != NULL;
}

bool hdf5_write_text(Hdf5File *file, const char *path, const char *text, Error *error) {
    return hdf5_write_names(file, path, &text, 1, error);
}

const char *hdf5_read_text(Hdf5File *file, const char *path, Arena *arena, Error *error) {
    const char **strings;
    size_t count;
    bool ok = hdf5_read_names(file, path, arena, &strings, &count, error) &&
              (count == 1 || hdf5_fail(file, path, error, "has %zu strings, not 1", count));
    return ok ? strings[0] : NULL;
}

bool hdf5_write_json(Hdf5File *file, const char *path, json_t *data, Error *error) {
    if (!data) {
        return fail_memory(error);
    }
    Text text = {0};
    text_add_json(&text, data);
    bool ok = text_check(&text, error) && hdf5_write_text(file, path, text_string(&text), error);
    text_free(&text);
    json_decref(data);
    return ok;
}

json_t *hdf5_read_json(Hdf5File *file, const char *path, Error *error) {
    Arena arena = {0};
    const char *text = hdf5_read_text(file, path, &arena, error);
    json_error_t problem;
    json_t *data = text ? json_loads(text, JSON_DECODE_ANY, &problem) : NULL;
    if (text && !data) {
        hdf5_fail(file, path, error, "is not JSON: %s", problem.text);
    }
    arena_free(&arena);
    return data;
}
