/* Second derivatives, from batched differences of analytic gradients. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fit/minimise/solver.h"

/* In scales: truncation and the rounding of a gradient over 10^7 events are then both near 1e-8. */
static const double DIFFERENCE_STEP = 1e-4;

/* Copies of points, each shifted along one dimension, and their gradients. */
typedef struct {
    FunctionCall *calls;
    double *numbers;
    size_t count;
} Shifts;

static bool shifts_create(Shifts *shifts, const Space *space, size_t capacity, Error *error) {
    *shifts = (Shifts){0};
    return (shifts->calls = allocate(capacity, sizeof(FunctionCall), error)) &&
           (shifts->numbers =
                allocate(capacity * space->parameter_count, 2 * sizeof(double), error));
}

static void shifts_free(Shifts *shifts) {
    free(shifts->calls);
    free(shifts->numbers);
}

static void shifts_add(Shifts *shifts, const Space *space, const double *point, const double *data,
                       const Dimension *dimension, double shift) {
    size_t all = space->parameter_count;
    double *shifted =
        memcpy(shifts->numbers + 2 * all * shifts->count, point, all * sizeof(double));
    shifted[dimension->index] = dimension_clamp(dimension, point[dimension->index] + shift);
    shifts->calls[shifts->count++] = (FunctionCall){shifted, data, shifted + all, 0};
}

/* 1 or -1, towards the farther bound. */
static double roomier_side(const Dimension *dimension, const double *point) {
    double value = point[dimension->index];
    return dimension->high - value >= value - dimension->low ? 1 : -1;
}

/* What to multiply a scale by, given the call that it led to; 1 when it is good enough. */
static double scale_correction(const FunctionCall *centre, const FunctionCall *shifted,
                               size_t index) {
    double rise = 0.5 * fabs((shifted->gradient[index] - centre->gradient[index]) *
                             (shifted->point[index] - centre->point[index]));
    if (isinf(shifted->value) || !isfinite(rise)) {
        return 0.1;
    }
    /* The step may be lost in the rounding of the parameter. */
    if (fabs(shifted->point[index] - centre->point[index]) < 1e-10 * fabs(centre->point[index]) &&
        rise < 0.3) {
        return 100;
    }
    if (rise == 0 || (rise > 0.3 && rise < 3)) {
        return 1;
    }
    /* A power between those for a parabola and a quartic converges for both. */
    return fmin(100, fmax(0.01, pow(rise, -0.4)));
}

bool solver_calibrate(Solver *solver, Space *space, const double *point, const double *data,
                      Error *error) {
    if (space->count == 0) {
        return true;
    }
    Shifts shifts;
    bool ok = shifts_create(&shifts, space, space->count + 1, error), changed = true;
    bool *done = ok ? allocate(space->count, sizeof(bool), error) : NULL;
    ok = done != NULL;
    for (int round = 0; ok && changed && round < 8; round++) {
        shifts.count = 0;
        shifts_add(&shifts, space, point, data, space->dimensions, 0);
        for (size_t i = 0; i < space->count; i++) {
            const Dimension *dimension = &space->dimensions[i];
            if (!done[i]) {
                shifts_add(&shifts, space, point, data, dimension,
                           roomier_side(dimension, point) * dimension->scale);
            }
        }
        ok = solver_evaluate(solver, shifts.calls, shifts.count, error);
        changed = false;
        const FunctionCall *call = shifts.calls + 1;
        for (size_t i = 0; ok && isfinite(shifts.calls->value) && i < space->count; i++) {
            Dimension *dimension = &space->dimensions[i];
            if (!done[i]) {
                double factor = scale_correction(shifts.calls, call++, dimension->index);
                /* Where the function is linear, no step is long enough. */
                double limit = isfinite(dimension->high - dimension->low)
                                   ? 0.5 * (dimension->high - dimension->low)
                                   : 1e4 * fmax(1, fabs(point[dimension->index]));
                double scale = fmin(dimension->scale * factor, limit);
                done[i] = scale == dimension->scale;
                changed |= !done[i];
                dimension->scale = scale;
            }
        }
    }
    free(done);
    shifts_free(&shifts);
    return ok;
}

/* `calls` are the descent's shifts: one a dimension, or two. One that is impossible is replaced by
 * the descent's own point. */
static void assemble_hessian(const Space *space, const Descent *descent, const FunctionCall *calls,
                             size_t sides, double *hessian) {
    size_t n = space->count;
    FunctionCall centre = {descent->point, descent->data, descent->gradient, descent->value};
    for (size_t i = 0; i < n; i++, calls += sides) {
        const Dimension *along = &space->dimensions[i];
        const FunctionCall *a = isfinite(calls[0].value) ? &calls[0] : &centre;
        const FunctionCall *b = sides == 2 && isfinite(calls[1].value) ? &calls[1] : &centre;
        double span = a->point[along->index] - b->point[along->index];
        for (size_t j = 0; j < n; j++) {
            size_t index = space->dimensions[j].index;
            double entry = 0.5 * (a->gradient[index] - b->gradient[index]) / span * along->scale *
                           space->dimensions[j].scale;
            hessian[i * n + j] = isfinite(entry) ? entry : i == j;
        }
    }
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < i; j++) {
            hessian[i * n + j] = hessian[j * n + i] =
                0.5 * (hessian[i * n + j] + hessian[j * n + i]);
        }
    }
}

bool solver_hessians(Solver *solver, const Space *space, Descents descents, bool central,
                     double *hessians, Error *error) {
    size_t n = space->count, sides = central ? 2 : 1;
    if (n == 0 || descents.count == 0) {
        return true;
    }
    size_t group = clamp_size(2 * solver->objective.capacity / (n * sides), 1, descents.count);
    Shifts shifts;
    bool ok = shifts_create(&shifts, space, group * n * sides, error);
    for (size_t first = 0; ok && first < descents.count; first += group) {
        size_t count = smaller(group, descents.count - first);
        shifts.count = 0;
        for (size_t k = 0; k < count * n * sides; k++) {
            const Descent *descent = descents.items[first + k / (n * sides)];
            const Dimension *dimension = &space->dimensions[k / sides % n];
            double step =
                roomier_side(dimension, descent->point) * DIFFERENCE_STEP * dimension->scale;
            shifts_add(&shifts, space, descent->point, descent->data, dimension,
                       k % sides ? -step : step);
        }
        ok = solver_evaluate(solver, shifts.calls, shifts.count, error);
        for (size_t t = 0; ok && t < count; t++) {
            assemble_hessian(space, descents.items[first + t], shifts.calls + t * n * sides, sides,
                             hessians + (first + t) * n * n);
        }
    }
    shifts_free(&shifts);
    return ok;
}

/* Factors the Hessian plus a ridge; with `decouple`, as if pinned dimensions were on their own. */
static size_t factor_with_ridge(const Descent *descent, const Space *space, const double *hessian,
                                double ridge, bool decouple, double *factor) {
    size_t n = space->count;
    memcpy(factor, hessian, n * n * sizeof(double));
    for (size_t i = 0; i < n; i++) {
        if (decouple && descent_is_pinned(descent, space, i)) {
            for (size_t j = 0; j < n; j++) {
                factor[i * n + j] = factor[j * n + i] = i == j;
            }
        }
        factor[i * n + i] += ridge;
    }
    return cholesky(factor, n);
}

/* If row k of a Cholesky factor fails, z = (-L^-T l_k, 1, 0...) has z^T A z <= 0. */
static void find_escape(const double *factor, size_t n, size_t row, double *escape) {
    memset(escape, 0, n * sizeof(double));
    add_scaled(escape, -1, factor + row * n, row);
    cholesky_back_substitute(factor, n, row, escape);
    escape[row] = 1;
}

void descent_set_metric(Descent *descent, const Space *space, const double *hessian, double *metric,
                        double *escape, double *work) {
    /* Curvature below `noise` in size may be the error of one-sided differences. */
    const double least_ridge = 1e-9, noise = 1e-5;
    size_t n = space->count, rows;
    memset(escape, 0, n * sizeof(double));
    descent->regular = factor_with_ridge(descent, space, hessian, least_ridge, false, work) == n;
    double ridge = least_ridge;
    while (!descent->regular &&
           (rows = factor_with_ridge(descent, space, hessian, ridge, true, work)) < n) {
        if (ridge > noise) {
            find_escape(work, n, rows, escape);
        }
        ridge *= 8;
        if (isinf(ridge)) {
            descent->metric = NULL;
            return;
        }
    }
    cholesky_invert(work, n, metric);
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n; j++) {
            metric[i * n + j] *= 0.5 * (space->dimensions[i].scale * space->dimensions[j].scale);
        }
    }
    descent->metric = metric;
}

bool solver_metric(Solver *solver, const Space *space, const double *point, const double *data,
                   const double **metric, Arena *arena, Error *error) {
    size_t n = space->count;
    Arena scratch = {0};
    Descents descents = {0};
    Descent *descent = descents_start(&descents, space, point, &scratch, error);
    double *work = arena_allocate(&scratch, 2 * n * n + n, sizeof(double), error);
    double *inverse = arena_allocate(arena, n * n, sizeof(double), error);
    FunctionCall call = {point, data, descent ? descent->gradient : NULL, 0};
    bool ok = descent && work && inverse && solver_evaluate(solver, &call, 1, error);
    *metric = NULL;
    if (ok && isfinite(call.value)) {
        descent->data = data;
        ok = solver_hessians(solver, space, descents, false, work, error);
        /* This metric is for use elsewhere, where a direction that is flat here need not be. */
        for (size_t i = 0; i < n; i++) {
            work[i * n + i] += 1e-4;
        }
        descent_set_metric(descent, space, work, inverse, work + 2 * n * n, work + n * n);
        *metric = descent->metric;
    }
    arena_free(&scratch);
    return ok;
}
