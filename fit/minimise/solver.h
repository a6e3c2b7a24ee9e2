/* Minimisation of many problems at once, so that every evaluation is a batch for the kernels.
 * It sees a function through an Objective alone. A descent's result never depends on the others. */
#pragma once

#include "fit/minimise/algebra.h"
#include "kernels/objective.h"

/* ---- What is minimised, and over what ---- */

/* Number i of point p is at [i * stride + p]. */
typedef struct {
    size_t count, stride;
    const double *points;
    const double *data; /* NULL, or a data set for each point */
    double *values;     /* [count] */
    double *gradients;  /* or NULL */
} PointsToEvaluate;

typedef struct {
    size_t parameter_count;
    size_t data_size;
    size_t capacity; /* points a call */
    bool (*evaluate)(void *state, const PointsToEvaluate *batch, Error *error);
    /* Of a stand-in: makes one of its data sets from one of the function that it stands for. */
    void (*project)(const void *state, const double *data, double *projected);
    /* If the function can run whole descents itself, it gets all of them, and all evaluations. */
    bool (*descend)(void *state, const DescentCall *call, Error *error);
    void *state;
} Objective;

/* A free parameter. `scale` is the change in it alone that adds about 1 to the function. */
typedef struct {
    size_t index;
    double low, high;
    double scale;
    double centre, width; /* of its constraint; a width of 0 if it has none */
} Dimension;

typedef struct {
    size_t parameter_count; /* free or not */
    Dimension *dimensions;
    size_t count;
    /* [mirror_count][parameter_count]: signs whose change leaves the function nearly the same. */
    const bool *mirrors;
    size_t mirror_count;
} Space;

/* The dimensions of `whole` whose parameters are not marked in `held`, which may be NULL. */
bool space_narrow(Space *space, const Space *whole, const bool *held, Arena *arena, Error *error);
/* The dimension of a parameter, or NAME_NOT_FOUND. */
size_t space_find(const Space *space, size_t parameter);
/* -1 on the lower bound, 1 on the upper, else 0. */
int dimension_bound_side(const Dimension *dimension, double value);
double dimension_clamp(const Dimension *dimension, double value);
/* Copies the free parameters of one point to another. */
void space_copy(const Space *space, const double *from, double *to);

typedef struct Solver {
    Objective objective;
    size_t algorithm;     /* in NLOPT_ALGORITHM_NAMES */
    uint64_t evaluations; /* so far */
    double *parameters, *gradient, *values, *data;
    /* Cheaper ones, which its maker owns; either may be NULL. The first has nearly the same
     * function of the same data. The second has roughly the same, up to a constant, and data of its
     * own. */
    struct Solver *compressed, *stand_in;
    /* Of a stand-in that lacks a term of the function, and so some of its minima: the starts that
     * the function gets for each one here. Otherwise 0. */
    double exact_share;
} Solver;

/* One thread at a time may use a solver. */
Solver *solver_create(Objective objective, size_t algorithm, Error *error);
void solver_free(Solver *solver);

static inline Solver *solver_working(Solver *solver) {
    return solver->compressed ? solver->compressed : solver;
}

static inline Solver *solver_cheapest(Solver *solver) {
    return solver->stand_in ? solver->stand_in : solver_working(solver);
}

typedef struct {
    const double *point;
    const double *data; /* NULL for the observed data */
    double *gradient;   /* NULL if it is not wanted */
    double value;       /* +infinity where the function is undefined */
} FunctionCall;

/* Either all the calls have data or none has, and likewise for gradients. With data, the values
 * lack the constants of the saturated model. */
bool solver_evaluate(Solver *solver, FunctionCall *calls, size_t count, Error *error);

/* ---- Descents: local minimisations, from one starting point each ---- */

typedef struct {
    double *point, *gradient; /* of every parameter, free or not */
    const double *data;
    const double *metric; /* an estimate of the inverse Hessian; NULL for that of the scales */
    size_t held;          /* a dimension that stays where it is, or NAME_NOT_FOUND */
    size_t owner;         /* for the caller */
    double value;
    double distance;       /* how far the minimum is expected to lie below `value` */
    double first_distance; /* the same, where the last descent began */
    bool regular;          /* the metric was measured here, and needed no repair */
    DescentStatus status;
} Descent;

typedef struct {
    Descent **items;
    size_t count, capacity;
} Descents;

/* A list of one. */
#define ONE_DESCENT(descent) ((Descents){.items = (Descent *[]){descent}, .count = 1})

/* Appends a descent that starts at a copy of `point`. */
Descent *descents_start(Descents *descents, const Space *space, const double *point, Arena *arena,
                        Error *error);
bool descents_append(Descents *descents, Descent *descent, Arena *arena, Error *error);
Descent *descent_copy(const Descent *descent, const Space *space, Arena *arena, Error *error);
void descent_assign(Descent *to, const Descent *from, const Space *space);
bool descent_is_at_bound(const Descent *descent, const Space *space);

/* Distances at which a descent has found its basin, and at which it has its result. */
static const double ROUGH_DISTANCE = 1e-4;
static const double FINE_DISTANCE = 1e-9;
/* Converged values that differ by less are equal. */
static const double EQUAL_VALUES = 1e-6;

/* Bounded quasi-Newton steps, until the distance is below `tolerance`. */
bool solver_descend(Solver *solver, const Space *space, Descents descents, double tolerance,
                    Error *error);
/* With a limit of one's own on the steps. */
bool solver_descend_for(Solver *solver, const Space *space, Descents descents, double tolerance,
                        size_t max_steps, Error *error);
/* As solver_descend, but slow descents begin again from a measured Hessian. */
bool solver_explore(Solver *solver, const Space *space, Descents descents, double tolerance,
                    Error *error);
/* Takes explored descents off saddles and on to FINE_DISTANCE, as judged by measured Hessians,
 * whose inverses become their metrics and live in `arena`. NLopt gets those that do not arrive. */
bool solver_confirm(Solver *solver, const Space *space, Descents descents, Arena *arena,
                    Error *error);

extern const char *const NLOPT_ALGORITHM_NAMES[];

/* Runs NLopt on one descent, for at most `budget` evaluations. The status is NLopt's opinion. */
bool solver_run_nlopt(Solver *solver, const Space *space, Descent *descent, size_t budget,
                      Error *error);
size_t nlopt_full_budget(const Space *space);

/* ---- Curvature ---- */

/* Sets the scales of `space` from the curvature around a point. */
bool solver_calibrate(Solver *solver, Space *space, const double *point, const double *data,
                      Error *error);
/* hessians[descent][n][n] in units of the scales, halved so that the diagonal is about 1. The
 * descents hold their gradients. Central differences cost twice as much, and are good to about
 * 1e-8. */
bool solver_hessians(Solver *solver, const Space *space, Descents descents, bool central,
                     double *hessians, Error *error);
/* Makes the descent's metric from such a Hessian, repaired if it is not positive. If the function
 * curves downwards, `escape` gets that direction, else zeros. `work` holds n^2 numbers. */
void descent_set_metric(Descent *descent, const Space *space, const double *hessian, double *metric,
                        double *escape, double *work);
/* A metric for descents that start near a point, in `arena`; NULL if the point is impossible. */
bool solver_metric(Solver *solver, const Space *space, const double *point, const double *data,
                   const double **metric, Arena *arena, Error *error);
/* Whether the gradient presses dimension i against a bound, or the descent holds it. */
bool descent_is_pinned(const Descent *descent, const Space *space, size_t i);
