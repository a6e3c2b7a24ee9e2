#include "conformance.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernels/reference.h"
#include "kernels/spec.h"
#include "problem.h"

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

/* Sums of thousands of terms in different orders agree to this, relative to their terms' size. */
static const double ROUNDING = 2e-13;
/* Fills the outputs beforehand, to show what a back end wrote. */
static const double UNTOUCHED = -12345.678;

typedef struct {
    const Backend *backend, *reference;
    double size;
    KernelError *error;
} Suite;

typedef enum { WANT_YIELDS, WANT_SQUARES, WANT_DEVIANCE, WANT_GRADIENT } Want;

typedef struct {
    Want want;
    LikelihoodKind kind;
    bool toys;
    int threads;
    size_t piece; /* points a call; 0 for all at once */
} Job;

/* The yields or squares, or else the deviances and then the gradient, each with the points' stride.
 */
typedef struct {
    double *values;
    size_t count;
} Output;

static const LikelihoodKind KINDS[] = {LIKELIHOOD_POISSON, LIKELIHOOD_GAUSSIAN,
                                       LIKELIHOOD_POISSON_BEESTON};

/* ---- Running and comparing ---- */

static bool run_pieces(const Backend *backend, const KernelMatrix *matrix, const KernelData *data,
                       const Problem *problem, Job job, double *values, KernelError *error) {
    size_t total = problem->points.count, stride = problem->points.stride, first = 0;
    size_t rows = problem->matrix.bins;
    int threads = job.threads ? job.threads : 1;
    bool ok = true;
    do {
        size_t count = job.piece && job.piece < total - first ? job.piece : total - first;
        PointBatch points = {problem->inputs + first, stride, count};
        if (job.want == WANT_YIELDS) {
            ok = backend->contract(matrix, points, values + first * rows, threads, error);
        } else if (job.want == WANT_SQUARES) {
            ok = backend->contract_squares(matrix, points, values + first * rows, threads, error);
        } else {
            LikelihoodCall call = {points, job.toys ? problem->toy_counts + first : NULL,
                                   values + first,
                                   job.want == WANT_GRADIENT ? values + stride + first : NULL};
            ok = backend->likelihood(matrix, data, &call, threads, error);
        }
        first += count;
    } while (ok && first < total);
    return ok;
}

/* The caller frees the output's values, also after a failure. */
static bool run_job(const Backend *backend, const Problem *problem, Job job, Output *output,
                    KernelError *error) {
    const MatrixSpec *spec = &problem->matrix;
    bool fitting = job.want >= WANT_DEVIANCE;
    output->count = problem->points.stride * (fitting ? 1 + spec->program.input_count : spec->bins);
    output->values = zeroed(output->count, sizeof(double));
    for (size_t i = 0; i < output->count; i++) {
        output->values[i] = UNTOUCHED;
    }
    KernelMatrix *matrix = backend->upload_matrix(backend, spec, error);
    DataSpec data_spec = {job.kind, problem->counts,
                          kind_has_weights(job.kind) ? problem->weights : NULL};
    KernelData *data = matrix && fitting ? backend->upload_data(matrix, &data_spec, error) : NULL;
    bool ok = matrix && (data || !fitting) &&
              run_pieces(backend, matrix, data, problem, job, output->values, error);
    backend->free_data(data);
    backend->free_matrix(matrix);
    return ok;
}

static bool differ(const Suite *suite, const Problem *problem, Job job, size_t index, double actual,
                   double expected) {
    static const char *const wants[] = {"yields", "squares", "deviance", "gradient"};
    return kernel_fail(suite->error,
                       "%s (kind %d%s, %d threads, pieces of %zu) of %zu bins, %zu features, %zu "
                       "points: output %zu is %.17g, not %.17g",
                       wants[job.want], (int)job.kind, job.toys ? ", toys" : "", job.threads,
                       job.piece, problem->shape.bins, problem->shape.features,
                       problem->shape.points, index, actual, expected);
}

/* The size of the terms that add up to an output, beyond that of the output itself. */
static double term_size(const Problem *problem, Job job, const Output *expected, size_t index) {
    double features = (double)problem->shape.features, size = 0;
    if (job.want < WANT_DEVIANCE) {
        return job.want == WANT_SQUARES ? 10 * features * features : 10 * features;
    }
    size_t stride = problem->points.stride, point = index % stride;
    for (size_t b = 0; b < problem->shape.bins; b++) {
        size += 4 * (job.toys ? problem->toy_counts[b * stride + point] : problem->counts[b]);
    }
    return size + fabs(expected->values[point]);
}

static bool matches_reference(const Suite *suite, const Problem *problem, Job job) {
    Output actual = {0}, expected = {0};
    bool ok = run_job(suite->reference, problem, job, &expected, suite->error) &&
              run_job(suite->backend, problem, job, &actual, suite->error);
    for (size_t i = 0; ok && i < actual.count; i++) {
        double a = actual.values[i], e = expected.values[i];
        if (a != e) {
            double tolerance = ROUNDING * (fabs(e) + term_size(problem, job, &expected, i));
            ok = (e != UNTOUCHED && isfinite(tolerance) && fabs(a - e) <= tolerance) ||
                 differ(suite, problem, job, i, a, e);
        }
    }
    free(actual.values);
    free(expected.values);
    return ok;
}

static bool same_bits(const Suite *suite, const Problem *problem, Job plain, Job varied) {
    Output actual = {0}, expected = {0};
    bool ok = run_job(suite->backend, problem, plain, &expected, suite->error) &&
              run_job(suite->backend, problem, varied, &actual, suite->error);
    for (size_t i = 0; ok && i < actual.count; i++) {
        ok = actual.values[i] == expected.values[i] ||
             differ(suite, problem, varied, i, actual.values[i], expected.values[i]);
    }
    free(actual.values);
    free(expected.values);
    return ok;
}

static bool likelihoods_match(const Suite *suite, const Problem *problem, LikelihoodKind kind) {
    bool ok = true;
    for (int variant = 0; ok && variant < 4; variant++) {
        Job job = {variant % 2 ? WANT_GRADIENT : WANT_DEVIANCE, kind, variant >= 2, 1, 0};
        ok = matches_reference(suite, problem, job);
    }
    return ok;
}

static bool all_likelihoods_match(const Suite *suite, const Problem *problem) {
    bool ok = true;
    for (size_t k = 0; ok && k < LENGTH(KINDS); k++) {
        ok = likelihoods_match(suite, problem, KINDS[k]);
    }
    return ok;
}

/* Cuts the points down to the suite's size. False if even one is too much. */
static bool afford(const Suite *suite, Shape *shape) {
    size_t columns = shape->squares ? triangle_size(shape->features) : shape->features;
    /* A bin's term costs about as much as ten columns. */
    size_t work = shape->bins * (columns + shape->variances + 10);
    size_t affordable = (size_t)(suite->size / (double)work);
    shape->points = shape->points < affordable ? shape->points : affordable;
    return shape->points > 0;
}

/* ---- The cases ---- */

static bool contractions(const Suite *suite) {
    static const Shape shapes[] = {
        {.bins = 1, .features = 1, .points = 1},
        {.bins = 1, .features = 50, .points = 301},
        {.bins = 3, .features = 4, .points = 1031, .inputs = 2},
        {.bins = 21, .features = 3, .points = 9, .inputs = 1, .squares = true},
        {.bins = 25, .features = 9, .points = 35, .inputs = 4, .squares = true},
        {.bins = 66, .features = 17, .points = 7},
        {.bins = 94, .features = 21, .points = 11, .inputs = 6, .squares = true},
        {.bins = 13, .features = 263, .points = 21, .inputs = 9},
        {.bins = 288, .features = 50, .points = 133, .inputs = 20},
        {.bins = 601, .features = 5, .points = 2, .inputs = 3, .squares = true},
        {.bins = 211, .features = 31, .points = 19, .inputs = 5, .categories = 4, .squares = true},
        {.bins = 197, .features = 23, .points = 19, .inputs = 4, .squares = true},
        {.bins = 709, .features = 531, .points = 301, .inputs = 7},
        {.bins = 74, .features = 391, .points = 547, .categories = 2},
    };
    bool ok = true;
    for (size_t s = 0; ok && s < LENGTH(shapes); s++) {
        Shape shape = shapes[s];
        if (afford(suite, &shape)) {
            Problem problem = problem_create(shape, COUNTS_WHOLE);
            for (size_t i = 0; i < shape.bins * shape.features; i += 3) {
                problem.yields[i] *= -1;
            }
            ok =
                matches_reference(suite, &problem, (Job){.want = WANT_YIELDS}) &&
                (!shape.squares || matches_reference(suite, &problem, (Job){.want = WANT_SQUARES}));
            problem_free(&problem);
        }
    }
    return ok;
}

static bool likelihoods(const Suite *suite) {
    static const Shape shapes[] = {
        {.bins = 1, .features = 1, .points = 1, .variances = 1},
        {.bins = 2, .features = 3, .points = 67, .inputs = 2},
        {.bins = 23, .features = 4, .points = 261, .inputs = 2, .variances = 2},
        {.bins = 41, .features = 11, .points = 13, .variances = 5},
        {.bins = 288, .features = 4, .points = 19, .inputs = 2, .variances = 1},
        {.bins = 288, .features = 61, .points = 10, .inputs = 23, .variances = 7},
        {.bins = 19, .features = 301, .points = 43, .inputs = 8, .variances = 140},
        {.bins = 1013, .features = 8, .points = 3, .inputs = 3, .variances = 4},
        {.bins = 419, .features = 37, .points = 6, .inputs = 9, .variances = 9, .categories = 5},
        {.bins = 331, .features = 419, .points = 275, .inputs = 11, .variances = 3},
    };
    bool ok = true;
    for (size_t s = 0; ok && s < LENGTH(shapes); s++) {
        Shape shape = shapes[s];
        for (int style = 0; ok && style <= COUNTS_SPARSE && afford(suite, &shape); style++) {
            Problem problem = problem_create(shape, (CountStyle)style);
            /* Only Poisson has much to gain from treating counts specially. */
            ok = style == (int)(s % 3)
                     ? all_likelihoods_match(suite, &problem)
                     : matches_reference(suite, &problem, (Job){.want = WANT_DEVIANCE});
            problem_free(&problem);
        }
    }
    return ok;
}

/* Point 0 is the centre, and points 2i + 1 and 2i + 2 step to either side along input i. */
static bool gradients_match_differences(const Suite *suite) {
    enum { INPUTS = 4 };
    const double step = 1e-5;
    Shape shape = {29, 9, 1 + 2 * INPUTS, .inputs = INPUTS, .variances = 3};
    Problem problem = problem_create(shape, COUNTS_WHOLE);
    size_t stride = problem.points.stride;
    for (size_t i = 0; i < INPUTS; i++) {
        double *input = problem.inputs + i * stride;
        for (size_t p = 1; p < shape.points; p++) {
            input[p] = input[0] + (p == 2 * i + 1 ? step : p == 2 * i + 2 ? -step : 0);
        }
    }
    bool ok = true;
    for (size_t k = 0; ok && k < LENGTH(KINDS); k++) {
        Job job = {.want = WANT_GRADIENT, .kind = KINDS[k]};
        Output output;
        ok = run_job(suite->backend, &problem, job, &output, suite->error);
        for (size_t i = 0; ok && i < INPUTS; i++) {
            double slope = (output.values[2 * i + 1] - output.values[2 * i + 2]) / (2 * step);
            double gradient = output.values[(1 + i) * stride];
            /* Truncation is of order step^2 and rounding 1e-16 / step, both times the deviance. */
            ok = fabs(gradient - slope) <= 1e-8 * output.values[0] ||
                 differ(suite, &problem, job, (1 + i) * stride, gradient, slope);
        }
        free(output.values);
    }
    problem_free(&problem);
    return ok;
}

/* The scaled share is a part of the yield, and a counted measurement is near what 1 expects. */
static Problem scaled_problem(Shape shape, LikelihoodKind kind) {
    Problem problem = problem_create(shape, COUNTS_WHOLE);
    size_t stride = problem.points.stride;
    memcpy(problem.variance_features, problem.features, shape.variances * sizeof(uint32_t));
    for (size_t b = 0; b < shape.bins; b++) {
        memcpy(problem.variances + b * shape.variances, problem.yields + b * shape.features,
               shape.variances * sizeof(double));
        double error = problem.weights[b] =
            problem.weights[b] > 0 ? 0.05 + 5 * problem.weights[b] : 0;
        double unit = kind == LIKELIHOOD_COUNTED_SCALE && error > 0 ? 1 / (error * error) : 1;
        problem.counts[shape.bins + b] *= unit;
        for (size_t p = 0; p < stride; p++) {
            problem.toy_counts[(shape.bins + b) * stride + p] *= unit;
        }
    }
    return problem;
}

static bool bin_scales(const Suite *suite) {
    static const Shape shapes[] = {
        {.bins = 3, .features = 2, .points = 5},
        {.bins = 43, .features = 5, .points = 37, .inputs = 3, .variances = 3},
        {.bins = 211, .features = 70, .points = 11, .inputs = 5, .variances = 66},
    };
    bool ok = true;
    for (size_t i = 0; ok && i < 2 * LENGTH(shapes); i++) {
        LikelihoodKind kind = i % 2 ? LIKELIHOOD_COUNTED_SCALE : LIKELIHOOD_GAUSSIAN_SCALE;
        Shape shape = shapes[i / 2];
        if (afford(suite, &shape)) {
            Problem problem = scaled_problem(shape, kind);
            ok = likelihoods_match(suite, &problem, kind);
            problem_free(&problem);
        }
    }
    return ok;
}

/* A problem whose inputs are the yields themselves. */
static Problem diagonal_problem(size_t bins, size_t points) {
    Problem problem = problem_create((Shape){bins, bins, points, .variances = 1}, COUNTS_WHOLE);
    for (size_t i = 0; i < bins * bins; i++) {
        problem.yields[i] = i % (bins + 1) == 0;
    }
    problem.variance_features[0] = 0;
    return problem;
}

static void set_count(Problem *problem, size_t bin, double count) {
    problem->counts[bin] = count;
    for (size_t p = 0; p < problem->points.stride; p++) {
        problem->toy_counts[bin * problem->points.stride + p] = count;
    }
}

/* Each point has one bad bin, or two, whose signs would cancel in a product. */
static bool impossible_points(const Suite *suite) {
    enum { BINS = 21 };
    const double bad[] = {-1, 0, -0.0, -1e-300, NAN, INFINITY, -INFINITY};
    size_t points = suite->size < 1e5 ? 3 * LENGTH(bad) : 2 * LENGTH(bad) * BINS;
    Problem problem = diagonal_problem(BINS, points + 1);
    for (size_t b = 0; b < BINS; b++) {
        set_count(&problem, b, b % 4 == 0 ? 0 : 3);
    }
    for (size_t p = 0; p < points; p++) {
        size_t bin = p / (2 * LENGTH(bad)), stride = problem.points.stride;
        problem.inputs[bin * stride + p] = bad[p / 2 % LENGTH(bad)];
        problem.inputs[(bin + p % 2 * 8) % BINS * stride + p] = bad[p / 2 % LENGTH(bad)];
    }
    bool ok = all_likelihoods_match(suite, &problem);
    problem_free(&problem);
    return ok;
}

/* Yields over the whole range of a double, where products of yields overflow. */
static bool extreme_yields(const Suite *suite) {
    enum { BINS = 70 };
    const double scales[] = {1e-300, 1e-160, 1e-45, 1e-29, 1e-5, 1, 1e9, 1e17, 1e45, 1e150, 1e300};
    const double counts[] = {7, 1e-200, 1e-9, 1e12};
    bool ok = true;
    for (size_t c = 0; ok && c < LENGTH(counts); c++) {
        Shape shape = {BINS, 2, LENGTH(scales), .variances = 1};
        Problem problem = problem_create(shape, COUNTS_WHOLE);
        for (size_t b = 0; b < BINS; b++) {
            set_count(&problem, b, b < 65 ? counts[c] : (double)(b % 2));
        }
        for (size_t i = 0; i < 2 * problem.points.stride; i++) {
            problem.inputs[i] *= scales[i % problem.points.stride % LENGTH(scales)];
        }
        ok = matches_reference(suite, &problem, (Job){.want = WANT_DEVIANCE}) &&
             matches_reference(suite, &problem, (Job){.want = WANT_DEVIANCE, .toys = true}) &&
             matches_reference(suite, &problem,
                               (Job){.want = WANT_DEVIANCE, .kind = LIKELIHOOD_POISSON_BEESTON});
        problem_free(&problem);
    }
    return ok;
}

/* Bins that no feature reaches: harmless without a count, impossible with one. */
static bool empty_rows(const Suite *suite) {
    Shape shape = {75, 3, 5, .inputs = 2, .variances = 2};
    Problem problem = problem_create(shape, COUNTS_WHOLE);
    for (size_t b = 0; b < 50; b++) {
        memset(problem.yields + b * shape.features, 0, shape.features * sizeof(double));
        set_count(&problem, b, 0);
    }
    bool ok = matches_reference(suite, &problem, (Job){.want = WANT_YIELDS}) &&
              all_likelihoods_match(suite, &problem);
    set_count(&problem, 9, 2);
    ok = ok && likelihoods_match(suite, &problem, LIKELIHOOD_POISSON);
    problem_free(&problem);
    return ok;
}

/* Bins that one feature alone reaches, at points where it is positive, 0, tiny and negative. */
static bool background_bins(const Suite *suite) {
    enum { BINS = 60, FEATURES = 3 };
    Problem problem = problem_create((Shape){BINS, FEATURES, .points = 5}, COUNTS_WHOLE);
    for (size_t b = 0; b < BINS; b++) {
        for (size_t k = 0; b % 4 < FEATURES && k < FEATURES; k++) {
            problem.yields[b * FEATURES + k] *= k != b % 4 ? 0 : b == 8 ? 1e-30 : 1;
        }
    }
    set_count(&problem, 0, 0);
    problem.inputs[1] = 0;
    problem.inputs[2] = 1e-200;
    problem.inputs[3] = -1e-3;
    bool ok = matches_reference(suite, &problem, (Job){.want = WANT_DEVIANCE});
    set_count(&problem, 12, 0);
    problem.yields[12 * FEATURES] *= -1;
    ok = ok && matches_reference(suite, &problem, (Job){.want = WANT_DEVIANCE});
    problem_free(&problem);
    return ok;
}

static bool nothing_to_do(const Suite *suite) {
    static const Shape shapes[] = {{.bins = 5, .features = 2, .points = 0},
                                   {.bins = 0, .features = 2, .points = 3},
                                   {.bins = 5, .features = 0, .points = 3}};
    bool ok = true;
    for (size_t s = 0; ok && s < LENGTH(shapes); s++) {
        Problem problem = problem_create(shapes[s], COUNTS_SPARSE);
        ok = matches_reference(suite, &problem, (Job){.want = WANT_YIELDS}) &&
             matches_reference(suite, &problem, (Job){.want = WANT_DEVIANCE}) &&
             matches_reference(suite, &problem,
                               (Job){.want = WANT_GRADIENT, .kind = LIKELIHOOD_GAUSSIAN});
        problem_free(&problem);
    }
    return ok;
}

static bool independence_of_threads_and_batch(const Suite *suite) {
    static const Shape shapes[] = {
        {.bins = 27, .features = 5, .points = 23, .inputs = 3, .variances = 2, .squares = true},
        {.bins = 307, .features = 14, .points = 603, .inputs = 5, .variances = 3, .categories = 2},
        {.bins = 53, .features = 277, .points = 75, .inputs = 5, .variances = 3},
    };
    static const Job jobs[] = {{.want = WANT_YIELDS},
                               {.want = WANT_SQUARES},
                               {.want = WANT_DEVIANCE},
                               {.want = WANT_GRADIENT, .toys = true},
                               {.want = WANT_DEVIANCE, .kind = LIKELIHOOD_GAUSSIAN},
                               {.want = WANT_GRADIENT, .kind = LIKELIHOOD_POISSON_BEESTON}};
    bool ok = true;
    for (size_t s = 0; ok && s < LENGTH(shapes); s++) {
        Shape shape = shapes[s];
        if (!afford(suite, &shape)) {
            continue;
        }
        Problem problem = problem_create(shape, COUNTS_WHOLE);
        for (size_t j = 0; ok && j < LENGTH(jobs); j++) {
            Job threaded = jobs[j], singly = jobs[j], in_pieces = jobs[j];
            threaded.threads = 3;
            singly.piece = 1;
            in_pieces.piece = 11;
            ok = (jobs[j].want == WANT_SQUARES && !shape.squares) ||
                 (same_bits(suite, &problem, jobs[j], threaded) &&
                  same_bits(suite, &problem, jobs[j], singly) &&
                  same_bits(suite, &problem, jobs[j], in_pieces));
        }
        problem_free(&problem);
    }
    return ok;
}

static bool refuses(const Suite *suite, const Problem *problem, Want want, const char *reason) {
    Output output;
    KernelError error = {0};
    bool ran = run_job(suite->backend, problem, (Job){.want = want}, &output, &error);
    free(output.values);
    return (!ran && strstr(error.message, reason)) ||
           kernel_fail(suite->error, "expected a refusal with '%s', got '%s'", reason,
                       error.message);
}

static bool refusals(const Suite *suite) {
    Problem problem = problem_create((Shape){4, 3, 2, .inputs = 2}, COUNTS_WHOLE);
    bool ok = refuses(suite, &problem, WANT_SQUARES, "no sums of squared weights");
    problem.counts[2] = -1;
    ok = ok && refuses(suite, &problem, WANT_DEVIANCE, "bin 2");
    problem.features[1] = (uint32_t)program_value_count(&problem.matrix.program);
    ok = ok && refuses(suite, &problem, WANT_YIELDS, "column 1");
    problem.steps[1].c = 4;
    ok = ok && refuses(suite, &problem, WANT_YIELDS, "step 1");
    problem_free(&problem);
    return ok;
}

static bool objectives(const Suite *suite) {
    return conformance_objectives(suite->backend, suite->reference, suite->size, suite->error);
}

bool conformance_run(const Backend *backend, double size, KernelError *error) {
    static const struct {
        const char *name;
        bool (*run)(const Suite *suite);
    } cases[] = {{"contractions", contractions},
                 {"likelihoods", likelihoods},
                 {"bin scales", bin_scales},
                 {"finite differences", gradients_match_differences},
                 {"impossible points", impossible_points},
                 {"extreme yields", extreme_yields},
                 {"empty rows", empty_rows},
                 {"background bins", background_bins},
                 {"nothing to do", nothing_to_do},
                 {"independence", independence_of_threads_and_batch},
                 {"objectives", objectives},
                 {"refusals", refusals}};
    KernelError fault = {0};
    Backend *reference = reference_backend_open(error);
    if (!reference) {
        return false;
    }
    Suite suite = {backend, reference, size, &fault};
    bool ok = true;
    for (size_t c = 0; ok && c < LENGTH(cases); c++) {
        ok = cases[c].run(&suite) || kernel_fail(error, "%s: %s", cases[c].name, fault.message);
    }
    reference->close(reference);
    return ok;
}
