/* One bounded quasi-Newton descent, as a machine that is given the function at the point it has
 * proposed, and proposes the next. For C and for CUDA device code: it works in flat arrays, and
 * neither allocates nor calls out. Equations are those of Nocedal and Wright, Numerical
 * Optimization, 2nd edition.
 *
 *     descent_begin(...);
 *     do { evaluate `proposal` into a value and `proposal_gradient` } while (descent_advance(...));
 */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#include "kernels/sizes.h"

enum { DESCENT_MAX_BACKTRACKS = 24 };

typedef enum { DESCENT_CONVERGED, DESCENT_NOT_CONVERGED, DESCENT_IMPOSSIBLE } DescentStatus;

/* What the descents of a batch share. They move in n dimensions. */
typedef struct {
    size_t n;
    const double *low, *high; /* [n] */
    const double *scale;      /* [n], the change that adds about 1 to the function */
    double tolerance;         /* of the distance */
    size_t max_steps;
} DescentRules;

typedef struct {
    double value;
    double distance;       /* how far the minimum is expected to lie below `value` */
    double first_distance; /* the same, at the start */
    double fraction;       /* of the step that is being tried; 0 at the start */
    uint32_t steps, backtracks;
    uint32_t held; /* a dimension that stays where it is, or n */
    DescentStatus status;
} DescentState;

/* A descent's numbers. Number i of each array is at [i * stride]: with a stride of 1 they lie
 * together, as a CPU likes, and with that of the batch a warp reads them in one go. */
typedef struct {
    size_t stride;
    double *point, *gradient;             /* the lowest so far */
    double *proposal, *proposal_gradient; /* under evaluation */
    double *step, *slope_change;          /* d and B d */
    double *metric;                       /* [n][n]: H, the inverse of the model Hessian B */
    /* Scratch space, which holds nothing from one call to the next. */
    double *below, *above; /* the room that the bounds leave */
    double *target, *target_slopes, *multipliers;
    double *side;  /* -1 or 1 for a dimension in the active set, else 0 */
    double *block; /* [n][n] */
} DescentArrays;

SHARED_FUNCTION size_t descent_kept_size(size_t n) {
    return n * (n + 6);
}

SHARED_FUNCTION size_t descent_scratch_size(size_t n) {
    return n * (n + 6);
}

SHARED_FUNCTION DescentArrays descent_arrays(size_t n, double *kept, double *scratch,
                                             size_t stride) {
    size_t row = n * stride;
    DescentArrays arrays = {stride,
                            kept,
                            kept + row,
                            kept + 2 * row,
                            kept + 3 * row,
                            kept + 4 * row,
                            kept + 5 * row,
                            kept + 6 * row,
                            scratch,
                            scratch + row,
                            scratch + 2 * row,
                            scratch + 3 * row,
                            scratch + 4 * row,
                            scratch + 5 * row,
                            scratch + 6 * row};
    return arrays;
}

#define AT(array, i) (array)[(i)*a->stride]

/* In four strands, which a processor runs side by side. */
SHARED_FUNCTION double descent_dot(const DescentArrays *a, const double *x, const double *y,
                                   size_t n) {
    double sums[4] = {0, 0, 0, 0};
    size_t i = 0;
    for (; i + 4 <= n; i += 4) {
        for (size_t k = 0; k < 4; k++) {
            sums[k] += AT(x, i + k) * AT(y, i + k);
        }
    }
    for (; i < n; i++) {
        sums[0] += AT(x, i) * AT(y, i);
    }
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

SHARED_FUNCTION void descent_add_scaled(const DescentArrays *a, double *__restrict to,
                                        double factor, const double *__restrict from, size_t n) {
    for (size_t i = 0; i < n; i++) {
        AT(to, i) += factor * AT(from, i);
    }
}

/* product = H x, as a sum of the rows of the symmetric H, four at a time. */
SHARED_FUNCTION void descent_apply_metric(const DescentArrays *a, size_t n, const double *x,
                                          double *__restrict product) {
    for (size_t j = 0; j < n; j++) {
        AT(product, j) = 0;
    }
    size_t i = 0;
    for (; i + 4 <= n; i += 4) {
        const double *rows = &AT(a->metric, i * n);
        double x0 = AT(x, i), x1 = AT(x, i + 1), x2 = AT(x, i + 2), x3 = AT(x, i + 3);
        for (size_t j = 0; j < n; j++) {
            AT(product, j) += (x0 * AT(rows, j) + x1 * AT(rows, n + j)) +
                              (x2 * AT(rows, 2 * n + j) + x3 * AT(rows, 3 * n + j));
        }
    }
    for (; i < n; i++) {
        descent_add_scaled(a, product, AT(x, i), &AT(a->metric, i * n), n);
    }
}

/* Solves block x = multipliers in place, by Cholesky's method. Fails unless it is positive. */
SHARED_FUNCTION bool descent_solve_block(const DescentArrays *a, size_t count) {
    double *x = a->multipliers;
    for (size_t i = 0; i < count; i++) {
        double *row = &AT(a->block, i * count);
        for (size_t j = 0; j < i; j++) {
            const double *earlier = &AT(a->block, j * count);
            AT(row, j) = (AT(row, j) - descent_dot(a, row, earlier, j)) / AT(earlier, j);
        }
        double pivot = AT(row, i) - descent_dot(a, row, row, i);
        if (!(pivot > 0)) {
            return false;
        }
        AT(row, i) = sqrt(pivot);
        AT(x, i) = (AT(x, i) - descent_dot(a, row, x, i)) / AT(row, i);
    }
    for (size_t i = count; i-- > 0;) {
        AT(x, i) /= AT(a->block, i * count + i);
        descent_add_scaled(a, x, -AT(x, i), &AT(a->block, i * count), i);
    }
    return true;
}

SHARED_FUNCTION double descent_room(const DescentArrays *a, size_t i) {
    return AT(a->side, i) < 0 ? AT(a->below, i) : AT(a->above, i);
}

/* Fills `block` with the metric among the active dimensions, and `multipliers` with how far the
 * target is from their bounds. */
SHARED_FUNCTION void descent_gather_active(const DescentArrays *a, size_t n, size_t count) {
    for (size_t i = 0, row = 0; row < count; i++) {
        if (AT(a->side, i) == 0) {
            continue;
        }
        AT(a->multipliers, row) = descent_room(a, i) - AT(a->target, i);
        for (size_t j = 0, column = 0; j <= i; j++) {
            if (AT(a->side, j) != 0) {
                AT(a->block, row * count + column++) = AT(a->metric, i * n + j);
            }
        }
        row++;
    }
}

/* The minimum of the quadratic model with the active dimensions on their bounds. Leaving their
 * slopes out of the product avoids cancellation when H is nearly singular. */
SHARED_FUNCTION bool descent_solve_on_face(const DescentArrays *a, size_t n) {
    size_t count = 0;
    for (size_t i = 0; i < n; i++) {
        AT(a->target_slopes, i) = AT(a->side, i) != 0 ? 0 : -AT(a->gradient, i);
        count += AT(a->side, i) != 0;
    }
    descent_apply_metric(a, n, a->target_slopes, a->target);
    descent_gather_active(a, n, count);
    if (!descent_solve_block(a, count)) {
        return false;
    }
    for (size_t i = 0, row = 0; row < count; i++) {
        if (AT(a->side, i) != 0) {
            AT(a->target_slopes, i) = AT(a->multipliers, row++);
            descent_add_scaled(a, a->target, AT(a->target_slopes, i), &AT(a->metric, i * n), n);
        }
    }
    for (size_t i = 0; count > 0 && i < n; i++) {
        if (AT(a->side, i) != 0) {
            AT(a->target, i) = descent_room(a, i);
        }
    }
    return true;
}

/* Moves the step towards the target. Returns whether a bound stopped it and became active. */
SHARED_FUNCTION bool descent_advance_to_bound(const DescentArrays *a, size_t n) {
    size_t blocking = n;
    double fraction = 1;
    for (size_t i = 0; i < n; i++) {
        double target = AT(a->target, i);
        if (target < AT(a->below, i) || target > AT(a->above, i)) {
            double room = target < 0 ? AT(a->below, i) : AT(a->above, i);
            double allowed = (room - AT(a->step, i)) / (target - AT(a->step, i));
            if (allowed <= fraction) {
                fraction = allowed;
                blocking = i;
            }
        }
    }
    for (size_t i = 0; i < n; i++) {
        AT(a->step, i) = (1 - fraction) * AT(a->step, i) + fraction * AT(a->target, i);
        AT(a->slope_change, i) =
            (1 - fraction) * AT(a->slope_change, i) + fraction * AT(a->target_slopes, i);
    }
    if (blocking < n) {
        AT(a->side, blocking) = AT(a->target, blocking) < 0 ? -1 : 1;
    }
    return blocking < n;
}

/* Frees the active dimension that most wants to leave its bound, if there is one. */
SHARED_FUNCTION bool descent_release_bound(const DescentRules *rules, size_t held,
                                           const DescentArrays *a) {
    size_t released = rules->n;
    double strongest = 0;
    for (size_t i = 0; i < rules->n; i++) {
        double pull =
            AT(a->side, i) * (AT(a->slope_change, i) + AT(a->gradient, i)) * rules->scale[i];
        if (pull > strongest && i != held) {
            strongest = pull;
            released = i;
        }
    }
    if (released < rules->n) {
        AT(a->side, released) = 0;
    }
    return released < rules->n;
}

/* Minimises the quadratic model within the bounds, by the active-set method (algorithm 16.3).
 * Returns the decrease that it predicts, or NaN if the metric has broken down. */
SHARED_FUNCTION double descent_plan_step(const DescentRules *rules, size_t held,
                                         const DescentArrays *a) {
    size_t n = rules->n;
    for (size_t i = 0; i < n; i++) {
        double below = i == held ? 0 : rules->low[i] - AT(a->point, i);
        double above = i == held ? 0 : rules->high[i] - AT(a->point, i);
        double slope = AT(a->gradient, i);
        AT(a->below, i) = below;
        AT(a->above, i) = above;
        AT(a->side, i) = below == 0 && slope >= 0 ? -1 : above == 0 && slope < 0;
        AT(a->step, i) = AT(a->slope_change, i) = 0;
    }
    for (size_t change = 0; change < 2 * n + 4; change++) {
        if (!descent_solve_on_face(a, n)) {
            return NAN;
        }
        if (!descent_advance_to_bound(a, n) && !descent_release_bound(rules, held, a)) {
            break;
        }
    }
    return -descent_dot(a, a->gradient, a->step, n) -
           0.5 * descent_dot(a, a->slope_change, a->step, n);
}

SHARED_FUNCTION void descent_propose(const DescentRules *rules, DescentState *state,
                                     const DescentArrays *a, double fraction) {
    state->fraction = fraction;
    for (size_t i = 0; i < rules->n; i++) {
        double from = AT(a->point, i), step = fraction * AT(a->step, i), to = from + step;
        /* A step to a bound must land on it exactly, whatever the rounding. */
        to = step >= rules->high[i] - from ? rules->high[i] : to;
        AT(a->proposal, i) = step <= rules->low[i] - from ? rules->low[i] : to;
    }
    if (state->held < rules->n) {
        AT(a->proposal, state->held) = AT(a->point, state->held);
    }
}

/* BFGS (6.17) with Powell's damping (18.15), which keeps H positive where the function is not
 * convex and there lengthens the steps fivefold each time. */
SHARED_FUNCTION void descent_update_metric(const DescentArrays *a, size_t n, double fraction) {
    double *s = a->step, *y = a->target, *hy = a->target_slopes;
    for (size_t i = 0; i < n; i++) {
        AT(s, i) *= fraction;
        AT(a->slope_change, i) *= fraction;
        AT(y, i) = AT(a->proposal_gradient, i) - AT(a->gradient, i);
    }
    double expected = descent_dot(a, s, a->slope_change, n), found = descent_dot(a, s, y, n);
    if (found < 0.2 * expected) {
        double theta = 0.8 * expected / (expected - found);
        for (size_t i = 0; i < n; i++) {
            AT(y, i) = theta * AT(y, i) + (1 - theta) * AT(a->slope_change, i);
        }
        found = 0.2 * expected;
    }
    if (!(found > 0)) {
        return;
    }
    descent_apply_metric(a, n, y, hy);
    for (size_t i = 0; i < n; i++) {
        AT(hy, i) /= found;
    }
    descent_add_scaled(a, hy, -0.5 * (1 + descent_dot(a, y, hy, n)) / found, s, n);
    for (size_t i = 0; i < n; i++) {
        double *__restrict row = &AT(a->metric, i * n);
        double s_i = AT(s, i), hy_i = AT(hy, i);
        for (size_t j = 0; j < n; j++) {
            AT(row, j) -= s_i * AT(hy, j) + hy_i * AT(s, j);
        }
    }
}

/* Armijo's rule (3.4). Close to the minimum rounding swamps the change in value, and the slopes
 * decide. */
SHARED_FUNCTION bool descent_is_progress(double change, double first_slope, double last_slope) {
    const double rounding = 1e-6;
    if (!isfinite(last_slope)) {
        return false;
    }
    return change <= 1e-4 * first_slope ||
           (change < rounding && -first_slope < 10 * rounding && last_slope < -0.8 * first_slope);
}

/* The start is in `proposal`. `metric` is [n][n] without a stride, or NULL for that of the scales.
 */
SHARED_FUNCTION void descent_begin(const DescentRules *rules, DescentState *state,
                                   const DescentArrays *a, size_t held, const double *metric) {
    size_t n = rules->n;
    DescentState fresh = {
        INFINITY, INFINITY, INFINITY, 0, 0, 0, (uint32_t)smaller(held, n), DESCENT_NOT_CONVERGED};
    *state = fresh;
    for (size_t k = 0; k < n * n; k++) {
        AT(a->metric, k) = metric ? metric[k] : 0;
    }
    for (size_t i = 0; i < n; i++) {
        if (!metric) {
            AT(a->metric, i * n + i) = 0.5 * rules->scale[i] * rules->scale[i];
        }
        if (i != held && AT(a->proposal, i) < rules->low[i]) {
            AT(a->proposal, i) = rules->low[i];
        }
        if (i != held && AT(a->proposal, i) > rules->high[i]) {
            AT(a->proposal, i) = rules->high[i];
        }
    }
}

/* Whether the proposal is low enough. If not, a shorter step is proposed. */
SHARED_FUNCTION bool descent_accepts(const DescentRules *rules, DescentState *state,
                                     const DescentArrays *a, double value) {
    double change = value - state->value;
    double slope = state->fraction * descent_dot(a, a->gradient, a->step, rules->n);
    double last_slope = state->fraction * descent_dot(a, a->proposal_gradient, a->step, rules->n);
    if (descent_is_progress(change, slope, last_slope)) {
        return true;
    }
    double parabola = -0.5 * slope / (change - slope);
    descent_propose(rules, state, a, state->fraction * fmin(0.5, fmax(0.1, parabola)));
    return false;
}

/* Takes in the value at the proposal, +infinity where the function is undefined. Returns whether
 * there is a new proposal. If the descent has moved to the old one, state->backtracks is 0. */
SHARED_FUNCTION bool descent_advance(const DescentRules *rules, DescentState *state,
                                     const DescentArrays *a, double value) {
    bool starting = state->fraction == 0;
    if (!starting && !descent_accepts(rules, state, a, value)) {
        return ++state->backtracks < DESCENT_MAX_BACKTRACKS;
    }
    if (!starting) {
        descent_update_metric(a, rules->n, state->fraction);
    }
    for (size_t i = 0; i < rules->n; i++) {
        AT(a->point, i) = AT(a->proposal, i);
        AT(a->gradient, i) = AT(a->proposal_gradient, i);
    }
    state->value = value;
    state->backtracks = 0;
    if (isinf(value)) {
        state->status = DESCENT_IMPOSSIBLE;
        return false;
    }
    double distance = descent_plan_step(rules, state->held, a);
    state->distance = distance > -rules->tolerance ? fabs(distance) : INFINITY;
    if (starting) {
        state->first_distance = state->distance;
    }
    if (state->distance < rules->tolerance) {
        state->status = DESCENT_CONVERGED;
        return false;
    }
    descent_propose(rules, state, a, 1);
    return isfinite(state->distance) && state->steps++ < rules->max_steps;
}

#undef AT
