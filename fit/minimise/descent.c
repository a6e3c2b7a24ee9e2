/* Descents in lockstep: each round evaluates one point of every lane, and a lane whose descent has
 * ended takes up the next. kernels/descent_step.h has the step itself. */
#include <string.h>

#include "base/wide_vectors.h"
#include "fit/minimise/solver.h"

enum { LANE_MEMORY = 1 << 24 /* numbers, for all the metrics */ };

typedef struct {
    Descent *descent;
    DescentState state;
    DescentArrays arrays;
    double *point, *gradient; /* under evaluation, of every parameter */
} Lane;

typedef struct {
    const Space *space;
    DescentRules rules;
    Lane *lanes;
    FunctionCall *calls;
    size_t width, busy;
} Lanes;

static void place_proposal(const Space *space, Lane *lane) {
    for (size_t i = 0; i < space->count; i++) {
        lane->point[space->dimensions[i].index] = lane->arrays.proposal[i];
    }
}

static void begin(const Lanes *lanes, Lane *lane, Descent *descent) {
    const Space *space = lanes->space;
    lane->descent = descent;
    memcpy(lane->point, descent->point, space->parameter_count * sizeof(double));
    for (size_t i = 0; i < space->count; i++) {
        lane->arrays.proposal[i] = descent->point[space->dimensions[i].index];
    }
    descent_begin(&lanes->rules, &lane->state, &lane->arrays, descent->held, descent->metric);
    place_proposal(space, lane);
}

/* Takes in the value of the lane's point. Returns whether the lane has proposed another. */
static inline bool advance(const Lanes *lanes, Lane *lane, double value) {
    const Space *space = lanes->space;
    Descent *descent = lane->descent;
    /* A copy, so that the compiler knows the stride. */
    DescentArrays arrays = lane->arrays;
    arrays.stride = 1;
    for (size_t i = 0; i < space->count; i++) {
        arrays.proposal_gradient[i] = lane->gradient[space->dimensions[i].index];
    }
    bool goes_on = descent_advance(&lanes->rules, &lane->state, &arrays, value);
    if (lane->state.backtracks == 0) {
        memcpy(descent->point, lane->point, space->parameter_count * sizeof(double));
        memcpy(descent->gradient, lane->gradient, space->parameter_count * sizeof(double));
    }
    if (goes_on) {
        place_proposal(space, lane);
        return true;
    }
    descent->value = lane->state.value;
    descent->distance = lane->state.distance;
    descent->first_distance = lane->state.first_distance;
    descent->status = lane->state.status;
    return false;
}

__attribute__((flatten)) static void advance_all(Lanes *lanes) {
    for (size_t i = lanes->busy; i-- > 0;) {
        if (!advance(lanes, &lanes->lanes[i], lanes->calls[i].value)) {
            Lane ended = lanes->lanes[i];
            lanes->lanes[i] = lanes->lanes[--lanes->busy];
            lanes->lanes[lanes->busy] = ended;
        }
    }
}

WIDE_VECTORS __attribute__((flatten)) static void advance_all_wide(Lanes *lanes) {
    advance_all(lanes);
}

/* `limits` has room for three numbers a dimension. */
static void set_limits(const Space *space, double *limits, DescentRules *rules) {
    size_t n = space->count;
    for (size_t i = 0; i < n; i++) {
        limits[i] = space->dimensions[i].low;
        limits[n + i] = space->dimensions[i].high;
        limits[2 * n + i] = space->dimensions[i].scale;
    }
    rules->low = limits;
    rules->high = limits + n;
    rules->scale = limits + 2 * n;
}

/* To a function that runs descents itself. */
static bool hand_over(Solver *solver, const Space *space, Descents descents, DescentRules rules,
                      Arena *arena, Error *error) {
    double *limits = arena_allocate(arena, 3 * rules.n, sizeof *limits, error);
    uint32_t *dimensions = arena_allocate(arena, rules.n, sizeof *dimensions, error);
    DescentCall call = {rules, dimensions,
                        .items = arena_allocate(arena, descents.count, sizeof(DescentItem), error),
                        .count = descents.count};
    if (!limits || !dimensions || !call.items) {
        return false;
    }
    set_limits(space, limits, &call.rules);
    for (size_t i = 0; i < rules.n; i++) {
        dimensions[i] = (uint32_t)space->dimensions[i].index;
    }
    for (size_t t = 0; t < descents.count; t++) {
        Descent *descent = descents.items[t];
        call.items[t] =
            (DescentItem){descent->point, descent->data,           descent->metric,
                          descent->held,  .point = descent->point, .gradient = descent->gradient};
    }
    bool ok = solver->objective.descend(solver->objective.state, &call, error);
    for (size_t t = 0; ok && t < descents.count; t++) {
        const DescentItem *item = &call.items[t];
        Descent *descent = descents.items[t];
        descent->value = item->value;
        descent->distance = item->distance;
        descent->first_distance = item->first_distance;
        descent->status = item->status;
        solver->evaluations += item->evaluations;
    }
    return ok;
}

static bool create_lanes(Lanes *lanes, Arena *arena, Error *error) {
    const Space *space = lanes->space;
    size_t n = space->count, all = space->parameter_count, size = descent_kept_size(n) + 2 * all;
    lanes->lanes = arena_allocate(arena, lanes->width, sizeof(Lane), error);
    lanes->calls = arena_allocate(arena, lanes->width, sizeof(FunctionCall), error);
    double *kept = arena_allocate(arena, lanes->width * size, sizeof(double), error);
    double *limits = arena_allocate(arena, 3 * n + descent_scratch_size(n), sizeof(double), error);
    if (!lanes->lanes || !lanes->calls || !kept || !limits) {
        return false;
    }
    set_limits(space, limits, &lanes->rules);
    for (Lane *lane = lanes->lanes; lane < lanes->lanes + lanes->width; lane++, kept += size) {
        lane->point = kept;
        lane->gradient = kept + all;
        lane->arrays = descent_arrays(n, kept + 2 * all, limits + 3 * n, 1);
    }
    return true;
}

bool solver_descend_for(Solver *solver, const Space *space, Descents descents, double tolerance,
                        size_t max_steps, Error *error) {
    if (descents.count == 0) {
        return true;
    }
    size_t n = space->count, most = smaller(descents.count, solver->objective.capacity);
    Lanes lanes = {.space = space,
                   .rules = {.n = n, .tolerance = tolerance, .max_steps = max_steps},
                   .width = clamp_size(LANE_MEMORY / (n * n + 1), 1, most)};
    Arena arena = {0};
    if (solver->objective.descend) {
        bool ok = hand_over(solver, space, descents, lanes.rules, &arena, error);
        arena_free(&arena);
        return ok;
    }
    bool ok = create_lanes(&lanes, &arena, error);
    for (size_t begun = 0; ok && (lanes.busy > 0 || begun < descents.count);) {
        while (lanes.busy < lanes.width && begun < descents.count) {
            begin(&lanes, &lanes.lanes[lanes.busy++], descents.items[begun++]);
        }
        for (size_t i = 0; i < lanes.busy; i++) {
            const Lane *lane = &lanes.lanes[i];
            lanes.calls[i] = (FunctionCall){lane->point, lane->descent->data, lane->gradient, 0};
        }
        ok = solver_evaluate(solver, lanes.calls, lanes.busy, error);
        if (ok && HAS_WIDE_VECTORS) {
            advance_all_wide(&lanes);
        } else if (ok) {
            advance_all(&lanes);
        }
    }
    arena_free(&arena);
    return ok;
}

bool solver_descend(Solver *solver, const Space *space, Descents descents, double tolerance,
                    Error *error) {
    /* By then a measured Hessian, which costs n evaluations, is the cheaper way on. */
    size_t max_steps = 30 + smaller(space->count, 30);
    return solver_descend_for(solver, space, descents, tolerance, max_steps, error);
}
