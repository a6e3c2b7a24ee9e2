/* Bounded quasi-Newton descents in lockstep: each round evaluates one point of every lane, and a
 * lane whose trial has ended takes up the next. Equations are those of Nocedal and Wright,
 * Numerical Optimization, 2nd edition. */
#include <math.h>
#include <string.h>

#include "fit/minimise/solver.h"

enum { MAX_BACKTRACKS = 24, LANE_MEMORY = 1 << 24 /* numbers, for all the metrics */ };

typedef struct {
    Trial *trial;
    double *metric;           /* H, the inverse of the model Hessian B */
    double *slope;            /* the gradient along the dimensions */
    double *step, *push;      /* d and B d */
    double *point, *gradient; /* under evaluation */
    double fraction;          /* of the step that is being tried; 0 at the start */
    size_t steps, backtracks;
} Lane;

typedef struct {
    const Space *space;
    double tolerance;
    size_t max_steps;
    /* Scratch for one lane at a time. */
    double *below, *above; /* the room that the bounds leave */
    double *target, *target_push, *multipliers, *block;
    size_t *active;
    signed char *side; /* -1 or 1 for a dimension in the active set, else 0 */
} Descent;

/* The minimum of the quadratic model with the active dimensions on their bounds. Leaving their
 * slopes out of the product avoids cancellation when H is nearly singular. */
static bool solve_on_face(Descent *descent, const Lane *lane) {
    size_t n = descent->space->count, count = 0;
    for (size_t i = 0; i < n; i++) {
        descent->target_push[i] = descent->side[i] ? 0 : -lane->slope[i];
        descent->active[count] = i;
        count += descent->side[i] != 0;
    }
    for (size_t i = 0; i < n; i++) {
        descent->target[i] = dot(lane->metric + i * n, descent->target_push, n);
    }
    for (size_t a = 0; a < count; a++) {
        size_t i = descent->active[a];
        double room = descent->side[i] < 0 ? descent->below[i] : descent->above[i];
        descent->multipliers[a] = room - descent->target[i];
        for (size_t b = 0; b <= a; b++) {
            descent->block[a * count + b] = lane->metric[i * n + descent->active[b]];
        }
    }
    if (cholesky(descent->block, count) < count) {
        return false;
    }
    cholesky_solve(descent->block, count, descent->multipliers);
    for (size_t a = 0; a < count; a++) {
        size_t i = descent->active[a];
        add_scaled(descent->target, descent->multipliers[a], lane->metric + i * n, n);
        descent->target_push[i] = descent->multipliers[a];
    }
    for (size_t a = 0; a < count; a++) {
        size_t i = descent->active[a];
        descent->target[i] = descent->side[i] < 0 ? descent->below[i] : descent->above[i];
    }
    return true;
}

/* Moves the step towards the target. Returns whether a bound stopped it and became active. */
static bool advance_to_bound(Descent *descent, Lane *lane) {
    size_t n = descent->space->count, blocking = n;
    double fraction = 1;
    for (size_t i = 0; i < n; i++) {
        double target = descent->target[i];
        if (target < descent->below[i] || target > descent->above[i]) {
            double room = target < 0 ? descent->below[i] : descent->above[i];
            double allowed = (room - lane->step[i]) / (target - lane->step[i]);
            if (allowed <= fraction) {
                fraction = allowed;
                blocking = i;
            }
        }
    }
    for (size_t i = 0; i < n; i++) {
        lane->step[i] = (1 - fraction) * lane->step[i] + fraction * descent->target[i];
        lane->push[i] = (1 - fraction) * lane->push[i] + fraction * descent->target_push[i];
    }
    if (blocking < n) {
        descent->side[blocking] = descent->target[blocking] < 0 ? -1 : 1;
    }
    return blocking < n;
}

/* Frees the active dimension that most wants to leave its bound, if there is one. */
static bool release_bound(Descent *descent, const Lane *lane) {
    size_t n = descent->space->count, released = n;
    double strongest = 0;
    for (size_t i = 0; i < n; i++) {
        double pull = descent->side[i] * (lane->push[i] + lane->slope[i]) *
                      descent->space->dimensions[i].scale;
        if (pull > strongest && i != lane->trial->held) {
            strongest = pull;
            released = i;
        }
    }
    if (released < n) {
        descent->side[released] = 0;
    }
    return released < n;
}

/* Minimises the quadratic model within the bounds, by the active-set method (algorithm 16.3).
 * Returns the decrease that it predicts, or NaN if the metric has broken down. */
static double plan_step(Descent *descent, Lane *lane) {
    const Trial *trial = lane->trial;
    size_t n = descent->space->count;
    for (size_t i = 0; i < n; i++) {
        const Dimension *dimension = &descent->space->dimensions[i];
        bool held = i == trial->held;
        double slope = lane->slope[i] = trial->gradient[dimension->index];
        double below = descent->below[i] =
            held ? 0 : dimension->low - trial->point[dimension->index];
        double above = descent->above[i] =
            held ? 0 : dimension->high - trial->point[dimension->index];
        descent->side[i] = (signed char)(below == 0 && slope >= 0 ? -1 : above == 0 && slope < 0);
        lane->step[i] = lane->push[i] = 0;
    }
    for (size_t change = 0; change < 2 * n + 4; change++) {
        if (!solve_on_face(descent, lane)) {
            return NAN;
        }
        if (!advance_to_bound(descent, lane) && !release_bound(descent, lane)) {
            break;
        }
    }
    return -dot(lane->slope, lane->step, n) - 0.5 * dot(lane->push, lane->step, n);
}

static void propose(const Descent *descent, Lane *lane, double fraction) {
    lane->fraction = fraction;
    for (size_t i = 0; i < descent->space->count; i++) {
        const Dimension *dimension = &descent->space->dimensions[i];
        double from = lane->trial->point[dimension->index], step = fraction * lane->step[i];
        /* A step to a bound must land on it exactly, whatever the rounding. */
        lane->point[dimension->index] = step <= dimension->low - from    ? dimension->low
                                        : step >= dimension->high - from ? dimension->high
                                                                         : from + step;
    }
}

/* BFGS (6.17) with Powell's damping (18.15), which keeps H positive where the function is not
 * convex and there lengthens the steps fivefold each time. */
static void update_metric(Descent *descent, Lane *lane) {
    size_t n = descent->space->count;
    double *s = lane->step, *y = descent->target, *hy = descent->target_push;
    for (size_t i = 0; i < n; i++) {
        s[i] *= lane->fraction;
        lane->push[i] *= lane->fraction;
        y[i] = lane->gradient[descent->space->dimensions[i].index] - lane->slope[i];
    }
    double expected = dot(s, lane->push, n), found = dot(s, y, n);
    if (found < 0.2 * expected) {
        double theta = 0.8 * expected / (expected - found);
        for (size_t i = 0; i < n; i++) {
            y[i] = theta * y[i] + (1 - theta) * lane->push[i];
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
static double slope_at_proposal(const Descent *descent, const Lane *lane) {
    double slope = 0;
    for (size_t i = 0; i < descent->space->count; i++) {
        slope += lane->gradient[descent->space->dimensions[i].index] * lane->step[i];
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
static bool advance(Descent *descent, Lane *lane, double value) {
    Trial *trial = lane->trial;
    bool starting = lane->fraction == 0;
    if (!starting) {
        double change = value - trial->value;
        double slope = lane->fraction * dot(lane->slope, lane->step, descent->space->count);
        if (!is_progress(change, slope, slope_at_proposal(descent, lane))) {
            double parabola = -0.5 * slope / (change - slope);
            propose(descent, lane, lane->fraction * fmin(0.5, fmax(0.1, parabola)));
            return ++lane->backtracks < MAX_BACKTRACKS;
        }
        update_metric(descent, lane);
    }
    size_t bytes = descent->space->parameter_count * sizeof(double);
    memcpy(trial->point, lane->point, bytes);
    memcpy(trial->gradient, lane->gradient, bytes);
    trial->value = value;
    if (isinf(value)) {
        trial->verdict = VERDICT_IMPOSSIBLE;
        return false;
    }
    double distance = plan_step(descent, lane);
    trial->distance = distance > -descent->tolerance ? fabs(distance) : INFINITY;
    trial->first_distance = starting ? trial->distance : trial->first_distance;
    if (trial->distance < descent->tolerance) {
        trial->verdict = VERDICT_CONVERGED;
        return false;
    }
    lane->backtracks = 0;
    propose(descent, lane, 1);
    return isfinite(trial->distance) && lane->steps++ < descent->max_steps;
}

static void begin(const Descent *descent, Lane *lane, Trial *trial) {
    const Space *space = descent->space;
    size_t n = space->count;
    lane->trial = trial;
    lane->fraction = 0;
    lane->steps = lane->backtracks = 0;
    trial->verdict = VERDICT_NOT_CONVERGED;
    trial->distance = trial->first_distance = INFINITY;
    memcpy(lane->point, trial->point, space->parameter_count * sizeof(double));
    if (trial->metric) {
        memcpy(lane->metric, trial->metric, n * n * sizeof(double));
    } else {
        memset(lane->metric, 0, n * n * sizeof(double));
    }
    for (size_t i = 0; i < n; i++) {
        const Dimension *dimension = &space->dimensions[i];
        if (!trial->metric) {
            lane->metric[i * n + i] = 0.5 * dimension->scale * dimension->scale;
        }
        if (i != trial->held) {
            lane->point[dimension->index] =
                dimension_clamp(dimension, trial->point[dimension->index]);
        }
    }
}

static double *carve(double **numbers, size_t count) {
    *numbers += count;
    return *numbers - count;
}

static Lane *create_lanes(Descent *descent, size_t count, Arena *arena, Error *error) {
    size_t n = descent->space->count, all = descent->space->parameter_count;
    Lane *lanes = arena_allocate(arena, count, sizeof *lanes, error);
    double *numbers =
        arena_allocate(arena, count + 1, (n * n + 5 * all + 1) * sizeof(double), error);
    descent->active = arena_allocate(arena, n, sizeof(size_t), error);
    descent->side = arena_allocate(arena, n, 1, error);
    if (!lanes || !numbers || !descent->active || !descent->side) {
        return NULL;
    }
    descent->below = carve(&numbers, n);
    descent->above = carve(&numbers, n);
    descent->target = carve(&numbers, n);
    descent->target_push = carve(&numbers, n);
    descent->multipliers = carve(&numbers, n);
    descent->block = carve(&numbers, n * n);
    for (Lane *lane = lanes; lane < lanes + count; lane++) {
        lane->metric = carve(&numbers, n * n);
        lane->slope = carve(&numbers, n);
        lane->step = carve(&numbers, n);
        lane->push = carve(&numbers, n);
        lane->point = carve(&numbers, all);
        lane->gradient = carve(&numbers, all);
    }
    return lanes;
}

bool solver_descend(Solver *solver, const Space *space, Trials trials, double tolerance,
                    Error *error) {
    if (trials.count == 0) {
        return true;
    }
    size_t n = space->count;
    size_t width =
        clamp_size(LANE_MEMORY / (n * n + 1), 1, smaller(trials.count, solver->objective.capacity));
    /* By then a measured Hessian, which costs n evaluations, is the cheaper way on. */
    Descent descent = {.space = space, .tolerance = tolerance, .max_steps = 30 + smaller(n, 30)};
    Arena arena = {0};
    Lane *lanes = create_lanes(&descent, width, &arena, error);
    Probe *probes = lanes ? arena_allocate(&arena, width, sizeof *probes, error) : NULL;
    bool ok = probes != NULL;
    for (size_t begun = 0, busy = 0; ok && (busy > 0 || begun < trials.count);) {
        while (busy < width && begun < trials.count) {
            begin(&descent, &lanes[busy++], trials.items[begun++]);
        }
        for (size_t i = 0; i < busy; i++) {
            probes[i] = (Probe){lanes[i].point, lanes[i].trial->data, lanes[i].gradient, 0};
        }
        ok = solver_evaluate(solver, probes, busy, error);
        for (size_t i = busy; ok && i-- > 0;) {
            if (!advance(&descent, &lanes[i], probes[i].value)) {
                Lane ended = lanes[i];
                lanes[i] = lanes[--busy];
                lanes[busy] = ended;
            }
        }
    }
    arena_free(&arena);
    return ok;
}
