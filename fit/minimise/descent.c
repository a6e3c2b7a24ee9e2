/* Bounded quasi-Newton descents in lockstep: each round evaluates one point of every lane, and a
 * lane whose descent has ended takes up the next. Equations are those of Nocedal and Wright,
 * Numerical Optimization, 2nd edition. */
#include <math.h>
#include <string.h>

#include "fit/minimise/solver.h"

enum { MAX_BACKTRACKS = 24, LANE_MEMORY = 1 << 24 /* numbers, for all the metrics */ };

typedef struct {
    Descent *descent;
    double *metric;              /* H, the inverse of the model Hessian B */
    double *slope;               /* the gradient along the dimensions */
    double *step, *slope_change; /* d and B d */
    double *point, *gradient;    /* under evaluation */
    double fraction;             /* of the step that is being tried; 0 at the start */
    size_t steps, backtracks;
} Lane;

typedef struct {
    const Space *space;
    double tolerance;
    size_t max_steps;
    /* Scratch for one lane at a time. */
    double *below, *above; /* the room that the bounds leave */
    double *target, *target_slopes, *multipliers, *block;
    size_t *active;
    signed char *side; /* -1 or 1 for a dimension in the active set, else 0 */
} Workspace;

/* The minimum of the quadratic model with the active dimensions on their bounds. Leaving their
 * slopes out of the product avoids cancellation when H is nearly singular. */
static bool solve_on_face(Workspace *work, const Lane *lane) {
    size_t n = work->space->count, count = 0;
    for (size_t i = 0; i < n; i++) {
        work->target_slopes[i] = work->side[i] ? 0 : -lane->slope[i];
        work->active[count] = i;
        count += work->side[i] != 0;
    }
    for (size_t i = 0; i < n; i++) {
        work->target[i] = dot(lane->metric + i * n, work->target_slopes, n);
    }
    for (size_t a = 0; a < count; a++) {
        size_t i = work->active[a];
        double room = work->side[i] < 0 ? work->below[i] : work->above[i];
        work->multipliers[a] = room - work->target[i];
        for (size_t b = 0; b <= a; b++) {
            work->block[a * count + b] = lane->metric[i * n + work->active[b]];
        }
    }
    if (cholesky(work->block, count) < count) {
        return false;
    }
    cholesky_solve(work->block, count, work->multipliers);
    for (size_t a = 0; a < count; a++) {
        size_t i = work->active[a];
        add_scaled(work->target, work->multipliers[a], lane->metric + i * n, n);
        work->target_slopes[i] = work->multipliers[a];
    }
    for (size_t a = 0; a < count; a++) {
        size_t i = work->active[a];
        work->target[i] = work->side[i] < 0 ? work->below[i] : work->above[i];
    }
    return true;
}

/* Moves the step towards the target. Returns whether a bound stopped it and became active. */
static bool advance_to_bound(Workspace *work, Lane *lane) {
    size_t n = work->space->count, blocking = n;
    double fraction = 1;
    for (size_t i = 0; i < n; i++) {
        double target = work->target[i];
        if (target < work->below[i] || target > work->above[i]) {
            double room = target < 0 ? work->below[i] : work->above[i];
            double allowed = (room - lane->step[i]) / (target - lane->step[i]);
            if (allowed <= fraction) {
                fraction = allowed;
                blocking = i;
            }
        }
    }
    for (size_t i = 0; i < n; i++) {
        lane->step[i] = (1 - fraction) * lane->step[i] + fraction * work->target[i];
        lane->slope_change[i] =
            (1 - fraction) * lane->slope_change[i] + fraction * work->target_slopes[i];
    }
    if (blocking < n) {
        work->side[blocking] = work->target[blocking] < 0 ? -1 : 1;
    }
    return blocking < n;
}

/* Frees the active dimension that most wants to leave its bound, if there is one. */
static bool release_bound(Workspace *work, const Lane *lane) {
    size_t n = work->space->count, released = n;
    double strongest = 0;
    for (size_t i = 0; i < n; i++) {
        double pull = work->side[i] * (lane->slope_change[i] + lane->slope[i]) *
                      work->space->dimensions[i].scale;
        if (pull > strongest && i != lane->descent->held) {
            strongest = pull;
            released = i;
        }
    }
    if (released < n) {
        work->side[released] = 0;
    }
    return released < n;
}

/* Minimises the quadratic model within the bounds, by the active-set method (algorithm 16.3).
 * Returns the decrease that it predicts, or NaN if the metric has broken down. */
static double plan_step(Workspace *work, Lane *lane) {
    const Descent *descent = lane->descent;
    size_t n = work->space->count;
    for (size_t i = 0; i < n; i++) {
        const Dimension *dimension = &work->space->dimensions[i];
        bool held = i == descent->held;
        double slope = lane->slope[i] = descent->gradient[dimension->index];
        double below = work->below[i] =
            held ? 0 : dimension->low - descent->point[dimension->index];
        double above = work->above[i] =
            held ? 0 : dimension->high - descent->point[dimension->index];
        work->side[i] = (signed char)(below == 0 && slope >= 0 ? -1 : above == 0 && slope < 0);
        lane->step[i] = lane->slope_change[i] = 0;
    }
    for (size_t change = 0; change < 2 * n + 4; change++) {
        if (!solve_on_face(work, lane)) {
            return NAN;
        }
        if (!advance_to_bound(work, lane) && !release_bound(work, lane)) {
            break;
        }
    }
    return -dot(lane->slope, lane->step, n) - 0.5 * dot(lane->slope_change, lane->step, n);
}

static void propose(const Workspace *work, Lane *lane, double fraction) {
    lane->fraction = fraction;
    for (size_t i = 0; i < work->space->count; i++) {
        const Dimension *dimension = &work->space->dimensions[i];
        double from = lane->descent->point[dimension->index], step = fraction * lane->step[i];
        /* A step to a bound must land on it exactly, whatever the rounding. */
        lane->point[dimension->index] = step <= dimension->low - from    ? dimension->low
                                        : step >= dimension->high - from ? dimension->high
                                                                         : from + step;
    }
}

/* BFGS (6.17) with Powell's damping (18.15), which keeps H positive where the function is not
 * convex and there lengthens the steps fivefold each time. */
static void update_metric(Workspace *work, Lane *lane) {
    size_t n = work->space->count;
    double *s = lane->step, *y = work->target, *hy = work->target_slopes;
    for (size_t i = 0; i < n; i++) {
        s[i] *= lane->fraction;
        lane->slope_change[i] *= lane->fraction;
        y[i] = lane->gradient[work->space->dimensions[i].index] - lane->slope[i];
    }
    double expected = dot(s, lane->slope_change, n), found = dot(s, y, n);
    if (found < 0.2 * expected) {
        double theta = 0.8 * expected / (expected - found);
        for (size_t i = 0; i < n; i++) {
            y[i] = theta * y[i] + (1 - theta) * lane->slope_change[i];
        }
        found = 0.2 * expected;
    }
    if (!(found > 0)) {
        return;
    }
    for (size_t i = 0; i < n; i++) {
        hy[i] = dot(lane->metric + i * n, y, n) / found;
    }
    add_scaled(hy, -0.5 * (1 + dot(y, hy, n)) / found, s, n);
    for (size_t i = 0; i < n; i++) {
        double *restrict row = lane->metric + i * n;
        double s_i = s[i], hy_i = hy[i];
        for (size_t j = 0; j < n; j++) {
            row[j] -= s_i * hy[j] + hy_i * s[j];
        }
    }
}

/* The slope along the step at the point under evaluation; not finite if the gradient is not. */
static double slope_at_proposal(const Workspace *work, const Lane *lane) {
    double slope = 0;
    for (size_t i = 0; i < work->space->count; i++) {
        slope += lane->gradient[work->space->dimensions[i].index] * lane->step[i];
    }
    return lane->fraction * slope;
}

/* Armijo's rule (3.4). Close to the minimum rounding swamps the change in value, and the slopes
 * decide. */
static bool is_progress(double change, double first_slope, double last_slope) {
    const double rounding = 1e-6;
    return isfinite(last_slope) &&
           (change <= 1e-4 * first_slope ||
            (change < rounding && -first_slope < 10 * rounding && last_slope < -0.8 * first_slope));
}

/* Takes in the value of the lane's point. Returns whether the lane has proposed another. */
static bool advance(Workspace *work, Lane *lane, double value) {
    Descent *descent = lane->descent;
    bool starting = lane->fraction == 0;
    if (!starting) {
        double change = value - descent->value;
        double slope = lane->fraction * dot(lane->slope, lane->step, work->space->count);
        if (!is_progress(change, slope, slope_at_proposal(work, lane))) {
            double parabola = -0.5 * slope / (change - slope);
            propose(work, lane, lane->fraction * fmin(0.5, fmax(0.1, parabola)));
            return ++lane->backtracks < MAX_BACKTRACKS;
        }
        update_metric(work, lane);
    }
    size_t bytes = work->space->parameter_count * sizeof(double);
    memcpy(descent->point, lane->point, bytes);
    memcpy(descent->gradient, lane->gradient, bytes);
    descent->value = value;
    if (isinf(value)) {
        descent->status = DESCENT_IMPOSSIBLE;
        return false;
    }
    double distance = plan_step(work, lane);
    descent->distance = distance > -work->tolerance ? fabs(distance) : INFINITY;
    descent->first_distance = starting ? descent->distance : descent->first_distance;
    if (descent->distance < work->tolerance) {
        descent->status = DESCENT_CONVERGED;
        return false;
    }
    lane->backtracks = 0;
    propose(work, lane, 1);
    return isfinite(descent->distance) && lane->steps++ < work->max_steps;
}

static void begin(const Workspace *work, Lane *lane, Descent *descent) {
    const Space *space = work->space;
    size_t n = space->count;
    lane->descent = descent;
    lane->fraction = 0;
    lane->steps = lane->backtracks = 0;
    descent->status = DESCENT_NOT_CONVERGED;
    descent->distance = descent->first_distance = INFINITY;
    memcpy(lane->point, descent->point, space->parameter_count * sizeof(double));
    if (descent->metric) {
        memcpy(lane->metric, descent->metric, n * n * sizeof(double));
    } else {
        memset(lane->metric, 0, n * n * sizeof(double));
    }
    for (size_t i = 0; i < n; i++) {
        const Dimension *dimension = &space->dimensions[i];
        if (!descent->metric) {
            lane->metric[i * n + i] = 0.5 * dimension->scale * dimension->scale;
        }
        if (i != descent->held) {
            lane->point[dimension->index] =
                dimension_clamp(dimension, descent->point[dimension->index]);
        }
    }
}

static double *carve(double **numbers, size_t count) {
    *numbers += count;
    return *numbers - count;
}

static Lane *create_lanes(Workspace *work, size_t count, Arena *arena, Error *error) {
    size_t n = work->space->count, all = work->space->parameter_count;
    Lane *lanes = arena_allocate(arena, count, sizeof *lanes, error);
    double *numbers =
        arena_allocate(arena, count + 1, (n * n + 5 * all + 1) * sizeof(double), error);
    work->active = arena_allocate(arena, n, sizeof(size_t), error);
    work->side = arena_allocate(arena, n, 1, error);
    if (!lanes || !numbers || !work->active || !work->side) {
        return NULL;
    }
    work->below = carve(&numbers, n);
    work->above = carve(&numbers, n);
    work->target = carve(&numbers, n);
    work->target_slopes = carve(&numbers, n);
    work->multipliers = carve(&numbers, n);
    work->block = carve(&numbers, n * n);
    for (Lane *lane = lanes; lane < lanes + count; lane++) {
        lane->metric = carve(&numbers, n * n);
        lane->slope = carve(&numbers, n);
        lane->step = carve(&numbers, n);
        lane->slope_change = carve(&numbers, n);
        lane->point = carve(&numbers, all);
        lane->gradient = carve(&numbers, all);
    }
    return lanes;
}

bool solver_descend(Solver *solver, const Space *space, Descents descents, double tolerance,
                    Error *error) {
    if (descents.count == 0) {
        return true;
    }
    size_t n = space->count;
    size_t width = clamp_size(LANE_MEMORY / (n * n + 1), 1,
                              smaller(descents.count, solver->objective.capacity));
    /* By then a measured Hessian, which costs n evaluations, is the cheaper way on. */
    Workspace work = {.space = space, .tolerance = tolerance, .max_steps = 30 + smaller(n, 30)};
    Arena arena = {0};
    Lane *lanes = create_lanes(&work, width, &arena, error);
    FunctionCall *calls = lanes ? arena_allocate(&arena, width, sizeof *calls, error) : NULL;
    bool ok = calls != NULL;
    for (size_t begun = 0, busy = 0; ok && (busy > 0 || begun < descents.count);) {
        while (busy < width && begun < descents.count) {
            begin(&work, &lanes[busy++], descents.items[begun++]);
        }
        for (size_t i = 0; i < busy; i++) {
            calls[i] = (FunctionCall){lanes[i].point, lanes[i].descent->data, lanes[i].gradient, 0};
        }
        ok = solver_evaluate(solver, calls, busy, error);
        for (size_t i = busy; ok && i-- > 0;) {
            if (!advance(&work, &lanes[i], calls[i].value)) {
                Lane ended = lanes[i];
                lanes[i] = lanes[--busy];
                lanes[busy] = ended;
            }
        }
    }
    arena_free(&arena);
    return ok;
}
