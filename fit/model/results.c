/* What follows from a fit, with errors propagated through exact Jacobians. */
#include "fit/model/results.h"

#include <math.h>
#include <stdlib.h>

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

static double finite_or_nan(double value) {
    return isfinite(value) ? value : NAN;
}

static void fill_derived(const Description *description, const double *values, const double *slopes,
                         const double *covariance, Derived *derived) {
    size_t size = description->parameter_count, count = derived->count;
    for (size_t i = 0; i < count; i++) {
        const double *own = slopes + i * size;
        double sigma = error_of(own, covariance, size);
        derived->names[i] = description->derived[i].name;
        derived->values[i] = finite_or_nan(values[description->derived[i].term]);
        derived->errors[i] = finite_or_nan(sigma);
        for (size_t j = 0; j < count; j++) {
            const double *other = slopes + j * size;
            derived->correlations[i * count + j] = propagate(own, covariance, other, size) /
                                                   (sigma * error_of(other, covariance, size));
        }
    }
}

bool model_derived(const Model *model, const double *parameters, const double *covariance,
                   Derived *derived, Arena *arena, Error *error) {
    const Description *description = model->description;
    size_t count = description->derived_count, size = description->parameter_count;
    const char **names = arena_allocate(arena, count, sizeof *names, error);
    double *numbers = arena_allocate(arena, count, (count + 2) * sizeof(double), error);
    Term *terms = arena_allocate(arena, count, sizeof *terms, error);
    if (!names || !numbers || !terms) {
        return false;
    }
    *derived = (Derived){count, names, numbers, numbers + count, numbers + 2 * count};
    if (count == 0) {
        return true;
    }
    for (size_t i = 0; i < count; i++) {
        terms[i] = description->derived[i].term;
    }
    Function function = {0};
    double *values = model_values(model, parameters, error), *slopes = NULL;
    if (values &&
        function_compile(&function, description->graph, size, terms, count, true, error)) {
        slopes = function_slopes(&function, parameters, 0, size, error);
    }
    bool ok = slopes != NULL;
    if (ok) {
        fill_derived(description, values, slopes, covariance, derived);
    }
    function_free(&function);
    free(values);
    free(slopes);
    return ok;
}

/* ---- Yields ---- */

static bool split_category(CategoryYields *yields, const double *values, Arena *arena,
                           Error *error) {
    const Category *category = yields->category;
    size_t bins = category->bins, count = category->component_count;
    yields->components = arena_allocate(arena, count + 1, bins * sizeof(double), error);
    if (!yields->components) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        if (!component_add_yields(&category->components[i], bins, values,
                                  yields->components + i * bins, NULL, error)) {
            return false;
        }
    }
    if (!category->data.form->detail) {
        return true;
    }
    yields->details = yields->components + count * bins;
    return category_details(category, values, yields->total, yields->details, error);
}

bool model_postfit_yields(const Model *model, const double *parameters, const double *covariance,
                          PostfitYields *yields, Arena *arena, Error *error) {
    const Description *description = model->description;
    size_t bins = description->bin_count, size = description->parameter_count;
    yields->count = description->category_count;
    yields->categories = arena_allocate(arena, yields->count, sizeof(CategoryYields), error);
    double *total = arena_allocate(arena, 2 * bins, sizeof *total, error);
    double *values = model_values(model, parameters, error);
    double *jacobian = allocate(saturating_product(bins, size), sizeof *jacobian, error);
    bool ok = yields->categories && total && values && jacobian &&
              model_yields(model, parameters, 1, total, jacobian, error);
    for (size_t bin = 0; ok && bin < bins; bin++) {
        total[bins + bin] = error_of(jacobian + bin * size, covariance, size);
    }
    for (size_t i = 0; ok && i < yields->count; i++) {
        const Category *category = &description->categories[i];
        double *own = total + category->first_bin;
        yields->categories[i] =
            (CategoryYields){.category = category, .total = own, .error = own + bins};
        ok = split_category(&yields->categories[i], values, arena, error);
    }
    free(values);
    free(jacobian);
    return ok;
}
