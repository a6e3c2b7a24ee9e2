/* A block is solved from coarse to fine. A few anchors are fitted from every global minimum and
 * from random starts. Then intervals are halved, one axis at a time: all the new points of a stage
 * start between their two parents, with a parent's inverse Hessian, and descend together.
 *
 * Against the wrong basin: each point keeps several local minima and hands them on; a value that
 * does not continue its parents' values and slopes is tried again from each parent; and
 * points near a change of basin offer their solution to their neighbours until none gains. Then
 * the points are searched globally, and what that finds is offered likewise.
 *
 * All this runs on the stand-in if there is one, and only its lowest minima are made exact. */
#include "fit/jobs/blocks/profile.h"

#include <math.h>
#include <string.h>

enum {
    MAX_SEEDS = 8,
    MAX_BRANCHES = 4,
    LEAST_NEIGHBOURS = 16, /* points in a block, for them to make up for each other */
    ENOUGH_STARTS = 256, /* in the first round of a block's search, unless the user asks for more */
    ANCHOR_STARTS = 2,   /* random ones, before the global search */
    LEAST_BLOCK = 512,
    BLOCK_MEMORY = 1 << 18 /* numbers in the points of a block; their Hessians get 16 times more */
};

/* A local minimum this much higher than the lowest is not followed. */
static const double IRRELEVANT_RISE = 50;
/* A point needs few evaluations anyway, so a stand-in must be this many times cheaper. */
static const double LEAST_SAVING = 5;

typedef struct {
    Descent *branches[MAX_BRANCHES]; /* lowest first */
    size_t branch_count;
    size_t stage; /* 0 for an anchor */
    size_t axis, parents[2];
    bool interpolated; /* its one start lay between its parents */
    bool continues;    /* and its value is what theirs foretold */
    bool hemmed_in;    /* by parents so close that no saddle can open between them */
    bool offers;       /* its neighbours may not know its basin */
    SearchCheck check;
    Random random; /* of its starts */
} Site;

typedef struct {
    const Profile *profile;
    const Space *space;
    Solver *solver; /* a stand-in, or one whose values are nearly exact */
    bool is_rough;  /* it is a stand-in */
    double floor;   /* its value at the best fit */
    size_t first, count;
    size_t sizes[MAX_GRID_AXES], strides[MAX_GRID_AXES];
    Site *sites;
    size_t *order;     /* the sites, by stage */
    Descents descents; /* waiting for the next descent */
    Arena arena;
    Error *error;
} GridPatch;

bool profile_prepare(Profile *profile, Inference *inference, const Grid *grid, const bool *held,
                     const double *values, Error *error) {
    Arena *arena = inference->arena;
    *profile = (Profile){.grid = grid,
                         .best = inference->minima.items[0]->point,
                         .effort = inference->effort,
                         .saving = inference_saving(inference, true)};
    if (!space_narrow(&profile->space, &inference->space, held, arena, error)) {
        return false;
    }
    for (size_t a = 0; a < grid->rank; a++) {
        size_t i = space_find(&inference->space, grid->axes[a].parameter);
        profile->axis_scales[a] = inference->space.dimensions[i].scale;
    }
    for (size_t m = 0; m < smaller(inference->minima.count, MAX_SEEDS); m++) {
        const Descent *minimum = inference->minima.items[m];
        Descent *seed = descents_start(&profile->seeds, &profile->space, values, arena, error);
        if (!seed || !solver_metric(solver_working(inference->solver), &profile->space,
                                    minimum->point, NULL, &seed->metric, arena, error)) {
            return false;
        }
        space_copy(&profile->space, minimum->point, seed->point);
        for (const GridAxis *axis = grid->axes; axis < grid->axes + grid->rank; axis++) {
            seed->point[axis->parameter] = minimum->point[axis->parameter];
        }
        seed->value = minimum->value;
    }
    return true;
}

Blocking profile_blocking(const Profile *profile) {
    size_t n = profile->space.count;
    size_t most = smaller(BLOCK_MEMORY / (profile->space.parameter_count + 8),
                          16 * (size_t)BLOCK_MEMORY / (n * n + 1));
    return blocking_of_grid(profile->grid, LEAST_BLOCK, most < 8 ? 8 : most);
}

/* ---- The order of the points ---- */

/* How many halvings it takes to reach `position` in [0, size), not counting those of intervals
 * longer than `span`, and the ends of the interval that it halves. */
static size_t halvings_to(size_t position, size_t size, size_t span, size_t ends[2]) {
    size_t level = 0;
    ends[0] = 0;
    ends[1] = size - 1;
    while (position != ends[0] && position != ends[1]) {
        size_t middle = (ends[0] + ends[1]) / 2;
        level += ends[1] - ends[0] > span ? 0 : 1;
        if (position == middle) {
            return level;
        }
        ends[position < middle] = middle;
    }
    return 0;
}

static void assign_stage(const GridPatch *block, size_t index) {
    const Grid *grid = block->profile->grid;
    size_t anchors_an_axis = grid->rank <= 2 ? 8 : grid->rank == 3 ? 4 : 2;
    Site *site = &block->sites[index];
    for (size_t a = 0; a < grid->rank; a++) {
        size_t stride = block->strides[a], position = index / stride % block->sizes[a], ends[2];
        size_t level = halvings_to(position, block->sizes[a],
                                   divide_up(grid->axes[a].count, anchors_an_axis), ends);
        size_t stage = level == 0 ? 0 : (level - 1) * grid->rank + a + 1;
        if (stage > site->stage) {
            *site = (Site){.stage = stage,
                           .axis = a,
                           .parents = {index - (position - ends[0]) * stride,
                                       index + (ends[1] - position) * stride}};
        }
    }
}

static bool lay_out(GridPatch *block) {
    const Grid *grid = block->profile->grid;
    size_t low[MAX_GRID_AXES], high[MAX_GRID_AXES], stride = 1;
    grid_indices(grid, block->first, low);
    grid_indices(grid, block->first + block->count - 1, high);
    for (size_t a = grid->rank; a-- > 0; stride *= block->sizes[a]) {
        block->sizes[a] = high[a] - low[a] + 1;
        block->strides[a] = stride;
    }
    if (!(block->sites = arena_allocate(&block->arena, block->count, sizeof(Site), block->error)) ||
        !(block->order =
              arena_allocate(&block->arena, block->count, sizeof(size_t), block->error))) {
        return false;
    }
    for (size_t i = 0; i < block->count; i++) {
        assign_stage(block, i);
        block->sites[i].random.stream = block->first + i;
    }
    for (size_t stage = 0, placed = 0; placed < block->count; stage++) {
        for (size_t i = 0; i < block->count; i++) {
            if (block->sites[i].stage == stage) {
                block->order[placed++] = i;
            }
        }
    }
    return true;
}

/* ---- Starts ---- */

static Descent *start_at(GridPatch *block, size_t site, const Descent *from) {
    Descent *descent =
        starts_add(&block->descents, block->space, from, from->point, &block->arena, block->error);
    if (descent) {
        descent->owner = site;
        grid_place(block->profile->grid, block->first + site, descent->point);
    }
    return descent;
}

static bool start_afresh(GridPatch *block, size_t site) {
    const Profile *profile = block->profile;
    size_t first = block->descents.count;
    for (size_t s = 0; s < profile->seeds.count; s++) {
        if (!start_at(block, site, profile->seeds.items[s])) {
            return false;
        }
    }
    size_t starts = profile->effort.together > 0 ? ANCHOR_STARTS : 0;
    block->sites[site].offers = true;
    return block->space->count == 0 ||
           starts_draw(block->solver, block->space, block->descents.items[first],
                       &block->sites[site].random, starts, &block->descents, &block->arena,
                       block->error);
}

static bool start_from_parents(GridPatch *block, size_t site) {
    for (int side = 0; side < 2; side++) {
        const Site *parent = &block->sites[block->sites[site].parents[side]];
        for (size_t b = 0; b < parent->branch_count; b++) {
            if (!start_at(block, site, parent->branches[b])) {
                return false;
            }
        }
    }
    return true;
}

static double fraction_between_parents(const GridPatch *block, size_t site) {
    const size_t *parents = block->sites[site].parents;
    return (double)(site - parents[0]) / (double)(parents[1] - parents[0]);
}

/* Whether a start between two minima cannot be on a saddle by symmetry. It cannot if they are a
 * fraction of an error apart, nor, within a few errors, if no parameter stands still, as one does
 * on a line of symmetry. */
static bool are_close(const GridPatch *block, const Descent *a, const Descent *b, size_t axis) {
    const Space *space = block->space;
    size_t k = block->profile->grid->axes[axis].parameter;
    double width = fabs(b->point[k] - a->point[k]) / block->profile->axis_scales[axis];
    double least = INFINITY, most = width;
    for (const Dimension *d = space->dimensions; d < space->dimensions + space->count; d++) {
        double move = fabs(b->point[d->index] - a->point[d->index]) / d->scale;
        least = fmin(least, move);
        most = fmax(most, move);
    }
    return most < 0.3 || (most < 3 && least > 2e-4);
}

/* A third point in line with a site's parents, and in their basin: the far parent of the younger.
 */
static const Descent *grandparent(const GridPatch *block, const Site *site) {
    int side = block->sites[site->parents[1]].stage > block->sites[site->parents[0]].stage;
    const Site *younger = &block->sites[site->parents[side]];
    if (!younger->continues || younger->axis != site->axis) {
        return NULL;
    }
    return block->sites[younger->parents[side]].branches[0];
}

/* On the line through two minima, or on the parabola through a third too, at the start's own value
 * of parameter `along`. */
static void interpolate(const Space *space, size_t along, const double *a, const double *b,
                        const Descent *third, double *start) {
    const double *c = third ? third->point : NULL;
    double x = start[along];
    for (size_t i = 0; i < space->count; i++) {
        size_t k = space->dimensions[i].index;
        double slope = (b[k] - a[k]) / (b[along] - a[along]);
        double bend =
            c ? ((c[k] - b[k]) / (c[along] - b[along]) - slope) / (c[along] - a[along]) : 0;
        start[k] = a[k] + (x - a[along]) * (slope + (x - b[along]) * bend);
    }
}

static bool start_site(GridPatch *block, size_t index) {
    Site *site = &block->sites[index];
    if (site->stage == 0) {
        return start_afresh(block, index);
    }
    const Site *low = &block->sites[site->parents[0]], *high = &block->sites[site->parents[1]];
    site->interpolated = low->branch_count == 1 && high->branch_count == 1;
    if (!site->interpolated) {
        return start_from_parents(block, index);
    }
    site->hemmed_in = are_close(block, low->branches[0], high->branches[0], site->axis);
    Descent *descent = start_at(block, index, low->branches[0]);
    if (descent) {
        interpolate(block->space, block->profile->grid->axes[site->axis].parameter,
                    low->branches[0]->point, high->branches[0]->point, grandparent(block, site),
                    descent->point);
    }
    return descent != NULL;
}

/* A basin may be the lowest only close to its global minimum, between the anchors. */
static bool start_beside_seeds(GridPatch *block) {
    const Grid *grid = block->profile->grid;
    for (size_t s = 0; s < block->profile->seeds.count; s++) {
        const Descent *seed = block->profile->seeds.items[s];
        size_t point = 0;
        for (const GridAxis *axis = grid->axes; axis < grid->axes + grid->rank; axis++) {
            double fraction = (seed->point[axis->parameter] - axis->low) / (axis->high - axis->low);
            point = point * axis->count +
                    (size_t)(fmin(1, fmax(0, fraction)) * (double)(axis->count - 1) + 0.5);
        }
        size_t site = clamp_size(point, block->first, block->first + block->count - 1);
        if (!start_at(block, site - block->first, seed)) {
            return false;
        }
    }
    return true;
}

/* ---- Descents ---- */

static double lowest_value(const Site *site) {
    return site->branch_count > 0 ? site->branches[0]->value : INFINITY;
}

/* Files a descent among the branches of its site. Of equal ones the first stays. */
static void record(GridPatch *block, Descent *descent) {
    Site *site = &block->sites[descent->owner];
    double lowest = lowest_value(site);
    double height = fmax(0, lowest - block->floor);
    bool lower = descent->value < lowest - EQUAL_VALUES;
    if (!lower && (descent->status != DESCENT_CONVERGED ||
                   descent->value > lowest + IRRELEVANT_RISE + height)) {
        return;
    }
    size_t place = 0;
    for (; place < site->branch_count; place++) {
        Descent **branch = &site->branches[place];
        if (fabs(descent->value - (*branch)->value) <= EQUAL_VALUES) {
            *branch = (*branch)->status == DESCENT_CONVERGED ? *branch : descent;
            return;
        }
        if (descent->value < (*branch)->value) {
            break;
        }
    }
    if (place < MAX_BRANCHES) {
        site->offers |= site->branch_count > 0 && (lower || site->stage > 0);
        site->branch_count = smaller(site->branch_count + 1, MAX_BRANCHES);
        memmove(site->branches + place + 1, site->branches + place,
                (site->branch_count - 1 - place) * sizeof(Descent *));
        site->branches[place] = descent;
    }
}

/* Runs the waiting descents. Those that fail to converge but would be the lowest get Hessians and
 * NLopt; with `measure`, all get Hessians, which then serve their descendants. */
static bool descend(GridPatch *block, bool measure) {
    Descents descents = block->descents, doubtful = {0};
    block->descents = (Descents){0};
    for (size_t t = 0; t < descents.count; t++) {
        Site *site = &block->sites[descents.items[t]->owner];
        if (!site->hemmed_in) {
            starts_nudge(block->space, descents.items[t]);
        }
        site->hemmed_in = false;
    }
    if (!solver_explore(block->solver, block->space, descents, FINE_DISTANCE, block->error)) {
        return false;
    }
    for (size_t t = 0; t < descents.count; t++) {
        record(block, descents.items[t]);
    }
    for (size_t t = 0; t < descents.count; t++) {
        Descent *descent = descents.items[t];
        const Site *site = &block->sites[descent->owner];
        for (size_t b = 0; b < site->branch_count; b++) {
            if (site->branches[b] == descent &&
                (measure || (b == 0 && descent->status != DESCENT_CONVERGED)) &&
                !descents_append(&doubtful, descent, &block->arena, block->error)) {
                return false;
            }
        }
    }
    if (!solver_confirm(block->solver, block->space, doubtful, &block->arena, block->error)) {
        return false;
    }
    /* Confirming may have changed their order, or led two to one minimum. */
    for (size_t t = 0; t < doubtful.count; t++) {
        Site *site = &block->sites[doubtful.items[t]->owner], before = *site;
        site->branch_count = 0;
        for (size_t b = 0; b < before.branch_count; b++) {
            record(block, before.branches[b]);
        }
    }
    return true;
}

/* Whether a value lies on the cubic through its parents' values and slopes. At a minimum over the
 * other parameters, the slope of the profile is the partial derivative. */
static bool continues_parents(const GridPatch *block, size_t index) {
    const Site *site = &block->sites[index];
    const Descent *low = block->sites[site->parents[0]].branches[0];
    const Descent *high = block->sites[site->parents[1]].branches[0];
    size_t k = block->profile->grid->axes[site->axis].parameter;
    double t = fraction_between_parents(block, index), width = high->point[k] - low->point[k];
    double rise = high->value - low->value;
    double cubic =
        low->value + t * rise +
        t * (1 - t) *
            ((1 - t) * (width * low->gradient[k] - rise) - t * (width * high->gradient[k] - rise));
    double height = fabs(low->value - block->floor);
    return fabs(lowest_value(site) - cubic) < 1e-5 + 1e-6 * height;
}

static bool solve_stage(GridPatch *block, const size_t *sites, size_t count, bool measure) {
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        ok = start_site(block, sites[i]);
    }
    ok = ok && descend(block, measure);
    for (size_t i = 0; ok && i < count; i++) {
        Site *site = &block->sites[sites[i]];
        site->continues = site->interpolated && continues_parents(block, sites[i]);
        if (site->interpolated && !site->continues) {
            ok = start_from_parents(block, sites[i]);
        }
    }
    ok = ok && descend(block, measure);
    for (size_t i = 0; ok && i < count; i++) {
        if (block->sites[sites[i]].branch_count == 0 && block->sites[sites[i]].stage > 0) {
            ok = start_afresh(block, sites[i]);
        }
    }
    return ok && descend(block, true);
}

static bool offer_to_neighbours(GridPatch *block, size_t index, bool first_round) {
    Site *site = &block->sites[index];
    for (size_t k = 0; site->branch_count > 0 && k < 2 * block->profile->grid->rank; k++) {
        size_t stride = block->strides[k / 2], size = block->sizes[k / 2];
        size_t neighbour = k % 2 ? index + stride : index - stride;
        if (index / stride % size != (k % 2 ? size - 1 : 0) &&
            (site->offers || (first_round && block->sites[neighbour].branch_count == 0)) &&
            !start_at(block, neighbour, site->branches[0])) {
            return false;
        }
    }
    return true;
}

static bool spread(GridPatch *block) {
    double *before = arena_allocate(&block->arena, block->count, sizeof(double), block->error);
    bool ok = before != NULL;
    for (size_t round = 0; ok && round < block->count; round++) {
        for (size_t i = 0; ok && i < block->count; i++) {
            before[i] = lowest_value(&block->sites[i]);
            ok = offer_to_neighbours(block, i, round == 0);
        }
        if (block->descents.count == 0) {
            break;
        }
        ok = ok && descend(block, false);
        for (size_t i = 0; i < block->count; i++) {
            block->sites[i].offers = lowest_value(&block->sites[i]) < before[i] - EQUAL_VALUES;
        }
    }
    return ok;
}

/* ---- The global search ---- */

static size_t sampled_site(const GridPatch *block, size_t k, size_t count) {
    return (2 * k + 1) * block->count / (2 * count);
}

static Problem problem_of(const GridPatch *block, const Site *site) {
    double height = site->branch_count > 0 ? fmax(0, lowest_value(site) - block->floor) : 0;
    return (Problem){.random = site->random, .height = height, .check = site->check};
}

/* The block's share of the starts that all points get together. */
static Effort block_effort(const GridPatch *block) {
    Effort effort = block->profile->effort;
    size_t share = divide_up(2 * effort.together * block->count, block->profile->grid->points);
    effort.together = smaller(effort.together, larger(share, 2));
    return effort;
}

/* A stand-in that saves too little for the whole block still serves for random starts. */
static bool search_problems(GridPatch *block, Problems problems, Descents starts, Effort *effort) {
    if (block->solver->stand_in && block->profile->saving < LEAST_SAVING) {
        return problems_minimise(block->solver, block->space, problems, starts, effort,
                                 &block->arena, block->error);
    }
    return problems_search(block->solver, block->space, problems, starts, STAND_IN_MARGIN, effort,
                           &block->arena, block->error);
}

/* Searches `count` sites, evenly spread. What is new to one is offered to its neighbours. Returns
 * in `gained` whether any fell. */
static bool search_sample(GridPatch *block, size_t count, bool *gained) {
    Problems problems = {arena_allocate(&block->arena, count, sizeof(Problem), block->error),
                         count};
    for (size_t k = 0; problems.items && k < count; k++) {
        size_t index = sampled_site(block, k, count);
        const Site *site = &block->sites[index];
        problems.items[k] = problem_of(block, site);
        for (size_t b = 0; b < larger(site->branch_count, 1); b++) {
            Descent *start =
                start_at(block, index,
                         site->branch_count ? site->branches[b] : block->profile->seeds.items[0]);
            if (!start) {
                return false;
            }
            start->owner = k;
        }
    }
    Descents starts = block->descents;
    Effort effort = block_effort(block);
    effort.has_neighbours = block->count >= LEAST_NEIGHBOURS;
    /* The two are equal where the user has chosen the starts. */
    if (effort.least < block->profile->effort.together) {
        effort.least = clamp_size(ENOUGH_STARTS / count, 1, effort.least);
    }
    block->descents = (Descents){0};
    if (!problems.items || !search_problems(block, problems, starts, &effort)) {
        return false;
    }
    for (size_t k = 0; k < count; k++) {
        const Problem *problem = &problems.items[k];
        Site *site = &block->sites[sampled_site(block, k, count)];
        *gained |= problem->minimum_count > 0 &&
                   problem->minima[0]->value < lowest_value(site) - 100 * EQUAL_VALUES;
        site->random = problem->random;
        site->check = problem->check;
        site->offers = problem->minimum_count > 0 && site->branch_count == 0;
        for (size_t m = 0; m < problem->minimum_count; m++) {
            problem->minima[m]->owner = sampled_site(block, k, count);
            record(block, problem->minima[m]);
        }
    }
    return spread(block);
}

/* On a fine grid, neighbours are so alike that a sample stands for all. It grows for as long as it
 * finds anything. */
static bool search_sites(GridPatch *block) {
    const Profile *profile = block->profile;
    if (profile->effort.together == 0 || block->space->count == 0) {
        return true;
    }
    double share = block->is_rough ? profile->saving / 50 : 0.004;
    size_t count = larger(block_effort(block).together / 2, (size_t)(share * (double)block->count));
    for (bool gained = true; gained; count *= 4) {
        gained = false;
        if (!search_sample(block, clamp_size(count, 1, block->count), &gained)) {
            return false;
        }
        gained &= count < block->count;
    }
    return true;
}

static bool solve_together(GridPatch *block) {
    for (size_t begin = 0, end = 0; begin < block->count; begin = end) {
        size_t stage = block->sites[block->order[begin]].stage;
        while (end < block->count && block->sites[block->order[end]].stage == stage) {
            end++;
        }
        /* While Hessians cost the block under an evaluation a point. */
        bool measure = stage == 0 || end * (block->space->count + 2) < block->count;
        if (!solve_stage(block, block->order + begin, end - begin, measure)) {
            return false;
        }
    }
    return start_beside_seeds(block) && spread(block) && search_sites(block);
}

/* ---- From cheaper likelihoods to the exact one ---- */

static bool use_solver(GridPatch *block, Solver *solver, bool is_rough) {
    FunctionCall call = {.point = block->profile->best};
    block->solver = solver;
    block->is_rough = is_rough;
    bool ok = solver_evaluate(solver, &call, 1, block->error);
    block->floor = call.value;
    return ok;
}

/* The branches of every site as minima, with measured Hessians if they are of the stand-in. */
static bool gather_problems(GridPatch *block, Problems *problems) {
    *problems = (Problems){
        arena_allocate(&block->arena, block->count, sizeof(Problem), block->error), block->count};
    Descents minima = {0};
    for (size_t i = 0; problems->items && i < block->count; i++) {
        const Site *site = &block->sites[i];
        Problem *problem = &problems->items[i];
        *problem = problem_of(block, site);
        problem->minimum_count = site->branch_count;
        memcpy(problem->minima, site->branches, sizeof site->branches);
        problem_sort(problem, STAND_IN_MARGIN);
        if (!(problem->origin = start_at(block, i, block->profile->seeds.items[0]))) {
            return false;
        }
        for (size_t m = 0; block->is_rough && m < problem->minimum_count; m++) {
            if (!descents_append(&minima, problem->minima[m], &block->arena, block->error)) {
                return false;
            }
        }
    }
    block->descents = (Descents){0};
    return problems->items &&
           solver_confirm(block->solver, block->space, minima, &block->arena, block->error);
}

static void take_minima(GridPatch *block, Problems problems) {
    for (size_t i = 0; i < block->count; i++) {
        Site *site = &block->sites[i];
        site->branch_count = smaller(problems.items[i].minimum_count, MAX_BRANCHES);
        memcpy(site->branches, problems.items[i].minima, sizeof site->branches);
        site->check = problems.items[i].check;
    }
}

/* Sets `poor` if the stand-in does not serve this block. */
static bool solve_on_stand_in(GridPatch *block, Solver *solver, bool *poor) {
    Problems problems;
    if (!use_solver(block, solver->stand_in, true) || !solve_together(block) ||
        !gather_problems(block, &problems) ||
        !problems_finish(solver, block->space, problems, block_effort(block), poor, &block->arena,
                         block->error)) {
        return false;
    }
    take_minima(block, problems);
    return true;
}

static bool solve_block(GridPatch *block, Solver *solver) {
    bool poor = true;
    if (solver->stand_in && block->profile->saving >= LEAST_SAVING && block->space->count > 0 &&
        !solve_on_stand_in(block, solver, &poor)) {
        return false;
    }
    if (!poor) {
        return true;
    }
    if (!use_solver(block, solver_working(solver), false) || !solve_together(block)) {
        return false;
    }
    if (!solver->compressed) {
        return true;
    }
    Problems problems;
    if (!gather_problems(block, &problems) ||
        !problems_make_exact(solver, block->space, problems, block_effort(block), &block->arena,
                             block->error)) {
        return false;
    }
    take_minima(block, problems);
    return true;
}

static bool solve_one_by_one(GridPatch *block) {
    for (size_t i = 0; i < block->count; i++) {
        Descent *descent = start_at(block, i, block->profile->seeds.items[0]);
        if (!descent || !solver_run_nlopt(block->solver, block->space, descent,
                                          nlopt_full_budget(block->space), block->error)) {
            return false;
        }
        record(block, descent);
    }
    return true;
}

static void store_site(const GridPatch *block, size_t index, const Results *results) {
    const Space *space = block->space;
    const Descent *best = block->sites[index].branch_count ? block->sites[index].branches[0] : NULL;
    double *values = results->values + index * space->parameter_count;
    memcpy(values, (best ? best : block->profile->seeds.items[0])->point,
           space->parameter_count * sizeof(double));
    grid_place(block->profile->grid, block->first + index, values);
    for (size_t i = 0; !best && i < space->count; i++) {
        values[space->dimensions[i].index] = NAN;
    }
    if (results->checks) {
        results->checks[index] = (uint8_t)block->sites[index].check;
    }
    results->twice_nll[index] = best ? best->value : INFINITY;
    results->status[index] = (uint8_t)(best ? status_of_descent(best, space) : STATUS_IMPOSSIBLE);
}

bool profile_block(const void *profile, Solver *solver, const Results *results, Error *error) {
    GridPatch block = {.profile = profile,
                       .space = &((const Profile *)profile)->space,
                       .solver = solver,
                       .floor = ((const Profile *)profile)->seeds.items[0]->value,
                       .first = results->first,
                       .count = results->count,
                       .error = error};
    bool ok = lay_out(&block);
    if (ok) {
        ok = block.profile->one_by_one ? solve_one_by_one(&block) : solve_block(&block, solver);
    }
    for (size_t i = 0; ok && i < block.count; i++) {
        store_site(&block, i, results);
    }
    arena_free(&block.arena);
    return ok;
}
