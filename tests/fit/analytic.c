#include "analytic.h"

#include <math.h>

static bool evaluate(void *state, const PointsToEvaluate *batch, Error *error) {
    (void)error;
    const Analytic *problem = state;
    const double step = 1e-100;
    for (size_t p = 0; p < batch->count; p++) {
        double complex x[MAX_VARIABLES];
        for (size_t i = 0; i < problem->count; i++) {
            x[i] = batch->points[i * batch->stride + p];
        }
        batch->values[p] = creal(problem->formula(x));
        for (size_t i = 0; batch->gradients && i < problem->count; i++) {
            x[i] += step * I;
            batch->gradients[i * batch->stride + p] = cimag(problem->formula(x)) / step;
            x[i] = creal(x[i]);
        }
    }
    return true;
}

void analytic_open(Analytic *problem, Formula formula, size_t count, const double *start,
                   const double *bounds) {
    *problem = (Analytic){.formula = formula, .count = count};
    for (size_t i = 0; i < count; i++) {
        problem->start[i] = start[i];
        double low = bounds ? bounds[2 * i] : -INFINITY,
               high = bounds ? bounds[2 * i + 1] : INFINITY;
        double scale = 0.1 * fmin(fmax(fabs(start[i]), 1), high - low);
        problem->dimensions[i] = (Dimension){.index = i, .low = low, .high = high, .scale = scale};
    }
    /* A small capacity makes every batch split. */
    problem->solver = solver_create(
        (Objective){
            .parameter_count = count, .capacity = 19, .evaluate = evaluate, .state = problem},
        0, &problem->error);
    assert_ok(problem->solver, problem->error);
    problem->space =
        (Space){.parameter_count = count, .dimensions = problem->dimensions, .count = count};
}

Descent *analytic_search(Analytic *problem, size_t starts) {
    Search search = {.start = problem->start, .starts = starts};
    assert_ok(search_minima(problem->solver, &problem->space, &search, &problem->minima,
                            &problem->arena, &problem->error),
              problem->error);
    assert_true(problem->minima.count > 0);
    return problem->minima.items[0];
}

void analytic_close(Analytic *problem) {
    solver_free(problem->solver);
    arena_free(&problem->arena);
}
