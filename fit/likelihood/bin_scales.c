#include "fit/likelihood/bin_scales.h"

#include <stdlib.h>

#include "kernels/bin_terms.h"

/* Points at once: whole tiles of the CPU kernels, whose yields still fit the cache. */
enum { CHUNK = 24 };

typedef struct {
    double yield; /* with a scale of 1 */
    double share; /* the part of it that is scaled */
    double count, centre, error;
} ScaledBin;

/* Sets *scale to its best value. The deviance is convex in it, so beyond a bound the bound is best.
 * Within them this is bin_beeston(), whose notes apply. The result has no `by_variance`. */
static inline BinTerm fit_bin(ScaledBin bin, double *scale) {
    double relative = bin.error * bin.error;
    double variance = relative * bin.share * bin.share;
    *scale = bin.centre;
    if (variance > 0) {
        double excess = bin.yield + (bin.centre - 1) * bin.share - variance;
        double half = (sqrt(excess * excess + 4 * bin.count * variance) + fabs(excess)) / 2;
        double ratio = excess < 0 ? half / variance : bin.count > 0 ? bin.count / half : 0;
        double pull = 1 - ratio;
        *scale -= pull * relative * bin.share;
        if (*scale >= BIN_SCALE_LOW && *scale <= BIN_SCALE_HIGH) {
            double best = excess < 0 ? bin.count / half * variance : half;
            double logarithm = bin.count > 0 ? bin.count * log(ratio) : 0;
            return (BinTerm){2 * (best - bin.count + logarithm) + variance * pull * pull, 2 * pull,
                             0};
        }
    }
    *scale = *scale < BIN_SCALE_LOW ? BIN_SCALE_LOW : *scale;
    *scale = *scale > BIN_SCALE_HIGH ? BIN_SCALE_HIGH : *scale;
    double yield = bin.yield + (*scale - 1) * bin.share;
    /* Most bins that get here are empty, and need no logarithm. */
    BinTerm term =
        bin.count == 0 && yield >= 0 ? (BinTerm){2 * yield, 2, 0} : bin_poisson(yield, bin.count);
    term.deviance += relative > 0 ? (*scale - bin.centre) * (*scale - bin.centre) / relative : 0;
    return term;
}

/* The same for a counted scale s. With rest = yield - share, the deviance's slope times the
 * positive s (rest + s share) is a s^2 + b s + c, so the best s is where that rises through 0. */
static BinTerm fit_counted_bin(ScaledBin bin, double *scale) {
    *scale = 1;
    if (bin.error == 0) {
        return bin_poisson(bin.yield, bin.count);
    }
    double unit = bin_scale_unit(true, bin.error);
    double rest = bin.yield - bin.share;
    double a = (bin.share + unit) * bin.share;
    double b = (bin.share + unit) * rest - (bin.count + bin.centre) * bin.share;
    double c = -bin.centre * rest;
    double root = sqrt(fmax(0, b * b - 4 * a * c));
    double best = bin.share == 0 ? bin.centre / unit
                  : b > 0        ? -2 * c / (b + root)
                                 : (root - b) / (2 * a);
    *scale = fmin(fmax(best, BIN_SCALE_LOW), BIN_SCALE_HIGH);
    double yield = rest + *scale * bin.share;
    BinTerm measurement = bin_poisson(*scale * unit, bin.centre);
    if (bin.count == 0 && *scale == best && fabs(yield) < 1e-9 * fabs(rest)) {
        /* The scale holds the yield at 0, and so must answer any change in it. */
        return (BinTerm){measurement.deviance, -measurement.by_yield * unit / bin.share, 0};
    }
    BinTerm term = bin_poisson(yield, bin.count);
    term.deviance += measurement.deviance;
    return term;
}

bool category_fit_scales(const Category *category, const double *values, double *yields,
                         double *scales, Error *error) {
    double *shares = allocate(category->bins, sizeof *shares, error);
    bool ok = shares != NULL;
    for (size_t i = 0; ok && i < category->component_count; i++) {
        const Component *component = &category->components[i];
        ok = !component->takes_bin_scales ||
             component_add_yields(component, category->bins, values, shares, NULL, error);
    }
    for (size_t bin = 0; ok && bin < category->bins; bin++) {
        bool counted = category->scales_are_counted;
        double relative = category->scale_errors[bin];
        ScaledBin scaled = {yields[bin], shares[bin], category->counts[bin],
                            bin_scale_unit(counted, relative), relative};
        bool possible =
            isfinite((counted ? fit_counted_bin : fit_bin)(scaled, &scales[bin]).deviance);
        yields[bin] += (scales[bin] - 1) * shares[bin];
        /* A yield that the scale takes to 0 may be rounded below it. */
        yields[bin] = possible ? fmax(yields[bin], 0) : yields[bin];
    }
    free(shares);
    return ok;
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
        scatter(&panel->variances, panel->features + panel->yields.count, panel->bins,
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

bool upload_scaled_panel(const Backend *backend, const Panel *panel, UploadedPanel *uploaded,
                         Error *error) {
    uploaded->whole.matrix = upload_product(backend, panel, false, error);
    uploaded->transposed =
        uploaded->whole.matrix ? upload_product(backend, panel, true, error) : NULL;
    return uploaded->transposed != NULL;
}

/* ---- Evaluating ---- */

size_t scaled_panel_scratch_size(const Panel *panel) {
    return CHUNK * (4 * panel->bins + panel->program.input_count + 1);
}

typedef struct {
    const Panel *panel;
    const double *observed;
    const LikelihoodCall *call;
    const double *centres;
    size_t first, count; /* of the call's points */
} Chunk;

/* From products[point][2 bins] to the deviances, and to slopes[2 bins][point]. */
static void fit_chunk(const Chunk *chunk, const double *products, double *slopes) {
    const LikelihoodCall *call = chunk->call;
    size_t bins = chunk->panel->bins;
    double sums[CHUNK] = {0};
    bool counted = chunk->panel->scales_are_counted;
    for (size_t bin = 0; bin < bins; bin++) {
        double unit = bin_scale_unit(counted, chunk->panel->scale_errors[bin]);
        for (size_t p = 0; p < chunk->count; p++) {
            size_t place = bin * call->points.stride + chunk->first + p;
            ScaledBin scaled = {.yield = products[2 * p * bins + bin],
                                .share = products[(2 * p + 1) * bins + bin],
                                .count =
                                    chunk->centres ? call->toy_counts[place] : chunk->observed[bin],
                                .centre = chunk->centres ? chunk->centres[place] : unit,
                                .error = chunk->panel->scale_errors[bin]};
            double scale = 1;
            BinTerm term = counted ? fit_counted_bin(scaled, &scale) : fit_bin(scaled, &scale);
            sums[p] += term.deviance;
            slopes[bin * chunk->count + p] = term.by_yield;
            slopes[(bins + bin) * chunk->count + p] = term.by_yield * (scale - 1);
        }
    }
    for (size_t p = 0; p < chunk->count; p++) {
        call->deviance[chunk->first + p] = sums[p];
    }
}

bool scaled_panel_likelihood(const Upload *upload, const Model *model, size_t index,
                             const LikelihoodCall *call, const double *centres, double *scratch,
                             Error *error) {
    const Panel *panel = &model->panels[index];
    const UploadedPanel *uploaded = &upload->panels[index];
    size_t inputs = panel->program.input_count;
    size_t stride = call->points.stride;
    double *slopes = scratch + 2 * panel->bins * CHUNK;
    double *gradient = slopes + 2 * panel->bins * CHUNK;
    Chunk chunk = {panel, model->description->observed + panel->first_bin, call, centres, 0, 0};
    KernelError failure;
    for (; chunk.first < call->points.count; chunk.first += CHUNK) {
        size_t left = call->points.count - chunk.first;
        chunk.count = left < CHUNK ? left : CHUNK;
        PointBatch points = {call->points.inputs + chunk.first, stride, chunk.count};
        if (!upload->backend->contract(uploaded->whole.matrix, points, scratch, 1, &failure)) {
            return fail_kernel(error, &failure);
        }
        fit_chunk(&chunk, scratch, slopes);
        if (!call->gradient) {
            continue;
        }
        points = (PointBatch){slopes, chunk.count, chunk.count};
        if (!upload->backend->contract(uploaded->transposed, points, gradient, 1, &failure)) {
            return fail_kernel(error, &failure);
        }
        for (size_t i = 0; i < inputs; i++) {
            for (size_t p = 0; p < chunk.count; p++) {
                call->gradient[i * stride + chunk.first + p] = gradient[p * (inputs + 1) + 1 + i];
            }
        }
    }
    return true;
}
