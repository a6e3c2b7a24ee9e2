/* Descents that begin again from measured Hessians: to speed up slow ones, and to prove that a
 * point is a minimum. */
#include <math.h>

#include "fit/minimise/solver.h"

enum { EXPLORE_ROUNDS = 3, CONFIRM_ROUNDS = 8, GROUP_MEMORY = 1 << 22 /* numbers */ };

/* A descent from a measured Hessian that gains less has shown that there is nothing to gain. */
static const double NO_GAIN = 1e-8;
/* At a kink of the function the gradient does not vanish, and differences give this much. */
static const double KINK_DISTANCE = 1e-3;

/* Steps downhill along `escape` by a fraction of a scale. Returns false if it is all zeros. */
static bool leave_saddle(Descent *descent, const Space *space, const double *escape) {
    double length = sqrt(dot(escape, escape, space->count)), slope = 0, room = 0;
    for (size_t i = 0; i < space->count; i++) {
        const Dimension *dimension = &space->dimensions[i];
        slope += escape[i] * dimension->scale * descent->gradient[dimension->index];
        room -= escape[i] * dimension_bound_side(dimension, descent->point[dimension->index]);
    }
    if (!(length > 0)) {
        return false;
    }
    double step = (fabs(room) > 0.1 * length ? room > 0 : slope <= 0) ? 0.3 : -0.3;
    for (size_t i = 0; i < space->count; i++) {
        const Dimension *dimension = &space->dimensions[i];
        descent->point[dimension->index] += step * escape[i] / length * dimension->scale;
    }
    return true;
}

/* Whether a descent from `before` has confirmed that it was a minimum. One that was displaced off a
 * saddle and found nothing lower is put back. */
static bool confirm(Descent *descent, const Descent *before, bool displaced, const Space *space) {
    if (descent->value < before->value - NO_GAIN) {
        return false;
    }
    if (displaced) {
        descent_assign(descent, before, space);
    } else if (descent->first_distance < KINK_DISTANCE) {
        descent->status = DESCENT_CONVERGED;
    } else {
        descent->status = DESCENT_NOT_CONVERGED;
        descent->distance = descent->first_distance;
    }
    return true;
}

/* One descent of each descent from its measured Hessian, whose inverse goes to metrics[descent].
 * Marks the descents on which more rounds would be wasted. */
static bool restart(Solver *solver, const Space *space, Descents descents, double *const *metrics,
                    double tolerance, bool *finished, Error *error) {
    size_t n = space->count;
    Arena arena = {0};
    double *hessians =
        arena_allocate(&arena, (descents.count + 1) * n * n + n, sizeof(double), error);
    Descent **before = arena_allocate(&arena, descents.count, sizeof *before, error);
    bool *displaced = arena_allocate(&arena, descents.count, sizeof *displaced, error);
    bool ok = hessians && before && displaced &&
              solver_hessians(solver, space, descents, false, hessians, error);
    for (size_t t = 0; ok && t < descents.count; t++) {
        Descent *descent = descents.items[t];
        double *work = hessians + descents.count * n * n, *escape = work + n * n;
        descent_set_metric(descent, space, hessians + t * n * n, metrics[t], escape, work);
        ok = (before[t] = descent_copy(descent, space, &arena, error)) != NULL;
        displaced[t] = descent->status == DESCENT_CONVERGED && leave_saddle(descent, space, escape);
    }
    ok = ok && solver_descend(solver, space, descents, tolerance, error);
    for (size_t t = 0; ok && t < descents.count; t++) {
        finished[t] = confirm(descents.items[t], before[t], displaced[t], space);
    }
    arena_free(&arena);
    return ok;
}

/* Restarts descents until they converge or, with `prove`, until a restart gains nothing. */
static bool restart_in_rounds(Solver *solver, const Space *space, Descents descents,
                              double tolerance, bool prove, Arena *metric_arena, Error *error) {
    size_t n = space->count;
    Arena arena = {0};
    Descents open = {.items = arena_allocate(&arena, descents.count, sizeof(Descent *), error)};
    double **metrics = arena_allocate(&arena, descents.count, sizeof *metrics, error);
    bool *finished = arena_allocate(&arena, descents.count, sizeof *finished, error);
    bool ok = open.items && metrics && finished;
    for (size_t t = 0; ok && t < descents.count; t++) {
        DescentStatus status = descents.items[t]->status;
        if (status == DESCENT_NOT_CONVERGED || (prove && status == DESCENT_CONVERGED)) {
            metrics[open.count] = arena_allocate(metric_arena, n * n, sizeof(double), error);
            ok = metrics[open.count] != NULL;
            open.items[open.count++] = descents.items[t];
        }
    }
    for (int round = prove ? CONFIRM_ROUNDS : EXPLORE_ROUNDS; ok && open.count && round > 0;
         round--) {
        ok = restart(solver, space, open, metrics, tolerance, finished, error);
        size_t count = open.count;
        open.count = 0;
        for (size_t t = 0; t < count; t++) {
            if (!finished[t] && (prove || open.items[t]->status == DESCENT_NOT_CONVERGED)) {
                metrics[open.count] = metrics[t];
                open.items[open.count++] = open.items[t];
            }
        }
    }
    for (size_t t = 0; t < open.count; t++) {
        open.items[t]->status = DESCENT_NOT_CONVERGED;
    }
    arena_free(&arena);
    return ok;
}

/* The descents from `first` on whose Hessians fit in memory together. */
static Descents group_at(const Space *space, Descents descents, size_t first) {
    size_t limit = GROUP_MEMORY / (space->count * space->count + 1);
    return (Descents){.items = descents.items + first,
                      .count = clamp_size(limit, 1, descents.count - first)};
}

bool solver_explore(Solver *solver, const Space *space, Descents descents, double tolerance,
                    Error *error) {
    bool ok = solver_descend(solver, space, descents, tolerance, error);
    for (size_t first = 0; ok && first < descents.count;) {
        Descents group = group_at(space, descents, first);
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

bool solver_confirm(Solver *solver, const Space *space, Descents descents, Arena *arena,
                    Error *error) {
    for (size_t first = 0; first < descents.count;) {
        Descents group = group_at(space, descents, first);
        if (!restart_in_rounds(solver, space, group, FINE_DISTANCE, true, arena, error)) {
            return false;
        }
        first += group.count;
    }
    for (size_t t = 0; t < descents.count; t++) {
        Descent *descent = descents.items[t];
        if (descent->status == DESCENT_NOT_CONVERGED &&
            !(solver_run_nlopt(solver, space, descent, nlopt_full_budget(space), error) &&
              restart_in_rounds(solver, space, ONE_DESCENT(descent), FINE_DISTANCE, true, arena,
                                error))) {
            return false;
        }
    }
    return true;
}
