#include "tensors/store/store.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tensors/store/internal.h"

/* Widths come from one quadrature, but processors may round it differently. */
static const double RATE_TOLERANCE = 1e-9;

Tensors *tensors_create(Error *error) {
    Tensors *tensors = allocate(1, sizeof *tensors, error);
    if (!tensors) {
        return NULL;
    }
    tensors->card = "";
    tensors->space = space_standard();
    tensors->settings = json_object();
    if (!tensors->settings) {
        tensors_free(tensors);
        fail_memory(error);
        return NULL;
    }
    return tensors;
}

void tensors_free(Tensors *tensors) {
    if (tensors) {
        for (size_t h = 0; h < tensors->histogram_count; h++) {
            histogram_free(tensors->histograms[h]);
        }
        json_decref(tensors->settings);
        arena_free(&tensors->arena);
        free(tensors);
    }
}

bool tensors_set_origin(Tensors *tensors, const char *card, const json_t *settings,
                        const PointSpace *space, Error *error) {
    json_t *copy = json_deep_copy(settings);
    if (!copy) {
        return fail_memory(error);
    }
    json_decref(tensors->settings);
    tensors->settings = copy;
    memcpy(tensors->space.coefficients, space->coefficients, sizeof space->coefficients);
    return (tensors->card = arena_text(&tensors->arena, card, error)) &&
           space_unite(&tensors->space, &tensors->arena, space, error);
}

Histogram *tensors_find_histogram(const Tensors *tensors, const char *name) {
    for (size_t h = 0; h < tensors->histogram_count; h++) {
        if (strcmp(tensors->histograms[h]->spec.name, name) == 0) {
            return tensors->histograms[h];
        }
    }
    return NULL;
}

bool tensors_reserve_histogram(Tensors *tensors, Error *error) {
    return arena_reserve(&tensors->arena, &tensors->histograms, &tensors->histogram_capacity,
                         tensors->histogram_count + 1, sizeof(Histogram *), error);
}

Histogram *tensors_add_histogram(Tensors *tensors, const HistogramSpec *spec, Error *error) {
    Histogram *histogram = tensors_find_histogram(tensors, spec->name);
    if (histogram) {
        return histogram_specs_agree(&histogram->spec, spec, error) ? histogram : NULL;
    }
    if (tensors_reserve_histogram(tensors, error) && (histogram = histogram_create(spec, error))) {
        tensors->histograms[tensors->histogram_count++] = histogram;
    }
    return histogram;
}

const StoredRate *tensors_find_rate(const Tensors *tensors, const char *vertex,
                                    const char *scheme) {
    for (size_t r = 0; r < tensors->rate_count; r++) {
        const StoredRate *rate = &tensors->rates[r];
        if (strcmp(rate->vertex, vertex) == 0 && strcmp(rate->scheme, scheme) == 0) {
            return rate;
        }
    }
    return NULL;
}

bool rates_agree(const StoredRate *a, const StoredRate *b) {
    if (!layouts_equal(a->layout, b->layout)) {
        return false;
    }
    double largest = 0, difference = 0;
    for (size_t k = 0; k < a->layout->feature_count; k++) {
        largest = fmax(largest, fabs(a->tensor[k]));
        difference = fmax(difference, fabs(a->tensor[k] - b->tensor[k]));
    }
    return difference <= RATE_TOLERANCE * largest;
}

bool tensors_add_rate(Tensors *tensors, const StoredRate *rate, Error *error) {
    const StoredRate *old = tensors_find_rate(tensors, rate->vertex, rate->scheme);
    if (old) {
        return rates_agree(old, rate) ||
               fail_input(error, "the width of %s in scheme '%s' differs, so the physics does",
                          rate->vertex, rate->scheme);
    }
    Arena *arena = &tensors->arena;
    StoredRate copy;
    return (copy.vertex = arena_text(arena, rate->vertex, error)) &&
           (copy.scheme = arena_text(arena, rate->scheme, error)) &&
           (copy.layout = layout_copy(arena, rate->layout, error)) &&
           (copy.tensor = arena_copy(arena, rate->tensor, rate->layout->feature_count,
                                     sizeof(double), error)) &&
           arena_append(arena, &tensors->rates, &tensors->rate_count, &tensors->rate_capacity,
                        &copy, sizeof copy, error);
}

bool tensors_add_fill(Tensors *tensors, const FillRecord *record, Error *error) {
    return fills_add(&tensors->fills, &tensors->arena, record, error);
}
