#include "fit/model/small/directions.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_SAMPLES = 1024, MOST_SAMPLED_FEATURES = 128 };

/* A Gram matrix holds nothing smaller than this share of a unit vector. */
static const double FINEST_SHARE = 3e-7;
static const double COARSEST_SHARE = 3e-3;

double model_cost(const Model *model, bool observed_data) {
    /* A logarithm, the copying of a datum, and a term of the graph, in multiply-adds. */
    const double logarithm = 40, datum = 25, term = 4;
    double cost = 6 * term * (double)(model->input_count + model->description->auxiliary_count);
    for (size_t i = 0; i < model->panel_count; i++) {
        const Panel *panel = &model->panels[i];
        bool counts = panel->form->counts_events;
        double columns = (double)(panel->yields.count + panel->second.count);
        double rows = (double)panel->bins;
        if (observed_data && !counts) {
            rows = fmin(rows, columns + 1);
        }
        cost += 3 * term * (double)panel->program.step_count;
        cost += 3 * (double)panel_row_numbers(panel);
        cost += rows * (2 * columns + counts * logarithm + !observed_data * datum);
    }
    return cost;
}

SamplePoints samples_for_directions(const Model *model, SamplePoints samples) {
    size_t features = smaller(2 * model_feature_count(model) + 8, MOST_SAMPLED_FEATURES);
    samples.count = smaller(samples.count, features + 2 * model_parameter_count(model));
    return samples;
}

size_t model_sample_count(const Model *model) {
    if (model_feature_count(model) >= LEAST_FEATURES / 2) {
        return MOST_SAMPLES;
    }
    return samples_for_directions(model, (SamplePoints){.count = MOST_SAMPLES}).count;
}

/* The inputs[input_count + 1][samples] of the panels' kernels. */
static double *kernel_inputs(const Model *model, SamplePoints samples, Arena *arena, Error *error) {
    size_t all = model_parameter_count(model);
    double *known = arena_allocate(arena, all + model->description->auxiliary_count,
                                   samples.count * sizeof(double), error);
    if (!known) {
        return NULL;
    }
    transpose(samples.points, samples.count, all, known);
    return program_results(model->forward, known, samples.count, model->input_count + 1, error);
}

/* Panels of counts are uploaded as they are, which saves model_yields a second copy of them. */
static bool contract_counts(const Model *model, SamplePoints samples, double *yields, Arena *arena,
                            Error *error) {
    size_t count = samples.count, bins = model_bin_count(model);
    const UploadedPanel *uploaded = pool_panels(model, 0, error);
    double *inputs = uploaded ? kernel_inputs(model, samples, arena, error) : NULL;
    bool ok = inputs != NULL;
    for (size_t i = 0; ok && i < model->panel_count; i++) {
        const Panel *panel = &model->panels[i];
        PointBatch points = {inputs + panel->first_input * count, count, count};
        double *own = allocate(count * panel->bins, sizeof *own, error);
        KernelError failure = {0};
        ok = own && (uploaded[i].backend->contract(uploaded[i].whole.matrix, points, own,
                                                   model->context.threads, &failure) ||
                     fail_kernel(error, &failure));
        for (size_t s = 0; ok && s < count; s++) {
            memcpy(yields + s * bins + panel->first_bin, own + s * panel->bins,
                   panel->bins * sizeof *own);
        }
        free(own);
    }
    free(inputs);
    return ok;
}

double *sample_yields(const Model *model, SamplePoints samples, Arena *arena, Error *error) {
    double *yields =
        arena_allocate(arena, samples.count, model_bin_count(model) * sizeof(double), error);
    bool counts = true;
    for (size_t i = 0; i < model->panel_count; i++) {
        counts &= model->panels[i].form == &POISSON_FORM;
    }
    if (!yields ||
        !(counts ? contract_counts(model, samples, yields, arena, error)
                 : model_yields(model, samples.points, samples.count, yields, NULL, error))) {
        return NULL;
    }
    return yields;
}

double *multiply(const Model *model, const double *left, size_t rows, size_t inner,
                 const double *right, size_t columns, Arena *arena, Error *error) {
    const Backend *backend = model->shared->backend;
    double *product = arena_allocate(arena, columns, rows * sizeof(double), error);
    if (!product) {
        return NULL;
    }
    KernelError failure = {0};
    KernelMatrix *matrix = backend_upload_plain(backend, left, rows, inner, &failure);
    bool ok = matrix && backend->contract(matrix, (PointBatch){right, columns, columns}, product,
                                          model->context.threads, &failure);
    backend->free_matrix(matrix);
    if (!ok) {
        fail_kernel(error, &failure);
        return NULL;
    }
    return product;
}

double *transposed(const double *matrix, size_t rows, size_t columns, Arena *arena, Error *error) {
    double *result = matrix ? arena_allocate(arena, rows, columns * sizeof(double), error) : NULL;
    if (result) {
        transpose(matrix, rows, columns, result);
    }
    return result;
}

/* Makes a unit vector of (yields - centre) * weights, or zeros if there is none. Returns the length
 * that it had. */
static double unit_change(const double *yields, const double *centre, const double *weights,
                          size_t bins, double *change) {
    double squares = 0;
    for (size_t bin = 0; bin < bins; bin++) {
        change[bin] = (yields[bin] - (centre ? centre[bin] : 0)) * weights[bin];
        squares += change[bin] * change[bin];
    }
    bool usable = squares > 1e-12 && isfinite(squares);
    double factor = usable ? 1 / sqrt(squares) : 0;
    for (size_t bin = 0; bin < bins; bin++) {
        change[bin] = usable ? change[bin] * factor : 0;
    }
    return usable ? sqrt(squares) : 0;
}

/* Gram-Schmidt with pivoting, on the vectors' Gram matrix, which it spoils. Row k of `mixtures`,
 * [count][count], becomes the k-th orthonormal vector as a sum of the given ones. */
static size_t orthonormalise(double *gram, size_t count, double least_share, double *mixtures,
                             double *overlaps) {
    for (size_t rank = 0;; rank++) {
        size_t pivot = 0;
        for (size_t i = 1; i < count; i++) {
            pivot = gram[i * (count + 1)] > gram[pivot * (count + 1)] ? i : pivot;
        }
        /* The centre comes first, so that its yields are exact. */
        pivot = rank == 0 && gram[0] > 0 ? 0 : pivot;
        double length = sqrt(fmax(0, gram[pivot * (count + 1)]));
        if (rank == count || length <= least_share) {
            return rank;
        }
        double *mixture = mixtures + rank * count, *overlap = overlaps + rank * count;
        mixture[pivot] = 1 / length;
        memcpy(overlap, gram + pivot * count, count * sizeof(double));
        for (size_t k = 0; k < rank; k++) {
            double known = overlaps[k * count + pivot];
            for (size_t i = 0; i < count; i++) {
                overlap[i] -= i == pivot ? 0 : known * overlaps[k * count + i];
                mixture[i] -= known / length * mixtures[k * count + i];
            }
        }
        for (size_t i = 0; i < count; i++) {
            /* Rows of vectors that are used up hold a diagonal that no longer means anything. */
            overlap[i] = gram[i * (count + 1)] > 0 ? overlap[i] / length : 0;
            gram[i * (count + 1)] -= overlap[i] * overlap[i];
        }
        gram[pivot * (count + 1)] = 0;
    }
}

static bool weigh_directions(Directions *directions, const double *orthonormal,
                             const double *weights, Arena *arena, Error *error) {
    size_t rank = directions->rank, bins = directions->bins;
    directions->projector = arena_allocate(arena, rank, bins * sizeof(double), error);
    directions->basis = arena_allocate(arena, bins, rank * sizeof(double), error);
    if (!orthonormal || !directions->projector || !directions->basis) {
        return false;
    }
    for (size_t bin = 0; bin < bins; bin++) {
        double sigma = weights[bin] > 0 ? 1 / weights[bin] : 0;
        for (size_t k = 0; k < rank; k++) {
            directions->projector[k * bins + bin] = orthonormal[bin * rank + k] * weights[bin];
            directions->basis[bin * rank + k] = orthonormal[bin * rank + k] * sigma;
        }
    }
    return true;
}

bool directions_find(Directions *directions, const Model *model, const double *yields,
                     size_t sample_count, size_t stride, const double *variances, size_t bins,
                     double accuracy, Arena *arena, Error *error) {
    size_t count = sample_count;
    Arena scratch = {0};
    double *weights = arena_allocate(&scratch, count + 1, bins * sizeof(double), error);
    double *mixtures = arena_allocate(&scratch, 2 * count, count * sizeof(double), error);
    if (!weights || !mixtures) {
        arena_free(&scratch);
        return false;
    }
    for (size_t bin = 0; bin < bins; bin++) {
        weights[bin] = variances[bin] > 0 ? 1 / sqrt(variances[bin]) : 0;
    }
    double *changes = weights + bins, size = unit_change(yields, NULL, weights, bins, changes);
    for (size_t s = 1; s < count; s++) {
        unit_change(yields + s * stride, yields, weights, bins, changes + s * bins);
    }
    const double *by_bin = transposed(changes, count, bins, &scratch, error);
    double *gram =
        by_bin ? multiply(model, changes, count, bins, by_bin, count, &scratch, error) : NULL;
    bool ok = gram != NULL;
    if (ok) {
        double share = fmin(COARSEST_SHARE, fmax(FINEST_SHARE, accuracy / size));
        /* Yields that are all 0 get one direction of zeros, since a matrix needs a row. */
        size_t rank =
            larger(1, orthonormalise(gram, count, share, mixtures, mixtures + count * count));
        *directions = (Directions){.rank = rank, .bins = bins};
        const double *orthonormal =
            multiply(model, mixtures, rank, count, changes, bins, &scratch, error);
        ok = weigh_directions(directions, orthonormal, weights, arena, error);
    }
    arena_free(&scratch);
    return ok;
}

double *directions_project_panel(const Directions *directions, const Model *model,
                                 const Panel *panel, size_t first, Arena *arena, Error *error) {
    size_t rank = directions->rank, bins = panel->bins;
    double *part = arena_allocate(arena, rank, bins * sizeof(double), error);
    if (!part) {
        return NULL;
    }
    for (size_t k = 0; k < rank; k++) {
        memcpy(part + k * bins, directions->projector + k * directions->bins + first,
               bins * sizeof(double));
    }
    return multiply(model, part, rank, bins, panel->yields.values, panel->yields.count, arena,
                    error);
}
