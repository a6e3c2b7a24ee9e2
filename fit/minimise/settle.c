/* Descents that begin again from measured Hessians: to speed up slow ones, and to prove that a
 * point is a minimum. */
#include <math.h>

#include "fit/minimise/solver.h"

enum { EXPLORE_ROUNDS = 3, SETTLE_ROUNDS = 8, GROUP_MEMORY = 1 << 22 /* numbers */ };

/* A descent from a measured Hessian that gains less has shown that there is nothing to gain. */
static const double NO_GAIN = 1e-8;
/* At a kink of the function the gradient does not vanish, and differences give this much. */
static const double KINK_DISTANCE = 1e-3;

/* Steps downhill along `escape` by a fraction of a scale. Returns false if it is all zeros. */
static bool leave_saddle(Trial *trial, const Space *space, const double *escape) {
    double length = sqrt(dot(escape, escape, space->count)), slope = 0, room = 0;
    for (size_t i = 0; i < space->count; i++) {
        const Dimension *dimension = &space->dimensions[i];
        slope += escape[i] * dimension->scale * trial->gradient[dimension->index];
        room -= escape[i] * dimension_bound_side(dimension, trial->point[dimension->index]);
    }
    if (!(length > 0)) {
        return false;
    }
    double step = (fabs(room) > 0.1 * length ? room > 0 : slope <= 0) ? 0.3 : -0.3;
    for (size_t i = 0; i < space->count; i++) {
        const Dimension *dimension = &space->dimensions[i];
        trial->point[dimension->index] += step * escape[i] / length * dimension->scale;
    }
    return true;
}

/* Whether a descent from `before` has confirmed that it was a minimum. One that was pushed off a
 * saddle and found nothing lower is put back. */
static bool confirm(Trial *trial, const Trial *before, bool pushed, const Space *space) {
    if (trial->value < before->value - NO_GAIN) {
        return false;
    }
    if (pushed) {
        trial_assign(trial, before, space);
    } else if (trial->first_distance < KINK_DISTANCE) {
        trial->verdict = VERDICT_CONVERGED;
    } else {
        trial->verdict = VERDICT_NOT_CONVERGED;
        trial->distance = trial->first_distance;
    }
    return true;
}

/* One descent of each trial from its measured Hessian, whose inverse goes to metrics[trial].
 * Marks the trials on which more rounds would be wasted. */
static bool restart(Solver *solver, const Space *space, Trials trials, double *const *metrics,
                    double tolerance, bool *finished, Error *error) {
    size_t n = space->count;
    Arena arena = {0};
    double *hessians =
        arena_allocate(&arena, (trials.count + 1) * n * n + n, sizeof(double), error);
    Trial **before = arena_allocate(&arena, trials.count, sizeof *before, error);
    bool *pushed = arena_allocate(&arena, trials.count, sizeof *pushed, error);
    bool ok = hessians && before && pushed &&
              solver_hessians(solver, space, trials, false, hessians, error);
    for (size_t t = 0; ok && t < trials.count; t++) {
        Trial *trial = trials.items[t];
        double *work = hessians + trials.count * n * n, *escape = work + n * n;
        trial_set_metric(trial, space, hessians + t * n * n, metrics[t], escape, work);
        ok = (before[t] = trial_copy(trial, space, &arena, error)) != NULL;
        pushed[t] = trial->verdict == VERDICT_CONVERGED && leave_saddle(trial, space, escape);
    }
    ok = ok && solver_descend(solver, space, trials, tolerance, error);
    for (size_t t = 0; ok && t < trials.count; t++) {
        finished[t] = confirm(trials.items[t], before[t], pushed[t], space);
    }
    arena_free(&arena);
    return ok;
}

/* Restarts trials until they converge or, with `prove`, until a restart gains nothing. */
static bool restart_in_rounds(Solver *solver, const Space *space, Trials trials, double tolerance,
                              bool prove, Arena *metric_arena, Error *error) {
    size_t n = space->count;
    Arena arena = {0};
    Trials open = {.items = arena_allocate(&arena, trials.count, sizeof(Trial *), error)};
    double **metrics = arena_allocate(&arena, trials.count, sizeof *metrics, error);
    bool *finished = arena_allocate(&arena, trials.count, sizeof *finished, error);
    bool ok = open.items && metrics && finished;
    for (size_t t = 0; ok && t < trials.count; t++) {
        Verdict verdict = trials.items[t]->verdict;
        if (verdict == VERDICT_NOT_CONVERGED || (prove && verdict == VERDICT_CONVERGED)) {
            metrics[open.count] = arena_allocate(metric_arena, n * n, sizeof(double), error);
            ok = metrics[open.count] != NULL;
            open.items[open.count++] = trials.items[t];
        }
    }
    for (int round = prove ? SETTLE_ROUNDS : EXPLORE_ROUNDS; ok && open.count && round > 0;
         round--) {
        ok = restart(solver, space, open, metrics, tolerance, finished, error);
        size_t count = open.count;
        open.count = 0;
        for (size_t t = 0; t < count; t++) {
            if (!finished[t] && (prove || open.items[t]->verdict == VERDICT_NOT_CONVERGED)) {
                metrics[open.count] = metrics[t];
                open.items[open.count++] = open.items[t];
            }
        }
    }
    for (size_t t = 0; t < open.count; t++) {
        open.items[t]->verdict = VERDICT_NOT_CONVERGED;
    }
    arena_free(&arena);
    return ok;
}

/* The trials from `first` on whose Hessians fit in memory together. */
static Trials group_at(const Space *space, Trials trials, size_t first) {
    size_t limit = GROUP_MEMORY / (space->count * space->count + 1);
    return (Trials){.items = trials.items + first,
                    .count = clamp_size(limit, 1, trials.count - first)};
}

bool solver_explore(Solver *solver, const Space *space, Trials trials, double tolerance,
                    Error *error) {
    bool ok = solver_descend(solver, space, trials, tolerance, error);
    for (size_t first = 0; ok && first < trials.count;) {
        Trials group = group_at(space, trials, first);
        Arena arena = {0};
        const double **metrics = arena_allocate(&arena, group.count, sizeof *metrics, error);
        for (size_t t = 0; metrics && t < group.count; t++) {
            metrics[t] = group.items[t]->metric;
        }
        ok = metrics && restart_in_rounds(solver, space, group, tolerance, false, &arena, error);
        for (size_t t = 0; metrics && t < group.count; t++) {
            group.items[t]->metric = metrics[t];
            group.items[t]->regular = false;
        }
        arena_free(&arena);
        first += group.count;
    }
    return ok;
}

bool solver_settle(Solver *solver, const Space *space, Trials trials, Arena *arena, Error *error) {
    for (size_t first = 0; first < trials.count;) {
        Trials group = group_at(space, trials, first);
        if (!restart_in_rounds(solver, space, group, FINE_DISTANCE, true, arena, error)) {
            return false;
        }
        first += group.count;
    }
    for (size_t t = 0; t < trials.count; t++) {
        Trial *trial = trials.items[t];
        if (trial->verdict == VERDICT_NOT_CONVERGED &&
            !(solver_run_nlopt(solver, space, trial, nlopt_full_budget(space), error) &&
              restart_in_rounds(solver, space, ONE_TRIAL(trial), FINE_DISTANCE, true, arena,
                                error))) {
            return false;
        }
    }
    return true;
}
