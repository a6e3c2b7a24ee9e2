/* A theory as JSON. */
#include <string.h>

#include "physics/theory/theory.h"

/* For each transition, its group, or one for each charge mode where they differ; then each group's
 * options. */
static json_t *json_of_scheme(const Scheme *scheme) {
    json_t *transitions = json_object(), *options = json_object();
    for (size_t t = 0; t < TRANSITION_COUNT; t++) {
        const FormFactors *const *models = scheme->by_mode[t];
        json_t *modes = json_array();
        bool differ = false;
        for (size_t m = 0; m < TRANSITION_MAX_MODES && TRANSITIONS[t].modes[m].parent != 0; m++) {
            const char *group = models[m] ? form_factors_group(models[m]) : NULL;
            differ |= models[m] != models[0];
            modes = json_appended(modes, group ? json_of_text(group) : json_null());
            if (group) {
                options = json_with(options, group, form_factors_settings(models[m]));
            }
        }
        if (differ || models[0]) {
            transitions = json_with(transitions, TRANSITIONS[t].key,
                                    json_incref(differ ? modes : json_array_get(modes, 0)));
        }
        json_decref(modes);
    }
    return json_pack("{s:o, s:o}", "transitions", transitions, "options", options);
}

/* Sorted, since their order means nothing. */
static json_t *json_of_vertices(const VertexList *list) {
    json_t *texts = json_array();
    for (size_t i = 0; i < list->count; i++) {
        const char *text = node_item(list->texts, i)->text;
        size_t place = 0;
        while (place < i && strcmp(json_string_value(json_array_get(texts, place)), text) < 0) {
            place++;
        }
        if (json_array_insert_new(texts, place, json_of_text(text)) != 0) {
            json_decref(texts);
            return NULL;
        }
    }
    return texts;
}

static json_t *json_of_side(const Theory *theory, int side) {
    json_t *families = json_object();
    for (size_t family = 0; family < FAMILY_COUNT; family++) {
        json_t *values = json_object();
        for (size_t i = 0; i < COEFFICIENT_COUNT; i++) {
            const double complex c = theory->coefficients[side][family][i];
            values = json_with(values, COEFFICIENT_NAMES[i],
                               json_of_numbers((double[]){creal(c), cimag(c)}, 2));
        }
        families = json_with(families, FAMILY_NAMES[family], values);
    }
    return json_pack("{s:o, s:o}", "coefficients", families, "phase_space",
                     json_of_vertices(&theory->phase_space[side]));
}

static json_t *json_of_species(const double *values) {
    json_t *data = json_object();
    for (size_t i = 0; i < PARTICLE_SPECIES_COUNT; i++) {
        data =
            json_with(data, particle_name(particle_species_id(i)).text, json_of_number(values[i]));
    }
    return data;
}

json_t *theory_settings(const Theory *theory) {
    static const char *const preservation[] = {"false", "central", "each_point"};
    json_t *schemes = json_object();
    for (size_t s = 0; s < theory->scheme_count; s++) {
        schemes = json_with(schemes, theory->schemes[s].name, json_of_scheme(&theory->schemes[s]));
    }
    json_t *denominator = json_with(json_of_side(theory, DENOMINATOR), "form_factors",
                                    json_of_scheme(&theory->schemes[theory->scheme_count]));
    json_t *data = json_with(json_object(), "schemes", schemes);
    data = json_with(data, "numerator", json_of_side(theory, NUMERATOR));
    data = json_with(data, "denominator", denominator);
    data = json_with(data, "preserve_rates", json_string(preservation[theory->preservation]));
    data = json_with(data, "masses", json_of_species(theory->particles.masses));
    return json_with(data, "widths", json_of_species(theory->particles.widths));
}
