/* Batched descents from many starts find the basins; NLopt and Newton steps finish each. */
#include "fit/minimise/search.h"

#include <math.h>
#include <string.h>

enum { GENERATIONS = 3, CHORD_POINTS = 5 };

/* A rise between two minima that is lower does not part them. */
static const double LEAST_BARRIER = 1e-3;

/* ---- Telling minima apart ---- */

typedef struct {
    Solver *solver;
    Space *space;
    const Search *search;
    Trials *minima;
    double *chord; /* [CHORD_POINTS][parameters] */
    Arena *arena;
    Error *error;
} Survey;

/* The first dimension in which two points differ by more than `scales`, or NAME_NOT_FOUND. */
static size_t first_difference(const Space *space, const Trial *a, const Trial *b, double scales) {
    for (size_t i = 0; i < space->count; i++) {
        const Dimension *dimension = &space->dimensions[i];
        if (fabs(a->point[dimension->index] - b->point[dimension->index]) >
            scales * dimension->scale) {
            return i;
        }
    }
    return NAME_NOT_FOUND;
}

static void interpolate(const Space *space, const Trial *a, const Trial *b, double fraction,
                        double *point) {
    for (size_t i = 0; i < space->parameter_count; i++) {
        point[i] = a->point[i] + fraction * (b->point[i] - a->point[i]);
    }
}

/* Whether no barrier stands on the straight line between two points. */
static bool are_joined(const Survey *survey, const Trial *a, const Trial *b, bool *joined) {
    static const double FRACTIONS[CHORD_POINTS] = {0.03, 0.21, 0.5, 0.79, 0.97};
    const Space *space = survey->space;
    *joined = true;
    if (first_difference(space, a, b, 0.05) == NAME_NOT_FOUND) {
        return true;
    }
    Probe probes[CHORD_POINTS];
    for (size_t k = 0; k < CHORD_POINTS; k++) {
        double *point = survey->chord + k * space->parameter_count;
        interpolate(space, a, b, FRACTIONS[k], point);
        probes[k] = (Probe){.point = point, .data = a->data};
    }
    if (!solver_evaluate(survey->solver, probes, CHORD_POINTS, survey->error)) {
        return false;
    }
    for (size_t k = 0; k < CHORD_POINTS; k++) {
        *joined &= probes[k].value <= fmax(a->value, b->value) + LEAST_BARRIER;
    }
    return true;
}

static bool has_flat_direction(const Space *space, const Trial *trial) {
    bool flat = !trial->regular || !trial->metric;
    for (size_t i = 0; !flat && i < space->count; i++) {
        flat = trial->metric[i * space->count + i] > 1e3 * pow(space->dimensions[i].scale, 2);
    }
    return flat;
}

/* Equal minima lie in one curved valley, such as a ring, if a descent from between them ends on a
 * third that is as low. */
static bool share_valley(const Survey *survey, const Trial *a, const Trial *b, bool *shared) {
    const Space *space = survey->space;
    Trial *middle = trial_copy(a, space, survey->arena, survey->error);
    if (!middle) {
        return false;
    }
    interpolate(space, a, b, 0.5, middle->point);
    starts_nudge(space, middle);
    middle->metric = NULL;
    bool with_a = false, with_b = false;
    bool ok =
        solver_explore(survey->solver, space, ONE_TRIAL(middle), FINE_DISTANCE, survey->error) &&
        are_joined(survey, middle, a, &with_a) && are_joined(survey, middle, b, &with_b);
    *shared = fabs(middle->value - a->value) < LEAST_BARRIER && with_a == with_b;
    return ok;
}

/* The known minimum whose basin holds the trial, or NULL. */
static bool find_basin(const Survey *survey, const Trial *trial, Trial **basin) {
    *basin = NULL;
    for (size_t m = 0; !*basin && m < survey->minima->count; m++) {
        Trial *known = survey->minima->items[m];
        double gap = trial->value - known->value;
        bool same = false, level = fabs(gap) < 100 * ROUGH_DISTANCE;
        if ((level || trial->verdict != VERDICT_CONVERGED || known->verdict != VERDICT_CONVERGED) &&
            !are_joined(survey, known, trial, &same)) {
            return false;
        }
        if (!same && level && has_flat_direction(survey->space, known) &&
            !share_valley(survey, known, trial, &same)) {
            return false;
        }
        *basin = same ? known : NULL;
    }
    return true;
}

static bool comes_before(const Space *space, const Trial *a, const Trial *b) {
    if (fabs(a->value - b->value) > EQUAL_VALUES) {
        return a->value < b->value;
    }
    if (a->verdict != b->verdict) {
        return a->verdict == VERDICT_CONVERGED;
    }
    size_t i = first_difference(space, a, b, 0.05);
    return i != NAME_NOT_FOUND &&
           a->point[space->dimensions[i].index] > b->point[space->dimensions[i].index];
}

/* By insertion, since the order has a tolerance and must be the same with every C library. */
static void sort_trials(const Space *space, Trials trials) {
    for (size_t i = 1; i < trials.count; i++) {
        Trial *trial = trials.items[i];
        size_t place = i;
        for (; place > 0 && comes_before(space, trial, trials.items[place - 1]); place--) {
            trials.items[place] = trials.items[place - 1];
        }
        trials.items[place] = trial;
    }
}

/* ---- The search ---- */

/* Takes a trial to its minimum, and records that unless it is known. */
static bool finish(Survey *survey, Trial *trial, size_t budget) {
    Trial *basin = NULL;
    if (!solver_run_nlopt(survey->solver, survey->space, trial, budget, survey->error) ||
        !solver_settle(survey->solver, survey->space, ONE_TRIAL(trial), survey->arena,
                       survey->error) ||
        !find_basin(survey, trial, &basin)) {
        return false;
    }
    if (basin && trial->value < basin->value - EQUAL_VALUES) {
        trial_assign(basin, trial, survey->space);
    }
    if (!basin && trial->verdict != VERDICT_IMPOSSIBLE &&
        !trials_append(survey->minima, trial, survey->arena, survey->error)) {
        return false;
    }
    sort_trials(survey->space, *survey->minima);
    survey->minima->count = smaller(survey->minima->count, MAX_MINIMA);
    return true;
}

static bool explore_and_finish(Survey *survey, Trials trials) {
    if (!solver_explore(survey->solver, survey->space, trials, ROUGH_DISTANCE, survey->error)) {
        return false;
    }
    sort_trials(survey->space, trials);
    const Trials *minima = survey->minima;
    /* A model that affords few starts affords few finishes. */
    size_t finishes = 1 + survey->search->starts / 2;
    for (size_t t = 0; t < trials.count && finishes > 0; t++) {
        Trial *trial = trials.items[t], *basin = NULL;
        double lowest = minima->count ? minima->items[0]->value : INFINITY;
        bool lower = trial->value < lowest - EQUAL_VALUES;
        if (!lower && (trial->verdict != VERDICT_CONVERGED || minima->count == MAX_MINIMA)) {
            continue;
        }
        if (!lower && !find_basin(survey, trial, &basin)) {
            return false;
        }
        if (!basin && !finish(survey, trial, 10 + 2 * survey->search->starts)) {
            return false;
        }
        finishes -= !basin;
    }
    return true;
}

/* The user's start or, if that is impossible, a possible point; else nothing. */
static bool find_first_start(Survey *survey, Random *random, Trials *trials) {
    const Search *search = survey->search;
    Trial *start = trials_start(trials, survey->space, search->start, survey->arena, survey->error);
    Probe probe = {.point = search->start, .data = search->data};
    if (!start || !solver_evaluate(survey->solver, &probe, 1, survey->error)) {
        return false;
    }
    start->data = search->data;
    if (isfinite(probe.value)) {
        return true;
    }
    trials->count = 0;
    bool ok = starts_draw(survey->solver, survey->space, start, random, 2 * search->starts, trials,
                          survey->arena, survey->error);
    trials->count = smaller(trials->count, 1);
    return ok;
}

static bool search_from_start(Survey *survey, Random *random) {
    Trials trials = {0};
    if (!find_first_start(survey, random, &trials)) {
        return false;
    }
    if (trials.count == 0) {
        return true;
    }
    Trial *first = trials.items[0];
    if (!solver_calibrate(survey->solver, survey->space, first->point, first->data,
                          survey->error)) {
        return false;
    }
    if (survey->search->starts == 0) {
        return finish(survey, first, nlopt_full_budget(survey->space));
    }
    return solver_metric(survey->solver, survey->space, first->point, first->data, &first->metric,
                         survey->arena, survey->error) &&
           explore_and_finish(survey, trials);
}

/* Starts scattered around the lowest minimum, and its mirror images. */
static bool search_around_lowest(Survey *survey, Random *random, size_t scattered) {
    Trial centre = *survey->minima->items[0];
    centre.metric = has_flat_direction(survey->space, &centre) ? NULL : centre.metric;
    Trials trials = {0};
    return starts_mirror(survey->space, &centre, random, survey->search->starts / 2, &trials,
                         survey->arena, survey->error) &&
           starts_draw(survey->solver, survey->space, &centre, random, scattered, &trials,
                       survey->arena, survey->error) &&
           explore_and_finish(survey, trials);
}

bool search_minima(Solver *solver, Space *space, const Search *search, Trials *minima, Arena *arena,
                   Error *error) {
    *minima = (Trials){0};
    Survey survey = {solver, space, search, minima, .arena = arena, .error = error};
    survey.chord =
        arena_allocate(arena, CHORD_POINTS * space->parameter_count, sizeof(double), error);
    Random random = {0};
    if (!survey.chord || !search_from_start(&survey, &random)) {
        return false;
    }
    /* Each time the lowest minimum moves, its own surroundings are searched. */
    double searched = INFINITY;
    for (size_t generation = 0; minima->count > 0; generation++) {
        const Trial *lowest = minima->items[0];
        if (lowest->value > searched - LEAST_BARRIER) {
            break;
        }
        searched = lowest->value;
        if (!solver_calibrate(solver, space, lowest->point, lowest->data, error) ||
            (generation < GENERATIONS && search->starts > 0 && space->count > 0 &&
             !search_around_lowest(&survey, &random, search->starts))) {
            return false;
        }
    }
    size_t kept = 0;
    for (size_t m = 0; m < minima->count; m++) {
        if (m == 0 || minima->items[m]->verdict == VERDICT_CONVERGED) {
            minima->items[kept++] = minima->items[m];
        }
    }
    minima->count = kept;
    return true;
}

bool search_best_of_each(Solver *solver, const Space *space, Trials trials, Trial **best,
                         size_t owners, Arena *arena, Error *error) {
    if (!solver_explore(solver, space, trials, 0.1 * EQUAL_VALUES, error)) {
        return false;
    }
    memset(best, 0, owners * sizeof *best);
    for (size_t t = 0; t < trials.count; t++) {
        Trial *trial = trials.items[t], **place = &best[trial->owner];
        *place = !*place || trial->value < (*place)->value - EQUAL_VALUES ? trial : *place;
    }
    Trials chosen = {0};
    for (size_t owner = 0; owner < owners; owner++) {
        if (best[owner] && !trials_append(&chosen, best[owner], arena, error)) {
            return false;
        }
    }
    return solver_settle(solver, space, chosen, arena, error);
}
