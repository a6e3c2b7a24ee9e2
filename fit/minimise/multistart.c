#include "fit/minimise/multistart.h"

#include <math.h>
#include <string.h>

enum {
    CHECKED_ONE_IN = 32,
    CHECK_FACTOR = 8,      /* times the starts that the others got */
    BATCH_MEMORY = 1 << 19 /* numbers, for the points of the descents that run together */
};

/* A descent stops this far from its minimum, and is taken for a known one if it ends within five
 * times as much above it. */
static const double BASIN_DISTANCE = 4e-3;
static const double SAME_MINIMUM = 1e-5;
/* A minimum that is lower by less changes no conclusion, and calls for no more starts. */
static const double SIGNIFICANT_GAIN = 0.03;
/* The share of problems that may be left with a wrong minimum. */
static const double TOLERATED_SHARE = 0.003;
/* Likewise, where a basin stays unknown only if several neighbours all miss it. */
static const double TOLERATED_WITH_NEIGHBOURS = 0.04;
/* The share of random starts that a basin which is easily missed draws. Fits of five complex
 * couplings show this much. */
static const double SMALL_BASIN = 0.1;

typedef struct {
    Solver *solver;
    const Space *space;
    Problems problems;
    double margin;
    Arena *arena;
    Error *error;
} Multistart;

/* ---- The minima of one problem. One that has no metric is not yet confirmed. ---- */

double problem_lowest(const Problem *problem) {
    return problem->minimum_count > 0 ? problem->minima[0]->value : INFINITY;
}

/* Where a descent belongs among the minima, or MAX_BASINS if it adds nothing. It may be the same as
 * one that lies up to `reach` below it. */
static size_t place_of(const Problem *problem, const Descent *descent, double margin,
                       double reach) {
    double lowest = problem_lowest(problem), value = descent->value;
    if (!isfinite(value) || value > lowest + margin * (1 + problem->height / 30)) {
        return MAX_BASINS;
    }
    size_t place = 0;
    for (; place < problem->minimum_count; place++) {
        double known = problem->minima[place]->value;
        if (value < known - SAME_MINIMUM) {
            break;
        }
        if (value < known + reach) {
            return MAX_BASINS;
        }
    }
    return place;
}

static void insert(Problem *problem, size_t place, Descent *descent) {
    const Descent *next = place < problem->minimum_count ? problem->minima[place] : NULL;
    bool replaces = next && !next->metric && next->value < descent->value + 5 * BASIN_DISTANCE;
    if (!replaces) {
        problem->minimum_count = smaller(problem->minimum_count + 1, MAX_BASINS);
        memmove(problem->minima + place + 1, problem->minima + place,
                (problem->minimum_count - 1 - place) * sizeof(Descent *));
    }
    problem->minima[place] = descent;
}

void problem_sort(Problem *problem, double margin) {
    /* Twice, since only then is the lowest known from which the margin counts. */
    for (int pass = 0; pass < 2; pass++) {
        Problem before = *problem;
        problem->minimum_count = 0;
        for (size_t m = 0; m < before.minimum_count; m++) {
            size_t place = place_of(problem, before.minima[m], margin, SAME_MINIMUM);
            if (place < MAX_BASINS) {
                insert(problem, place, before.minima[m]);
            }
        }
    }
}

/* ---- Descents ---- */

static bool record(const Multistart *search, const Descent *descent) {
    Problem *problem = &search->problems.items[descent->owner];
    size_t place = place_of(problem, descent, search->margin, 5 * BASIN_DISTANCE);
    if (place == MAX_BASINS || (place > 0 && descent->status != DESCENT_CONVERGED)) {
        return true;
    }
    Descent *copy = descent_copy(descent, search->space, search->arena, search->error);
    if (copy) {
        copy->metric = NULL;
        insert(problem, place, copy);
    }
    return copy != NULL;
}

static bool descend_and_record(const Multistart *search, Descents starts) {
    size_t max_steps = 60 + 12 * smaller(search->space->count, 30);
    if (!solver_descend_for(search->solver, search->space, starts, BASIN_DISTANCE, max_steps,
                            search->error)) {
        return false;
    }
    for (size_t t = 0; t < starts.count; t++) {
        if (!record(search, starts.items[t])) {
            return false;
        }
    }
    return true;
}

/* Confirms the minima that are new, and lists them in `fresh`. */
static bool confirm_new(const Multistart *search, Descents *fresh, Arena *scratch) {
    Problems problems = search->problems;
    for (Problem *problem = problems.items; problem < problems.items + problems.count; problem++) {
        problem_sort(problem, search->margin);
        for (size_t m = 0; m < problem->minimum_count; m++) {
            if (!problem->minima[m]->metric &&
                !descents_append(fresh, problem->minima[m], scratch, search->error)) {
                return false;
            }
        }
    }
    if (!solver_confirm(search->solver, search->space, *fresh, search->arena, search->error)) {
        return false;
    }
    for (size_t p = 0; p < problems.count; p++) {
        problem_sort(&problems.items[p], search->margin);
    }
    return true;
}

static bool is_kept(const Multistart *search, const Descent *descent) {
    const Problem *problem = &search->problems.items[descent->owner];
    for (size_t m = 0; m < problem->minimum_count; m++) {
        if (problem->minima[m] == descent) {
            return true;
        }
    }
    return false;
}

/* Confirms the new minima, and then any that their mirror images lead to. */
static bool conclude_round(const Multistart *search) {
    Arena scratch = {0};
    Descents fresh = {0}, images = {0};
    bool ok = confirm_new(search, &fresh, &scratch);
    for (size_t t = 0; ok && t < fresh.count; t++) {
        if (is_kept(search, fresh.items[t])) {
            ok = starts_reflect(search->space, fresh.items[t], &images, &scratch, search->error);
        }
    }
    if (ok && images.count > 0) {
        ok = descend_and_record(search, images) && confirm_new(search, &(Descents){0}, &scratch);
    }
    arena_free(&scratch);
    return ok;
}

/* Like problems have like minima, so some starts are those of another. The rest are random. */
static bool add_start(const Multistart *search, size_t owner, Descents *starts, Arena *scratch) {
    const Space *space = search->space;
    Problem *problem = &search->problems.items[owner];
    const Descent *centre = problem->minimum_count > 0 ? problem->minima[0] : problem->origin;
    Descent *start = starts_add(starts, space, centre, centre->point, scratch, search->error);
    if (!start) {
        return false;
    }
    uint64_t bits = random_bits(&problem->random);
    const Problem *other = &search->problems.items[(bits >> 32) % search->problems.count];
    start->metric = NULL;
    if (bits % 8 < 3 && other != problem && other->minimum_count > 0) {
        const Descent *minimum = other->minima[(bits >> 8) % other->minimum_count];
        space_copy(space, minimum->point, start->point);
        start->metric = minimum->metric;
    } else {
        starts_scatter(space, &problem->random, start->point);
    }
    if (start->held != NAME_NOT_FOUND) {
        size_t index = space->dimensions[start->held].index;
        start->point[index] = centre->point[index];
    }
    return true;
}

/* Gives `starts` more to every step-th problem from `first` on. */
static bool add_starts(const Multistart *search, size_t first, size_t step, size_t starts) {
    size_t count = divide_up(search->problems.count - first, step), total = count * starts;
    size_t batch = BATCH_MEMORY / (2 * search->space->parameter_count + 16) + 1;
    bool ok = true;
    for (size_t done = 0; ok && done < total; done += batch) {
        Arena scratch = {0};
        Descents descents = {0};
        for (size_t k = done; ok && k < smaller(total, done + batch); k++) {
            ok = add_start(search, first + k % count * step, &descents, &scratch);
        }
        ok = ok && descend_and_record(search, descents);
        arena_free(&scratch);
    }
    return ok && conclude_round(search);
}

/* What a round of starts has changed. */
typedef struct {
    double lowest;
    size_t minimum_count;
    bool fell;
} Change;

typedef struct {
    Change *changes;   /* for each problem */
    size_t fell, grew; /* problems that got a lower minimum; that got only another one */
    bool ever_found;   /* anything that the given starts had not */
    size_t given;      /* random starts, to each problem */
} Rounds;

static bool run_round(const Multistart *search, size_t first, size_t step, size_t starts,
                      Rounds *rounds) {
    Problems problems = search->problems;
    for (size_t p = 0; p < problems.count; p++) {
        rounds->changes[p] =
            (Change){problem_lowest(&problems.items[p]), problems.items[p].minimum_count, false};
    }
    if (!add_starts(search, first, step, starts)) {
        return false;
    }
    rounds->fell = rounds->grew = 0;
    for (size_t p = 0; p < problems.count; p++) {
        Change *change = &rounds->changes[p];
        change->fell = problem_lowest(&problems.items[p]) < change->lowest - SIGNIFICANT_GAIN;
        rounds->fell += change->fell;
        rounds->grew += !change->fell && problems.items[p].minimum_count > change->minimum_count;
    }
    rounds->ever_found |= rounds->fell + rounds->grew > 0;
    return true;
}

/* How many problems are likely still wrong, given what their last `starts` found. Those found all
 * but `missed` of the small basins. A basin that was not the lowest might have been, and one that
 * was shows that some are smaller yet. */
static double expected_wrong(const Rounds *rounds, size_t starts) {
    double missed = pow(1 - SMALL_BASIN, (double)starts), odds = missed / (1 - missed);
    return (double)rounds->fell * fmax(odds, 0.25) +
           (0.25 * (double)rounds->grew + 0.5 * rounds->ever_found) * odds;
}

/* Doubles the starts, from `wanted` on, until they leave few problems wrong. */
static bool search_until_quiet(const Multistart *search, size_t wanted, size_t most,
                               double tolerated, Rounds *rounds) {
    for (; rounds->given < most; wanted = smaller(2 * wanted, most)) {
        size_t starts = wanted - rounds->given;
        if (!run_round(search, 0, 1, starts, rounds)) {
            return false;
        }
        rounds->given = wanted;
        if (expected_wrong(rounds, starts) <= tolerated * (double)search->problems.count) {
            break;
        }
    }
    return true;
}

/* The sample is another each time. */
static bool check_sample(const Multistart *search, size_t attempt, size_t starts, bool is_last,
                         Rounds *rounds) {
    Problems problems = search->problems;
    size_t step = smaller(problems.count, CHECKED_ONE_IN), first = (step / 2 + attempt) % step;
    if (!run_round(search, first, step, starts, rounds)) {
        return false;
    }
    for (size_t p = first; p < problems.count; p += step) {
        SearchCheck *check = &problems.items[p].check;
        if (rounds->changes[p].fell) {
            *check = is_last ? CHECK_UNSETTLED : CHECK_MENDED;
        } else if (*check == CHECK_NONE) {
            *check = CHECK_RIGHT;
        }
    }
    return true;
}

static bool search_and_check(const Multistart *search, Effort *effort) {
    size_t count = search->problems.count;
    size_t wanted = larger(effort->least, divide_up(effort->together, count));
    size_t most = larger(wanted, effort->most);
    Rounds rounds = {.changes =
                         arena_allocate(search->arena, count, sizeof(Change), search->error)};
    if (!rounds.changes) {
        return false;
    }
    for (size_t attempt = 0; rounds.given < most; attempt++) {
        if (!search_until_quiet(
                search, wanted, most,
                effort->has_neighbours ? TOLERATED_WITH_NEIGHBOURS : TOLERATED_SHARE, &rounds)) {
            return false;
        }
        /* A few problems have had many starts each, and their check must not cost far more. */
        size_t given = rounds.given;
        size_t affordable =
            count < CHECK_FACTOR ? larger(2 * given, most / CHECK_FACTOR) : 2 * most;
        size_t starts = larger(smaller(CHECK_FACTOR * given, affordable), effort->together);
        bool found_before = rounds.ever_found;
        if (!check_sample(search, attempt, starts, given == most, &rounds)) {
            return false;
        }
        if (rounds.fell == 0 && rounds.ever_found == found_before) {
            break;
        }
        wanted = smaller(2 * given, most);
    }
    effort->least = rounds.given;
    return true;
}

bool problems_search(Solver *solver, const Space *space, Problems problems, Descents starts,
                     double margin, Effort *effort, Arena *arena, Error *error) {
    Multistart search = {solver, space, problems, margin, arena, error};
    for (size_t p = 0; p < problems.count; p++) {
        problems.items[p].minimum_count = 0;
        problems.items[p].origin = NULL;
    }
    for (size_t t = 0; t < starts.count; t++) {
        Problem *problem = &problems.items[starts.items[t]->owner];
        starts.items[t]->data = problem->data;
        if (!problem->origin &&
            !(problem->origin = descent_copy(starts.items[t], space, arena, error))) {
            return false;
        }
    }
    if (!descend_and_record(&search, starts) || !conclude_round(&search)) {
        return false;
    }
    if (effort->together == 0 || space->count == 0 || problems.count == 0) {
        return true;
    }
    if (effort->is_settled) {
        return add_starts(&search, 0, 1, effort->least);
    }
    return search_and_check(&search, effort);
}
