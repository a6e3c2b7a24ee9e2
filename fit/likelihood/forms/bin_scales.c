/* Counts with a measured scale in each bin, which never reaches the minimiser; see bin_terms.h. A
 * data set holds each scale's measurement: a centre in the Gaussian form, a count in the other. The
 * back end makes the products, and the terms between them are worked out here. */
#include <stdlib.h>

#include "fit/likelihood/forms/poisson.h"
#include "kernels/bin_terms.h"

/* Points at once: whole tiles of the CPU kernels, whose yields still fit the cache. */
enum { CHUNK = 24 };

static inline BinTerm fit_bin(const Observation *observation, ScaledBin bin, double *scale) {
    if (observation->form == &COUNTED_SCALE_FORM) {
        return bin_counted_scale(bin, scale);
    }
    return bin_gaussian_scale(bin, scale);
}

/* The measurement that a scale of 1 expects. As in pyhf, that is 1 for a bin without an error. */
static double unit_of(const Observation *observation, size_t bin) {
    double error = observation->scale_errors[bin];
    return observation->form == &COUNTED_SCALE_FORM && error > 0 ? 1 / (error * error) : 1;
}

/* The best scale for the observed data, with *yield changed to match. */
static double fit_observed(const Observation *observation, size_t bin, double share,
                           double *yield) {
    ScaledBin scaled = {*yield, share, observation->observed[bin], unit_of(observation, bin),
                        observation->scale_errors[bin]};
    double scale = 1;
    bool possible = isfinite(fit_bin(observation, scaled, &scale).deviance);
    *yield += (scale - 1) * share;
    /* A yield that the scale takes to 0 may be rounded below it. */
    *yield = possible ? fmax(*yield, 0) : *yield;
    return scale;
}

static void observe(const Observation *observation, double *data) {
    for (size_t bin = 0; bin < observation->count; bin++) {
        data[observation->first_simulated + bin] = unit_of(observation, bin);
    }
}

/* Scales have no place among the parameters: they take their best values for the observed data. */
static void expect(const Observation *observation, const double *shares, bool held, double *data) {
    double *yields = data + observation->first;
    for (size_t bin = 0; bin < observation->count; bin++) {
        double scale = held ? 1 : fit_observed(observation, bin, shares[bin], &yields[bin]);
        data[observation->first_simulated + bin] = scale * unit_of(observation, bin);
    }
}

static void draw(const Observation *observation, Random *random, double *data) {
    double *centres = data + observation->first_simulated;
    for (size_t bin = 0; bin < observation->count; bin++) {
        double error = observation->scale_errors[bin];
        if (observation->form == &COUNTED_SCALE_FORM && error > 0) {
            centres[bin] = random_poisson(random, centres[bin]);
        } else {
            centres[bin] += error * random_gauss(random);
        }
    }
}

/* As in pyhf, a scale without an error counts as measured to 1. */
static void normalise_centres(const Observation *observation, double *sum) {
    for (size_t bin = 0; bin < observation->count; bin++) {
        double error = observation->scale_errors[bin];
        *sum += LOG_TWO_PI + (error > 0 ? 2 * log(error) : 0);
    }
}

static void add_count_constants(const Observation *observation, DataSets sets, double *sums) {
    poisson_add_rows(sets, observation->first_simulated, observation->count, sums);
}

static void describe(const Observation *observation, const double *yields, const double *shares,
                     double *scales) {
    for (size_t bin = 0; bin < observation->count; bin++) {
        scales[bin] = fit_observed(observation, bin, shares[bin], &(double){yields[bin]});
    }
}

/* ---- Uploading. The panel's features are its inputs, and its second product the shares. ---- */

/* Adds the columns to matrix[bin * bin_step + feature * feature_step]. */
static void scatter(const Columns *columns, const uint32_t *features, size_t bins, double *matrix,
                    size_t bin_step, size_t feature_step) {
    for (size_t bin = 0; bin < bins; bin++) {
        for (size_t k = 0; k < columns->count; k++) {
            matrix[bin * bin_step + features[k] * feature_step] +=
                columns->values[bin * columns->count + k];
        }
    }
}

/* Forwards, the constant 1 and the inputs give the yields and then the shares. Backwards, the
 * derivatives by those give the derivatives by the former. */
static KernelMatrix *upload_product(const Backend *backend, const Panel *panel, bool backwards,
                                    Error *error) {
    size_t values = 1 + panel->program.input_count;
    size_t rows = 2 * panel->bins;
    size_t columns = backwards ? rows : values;
    double *entries = allocate(saturating_product(rows, values), sizeof *entries, error);
    KernelMatrix *matrix = NULL;
    if (entries) {
        size_t bin_step = backwards ? 1 : values;
        size_t feature_step = backwards ? rows : 1;
        scatter(&panel->yields, panel->features, panel->bins, entries, bin_step, feature_step);
        scatter(&panel->second, panel->features + panel->yields.count, panel->bins,
                entries + panel->bins * bin_step, bin_step, feature_step);
        KernelError failure = {0};
        matrix = backend_upload_plain(backend, entries, backwards ? values : rows, columns,
                                      !backwards, &failure);
        if (!matrix) {
            fail_kernel(error, &failure);
        }
    }
    free(entries);
    return matrix;
}

static bool upload(const Backend *backend, const Panel *panel, UploadedPanel *uploaded,
                   Error *error) {
    uploaded->whole.matrix = upload_product(backend, panel, false, error);
    uploaded->transposed =
        uploaded->whole.matrix ? upload_product(backend, panel, true, error) : NULL;
    return uploaded->transposed != NULL;
}

/* ---- Evaluating ---- */

static size_t host_workspace(const Panel *panel) {
    return CHUNK * (4 * panel->bins + panel->program.input_count + 1);
}

/* From products[point][2 bins] to the deviances, and to slopes[2 bins][point], for the `count`
 * points from `first`. */
static void fit_chunk(const Panel *panel, const PanelCall *call, size_t first, size_t count,
                      const double *products, double *slopes) {
    const Observation *observation = panel->observation;
    size_t bins = panel->bins;
    const double *data = call->data ? call->data + first : panel->observed;
    size_t stride = call->data ? call->data_stride : 1, step = call->data != NULL;
    double sums[CHUNK] = {0};
    for (size_t bin = 0; bin < bins; bin++) {
        size_t own = panel->first_bin - observation->first + bin;
        const double *counts = data + (observation->first + own) * stride;
        const double *centres = data + (observation->first_simulated + own) * stride;
        for (size_t p = 0; p < count; p++) {
            ScaledBin scaled = {products[2 * p * bins + bin], products[(2 * p + 1) * bins + bin],
                                counts[p * step], centres[p * step],
                                observation->scale_errors[own]};
            double scale = 1;
            BinTerm term = fit_bin(observation, scaled, &scale);
            sums[p] += term.deviance;
            slopes[bin * count + p] = term.by_yield;
            slopes[(bins + bin) * count + p] = term.by_yield * (scale - 1);
        }
    }
    for (size_t p = 0; p < count; p++) {
        call->kernel.deviance[first + p] = sums[p];
    }
}

static bool evaluate(const Panel *panel, const UploadedPanel *uploaded, const PanelCall *call,
                     Error *error) {
    const Backend *backend = uploaded->backend;
    PointBatch all = call->kernel.points;
    size_t inputs = panel->program.input_count;
    double *products = call->workspace;
    double *slopes = products + 2 * panel->bins * CHUNK;
    double *gradient = slopes + 2 * panel->bins * CHUNK;
    KernelError failure;
    for (size_t first = 0; first < all.count; first += CHUNK) {
        size_t count = smaller(CHUNK, all.count - first);
        PointBatch points = {all.inputs + first, all.stride, count};
        if (!backend->contract(uploaded->whole.matrix, points, products, 1, &failure)) {
            return fail_kernel(error, &failure);
        }
        fit_chunk(panel, call, first, count, products, slopes);
        if (!call->kernel.gradient) {
            continue;
        }
        points = (PointBatch){slopes, count, count};
        if (!backend->contract(uploaded->transposed, points, gradient, 1, &failure)) {
            return fail_kernel(error, &failure);
        }
        for (size_t i = 0; i < inputs; i++) {
            for (size_t p = 0; p < count; p++) {
                call->kernel.gradient[i * all.stride + first + p] =
                    gradient[p * (inputs + 1) + 1 + i];
            }
        }
    }
    return true;
}

static const SimulationForm CENTRES = {.observe = observe, .draw = draw, .expect = expect};
static const SimulationForm COUNTS = {
    .observe = observe, .add_constants = add_count_constants, .draw = draw, .expect = expect};

const LikelihoodForm GAUSSIAN_SCALE_FORM = {.name = "poisson",
                                            .kind = LIKELIHOOD_POISSON,
                                            .counts_events = true,
                                            .second = SECOND_SHARES,
                                            .simulation = &CENTRES,
                                            .normalise = normalise_centres,
                                            .add_constants = poisson_add_constants,
                                            .informs = poisson_informs,
                                            .draw = poisson_draw,
                                            .upload = upload,
                                            .evaluate = evaluate,
                                            .host_workspace = host_workspace,
                                            .detail = "bin_scales",
                                            .describe = describe};

const LikelihoodForm COUNTED_SCALE_FORM = {.name = "poisson",
                                           .kind = LIKELIHOOD_POISSON,
                                           .counts_events = true,
                                           .second = SECOND_SHARES,
                                           .simulation = &COUNTS,
                                           .add_constants = poisson_add_constants,
                                           .informs = poisson_informs,
                                           .draw = poisson_draw,
                                           .upload = upload,
                                           .evaluate = evaluate,
                                           .host_workspace = host_workspace,
                                           .detail = "bin_scales",
                                           .describe = describe};
