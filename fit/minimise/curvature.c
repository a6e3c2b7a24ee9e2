/* Second derivatives, from batched differences of analytic gradients. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fit/minimise/solver.h"

/* In scales: truncation and the rounding of a gradient over 10^7 events are then both near 1e-8. */
static const double DIFFERENCE_STEP = 1e-4;

/* Copies of points, each shifted along one dimension, and their gradients. */
typedef struct {
    Probe *probes;
    double *numbers;
    size_t count;
} Shifts;

static bool shifts_create(Shifts *shifts, const Space *space, size_t capacity, Error *error) {
    *shifts = (Shifts){0};
    return (shifts->probes = allocate(capacity, sizeof(Probe), error)) &&
           (shifts->numbers =
                allocate(capacity * space->parameter_count, 2 * sizeof(double), error));
}

static void shifts_free(Shifts *shifts) {
    free(shifts->probes);
    free(shifts->numbers);
}

static void shifts_add(Shifts *shifts, const Space *space, const double *point, const double *data,
                       const Dimension *dimension, double shift) {
    size_t all = space->parameter_count;
    double *shifted =
        memcpy(shifts->numbers + 2 * all * shifts->count, point, all * sizeof(double));
    shifted[dimension->index] = dimension_clamp(dimension, point[dimension->index] + shift);
    shifts->probes[shifts->count++] = (Probe){shifted, data, shifted + all, 0};
}

/* 1 or -1, towards the farther bound. */
static double roomier_side(const Dimension *dimension, const double *point) {
    double value = point[dimension->index];
    return dimension->high - value >= value - dimension->low ? 1 : -1;
}

/* What to multiply a scale by, given the probe that it led to; 1 when it is good enough. */
static double scale_correction(const Probe *centre, const Probe *shifted, size_t index) {
    double rise = 0.5 * fabs((shifted->gradient[index] - centre->gradient[index]) *
                             (shifted->point[index] - centre->point[index]));
    if (isinf(shifted->value) || !isfinite(rise)) {
        return 0.1;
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
        ok = solver_evaluate(solver, shifts.probes, shifts.count, error);
        changed = false;
        const Probe *probe = shifts.probes + 1;
        for (size_t i = 0; ok && isfinite(shifts.probes->value) && i < space->count; i++) {
            Dimension *dimension = &space->dimensions[i];
            if (!done[i]) {
                double factor = scale_correction(shifts.probes, probe++, dimension->index);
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

/* `probes` are the trial's shifts: one a dimension, or two. One that is impossible is replaced by
 * the trial's own point. */
static void assemble_hessian(const Space *space, const Trial *trial, const Probe *probes,
                             size_t sides, double *hessian) {
    size_t n = space->count;
    Probe centre = {trial->point, trial->data, trial->gradient, trial->value};
    for (size_t i = 0; i < n; i++, probes += sides) {
        const Dimension *along = &space->dimensions[i];
        const Probe *a = isfinite(probes[0].value) ? &probes[0] : &centre;
        const Probe *b = sides == 2 && isfinite(probes[1].value) ? &probes[1] : &centre;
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

bool solver_hessians(Solver *solver, const Space *space, Trials trials, bool central,
                     double *hessians, Error *error) {
    size_t n = space->count, sides = central ? 2 : 1;
    if (n == 0 || trials.count == 0) {
        return true;
    }
    size_t group = clamp_size(2 * solver->objective.capacity / (n * sides), 1, trials.count);
    Shifts shifts;
    bool ok = shifts_create(&shifts, space, group * n * sides, error);
    for (size_t first = 0; ok && first < trials.count; first += group) {
        size_t count = smaller(group, trials.count - first);
        shifts.count = 0;
        for (size_t k = 0; k < count * n * sides; k++) {
            const Trial *trial = trials.items[first + k / (n * sides)];
            const Dimension *dimension = &space->dimensions[k / sides % n];
            double step =
                roomier_side(dimension, trial->point) * DIFFERENCE_STEP * dimension->scale;
            shifts_add(&shifts, space, trial->point, trial->data, dimension,
                       k % sides ? -step : step);
        }
        ok = solver_evaluate(solver, shifts.probes, shifts.count, error);
        for (size_t t = 0; ok && t < count; t++) {
            assemble_hessian(space, trials.items[first + t], shifts.probes + t * n * sides, sides,
                             hessians + (first + t) * n * n);
        }
    }
    shifts_free(&shifts);
    return ok;
}

/* Factors the Hessian plus a ridge; with `decouple`, as if pinned dimensions were on their own. */
static size_t factor_with_ridge(const Trial *trial, const Space *space, const double *hessian,
                                double ridge, bool decouple, double *factor) {
    size_t n = space->count;
    memcpy(factor, hessian, n * n * sizeof(double));
    for (size_t i = 0; i < n; i++) {
        if (decouple && trial_is_pinned(trial, space, i)) {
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

void trial_set_metric(Trial *trial, const Space *space, const double *hessian, double *metric,
                      double *escape, double *work) {
    /* Curvature below `noise` in size may be the error of one-sided differences. */
    const double least_ridge = 1e-9, noise = 1e-5;
    size_t n = space->count, rows;
    memset(escape, 0, n * sizeof(double));
    trial->regular = factor_with_ridge(trial, space, hessian, least_ridge, false, work) == n;
    double ridge = least_ridge;
    while (!trial->regular &&
           (rows = factor_with_ridge(trial, space, hessian, ridge, true, work)) < n) {
        if (ridge > noise) {
            find_escape(work, n, rows, escape);
        }
        ridge *= 8;
        if (isinf(ridge)) {
            trial->metric = NULL;
            return;
        }
    }
    cholesky_invert(work, n, metric);
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n; j++) {
            metric[i * n + j] *= 0.5 * (space->dimensions[i].scale * space->dimensions[j].scale);
        }
    }
    trial->metric = metric;
}

bool solver_metric(Solver *solver, const Space *space, const double *point, const double *data,
                   const double **metric, Arena *arena, Error *error) {
    size_t n = space->count;
    Arena scratch = {0};
    Trials trials = {0};
    Trial *trial = trials_start(&trials, space, point, &scratch, error);
    double *work = arena_allocate(&scratch, 2 * n * n + n, sizeof(double), error);
    double *inverse = arena_allocate(arena, n * n, sizeof(double), error);
    Probe probe = {point, data, trial ? trial->gradient : NULL, 0};
    bool ok = trial && work && inverse && solver_evaluate(solver, &probe, 1, error);
    *metric = NULL;
    if (ok && isfinite(probe.value)) {
        trial->data = data;
        ok = solver_hessians(solver, space, trials, false, work, error);
        /* This metric is for use elsewhere, where a direction that is flat here need not be. */
        for (size_t i = 0; i < n; i++) {
            work[i * n + i] += 1e-4;
        }
        trial_set_metric(trial, space, work, inverse, work + 2 * n * n, work + n * n);
        *metric = trial->metric;
    }
    arena_free(&scratch);
    return ok;
}
