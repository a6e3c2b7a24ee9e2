/* A theory as JSON. Jansson's setters take NULL as a failure, so one flag carries a lack of memory.
 */
#include <string.h>

#include "physics/theory/theory.h"

static void set(json_t *object, const char *key, json_t *value, bool *failed) {
    *failed |= json_object_set_new(object, key, value) != 0;
}

static void append(json_t *array, json_t *value, bool *failed) {
    *failed |= json_array_append_new(array, value) != 0;
}

/* For each transition, its group, or one for each charge mode where they differ; then each group's
 * options. */
static json_t *json_of_scheme(const Scheme *scheme, bool *failed) {
    json_t *transitions = json_object(), *options = json_object(), *data = json_object();
    for (size_t t = 0; t < TRANSITION_COUNT; t++) {
        const FormFactors *const *models = scheme->by_mode[t];
        json_t *modes = json_array();
        bool differ = false;
        for (size_t m = 0; m < TRANSITION_MAX_MODES && TRANSITIONS[t].modes[m].parent != 0; m++) {
            differ |= models[m] != models[0];
            append(modes, models[m] ? json_of_text(form_factors_group(models[m])) : json_null(),
                   failed);
            if (models[m]) {
                set(options, form_factors_group(models[m]), form_factors_settings(models[m]),
                    failed);
            }
        }
        if (differ || models[0]) {
            set(transitions, TRANSITIONS[t].key,
                json_incref(differ ? modes : json_array_get(modes, 0)), failed);
        }
        json_decref(modes);
    }
    set(data, "transitions", transitions, failed);
    set(data, "options", options, failed);
    return data;
}

/* Sorted, since their order means nothing. */
static json_t *json_of_vertices(const VertexList *list, bool *failed) {
    json_t *texts = json_array();
    for (size_t i = 0; !*failed && i < list->count; i++) {
        const char *text = node_item(list->texts, i)->text;
        size_t place = 0;
        while (place < i && strcmp(json_string_value(json_array_get(texts, place)), text) < 0) {
            place++;
        }
        *failed |= json_array_insert_new(texts, place, json_of_text(text)) != 0;
    }
    return texts;
}

static json_t *json_of_side(const Theory *theory, int side, bool *failed) {
    json_t *families = json_object(), *data = json_object();
    for (size_t family = 0; family < FAMILY_COUNT; family++) {
        json_t *values = json_object();
        for (size_t i = 0; i < COEFFICIENT_COUNT; i++) {
            const double complex c = theory->coefficients[side][family][i];
            set(values, COEFFICIENT_NAMES[i], json_of_numbers((double[]){creal(c), cimag(c)}, 2),
                failed);
        }
        set(families, FAMILY_NAMES[family], values, failed);
    }
    set(data, "coefficients", families, failed);
    set(data, "phase_space", json_of_vertices(&theory->phase_space[side], failed), failed);
    return data;
}

static json_t *json_of_species(const double *values, bool *failed) {
    json_t *data = json_object();
    for (size_t i = 0; i < PARTICLE_SPECIES_COUNT; i++) {
        set(data, particle_name(particle_species_id(i)).text, json_of_number(values[i]), failed);
    }
    return data;
}

json_t *theory_settings(const Theory *theory) {
    static const char *const preservation[] = {"false", "central", "each_point"};
    bool failed = false;
    json_t *schemes = json_object(), *data = json_object();
    for (size_t s = 0; s < theory->scheme_count; s++) {
        set(schemes, theory->schemes[s].name, json_of_scheme(&theory->schemes[s], &failed),
            &failed);
    }
    json_t *denominator = json_of_side(theory, DENOMINATOR, &failed);
    set(denominator, "form_factors",
        json_of_scheme(&theory->schemes[theory->scheme_count], &failed), &failed);
    set(data, "schemes", schemes, &failed);
    set(data, "numerator", json_of_side(theory, NUMERATOR, &failed), &failed);
    set(data, "denominator", denominator, &failed);
    set(data, "preserve_rates", json_string(preservation[theory->preservation]), &failed);
    set(data, "masses", json_of_species(theory->particles.masses, &failed), &failed);
    set(data, "widths", json_of_species(theory->particles.widths, &failed), &failed);
    if (failed) {
        json_decref(data);
        return NULL;
    }
    return data;
}
