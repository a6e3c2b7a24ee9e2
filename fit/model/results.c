/* What follows from a fit, with errors propagated through exact Jacobians. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "expression/terms.h"
#include "fit/model/internal.h"

/* a^T C b. Slopes are mostly 0 in a large model, and those of a fixed parameter may be anything. */
static double propagate(const double *a, const double *covariance, const double *b, size_t size) {
    if (!covariance) {
        return NAN;
    }
    double sum = 0;
    for (size_t i = 0; i < size; i++) {
        if (a[i] == 0 || covariance[i * size + i] == 0) {
            continue;
        }
        for (size_t j = 0; j < size; j++) {
            double entry = covariance[i * size + j];
            sum += b[j] == 0 || entry == 0 ? 0 : a[i] * entry * b[j];
        }
    }
    return sum;
}

static double error_of(const double *slopes, const double *covariance, size_t size) {
    double variance = propagate(slopes, covariance, slopes, size);
    return variance < 0 ? 0 : sqrt(variance);
}

/* ---- Derived results ---- */

static json_t *derived_json(const Description *description, const double *values,
                            const double *slopes, const double *covariance) {
    size_t size = description->parameter_count;
    json_t *results = json_object();
    for (size_t i = 0; i < description->derived_count; i++) {
        const double *own = slopes + i * size;
        double sigma = error_of(own, covariance, size);
        json_t *correlations = json_object();
        for (size_t j = 0; j < description->derived_count; j++) {
            const double *other = slopes + j * size;
            double correlation = propagate(own, covariance, other, size) /
                                 (sigma * error_of(other, covariance, size));
            correlations =
                json_with(correlations, description->derived[j].name, json_of_number(correlation));
        }
        results = json_with(results, description->derived[i].name,
                            json_pack("{sososo}", "value",
                                      json_of_number(values[description->derived[i].term]), "error",
                                      json_of_number(sigma), "correlation", correlations));
    }
    return results;
}

json_t *model_derived_results(const Model *model, const double *parameters,
                              const double *covariance, Error *error) {
    const Description *description = model->description;
    size_t count = description->derived_count;
    size_t size = description->parameter_count;
    Term *terms = allocate(count, sizeof *terms, error);
    for (size_t i = 0; terms && i < count; i++) {
        terms[i] = description->derived[i].term;
    }
    Function function = {0};
    double *values = terms ? model_values(model, parameters, error) : NULL;
    double *slopes = NULL;
    if (values && count == 0) {
        slopes = allocate(0, sizeof *slopes, error);
    } else if (values &&
               function_compile(&function, description->graph, size, terms, count, true, error)) {
        slopes = function_slopes(&function, parameters, 0, size, error);
    }
    json_t *results = slopes ? derived_json(description, values, slopes, covariance) : NULL;
    if (slopes && !results) {
        fail_memory(error);
    }
    function_free(&function);
    free(terms);
    free(values);
    free(slopes);
    return results;
}

/* ---- Yields ---- */

/* `scratch` has room for a number a bin. */
static json_t *category_json(const Category *category, const double *values, const double *total,
                             const double *errors, double *scratch, Error *error) {
    size_t bins = category->bins;
    json_t *components = json_object();
    for (size_t i = 0; i < category->component_count; i++) {
        const Component *component = &category->components[i];
        memset(scratch, 0, bins * sizeof *scratch);
        bool ok = component_add_yields(component, bins, values, scratch, NULL, error);
        components =
            json_with(components, component->name, ok ? json_of_numbers(scratch, bins) : NULL);
    }
    json_t *result =
        json_pack("{sosbsosososo}", "axes", json_of_category_axes(category), "flow",
                  category->binning && category->binning->flow, "data",
                  json_of_numbers(category->data.observed, bins), "components", components, "total",
                  json_of_numbers(total, bins), "error", json_of_numbers(errors, bins));
    const char *detail = category->data.form->detail;
    if (!detail) {
        return result;
    }
    bool ok = category_details(category, values, total, scratch, error);
    return json_with(result, detail, ok ? json_of_numbers(scratch, bins) : NULL);
}

json_t *model_postfit_yields(const Model *model, const double *parameters, const double *covariance,
                             Error *error) {
    const Description *description = model->description;
    size_t bins = description->bin_count;
    size_t size = description->parameter_count;
    double *values = model_values(model, parameters, error);
    double *total = allocate(saturating_product(bins, size + 4), sizeof *total, error);
    json_t *results = NULL;
    if (values && total && model_yields(model, parameters, 1, total, total + 4 * bins, error)) {
        double *errors = total + bins;
        for (size_t bin = 0; bin < bins; bin++) {
            errors[bin] = error_of(total + 4 * bins + bin * size, covariance, size);
        }
        results = json_object();
        for (size_t i = 0; i < description->category_count; i++) {
            const Category *category = &description->categories[i];
            size_t first = category->first_bin;
            results = json_with(results, category->name,
                                category_json(category, values, total + first, errors + first,
                                              total + 2 * bins, error));
        }
        if (!results) {
            fail_memory(error);
        }
    }
    free(values);
    free(total);
    return results;
}
