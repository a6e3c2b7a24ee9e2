/* Batched descents from many starts find the basins; NLopt and Newton steps finish each. */
#include "fit/minimise/search.h"

#include <math.h>
#include <string.h>

enum { GENERATIONS = 3, CHORD_POINTS = 5, MOST_RECALIBRATIONS = 8 };

/* Scales that are too small by this factor hide curvature below the noise of a Hessian. */
static const double WRONG_SCALES = 300;

/* A rise between two minima that is lower does not part them. */
static const double LEAST_BARRIER = 1e-3;

/* ---- Telling minima apart ---- */

typedef struct {
    Solver *solver;
    Space *space;
    const Search *search;
    Descents *minima;
    double *chord; /* [CHORD_POINTS][parameters] */
    Arena *arena;
    Error *error;
} SearchState;

/* The first dimension in which two points differ by more than `scales`, or NAME_NOT_FOUND. */
static size_t first_difference(const Space *space, const Descent *a, const Descent *b,
                               double scales) {
    for (size_t i = 0; i < space->count; i++) {
        const Dimension *dimension = &space->dimensions[i];
        if (fabs(a->point[dimension->index] - b->point[dimension->index]) >
            scales * dimension->scale) {
            return i;
        }
    }
    return NAME_NOT_FOUND;
}

static void interpolate(const Space *space, const Descent *a, const Descent *b, double fraction,
                        double *point) {
    for (size_t i = 0; i < space->parameter_count; i++) {
        point[i] = a->point[i] + fraction * (b->point[i] - a->point[i]);
    }
}

/* Whether no barrier stands on the straight line between two points. */
static bool are_joined(const SearchState *state, const Descent *a, const Descent *b, bool *joined) {
    static const double FRACTIONS[CHORD_POINTS] = {0.03, 0.21, 0.5, 0.79, 0.97};
    const Space *space = state->space;
    *joined = true;
    if (first_difference(space, a, b, 0.05) == NAME_NOT_FOUND) {
        return true;
    }
    FunctionCall calls[CHORD_POINTS];
    for (size_t k = 0; k < CHORD_POINTS; k++) {
        double *point = state->chord + k * space->parameter_count;
        interpolate(space, a, b, FRACTIONS[k], point);
        calls[k] = (FunctionCall){.point = point, .data = a->data};
    }
    if (!solver_evaluate(state->solver, calls, CHORD_POINTS, state->error)) {
        return false;
    }
    for (size_t k = 0; k < CHORD_POINTS; k++) {
        *joined &= calls[k].value <= fmax(a->value, b->value) + LEAST_BARRIER;
    }
    return true;
}

static bool has_flat_direction(const Space *space, const Descent *descent) {
    bool flat = !descent->regular || !descent->metric;
    for (size_t i = 0; !flat && i < space->count; i++) {
        flat = descent->metric[i * space->count + i] > 1e3 * pow(space->dimensions[i].scale, 2);
    }
    return flat;
}

/* Equal minima lie in one curved valley, such as a ring, if a descent from between them ends on a
 * third that is as low. */
static bool share_valley(const SearchState *state, const Descent *a, const Descent *b,
                         bool *shared) {
    const Space *space = state->space;
    Descent *middle = descent_copy(a, space, state->arena, state->error);
    if (!middle) {
        return false;
    }
    interpolate(space, a, b, 0.5, middle->point);
    starts_nudge(space, middle);
    middle->metric = NULL;
    bool with_a = false, with_b = false;
    bool ok =
        solver_explore(state->solver, space, ONE_DESCENT(middle), FINE_DISTANCE, state->error) &&
        are_joined(state, middle, a, &with_a) && are_joined(state, middle, b, &with_b);
    *shared = fabs(middle->value - a->value) < LEAST_BARRIER && with_a == with_b;
    return ok;
}

/* The known minimum whose basin holds the descent, or NULL. */
static bool find_basin(const SearchState *state, const Descent *descent, Descent **basin) {
    *basin = NULL;
    for (size_t m = 0; !*basin && m < state->minima->count; m++) {
        Descent *known = state->minima->items[m];
        double gap = descent->value - known->value;
        bool same = false, level = fabs(gap) < 100 * ROUGH_DISTANCE;
        if ((level || descent->status != DESCENT_CONVERGED || known->status != DESCENT_CONVERGED) &&
            !are_joined(state, known, descent, &same)) {
            return false;
        }
        if (!same && level && has_flat_direction(state->space, known) &&
            !share_valley(state, known, descent, &same)) {
            return false;
        }
        *basin = same ? known : NULL;
    }
    return true;
}

static bool comes_before(const Space *space, const Descent *a, const Descent *b) {
    if (fabs(a->value - b->value) > EQUAL_VALUES) {
        return a->value < b->value;
    }
    if (a->status != b->status) {
        return a->status == DESCENT_CONVERGED;
    }
    size_t i = first_difference(space, a, b, 0.05);
    return i != NAME_NOT_FOUND &&
           a->point[space->dimensions[i].index] > b->point[space->dimensions[i].index];
}

/* By insertion, since the order has a tolerance and must be the same with every C library. */
void search_sort(const Space *space, Descents descents) {
    for (size_t i = 1; i < descents.count; i++) {
        Descent *descent = descents.items[i];
        size_t place = i;
        for (; place > 0 && comes_before(space, descent, descents.items[place - 1]); place--) {
            descents.items[place] = descents.items[place - 1];
        }
        descents.items[place] = descent;
    }
}

/* ---- The search ---- */

/* Takes a descent to its minimum, and records that unless it is known. */
static bool finish(SearchState *state, Descent *descent, size_t budget) {
    Descent *basin = NULL;
    if (!solver_run_nlopt(state->solver, state->space, descent, budget, state->error) ||
        !solver_confirm(state->solver, state->space, ONE_DESCENT(descent), state->arena,
                        state->error) ||
        !find_basin(state, descent, &basin)) {
        return false;
    }
    if (basin && descent->value < basin->value - EQUAL_VALUES) {
        descent_assign(basin, descent, state->space);
    }
    if (!basin && descent->status != DESCENT_IMPOSSIBLE &&
        !descents_append(state->minima, descent, state->arena, state->error)) {
        return false;
    }
    search_sort(state->space, *state->minima);
    state->minima->count = smaller(state->minima->count, MAX_MINIMA);
    return true;
}

static bool explore_and_finish(SearchState *state, Descents descents) {
    if (!solver_explore(state->solver, state->space, descents, ROUGH_DISTANCE, state->error)) {
        return false;
    }
    search_sort(state->space, descents);
    const Descents *minima = state->minima;
    /* A model that affords few starts affords few finishes. */
    size_t finishes = 1 + state->search->starts / 2;
    for (size_t t = 0; t < descents.count && finishes > 0; t++) {
        Descent *descent = descents.items[t], *basin = NULL;
        double lowest = minima->count ? minima->items[0]->value : INFINITY;
        bool lower = descent->value < lowest - EQUAL_VALUES;
        if (!lower && (descent->status != DESCENT_CONVERGED || minima->count == MAX_MINIMA)) {
            continue;
        }
        if (!lower && !find_basin(state, descent, &basin)) {
            return false;
        }
        if (!basin && !finish(state, descent, 10 + 2 * state->search->starts)) {
            return false;
        }
        finishes -= !basin;
    }
    return true;
}

/* The user's start or, if that is impossible, a possible point; else nothing. */
static bool find_first_start(SearchState *state, Random *random, Descents *descents) {
    const Search *search = state->search;
    Descent *start =
        descents_start(descents, state->space, search->start, state->arena, state->error);
    FunctionCall call = {.point = search->start, .data = search->data};
    if (!start || !solver_evaluate(state->solver, &call, 1, state->error)) {
        return false;
    }
    start->data = search->data;
    if (isfinite(call.value)) {
        return true;
    }
    descents->count = 0;
    bool ok = starts_draw(state->solver, state->space, start, random, 2 * search->starts, descents,
                          state->arena, state->error);
    descents->count = smaller(descents->count, 1);
    return ok;
}

static bool search_from_start(SearchState *state, Random *random) {
    Descents descents = {0};
    if (!find_first_start(state, random, &descents)) {
        return false;
    }
    if (descents.count == 0) {
        return true;
    }
    Descent *first = descents.items[0];
    if (!solver_calibrate(state->solver, state->space, first->point, first->data, state->error)) {
        return false;
    }
    if (state->search->starts == 0) {
        return finish(state, first, nlopt_full_budget(state->space));
    }
    return solver_metric(state->solver, state->space, first->point, first->data, &first->metric,
                         state->arena, state->error) &&
           explore_and_finish(state, descents);
}

/* Starts scattered around the lowest minimum, and its mirror images. */
static bool search_around_lowest(SearchState *state, Random *random, size_t scattered) {
    Descent centre = *state->minima->items[0];
    centre.metric = has_flat_direction(state->space, &centre) ? NULL : centre.metric;
    Descents descents = {0};
    return starts_mirror(state->space, &centre, random, state->search->starts / 2, &descents,
                         state->arena, state->error) &&
           starts_draw(state->solver, state->space, &centre, random, scattered, &descents,
                       state->arena, state->error) &&
           explore_and_finish(state, descents);
}

/* `change` is the largest factor by which a scale grew. */
static bool recalibrate(SearchState *state, const Descent *at, double *change) {
    Space *space = state->space;
    Dimension *before =
        arena_copy(state->arena, space->dimensions, space->count, sizeof *before, state->error);
    if (!before || !solver_calibrate(state->solver, space, at->point, at->data, state->error)) {
        return false;
    }
    *change = 1;
    for (size_t i = 0; i < space->count; i++) {
        *change = fmax(*change, space->dimensions[i].scale / before[i].scale);
    }
    return true;
}

/* Convergence is judged in units of the scales. Where those were far too small, as at a start that
 * is many orders of magnitude off, it meant nothing, and all that was found is forgotten. */
static bool calibrate_at_lowest(SearchState *state) {
    for (int attempt = 0; attempt < MOST_RECALIBRATIONS; attempt++) {
        Descent *lowest = state->minima->items[0];
        double change;
        if (!recalibrate(state, lowest, &change)) {
            return false;
        }
        if (change < WRONG_SCALES) {
            return true;
        }
        state->minima->count = 0;
        lowest->metric = NULL;
        if (!solver_explore(state->solver, state->space, ONE_DESCENT(lowest), ROUGH_DISTANCE,
                            state->error) ||
            !finish(state, lowest, nlopt_full_budget(state->space))) {
            return false;
        }
    }
    state->minima->items[0]->status = DESCENT_NOT_CONVERGED;
    return true;
}

/* Each time the lowest minimum falls below `searched`, its own surroundings are searched. */
static bool follow_lowest(SearchState *state, Random *random, double searched) {
    Descents *minima = state->minima;
    size_t starts = state->space->count > 0 ? state->search->starts : 0;
    for (size_t generation = 0;
         minima->count > 0 && minima->items[0]->value <= searched - LEAST_BARRIER; generation++) {
        if (!calibrate_at_lowest(state)) {
            return false;
        }
        searched = minima->items[0]->value;
        if (generation < GENERATIONS && starts > 0 &&
            !search_around_lowest(state, random, starts)) {
            return false;
        }
    }
    size_t kept = 0;
    for (size_t m = 0; m < minima->count; m++) {
        if (m == 0 || minima->items[m]->status == DESCENT_CONVERGED) {
            minima->items[kept++] = minima->items[m];
        }
    }
    minima->count = kept;
    return true;
}

static bool make_room_for_chords(SearchState *state) {
    state->chord = arena_allocate(state->arena, CHORD_POINTS * state->space->parameter_count,
                                  sizeof(double), state->error);
    return state->chord != NULL;
}

bool search_minima(Solver *solver, Space *space, const Search *search, Descents *minima,
                   Arena *arena, Error *error) {
    *minima = (Descents){0};
    SearchState state = {solver, space, search, minima, .arena = arena, .error = error};
    Random random = {0};
    return make_room_for_chords(&state) && search_from_start(&state, &random) &&
           follow_lowest(&state, &random, INFINITY);
}

bool search_further(Solver *solver, Space *space, const Search *search, Descents starts,
                    Descents *minima, Arena *arena, Error *error) {
    SearchState state = {solver, space, search, minima, .arena = arena, .error = error};
    Random random = {.stream = 1};
    double searched = minima->items[0]->value;
    return make_room_for_chords(&state) && explore_and_finish(&state, starts) &&
           follow_lowest(&state, &random, searched);
}
