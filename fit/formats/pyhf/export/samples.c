/* A category as a channel: its components as samples, with their modifiers. */
#include <math.h>
#include <string.h>

#include "fit/formats/pyhf/export/exporter.h"

/* A relative change below this is rounding. */
static const double NO_CHANGE = 1e-11;

typedef struct {
    Exporter *exporter;
    const Component *component;
    size_t bins;
    double *nominal;
    double *data;     /* the nominal yields, less what the samples of slopes add to them */
    double *sides[2]; /* the yields along the direction at hand */
    json_t *factors;  /* the modifiers that multiply it, and so its slopes too */
} Sample;

static json_t *with_modifier(json_t *modifiers, const char *name, const char *type, json_t *data) {
    return json_appended(
        modifiers, json_pack("{sossso}", "name", json_of_text(name), "type", type, "data", data));
}

static json_t *json_of_sample(const char *name, const double *data, size_t bins,
                              json_t *modifiers) {
    return json_pack("{sososo}", "name", json_of_text(name), "data", json_of_numbers(data, bins),
                     "modifiers", modifiers);
}

static double sum_of(const double *values, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += values[i];
    }
    return sum;
}

static bool evaluate_sides(Sample *sample, const Direction *direction) {
    for (int side = 0; side < 2; side++) {
        memset(sample->sides[side], 0, sample->bins * sizeof(double));
        if (!component_add_yields(sample->component, sample->bins, direction->values[side],
                                  sample->sides[side], NULL, sample->exporter->error)) {
            return false;
        }
        if (!isfinite(sum_of(sample->sides[side], sample->bins))) {
            return fail_input(sample->exporter->error,
                              "component '%s' has no finite yield one error away in '%s'",
                              sample->component->name, direction->name);
        }
    }
    return true;
}

static bool sides_differ(const Sample *sample, const double rates[2]) {
    for (size_t i = 0; i < 2 * sample->bins; i++) {
        double nominal = sample->nominal[i / 2];
        if (fabs(sample->sides[i % 2][i / 2] / rates[i % 2] - nominal) >
            NO_CHANGE * fabs(nominal)) {
            return true;
        }
    }
    return false;
}

/* A systematic has its own Rate. Otherwise the normsys takes the change of the sum, if it can. */
static void find_rates(const Sample *sample, const Direction *direction, double rates[2]) {
    const Exporter *exporter = sample->exporter;
    rates[0] = rates[1] = 1;
    if (direction->constraint) {
        double total = sum_of(sample->nominal, sample->bins);
        double down = sum_of(sample->sides[0], sample->bins) / total;
        double up = sum_of(sample->sides[1], sample->bins) / total;
        if (total != 0 && down > 0 && up > 0 && fmax(fabs(down - 1), fabs(up - 1)) > NO_CHANGE) {
            rates[0] = down;
            rates[1] = up;
        }
        return;
    }
    for (size_t i = 0; i < sample->component->systematic_count; i++) {
        const Systematic *systematic = &sample->component->systematics[i];
        if (systematic->has_rate &&
            parameter_of(exporter, systematic->term) == direction->parameter) {
            rates[0] = systematic->rate_down;
            rates[1] = systematic->rate_up;
        }
    }
}

static bool add_nuisance(Sample *sample, const Direction *direction, json_t **shapes) {
    double rates[2];
    if (!evaluate_sides(sample, direction)) {
        return false;
    }
    find_rates(sample, direction, rates);
    if (rates[0] != 1 || rates[1] != 1) {
        sample->factors = with_modifier(sample->factors, direction->name, "normsys",
                                        json_pack("{sfsf}", "lo", rates[0], "hi", rates[1]));
    }
    if (!sides_differ(sample, rates)) {
        return true;
    }
    for (size_t i = 0; i < 2 * sample->bins; i++) {
        double *yield = &sample->sides[i % 2][i / 2];
        *yield = *yield / rates[i % 2] + (sample->data[i / 2] - sample->nominal[i / 2]);
    }
    *shapes = with_modifier(*shapes, direction->name, "histosys",
                            json_pack("{soso}", "lo_data",
                                      json_of_numbers(sample->sides[0], sample->bins), "hi_data",
                                      json_of_numbers(sample->sides[1], sample->bins)));
    return true;
}

/* y(x) = [y(x0) - x0 y'] + x y', and the second term is a sample with the normfactor x. */
static bool add_slope(Sample *sample, const Direction *direction, json_t **slopes) {
    Exporter *exporter = sample->exporter;
    if (!evaluate_sides(sample, direction)) {
        return false;
    }
    if (!sides_differ(sample, (double[]){1, 1})) {
        return true;
    }
    double *slope = sample->sides[1];
    for (size_t bin = 0; bin < sample->bins; bin++) {
        slope[bin] = (slope[bin] - sample->sides[0][bin]) / (2 * direction->step);
        sample->data[bin] -= exporter->point[direction->parameter] * slope[bin];
    }
    const char *name = arena_format(&exporter->arena, exporter->error, "%s, slope in %s",
                                    sample->component->name, direction->name);
    if (name) {
        json_t *modifiers = with_modifier(json_array(), direction->name, "normfactor", json_null());
        *slopes = json_appended(*slopes, json_of_sample(name, slope, sample->bins, modifiers));
    }
    return name != NULL;
}

static json_t *json_of_normfactors(const Exporter *exporter, const Component *component) {
    Term factors[MAX_FACTORS];
    size_t count;
    list_factors(exporter->description->graph, component->plain_scale, factors, &count);
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++) {
        size_t parameter = parameter_of(exporter, factors[i]);
        if (parameter != NAME_NOT_FOUND && exporter->roles[parameter] == ROLE_NORMFACTOR) {
            list = with_modifier(list, exporter->description->parameters[parameter].name,
                                 "normfactor", json_null());
        }
    }
    return list;
}

/* A list of the component's sample, and then those of its slopes. */
static json_t *json_of_component(Exporter *exporter, const Component *component, size_t bins) {
    double *numbers = arena_allocate(&exporter->arena, 4 * bins, sizeof *numbers, exporter->error);
    if (!numbers ||
        !component_add_yields(component, bins, exporter->nominal, numbers, NULL, exporter->error)) {
        return NULL;
    }
    Sample sample = {exporter,
                     component,
                     bins,
                     numbers,
                     numbers + bins,
                     {numbers + 2 * bins, numbers + 3 * bins},
                     json_of_normfactors(exporter, component)};
    memcpy(sample.data, sample.nominal, bins * sizeof(double));
    json_t *samples = json_array(), *shapes = json_array();
    bool ok = true;
    for (size_t d = 0; ok && d < exporter->direction_count; d++) {
        const Direction *direction = &exporter->directions[d];
        ok = exporter->roles[direction->parameter] != ROLE_LINEAR ||
             add_slope(&sample, direction, &samples);
    }
    for (size_t d = 0; ok && d < exporter->direction_count; d++) {
        const Direction *direction = &exporter->directions[d];
        ok = exporter->roles[direction->parameter] == ROLE_LINEAR ||
             add_nuisance(&sample, direction, &shapes);
    }
    bool built = json_array_insert_new(
                     samples, 0, json_of_sample(component->name, sample.data, bins, shapes)) == 0;
    for (size_t i = 0; built && i < json_array_size(samples); i++) {
        json_t *modifiers = json_object_get(json_array_get(samples, i), "modifiers");
        built = json_array_extend(modifiers, sample.factors) == 0;
    }
    json_decref(sample.factors);
    if (!ok || !(built || fail_memory(exporter->error))) {
        json_decref(samples);
        return NULL;
    }
    return samples;
}

/* pyhf takes a staterror relative to the sum of the samples' data, once and for all. This makes it
 * the model's relative error at the point. Component c has the samples from firsts[c] on. */
static bool add_staterror(Exporter *exporter, const Category *category, json_t *samples,
                          const size_t *firsts, const double *total) {
    Error *error = exporter->error;
    size_t bins = category->bins, count = json_array_size(samples);
    double *sums = arena_allocate(&exporter->arena, 3 * bins, sizeof *sums, error);
    const char *name = arena_format(&exporter->arena, error, "staterror_%s", category->name);
    if (!sums || !name) {
        return false;
    }
    for (size_t s = 0; s < count; s++) {
        const json_t *data = json_object_get(json_array_get(samples, s), "data");
        for (size_t bin = 0; bin < bins; bin++) {
            sums[bin] += json_number_value(json_array_get(data, bin));
        }
    }
    double *errors = sums + bins;
    for (size_t s = 0, c = 0; s < count; s++) {
        memset(errors, 0, 2 * bins * sizeof *errors);
        if (s == firsts[c] &&
            !component_add_yields(&category->components[c++], bins, exporter->values, errors + bins,
                                  errors, error)) {
            return false;
        }
        for (size_t bin = 0; bin < bins; bin++) {
            errors[bin] =
                total[bin] > 0 ? fabs(sums[bin]) / total[bin] * sqrt(fmax(errors[bin], 0)) : 0;
        }
        json_t *modifiers = json_incref(json_object_get(json_array_get(samples, s), "modifiers"));
        modifiers = with_modifier(modifiers, name, "staterror", json_of_numbers(errors, bins));
        if (!modifiers) {
            return fail_memory(error);
        }
        json_decref(modifiers);
    }
    return true;
}

json_t *json_of_channel(Exporter *exporter, const Category *category) {
    Error *error = exporter->error;
    double *total = arena_allocate(&exporter->arena, category->bins, sizeof *total, error);
    size_t *firsts =
        arena_allocate(&exporter->arena, category->component_count + 1, sizeof *firsts, error);
    json_t *samples = json_array();
    bool ok = total && firsts &&
              category_add_yields(category, exporter->values, total, NULL, error) &&
              category_check_yields(category, exporter->values, total, NULL, error);
    for (size_t c = 0; ok && c < category->component_count; c++) {
        json_t *own = json_of_component(exporter, &category->components[c], category->bins);
        ok = own && (json_array_extend(samples, own) == 0 || fail_memory(error));
        firsts[c + 1] = json_array_size(samples);
        json_decref(own);
    }
    if (!ok || (category->data.form->second == SECOND_VARIANCES &&
                !add_staterror(exporter, category, samples, firsts, total))) {
        json_decref(samples);
        return NULL;
    }
    json_t *channel = json_pack("{soso}", "name", json_of_text(category->name), "samples", samples);
    if (!channel) {
        fail_memory(error);
    }
    return channel;
}
