/* Data sets: their layout, the likelihood's constants, Asimov sets and toys. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fit/likelihood/bin_scales.h"
#include "fit/model/lapack.h"

enum { TABULATED_COUNTS = 4096 };

static const double LOG_TWO_PI = 1.8378770664093454835606594728112;

/* ---- Covariances ---- */

bool cholesky_of_covariance(double *matrix, size_t size, Error *error) {
    /* Published matrices are rounded, but to the same digits on both sides. */
    const double asymmetry = 1e-6;
    for (size_t i = 0; i < size; i++) {
        for (size_t j = 0; j < i; j++) {
            double scale = sqrt(fabs(matrix[i * size + i] * matrix[j * size + j]));
            if (fabs(matrix[i * size + j] - matrix[j * size + i]) > asymmetry * scale) {
                return fail_input(error, "the matrix is not symmetric: see row %zu, column %zu",
                                  i + 1, j + 1);
            }
            matrix[j * size + i] = 0;
        }
    }
    int order = (int)size;
    int info = 0;
    dpotrf_("U", &order, matrix, &order, &info, 1);
    return info == 0 ||
           fail_input(error, "the matrix is not positive definite, from row %d on", info);
}

void category_whiten(const Category *category, double *rows, size_t width) {
    for (size_t bin = 0; bin < category->bins; bin++) {
        double *row = rows + bin * width;
        const double *root = category->cholesky ? category->cholesky + bin * category->bins : NULL;
        for (size_t earlier = 0; root && earlier < bin; earlier++) {
            for (size_t k = 0; k < width; k++) {
                row[k] -= root[earlier] * rows[earlier * width + k];
            }
        }
        double sigma = root ? root[bin] : category->sigmas[bin];
        double inverse = sigma > 0 ? 1 / sigma : 0;
        for (size_t k = 0; k < width; k++) {
            row[k] *= inverse;
        }
    }
}

/* ---- Constants ---- */

/* -2 ln Poisson(n | n). Stirling's series avoids the cancellation at large n, and is good to
 * 1e-16 from 30 on. */
static double poisson_constant(double n) {
    if (n < 30) {
        return n > 0 ? 2 * (n - n * log(n) + log(tgamma(n + 1))) : 0;
    }
    double x = 1 / (n * n);
    return LOG_TWO_PI + log(n) + (1.0 / 6 - x * (1.0 / 180 - x * (1.0 / 630 - x / 840))) / n;
}

static void add_poisson_constants(const Description *description, const double *counts, size_t rows,
                                  size_t stride, size_t count, double *sums) {
    for (size_t row = 0; row < rows; row++) {
        for (size_t p = 0; p < count; p++) {
            double n = counts[row * stride + p];
            int whole = n >= 0 && n < TABULATED_COUNTS ? (int)n : 0;
            sums[p] += whole == n ? description->poisson_constants[whole] : poisson_constant(n);
        }
    }
}

void description_add_constants(const Description *description, const double *data, size_t stride,
                               size_t count, double *sums) {
    for (size_t i = 0; i < description->category_count; i++) {
        const Category *category = &description->categories[i];
        if (category->kind != LIKELIHOOD_GAUSSIAN) {
            add_poisson_constants(description, data, category->bins, stride, count, sums);
        }
        data += category->bins * stride;
    }
    for (size_t i = 0; i < description->constraint_count; i++) {
        const Constraint *constraint = &description->constraints[i];
        if (!constraint->cholesky) {
            add_poisson_constants(description, data, constraint->count, stride, count, sums);
        }
        data += constraint->count * stride;
    }
    for (size_t i = 0; i < description->category_count; i++) {
        const Category *category = &description->categories[i];
        if (category->scales_are_counted) {
            add_poisson_constants(description, data + category->first_bin * stride, category->bins,
                                  stride, count, sums);
        }
    }
    for (size_t p = 0; p < count; p++) {
        sums[p] += description->gaussian_constant;
    }
}

static double log_normalisation(const double *sigmas, size_t count, size_t step) {
    double sum = 0;
    for (size_t i = 0; sigmas && i < count; i++) {
        sum += sigmas[i * step] > 0 ? LOG_TWO_PI + 2 * log(sigmas[i * step]) : 0;
    }
    return sum;
}

/* ---- The observed data ---- */

static bool has_simulation_errors(const Description *description) {
    for (size_t i = 0; i < description->category_count; i++) {
        const Category *category = &description->categories[i];
        if (category->kind == LIKELIHOOD_POISSON_BEESTON || category->scale_errors) {
            return true;
        }
    }
    return false;
}

/* As in pyhf, a scale without an error counts as measured to 1. */
static void observe_bin_scales(Description *description, const Category *category,
                               double *centres) {
    for (size_t bin = 0; category->scale_errors && bin < category->bins; bin++) {
        double error = category->scale_errors[bin];
        centres[category->first_bin + bin] = bin_scale_unit(category->scales_are_counted, error);
        if (!category->scales_are_counted) {
            description->gaussian_constant += LOG_TWO_PI + (error > 0 ? 2 * log(error) : 0);
        }
    }
}

bool description_prepare_data(Description *description, Error *error) {
    size_t bins = description->bin_count;
    description->data_size =
        bins + description->auxiliary_count + (has_simulation_errors(description) ? bins : 0);
    double *next = arena_allocate(&description->arena, description->data_size, sizeof *next, error);
    double *table = arena_allocate(&description->arena, TABULATED_COUNTS, sizeof *table, error);
    if (!next || !table) {
        return false;
    }
    double *centres = next + bins + description->auxiliary_count;
    description->observed = next;
    description->poisson_constants = table;
    for (int n = 0; n < TABULATED_COUNTS; n++) {
        table[n] = poisson_constant(n);
    }
    for (size_t i = 0; i < description->category_count; i++) {
        const Category *category = &description->categories[i];
        memcpy(next, category->counts, category->bins * sizeof *next);
        next += category->bins;
        observe_bin_scales(description, category, centres);
        description->gaussian_constant +=
            log_normalisation(category->sigmas, category->bins, 1) +
            log_normalisation(category->cholesky, category->bins, category->bins + 1);
    }
    for (size_t i = 0; i < description->constraint_count; i++) {
        const Constraint *constraint = &description->constraints[i];
        memcpy(next, constraint->observed, constraint->count * sizeof *next);
        next += constraint->count;
        description->gaussian_constant +=
            log_normalisation(constraint->cholesky, constraint->count, constraint->count + 1);
    }
    description_add_constants(description, description->observed, 1, 1,
                              &description->observed_constant);
    return true;
}

size_t model_bin_count(const Model *model) {
    return model->description->bin_count;
}

size_t model_measurement_count(const Model *model, const double *asimov) {
    const Description *description = model->description;
    size_t count = description->bin_count + description->auxiliary_count;
    for (size_t i = 0; i < description->category_count; i++) {
        const Category *category = &description->categories[i];
        for (size_t bin = 0; !category->cholesky && bin < category->bins; bin++) {
            count -= (category->sigmas ? category->sigmas : asimov + category->first_bin)[bin] == 0;
        }
    }
    return count;
}

size_t model_data_size(const Model *model) {
    return model->description->data_size;
}

const double *model_observed(const Model *model) {
    return model->description->observed;
}

double model_saturated_twice_nll(const Model *model, const double *data) {
    double sum = 0;
    description_add_constants(model->description, data, 1, 1, &sum);
    return sum;
}

/* ---- Expected data ---- */

static bool expect_auxiliaries(const Description *description, const double *values,
                               double *expected, Error *error) {
    for (size_t i = 0; i < description->constraint_count; i++) {
        const Constraint *constraint = &description->constraints[i];
        for (size_t k = 0; k < constraint->count; k++) {
            double value = values[constraint->expected[k]];
            if (!isfinite(value) || (!constraint->cholesky && value < 0)) {
                return fail_input(error, "the constraint '%s' expects %g", constraint->name, value);
            }
            *expected++ = value;
        }
    }
    return true;
}

/* Scales have no place among the parameters: they take their best values for the observed data. */
static bool expect_bin_scales(const Model *model, const Category *category, const double *values,
                              double *yields, double *centres, Error *error) {
    bool held = model->holds_bin_scales;
    bool ok = held || category_fit_scales(category, values, yields, centres, error);
    for (size_t bin = 0; ok && bin < category->bins; bin++) {
        centres[bin] = (held ? 1 : centres[bin]) *
                       bin_scale_unit(category->scales_are_counted, category->scale_errors[bin]);
    }
    return ok;
}

/* Fails where the model is impossible, for any data or for the observed ones. */
static bool expect(const Model *model, const double *parameters, bool for_observed, double *data,
                   Error *error) {
    const Description *description = model->description;
    double *values = model_values(model, parameters, error);
    double *auxiliaries = data + description->bin_count;
    double *variances = auxiliaries + description->auxiliary_count;
    bool ok = values != NULL;
    memset(data, 0, description->data_size * sizeof *data);
    for (size_t i = 0; ok && i < description->category_count; i++) {
        const Category *category = &description->categories[i];
        double *yields = data + category->first_bin;
        bool uncertain = category->kind == LIKELIHOOD_POISSON_BEESTON;
        ok = category_add_yields(category, values, yields,
                                 uncertain ? variances + category->first_bin : NULL, error) &&
             (!category->scale_errors ||
              expect_bin_scales(model, category, values, yields, variances + category->first_bin,
                                error)) &&
             category_check_yields(category, values, yields, for_observed ? category->counts : NULL,
                                   error);
    }
    ok = ok && expect_auxiliaries(description, values, auxiliaries, error);
    free(values);
    return ok;
}

bool model_asimov(const Model *model, const double *parameters, double *data, Error *error) {
    return expect(model, parameters, false, data, error);
}

bool model_explain_impossible(const Model *model, const double *parameters, Error *error) {
    double *data = allocate(model_data_size(model), sizeof *data, error);
    if (data && expect(model, parameters, true, data, error)) {
        fail_input(error, "the likelihood is not finite at these parameter values");
    }
    free(data);
    return false;
}

/* ---- Toys ---- */

static void draw_correlated(const double *means, const double *cholesky, size_t count,
                            Random *random, double *data) {
    memcpy(data, means, count * sizeof *data);
    for (size_t column = 0; column < count; column++) {
        double deviation = random_gauss(random);
        for (size_t row = column; row < count; row++) {
            data[row] += cholesky[row * count + column] * deviation;
        }
    }
}

static void draw_category(const Category *category, const double *means, const double *variances,
                          Random *random, double *data) {
    if (category->cholesky) {
        draw_correlated(means, category->cholesky, category->bins, random, data);
        return;
    }
    for (size_t bin = 0; bin < category->bins; bin++) {
        double mean = means[bin];
        if (category->kind == LIKELIHOOD_GAUSSIAN) {
            data[bin] = mean + category->sigmas[bin] * random_gauss(random);
            continue;
        }
        /* The truth differs from the simulation by the latter's uncertainty. */
        if (variances && variances[bin] > 0 && mean > 0) {
            mean = fmax(0, mean + sqrt(variances[bin]) * random_gauss(random));
        }
        data[bin] = random_poisson(random, mean);
    }
}

void model_draw_toy(const Model *model, const double *asimov, Random *random, double *data) {
    const Description *description = model->description;
    size_t next = description->bin_count;
    const double *variances = asimov + next + description->auxiliary_count;
    for (size_t i = 0; i < description->category_count; i++) {
        const Category *category = &description->categories[i];
        size_t first = category->first_bin;
        bool uncertain = category->kind == LIKELIHOOD_POISSON_BEESTON;
        draw_category(category, asimov + first, uncertain ? variances + first : NULL, random,
                      data + first);
    }
    for (size_t i = 0; i < description->constraint_count; i++) {
        const Constraint *constraint = &description->constraints[i];
        if (constraint->cholesky) {
            draw_correlated(asimov + next, constraint->cholesky, constraint->count, random,
                            data + next);
        }
        for (size_t k = 0; !constraint->cholesky && k < constraint->count; k++) {
            data[next + k] = random_poisson(random, asimov[next + k]);
        }
        next += constraint->count;
    }
    memcpy(data + next, variances, (description->data_size - next) * sizeof *data);
    for (size_t i = 0; i < description->category_count; i++) {
        const Category *category = &description->categories[i];
        for (size_t bin = 0; category->scale_errors && bin < category->bins; bin++) {
            double *centre = &data[next + category->first_bin + bin];
            double error = category->scale_errors[bin];
            *centre = category->scales_are_counted && error > 0
                          ? random_poisson(random, *centre)
                          : *centre + error * random_gauss(random);
        }
    }
}
