#include "analysis/stored/file.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/loop/provenance.h"

ArrayFormat stored_array_format(size_t index, size_t scheme_count) {
    static const ArrayFormat FIXED[FIXED_ARRAYS] = {
        [ARRAY_NUMBER] = {{"/events/number"}, HDF5_INT64, 1, sizeof(int64_t), TOTAL_EVENTS},
        [ARRAY_WEIGHT] = {{"/events/weight"}, HDF5_DOUBLE, 1, sizeof(double), TOTAL_EVENTS},
        [ARRAY_OUTCOME] = {{"/events/outcome"}, HDF5_BYTE, 1, 1, TOTAL_EVENTS},
        [ARRAY_DECAY_COUNT] = {{"/events/decay_count"}, HDF5_BYTE, 1, 1, TOTAL_EVENTS},
        [ARRAY_KEY_TEXT] = {{"/events/keys"}, HDF5_BYTE, 1, 1, TOTAL_KEY_BYTES},
        [ARRAY_CASCADE] = {{"/decays/cascade"}, HDF5_UINT32, 1, sizeof(uint32_t), TOTAL_DECAYS},
        [ARRAY_MOMENTA] = {
            {"/decays/momenta"}, HDF5_DOUBLE, 4, sizeof(FourVector), TOTAL_PARTICLES}};
    if (index < FIXED_ARRAYS) {
        return FIXED[index];
    }
    ArrayFormat format = {{""}, HDF5_DOUBLE, 1, sizeof(double), TOTAL_EVENTS};
    index -= FIXED_ARRAYS;
    if (index < scheme_count) {
        hdf5_format_path(&format.path, "/decays/tensors/%zu", index);
        format.total = TOTAL_VALUES + index;
    } else {
        hdf5_format_path(&format.path, "/events/columns/%zu", index - scheme_count);
    }
    return format;
}

json_t *stored_settings(const Analysis *analysis, const Sample *sample) {
    json_t *settings =
        json_with(theory_settings(sample->theory), "processes", provenance_processes(analysis));
    /* The card's coefficients are then just the default point. */
    if (theory_rate_preservation(analysis->theory) == PRESERVE_NOTHING) {
        json_object_del(json_object_get(settings, "numerator"), "coefficients");
    }
    return settings;
}

bool any_stored_file(const char *const *paths, size_t count) {
    bool stored = false;
    for (size_t i = 0; !stored && i < count; i++) {
        Error ignored;
        Hdf5File *file = strcmp(paths[i], "-") != 0 ? hdf5_open(paths[i], NULL, 0, &ignored) : NULL;
        /* One that is too damaged to say what it is gets that as its error. */
        stored = file ? *hdf5_kind(file) != '\0' : i == 0 && hdf5_is_file(paths[i]);
        hdf5_free(file);
    }
    return stored;
}

/* Particles come breadth first, so each one's daughters stand side by side. */
static bool read_particles(const json_t *data, CascadeParticle *particles, StoredCascade *cascade) {
    const json_t *ids = json_object_get(data, "pdg"), *parents = json_object_get(data, "parent");
    bool ok = json_array_size(parents) == cascade->count;
    for (json_int_t i = 0, earlier = 0; ok && i < (json_int_t)cascade->count; i++) {
        const json_int_t pdg = json_integer_value(json_array_get(ids, i));
        const json_int_t parent = json_integer_value(json_array_get(parents, i));
        ok = pdg >= -INT32_MAX && pdg <= INT32_MAX &&
             (i == 0 ? parent == -1 : parent >= earlier && parent < i);
        particles[i] = (CascadeParticle){.pdg = (int32_t)pdg, .parent = (int16_t)parent};
        if (ok && i > 0 && particles[parent].daughter_count++ == 0) {
            particles[parent].first_daughter = (int16_t)i;
            earlier = parent;
        }
        const json_int_t both[] = {pdg, parent};
        cascade->signature = hash_bytes(cascade->signature, both, sizeof both);
    }
    return ok;
}

static bool read_cascade(StoredFile *stored, const json_t *data, StoredCascade *cascade,
                         Error *error) {
    const json_t *counts = json_object_get(data, "features");
    cascade->count = json_array_size(json_object_get(data, "pdg"));
    bool sound = cascade->count > 1 && cascade->count <= CASCADE_MAX_PARTICLES &&
                 json_array_size(counts) == stored->scheme_count;
    if (sound) {
        Arena *arena = &stored->arena;
        CascadeParticle *particles =
            arena_allocate(arena, cascade->count, sizeof *particles, error);
        size_t *features = arena_allocate(arena, stored->scheme_count, sizeof *features, error);
        if (!(cascade->particles = particles) || !(cascade->features = features)) {
            return false;
        }
        sound = read_particles(data, particles, cascade);
        for (size_t s = 0; s < stored->scheme_count; s++) {
            features[s] = json_integer_value(json_array_get(counts, s));
            sound = sound && features[s] >= 1 && features[s] <= LAYOUT_MAX_FEATURES;
        }
    }
    return sound || hdf5_fail(stored->file, "/cascades", error, "describes no decay tree");
}

static bool read_cascades(StoredFile *stored, Error *error) {
    json_t *list = hdf5_read_json(stored->file, "/cascades", error);
    stored->cascade_count = json_array_size(list);
    StoredCascade *cascades =
        list ? arena_allocate(&stored->arena, stored->cascade_count, sizeof *cascades, error)
             : NULL;
    bool ok = (stored->cascades = cascades) != NULL;
    for (size_t c = 0; ok && c < stored->cascade_count; c++) {
        ok = read_cascade(stored, json_array_get(list, c), &cascades[c], error);
    }
    json_decref(list);
    return ok;
}

static bool read_outcomes(StoredFile *stored, Error *error) {
    const char **names;
    if (!hdf5_read_names(stored->file, "/outcome_names", &stored->arena, &names,
                         &stored->outcome_count, error)) {
        return false;
    }
    Outcome *outcomes =
        arena_allocate(&stored->arena, stored->outcome_count, sizeof *outcomes, error);
    for (size_t i = 0; outcomes && i < stored->outcome_count; i++) {
        while (strcmp(outcome_name(outcomes[i]), names[i]) != 0) {
            if (++outcomes[i] == OUTCOME_COUNT) {
                return hdf5_fail(stored->file, "/outcome_names", error, "'%s' is unknown",
                                 names[i]);
            }
        }
    }
    return (stored->outcomes = outcomes) != NULL;
}

static Hdf5Array *open_array(const StoredFile *stored, size_t index, Error *error) {
    const ArrayFormat format = stored_array_format(index, stored->scheme_count);
    const Hdf5Shape shape =
        format.width > 1 ? HDF5_MATRIX(HDF5_ANY, format.width) : HDF5_VECTOR(HDF5_ANY);
    Hdf5Array *array = hdf5_array_open(stored->file, format.path.text, format.type, error);
    return array && hdf5_array_expect(array, shape, error) ? array : NULL;
}

static bool open_arrays(StoredFile *stored, const FeedRequest *request, Error *error) {
    const size_t first_column = FIXED_ARRAYS + stored->scheme_count;
    const char **names;
    size_t count;
    stored->column_count = request->column_count;
    bool ok =
        hdf5_read_names(stored->file, "/column_names", &stored->arena, &names, &count, error) &&
        (stored->arrays = arena_allocate(&stored->arena, first_column + stored->column_count,
                                         sizeof(Hdf5Array *), error));
    for (size_t a = 0; ok && a < first_column; a++) {
        ok = (stored->arrays[a] = open_array(stored, a, error)) != NULL;
    }
    for (size_t c = 0; ok && c < request->column_count; c++) {
        const size_t index = name_find(request->columns[c], names, count);
        if (index == NAME_NOT_FOUND) {
            fail_unknown(error, "column", request->columns[c], names, count);
            return fail_within(error,
                               "%s, which has only the columns that 'store' was asked to keep",
                               hdf5_path(stored->file));
        }
        ok = (stored->arrays[first_column + c] = open_array(stored, first_column + index, error));
    }
    return ok;
}

static bool read_tables(StoredFile *stored, const FeedRequest *request, Error *error) {
    Hdf5File *file = stored->file;
    if (!hdf5_read_names(file, "/scheme_names", &stored->arena, &stored->schemes,
                         &stored->scheme_count, error) ||
        !(stored->key_header = hdf5_read_text(file, "/key_names", &stored->arena, error)) ||
        !(stored->batches = hdf5_array_open(file, "/batches", HDF5_UINT64, error)) ||
        !hdf5_array_expect(stored->batches,
                           HDF5_MATRIX(HDF5_ANY, TOTAL_VALUES + stored->scheme_count), error)) {
        return false;
    }
    stored->batch_count = hdf5_array_shape(stored->batches)->sizes[0];
    return read_outcomes(stored, error) && read_cascades(stored, error) &&
           open_arrays(stored, request, error);
}

StoredFile *stored_file_open(const char *path, const FeedRequest *request, Error *error) {
    StoredFile *stored = allocate(1, sizeof *stored, error);
    if (!stored) {
        return NULL;
    }
    atomic_init(&stored->users, 1);
    stored->file = hdf5_open(path, STORED_KIND, STORED_VERSION, error);
    if (!stored->file || !read_tables(stored, request, error)) {
        stored_file_release(stored);
        return NULL;
    }
    return stored;
}

void stored_file_release(StoredFile *stored) {
    if (stored && atomic_fetch_sub(&stored->users, 1) == 1) {
        hdf5_free(stored->file);
        arena_free(&stored->arena);
        free(stored);
    }
}
