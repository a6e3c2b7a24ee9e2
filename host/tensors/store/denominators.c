/* A store has one denominator, in its settings, or else one under each of its samples. Their
 * widths are then those of the scheme "Denominator:SAMPLE". */
#include <string.h>

#include "tensors/store/internal.h"

static const char KEY[] = "denominator";

bool settings_are_by_sample(const json_t *settings) {
    return json_object_get(settings, "samples") && !json_object_get(settings, KEY);
}

json_t *settings_by_sample(const json_t *settings) {
    json_t *copy = json_deep_copy(settings), *sample;
    const json_t *common = json_object_get(settings, KEY);
    const char *name;
    json_object_foreach(json_object_get(copy, "samples"), name, sample) {
        if (common && json_object_set_new(sample, KEY, json_deep_copy(common)) != 0) {
            json_decref(copy);
            return NULL;
        }
    }
    json_object_del(copy, KEY);
    return copy;
}

const char *tensors_denominator_name(const Tensors *tensors, const char *sample, Arena *arena,
                                     Error *error) {
    if (!settings_are_by_sample(tensors->settings)) {
        return DENOMINATOR_SCHEME;
    }
    return arena_format(arena, error, "%s:%s", DENOMINATOR_SCHEME, sample);
}

static bool is_common(const StoredRate *rate) {
    return strcmp(rate->scheme, DENOMINATOR_SCHEME) == 0;
}

bool rates_add_by_sample(Tensors *tensors, const Tensors *source, Error *error) {
    Arena arena = {0};
    const char *name;
    json_t *sample;
    bool ok = true;
    json_object_foreach(json_object_get(source->settings, "samples"), name, sample) {
        for (size_t r = 0; ok && r < source->rate_count; r++) {
            StoredRate rate = source->rates[r];
            if (is_common(&rate)) {
                rate.scheme = arena_format(&arena, error, "%s:%s", DENOMINATOR_SCHEME, name);
                ok = rate.scheme && tensors_add_rate(tensors, &rate, error);
            }
        }
    }
    arena_free(&arena);
    return ok;
}

void rates_drop_common(Tensors *tensors) {
    size_t count = 0;
    for (size_t r = 0; r < tensors->rate_count; r++) {
        if (!is_common(&tensors->rates[r])) {
            tensors->rates[count++] = tensors->rates[r];
        }
    }
    tensors->rate_count = count;
}
