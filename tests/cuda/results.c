#include "results.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "kernels/reference.h"
#include "kernels/spec.h"

/* The terms of a sum are of order 1 to 1e4, and here thousands of them may cancel. */
static const double RELATIVE_ROUNDING = 1e-12, ABSOLUTE_ROUNDING = 1e-9;

enum { THREADS = 2 };

static double *append(Results *results, size_t count) {
    double *values = zeroed(results->count + count, sizeof *values);
    if (results->count > 0) {
        memcpy(values, results->values, results->count * sizeof *values);
    }
    free(results->values);
    *results = (Results){values, results->count + count};
    return values + results->count - count;
}

static bool append_likelihood(const Backend *backend, const KernelMatrix *matrix,
                              const Problem *problem, int which, Results *results,
                              KernelError *error) {
    DataSpec spec = {which == DO_GAUSSIAN  ? LIKELIHOOD_GAUSSIAN
                     : which == DO_BEESTON ? LIKELIHOOD_POISSON_BEESTON
                                           : LIKELIHOOD_POISSON,
                     problem->counts, problem->weights};
    size_t stride = problem->points.stride;
    double *out = append(results, (1 + problem->matrix.program.input_count) * stride);
    LikelihoodCall call = {problem->points, which >= DO_BEESTON ? problem->toy_counts : NULL, out,
                           which == DO_POISSON ? NULL : out + stride};
    KernelData *data = backend->upload_data(matrix, &spec, error);
    bool ok = data && backend->likelihood(matrix, data, &call, THREADS, error);
    backend->free_data(data);
    return ok;
}

bool results_of_matrix(const Backend *backend, const KernelMatrix *matrix, const Problem *problem,
                       int work, Results *results, KernelError *error) {
    PointBatch points = problem->points;
    size_t cells = points.count * problem->matrix.bins;
    bool ok = true;
    if (work & DO_CONTRACT) {
        ok = backend->contract(matrix, points, append(results, cells), THREADS, error) &&
             (!problem->squares ||
              backend->contract_squares(matrix, points, append(results, cells), THREADS, error));
    }
    for (int which = DO_POISSON; ok && which <= DO_TOYS; which *= 2) {
        ok = !(work & which) || append_likelihood(backend, matrix, problem, which, results, error);
    }
    return ok;
}

bool results_of(const Backend *backend, const Problem *problem, int work, Results *results,
                KernelError *error) {
    KernelMatrix *matrix = backend->upload_matrix(backend, &problem->matrix, error);
    bool ok = matrix && results_of_matrix(backend, matrix, problem, work, results, error);
    backend->free_matrix(matrix);
    return ok;
}

bool results_are_identical(Results first, Results second) {
    return first.count == second.count &&
           memcmp(first.values, second.values, first.count * sizeof(double)) == 0;
}

bool results_match_reference(Results results, const Problem *problem, int work,
                             KernelError *error) {
    Results expected = {0};
    Backend *reference = reference_backend_open(error);
    bool ok = reference && results_of(reference, problem, work, &expected, error) &&
              (results.count == expected.count || kernel_fail(error, "results are missing"));
    for (size_t i = 0; ok && i < expected.count; i++) {
        double tolerance = RELATIVE_ROUNDING * fabs(expected.values[i]) + ABSOLUTE_ROUNDING;
        ok = (isfinite(tolerance) && fabs(results.values[i] - expected.values[i]) <= tolerance) ||
             kernel_fail(error, "%zu bins, %zu features: result %zu is %.17g, not %.17g",
                         problem->shape.bins, problem->shape.features, i, results.values[i],
                         expected.values[i]);
    }
    free(expected.values);
    backend_close(reference);
    return ok;
}

bool shape_matches_reference(const Backend *backend, Shape shape, int work, KernelError *error) {
    Problem problem = problem_create(shape, COUNTS_WHOLE);
    Results results = {0};
    bool ok = results_of(backend, &problem, work, &results, error) &&
              results_match_reference(results, &problem, work, error);
    free(results.values);
    problem_free(&problem);
    return ok;
}
