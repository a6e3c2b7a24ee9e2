/* A model at one theory point as a pyhf workspace. Parameters that a modifier can express stay
 * free; the others are frozen into the templates. */
#include <math.h>
#include <stdlib.h>

#include "fit/formats/card/card.h"
#include "fit/model/internal.h"
#include "fit/model/values.h"

/* The ways in which a parameter enters the likelihood. */
enum { AS_FACTOR = 1 << 0, AS_SYSTEMATIC = 1 << 1, AS_UNIT_GAUSSIAN = 1 << 2, AS_OTHER = 1 << 3 };
enum { NORMFACTOR = AS_FACTOR, NUISANCE = AS_SYSTEMATIC | AS_UNIT_GAUSSIAN, MAX_FACTORS = 64 };

typedef struct {
    const Description *description;
    Arena arena;
    unsigned *roles;
    Term *opaque; /* terms that no modifier can express */
    size_t opaque_count, opaque_capacity;
    double *point;
    double *values;  /* of every term, at the point */
    double *neutral; /* likewise, with the modifiers that stay doing nothing */
    bool has_modifier;
    Error *error;
} Exporter;

static size_t parameter_of(const Exporter *exporter, Term term) {
    TermInfo info = graph_term(exporter->description->graph, term);
    return info.operation == OP_INPUT ? info.input : NAME_NOT_FOUND;
}

static bool has_role(const Exporter *exporter, Term term, unsigned role) {
    size_t parameter = parameter_of(exporter, term);
    return parameter != NAME_NOT_FOUND && exporter->roles[parameter] == role;
}

/* The factors of a product, or the product itself where there is no room for them. */
static size_t list_factors(const Graph *graph, Term product, Term factors[MAX_FACTORS]) {
    size_t count = 1;
    factors[0] = product;
    for (size_t i = 0; i < count && count < MAX_FACTORS;) {
        TermInfo info = graph_term(graph, factors[i]);
        bool by_constant =
            info.operation == OP_DIVIDE && graph_is_constant(graph, info.operands[1], NULL);
        if (info.operation == OP_MULTIPLY || by_constant) {
            factors[i] = info.operands[0];
            factors[count++] = info.operands[1];
        } else {
            i++;
        }
    }
    return count;
}

/* ---- Which parameters stay ---- */

static bool note_use(Exporter *exporter, Term term, unsigned role) {
    size_t parameter = parameter_of(exporter, term);
    if (parameter != NAME_NOT_FOUND) {
        bool measured_twice = (exporter->roles[parameter] & role & AS_UNIT_GAUSSIAN) != 0;
        exporter->roles[parameter] |= measured_twice ? AS_OTHER : role;
        return true;
    }
    return arena_append(&exporter->arena, &exporter->opaque, &exporter->opaque_count,
                        &exporter->opaque_capacity, &term, sizeof term, exporter->error);
}

static bool note_component(Exporter *exporter, const Component *component) {
    Term factors[MAX_FACTORS];
    size_t count = list_factors(exporter->description->graph, component->plain_scale, factors);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        unsigned role = AS_FACTOR;
        for (size_t j = 0; j < i; j++) {
            role |= factors[j] == factors[i] ? AS_OTHER : 0;
        }
        ok = note_use(exporter, factors[i], role);
    }
    bool has_shapes = false;
    for (size_t i = 0; ok && i < component->systematic_count; i++) {
        const Systematic *systematic = &component->systematics[i];
        unsigned role = AS_SYSTEMATIC;
        for (size_t j = 0; j < i; j++) {
            role |= component->systematics[j].term == systematic->term ? AS_OTHER : 0;
        }
        has_shapes |= systematic->up != NULL;
        ok = note_use(exporter, systematic->term, role);
    }
    for (size_t p = 0; ok && !has_shapes && p < component->part_count; p++) {
        const Part *part = &component->parts[p];
        for (size_t f = 0; f < part->factor_count; f++) {
            for (size_t v = 0; ok && v < part->factors[f].variable_count; v++) {
                ok = note_use(exporter, part->factors[f].variables[v], AS_OTHER);
            }
        }
    }
    return ok;
}

static bool assign_roles(Exporter *exporter) {
    const Description *description = exporter->description;
    bool ok = true;
    for (size_t i = 0; ok && i < description->category_count; i++) {
        const Category *category = &description->categories[i];
        if (!category->data.form->counts_events) {
            return fail_input(exporter->error,
                              "category '%s' is Gaussian, and pyhf has only the "
                              "Poisson likelihood",
                              category->name);
        }
        for (size_t c = 0; ok && c < category->component_count; c++) {
            ok = note_component(exporter, &category->components[c]);
        }
    }
    for (size_t i = 0; ok && i < description->constraint_count; i++) {
        const Constraint *constraint = &description->constraints[i];
        bool unit = constraint->data.count == 1 && constraint->data.cholesky[0] == 1;
        for (size_t k = 0; ok && k < constraint->data.count; k++) {
            ok = note_use(exporter, constraint->expected[k], unit ? AS_UNIT_GAUSSIAN : AS_OTHER);
        }
    }
    bool *reached = ok ? graph_mark_needed(description->graph, exporter->opaque,
                                           exporter->opaque_count, exporter->error)
                       : NULL;
    for (Term term = 0; reached && term < graph_size(description->graph); term++) {
        if (reached[term] && parameter_of(exporter, term) != NAME_NOT_FOUND) {
            exporter->roles[parameter_of(exporter, term)] |= AS_OTHER;
        }
    }
    ok = reached != NULL;
    free(reached);
    return ok;
}

static bool stays(const Exporter *exporter, size_t parameter) {
    return exporter->roles[parameter] == NORMFACTOR || exporter->roles[parameter] == NUISANCE;
}

static bool evaluate_terms(Exporter *exporter) {
    const Description *description = exporter->description;
    size_t count = description->parameter_count;
    double *point =
        arena_copy(&exporter->arena, exporter->point, count, sizeof *point, exporter->error);
    for (size_t i = 0; point && i < count; i++) {
        point[i] = stays(exporter, i) ? exporter->roles[i] == NORMFACTOR : point[i];
    }
    exporter->values =
        point ? description_values(description, exporter->point, exporter->error) : NULL;
    exporter->neutral =
        exporter->values ? description_values(description, point, exporter->error) : NULL;
    return exporter->neutral != NULL;
}

/* ---- Channels ---- */

static json_t *with_modifier(Exporter *exporter, json_t *modifiers, const char *name,
                             const char *type, json_t *data) {
    exporter->has_modifier = true;
    return json_appended(
        modifiers, json_pack("{sossso}", "name", json_of_text(name), "type", type, "data", data));
}

static const char *name_of(const Exporter *exporter, Term parameter) {
    return exporter->description->parameters[parameter_of(exporter, parameter)].name;
}

static json_t *shifted_json(const Exporter *exporter, const Component *component,
                            const double *nominal, const double *variation, size_t bins) {
    double scale = component->weight * exporter->neutral[component->scale];
    json_t *list = json_array();
    for (size_t bin = 0; bin < bins; bin++) {
        double shift = scale * (variation[bin] - component->parts[0].yields[bin]);
        list = json_appended(list, json_real(nominal[bin] + shift));
    }
    return list;
}

static json_t *modifiers_json(Exporter *exporter, const Component *component, const double *nominal,
                              size_t bins) {
    json_t *list = json_array();
    Term factors[MAX_FACTORS];
    size_t count = list_factors(exporter->description->graph, component->plain_scale, factors);
    for (size_t i = 0; i < count; i++) {
        if (has_role(exporter, factors[i], NORMFACTOR)) {
            list = with_modifier(exporter, list, name_of(exporter, factors[i]), "normfactor",
                                 json_null());
        }
    }
    for (size_t i = 0; i < component->systematic_count; i++) {
        const Systematic *systematic = &component->systematics[i];
        if (!has_role(exporter, systematic->term, NUISANCE)) {
            continue;
        }
        const char *name = name_of(exporter, systematic->term);
        if (systematic->has_rate) {
            list = with_modifier(
                exporter, list, name, "normsys",
                json_pack("{sfsf}", "lo", systematic->rate_down, "hi", systematic->rate_up));
        }
        if (systematic->up) {
            json_t *down = shifted_json(exporter, component, nominal, systematic->down, bins);
            json_t *up = shifted_json(exporter, component, nominal, systematic->up, bins);
            list = with_modifier(exporter, list, name, "histosys",
                                 json_pack("{soso}", "lo_data", down, "hi_data", up));
        }
    }
    return list;
}

/* pyhf takes a staterror relative to the nominal templates, once and for all. `ratios` make it
 * the model's relative error at the point. */
static json_t *sample_json(Exporter *exporter, const Category *category, const Component *component,
                           const double *ratios) {
    Error *error = exporter->error;
    size_t bins = category->bins;
    double *nominal = arena_allocate(&exporter->arena, 3 * bins, sizeof *nominal, error);
    if (!nominal ||
        !component_add_yields(component, bins, exporter->neutral, nominal, NULL, error) ||
        !component_add_yields(component, bins, exporter->values, nominal + bins, nominal + 2 * bins,
                              error)) {
        return NULL;
    }
    json_t *modifiers = modifiers_json(exporter, component, nominal, bins);
    if (category->data.form->second == SECOND_VARIANCES) {
        double *errors = nominal + 2 * bins;
        for (size_t bin = 0; bin < bins; bin++) {
            errors[bin] = ratios[bin] * sqrt(fmax(errors[bin], 0));
        }
        const char *name = arena_format(&exporter->arena, error, "staterror_%s", category->name);
        modifiers = with_modifier(exporter, modifiers, name ? name : "", "staterror",
                                  name ? json_of_numbers(errors, bins) : NULL);
    }
    return json_pack("{sososo}", "name", json_of_text(component->name), "data",
                     json_of_numbers(nominal, bins), "modifiers", modifiers);
}

static bool add_channel(Exporter *exporter, const Category *category, json_t **channels) {
    Error *error = exporter->error;
    size_t bins = category->bins;
    double *ratios = arena_allocate(&exporter->arena, 2 * bins, sizeof *ratios, error);
    double *total = ratios ? ratios + bins : NULL;
    if (!ratios || !category_add_yields(category, exporter->neutral, ratios, NULL, error) ||
        !category_add_yields(category, exporter->values, total, NULL, error) ||
        !category_check_yields(category, exporter->values, total, NULL, error)) {
        return false;
    }
    for (size_t bin = 0; bin < bins; bin++) {
        ratios[bin] = total[bin] > 0 ? ratios[bin] / total[bin] : 0;
    }
    json_t *samples = json_array();
    for (size_t i = 0; i < category->component_count; i++) {
        samples = json_appended(samples,
                                sample_json(exporter, category, &category->components[i], ratios));
    }
    *channels = json_appended(
        *channels, json_pack("{soso}", "name", json_of_text(category->name), "samples", samples));
    return *channels || fail_memory(error);
}

/* ---- The workspace ---- */

static json_t *parameter_json(const Exporter *exporter, size_t index) {
    const Parameter *parameter = &exporter->description->parameters[index];
    double start = exporter->point[index];
    /* pyhf needs finite bounds. */
    double far = 1e6 * fmax(1, fabs(start));
    double low = isfinite(parameter->low) ? fmin(parameter->low, start) : -far;
    double high = isfinite(parameter->high) ? fmax(parameter->high, start) : far;
    json_t *json = json_pack("{sos[f]s[[ff]]sb}", "name", json_of_text(parameter->name), "inits",
                             start, "bounds", low, high, "fixed", parameter->fixed);
    return exporter->roles[index] == NUISANCE
               ? json_with(json, "auxdata", json_pack("[f]", parameter->centre))
               : json;
}

static json_t *measurements_json(const Exporter *exporter, json_t *channels) {
    const Description *description = exporter->description;
    json_t *parameters = json_array();
    const char *interest = "";
    for (size_t i = 0; i < description->parameter_count; i++) {
        if (stays(exporter, i)) {
            bool first = !*interest && exporter->roles[i] == NORMFACTOR;
            interest = first || i == description->parameter_of_interest
                           ? description->parameters[i].name
                           : interest;
            parameters = json_appended(parameters, parameter_json(exporter, i));
        }
    }
    if (!exporter->has_modifier) {
        /* pyhf refuses a model without parameters. */
        json_t *sample = json_array_get(json_object_get(json_array_get(channels, 0), "samples"), 0);
        json_t *unit = json_pack("{sssssn}", "name", "unit", "type", "normfactor", "data");
        bool added = json_array_append_new(json_object_get(sample, "modifiers"), unit) == 0;
        parameters = json_appended(parameters,
                                   added ? json_pack("{sssb}", "name", "unit", "fixed", 1) : NULL);
    }
    return json_pack("[{sss{soso}}]", "name", "amboss", "config", "poi", json_of_text(interest),
                     "parameters", parameters);
}

static bool save_workspace(Exporter *exporter, const char *path) {
    const Description *description = exporter->description;
    json_t *channels = json_array();
    json_t *observations = json_array();
    bool ok = true;
    for (size_t i = 0; ok && i < description->category_count; i++) {
        const Category *category = &description->categories[i];
        ok = add_channel(exporter, category, &channels);
        observations = json_appended(
            observations, json_pack("{soso}", "name", json_of_text(category->name), "data",
                                    json_of_numbers(category->data.observed, category->bins)));
    }
    json_t *measurements = ok ? measurements_json(exporter, channels) : NULL;
    json_t *root = json_pack("{sosososs}", "channels", channels, "observations", observations,
                             "measurements", measurements, "version", "1.0.0");
    Text text = {0};
    ok = ok && (root || fail_memory(exporter->error));
    if (ok) {
        text_add_json(&text, root);
        ok = text_check(&text, exporter->error) &&
             output_save(path, text.data, text.length, exporter->error);
    }
    text_free(&text);
    json_decref(root);
    return ok;
}

static bool report_export(const Exporter *exporter, Report **report) {
    const Description *description = exporter->description;
    json_t *frozen = json_object();
    Text text = {0};
    for (size_t i = 0; i < description->parameter_count; i++) {
        const char *name = description->parameters[i].name;
        if (!stays(exporter, i)) {
            text_format(&text, "%s is frozen at %g\n", name, exporter->point[i]);
            frozen = json_with(frozen, name, json_of_number(exporter->point[i]));
        }
    }
    if (description->rate_code != RATE_CODE4 || description->shape_code != SHAPE_CODE4P) {
        text_add(&text,
                 "a workspace cannot hold the card's Interpolation: give pyhf the same codes\n");
    }
    return report_create(json_pack("{so}", "frozen", frozen), &text, report, exporter->error);
}

bool model_export_workspace(const Model *model, const Node *at, const char *path, Report **report,
                            Error *error) {
    const Description *description = model->description;
    if (!model->description->publication.fit) {
        return fail(error, AMBOSS_BAD_CALL, "the model is a workspace already");
    }
    if (description->category_count == 0) {
        return fail_input(error, "a workspace needs a model with Categories");
    }
    size_t count = description->parameter_count;
    Exporter exporter = {.description = description, .error = error};
    exporter.roles = arena_allocate(&exporter.arena, count, sizeof(unsigned), error);
    ValueRules rules = {.parameters = description->parameters, .count = count};
    exporter.point = parameter_point_read(&rules, at, &exporter.arena, error);
    bool ok = exporter.roles && exporter.point && assign_roles(&exporter) &&
              evaluate_terms(&exporter) && save_workspace(&exporter, path) &&
              report_export(&exporter, report);
    free(exporter.values);
    free(exporter.neutral);
    arena_free(&exporter.arena);
    return ok;
}
