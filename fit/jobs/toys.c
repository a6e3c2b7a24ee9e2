/* Toys. A hypothesis gives values to the tested parameters, and the others take their best values
 * for the data (the plug-in method). Each toy is fitted with the tested parameters held and free;
 * the difference is its statistic, by which Feldman and Cousins (physics/9711021) order. */
#include <math.h>
#include <string.h>

#include "fit/jobs/jobs.h"
#include "fit/studies/profile.h"

static const char *const OPTIONS[] = {COMMON_OPTIONS, "count", "seed", "at", "grid", NULL};

enum {
    MAX_RIVALS = 4,
    LEAST_BLOCK = 128,
    BLOCK_MEMORY = 1 << 21 /* numbers, for the data and Hessians of a block */
};

/* A minimum that is this much higher for the expected data is not the lowest for a toy. */
static const double HOPELESS_RISE = 100;

typedef struct {
    Inference inference;
    Grid grid;
    bool *tested;
    double *at;
    Profile profile;
    Study study;
} Toys;

/* Toys of one hypothesis. */
typedef struct {
    const Toys *toys;
    Solver *solver;
    size_t first, count; /* as items of the study */
    const double *truth;
    double *asimov, *data;
    Trials rivals; /* the minima for the expected data, where the toys' minima will be */
    Arena arena;
    Error *error;
} Ensemble;

static bool draw_toys(Ensemble *ensemble) {
    const Model *model = ensemble->toys->inference.model;
    size_t size = model_data_size(model);
    ensemble->asimov = arena_allocate(&ensemble->arena, ensemble->count + 1, size * sizeof(double),
                                      ensemble->error);
    if (!ensemble->asimov ||
        !model_asimov(model, ensemble->truth, ensemble->asimov, ensemble->error)) {
        return false;
    }
    ensemble->data = ensemble->asimov + size;
    for (size_t t = 0; t < ensemble->count; t++) {
        /* A toy's numbers do not depend on how many toys there are. */
        const Study *study = &ensemble->toys->study;
        size_t item = ensemble->first + t;
        Random random = {study->seed, (uint64_t)(item / study->toys) << 32 | item % study->toys, 0};
        model_draw_toy(model, ensemble->asimov, &random, ensemble->data + t * size);
    }
    return true;
}

static bool find_rivals(Ensemble *ensemble) {
    const Inference *inference = &ensemble->toys->inference;
    Search search = {ensemble->truth, ensemble->asimov, divide_up(inference->starts, 4)};
    Space space;
    Trials *rivals = &ensemble->rivals;
    if (!space_narrow(&space, &inference->space, NULL, &ensemble->arena, ensemble->error) ||
        !search_minima(ensemble->solver, &space, &search, rivals, &ensemble->arena,
                       ensemble->error)) {
        return false;
    }
    rivals->count = smaller(rivals->count, MAX_RIVALS);
    while (rivals->count > 1 &&
           rivals->items[rivals->count - 1]->value > rivals->items[0]->value + HOPELESS_RISE) {
        rivals->count--;
    }
    return true;
}

/* The truth, then the rivals that differ from it within `space`, each with its metric. */
static bool make_seeds(Ensemble *ensemble, const Space *space, Trials *seeds) {
    for (size_t r = 0; r <= ensemble->rivals.count; r++) {
        const double *point = r == 0 ? ensemble->truth : ensemble->rivals.items[r - 1]->point;
        bool differs = r == 0;
        for (const Dimension *d = space->dimensions; d < space->dimensions + space->count; d++) {
            differs |= fabs(point[d->index] - ensemble->truth[d->index]) > 0.3 * d->scale;
        }
        if (!differs) {
            continue;
        }
        Trial *seed =
            trials_start(seeds, space, ensemble->truth, &ensemble->arena, ensemble->error);
        if (!seed || !solver_metric(ensemble->solver, space, point, ensemble->asimov, &seed->metric,
                                    &ensemble->arena, ensemble->error)) {
            return false;
        }
        space_copy(space, point, seed->point);
    }
    return true;
}

/* Fits every toy from each seed and from random points. With `earlier` fits, those replace the
 * truth as the first start, so that no result lies above them. */
static Trial **fit_toys(Ensemble *ensemble, const Space *space, Trial *const *earlier) {
    const Toys *toys = ensemble->toys;
    Arena *arena = &ensemble->arena;
    Trials seeds = {0}, trials = {0};
    Trial **best = arena_allocate(arena, ensemble->count, sizeof *best, ensemble->error);
    bool ok = best && make_seeds(ensemble, space, &seeds);
    for (size_t t = 0; ok && t < ensemble->count; t++) {
        size_t first = trials.count;
        for (size_t s = 0; ok && s < seeds.count; s++) {
            const double *point = s == 0 && earlier ? earlier[t]->point : seeds.items[s]->point;
            Trial *trial =
                starts_add(&trials, space, seeds.items[s], point, arena, ensemble->error);
            if ((ok = trial != NULL)) {
                trial->data = ensemble->data + t * ensemble->solver->objective.data_size;
                trial->owner = t;
                starts_nudge(space, trial);
            }
        }
        Random random = {.seed = ~toys->study.seed, .stream = ensemble->first + t};
        ok = ok && (space->count == 0 ||
                    starts_draw(ensemble->solver, space, trials.items[first], &random,
                                toys->inference.point_starts, &trials, arena, ensemble->error));
    }
    ok = ok && search_best_of_each(ensemble->solver, space, trials, best, ensemble->count, arena,
                                   ensemble->error);
    return ok ? best : NULL;
}

static void store_toy(const Inference *inference, const Trial *held, const Trial *free,
                      const Results *results, size_t row) {
    const Space *space = &inference->space;
    size_t all = space->parameter_count;
    bool sound = held->verdict == VERDICT_CONVERGED && free->value < held->value + 1e-3;
    results->twice_nll[row] = free->value + model_saturated_twice_nll(inference->model, free->data);
    results->statistic[row] = fmax(0, held->value - free->value);
    results->status[row] = (uint8_t)(sound ? trial_status(free, space) : VERDICT_NOT_CONVERGED);
    if (!results->values) {
        return;
    }
    memcpy(results->values + row * all, free->point, all * sizeof(double));
    double *errors = memset(results->errors + row * all, 0, all * sizeof(double));
    for (size_t i = 0; i < space->count; i++) {
        double sigma = free->regular ? sqrt(2 * free->metric[i * (space->count + 1)]) : NAN;
        /* Beyond that, the error is the ridge that stands in for a flat direction. */
        errors[space->dimensions[i].index] = sigma < 3e3 * space->dimensions[i].scale ? sigma : NAN;
    }
}

static bool run_ensemble(Ensemble *ensemble, const Results *results) {
    const Toys *toys = ensemble->toys;
    size_t hypothesis = ensemble->first / toys->study.toys, row = ensemble->first - results->first;
    if (isinf(toys->study.observed[hypothesis])) {
        for (size_t t = row; t < row + ensemble->count; t++) {
            results->twice_nll[t] = results->statistic[t] = NAN;
            results->status[t] = VERDICT_IMPOSSIBLE;
        }
        return true;
    }
    ensemble->truth = toys->study.truth + hypothesis * toys->study.parameter_count;
    Trial **held = draw_toys(ensemble) && find_rivals(ensemble)
                       ? fit_toys(ensemble, &toys->profile.space, NULL)
                       : NULL;
    Trial **free = held ? fit_toys(ensemble, &toys->inference.space, held) : NULL;
    for (size_t t = 0; free && t < ensemble->count; t++) {
        store_toy(&toys->inference, held[t], free[t], results, row + t);
    }
    return free != NULL;
}

static bool compute_block(const void *user, Solver *solver, const Results *results, Error *error) {
    Ensemble ensemble = {.toys = user,
                         .solver = solver,
                         .first = results->first,
                         .count = results->count,
                         .error = error};
    bool ok = run_ensemble(&ensemble, results);
    arena_free(&ensemble.arena);
    return ok;
}

/* The truth and the observed statistic at each hypothesis, by a profile scan of the data. */
static bool find_hypotheses(Toys *toys, Error *error) {
    Inference *inference = &toys->inference;
    Study *study = &toys->study;
    size_t points = toys->grid.points;
    study->truth =
        arena_allocate(&inference->arena, points * inference->count, sizeof(double), error);
    study->observed = arena_allocate(&inference->arena, points, sizeof(double), error);
    uint8_t *status = arena_allocate(&inference->arena, points, 1, error);
    if (!study->truth || !study->observed || !status ||
        !profile_prepare(&toys->profile, inference, &toys->grid, toys->tested, toys->at, error)) {
        return false;
    }
    Blocking blocking = profile_blocking(&toys->profile);
    for (size_t block = 0; block < blocking_count(&blocking); block++) {
        size_t first = block_start(&blocking, block);
        Results results = {.first = first,
                           .count = block_start(&blocking, block + 1) - first,
                           .twice_nll = study->observed + first,
                           .values = study->truth + first * inference->count,
                           .status = status + first};
        if (!profile_block(&toys->profile, inference->engine->solver, &results, error)) {
            return false;
        }
    }
    size_t failures = 0;
    for (size_t point = 0; point < points; point++) {
        study->observed[point] = fmax(0, study->observed[point] - study->best_value);
        failures += status[point] == VERDICT_NOT_CONVERGED;
    }
    if (failures > 0) {
        context_warn(inference->context, "the fit to the data did not converge at %zu hypotheses",
                     failures);
    }
    if (toys->grid.rank == 0 && isinf(study->observed[0])) {
        return model_explain_impossible(inference->original, toys->at, error);
    }
    return true;
}

static bool read_hypotheses(Toys *toys, Error *error) {
    Inference *inference = &toys->inference;
    const Node *at = node_find(inference->options, "at");
    const Node *grid = node_find(inference->options, "grid");
    Arena *arena = &inference->arena;
    if (!(toys->tested = arena_allocate(arena, inference->count, sizeof(bool), error)) ||
        !(toys->at =
              arena_copy(arena, inference->start, inference->count, sizeof(double), error)) ||
        !inference_read_values(inference, at, toys->at, toys->tested, error) ||
        !grid_read(&toys->grid, inference, grid, toys->tested, error)) {
        return false;
    }
    for (size_t i = 0; i < inference->count; i++) {
        if (toys->tested[i] && !inference_release(inference, i, error)) {
            return false;
        }
    }
    for (const GridAxis *axis = toys->grid.axes; axis < toys->grid.axes + toys->grid.rank; axis++) {
        const Parameter *parameter = &inference->parameters[axis->parameter];
        if (fmin(axis->low, axis->high) < parameter->low ||
            fmax(axis->low, axis->high) > parameter->high) {
            return node_fail(grid, error, "toys need '%s' within its range", parameter->name);
        }
    }
    return toys->grid.points <= MAX_HYPOTHESES ||
           fail_input(error, "the grid is too large: the limit for toys is %d points",
                      MAX_HYPOTHESES);
}

/* Returns how many parameters are tested. If the user named none, all are, at the best fit. */
static size_t settle_tested(Toys *toys) {
    const Inference *inference = &toys->inference;
    size_t count = 0;
    for (size_t i = 0; i < inference->count; i++) {
        count += toys->tested[i];
        if (toys->tested[i]) {
            double numbers[] = {(double)i, toys->at[i]};
            toys->study.job = hash_bytes(toys->study.job, numbers, sizeof numbers);
        }
    }
    if (count > 0) {
        return count;
    }
    space_copy(&inference->space, toys->study.best, toys->at);
    for (size_t i = 0; i < inference->space.count; i++) {
        toys->tested[inference->space.dimensions[i].index] = true;
    }
    return inference->space.count;
}

static bool run(Toys *toys, const char *path, Report **report, Error *error) {
    Inference *inference = &toys->inference;
    int64_t count = 1000, seed = 1;
    if (!node_integer(node_find(inference->options, "count"), 1, MAX_TOYS, &count, error) ||
        !node_integer(node_find(inference->options, "seed"), 0, INT64_MAX, &seed, error) ||
        !read_hypotheses(toys, error)) {
        return false;
    }
    if ((size_t)count * toys->grid.points > MAX_ALL_TOYS) {
        return fail_input(error, "the limit is %d toys in all", MAX_ALL_TOYS);
    }
    if (!study_check_output(path, error) || !inference_fit(inference, error)) {
        return false;
    }
    Study *study = &toys->study;
    *study = study_of(inference, &toys->grid);
    study->toys = (uint64_t)count;
    study->seed = (uint64_t)seed;
    study->job = hash_combine(hash_combine(study->job, study->toys), study->seed);
    if ((study->degrees = settle_tested(toys)) == 0) {
        return fail_input(error, "toys need a free parameter");
    }
    size_t n = inference->space.count;
    size_t most =
        clamp_size(BLOCK_MEMORY / (model_data_size(inference->model) + 4 * n * n), 8, 4096);
    size_t size = blocking_of_items(study_items(study), LEAST_BLOCK, most).size;
    StudyPlan plan = {.blocking = {study_items(study), study->toys,
                                   divide_up(study->toys, divide_up(study->toys, size))},
                      .unit = "toys",
                      .batch = DESCENT_BATCH,
                      .evaluations = 300,
                      .compute = compute_block,
                      .user = toys};
    return find_hypotheses(toys, error) && study_run(inference, study, &plan, path, report, error);
}

bool toys_run(const Model *model, const char *options, const Context *context, const char *path,
              Report **report, Error *error) {
    Toys toys = {0};
    bool ok = inference_open(&toys.inference, model, options, OPTIONS, context, error) &&
              run(&toys, path, report, error);
    inference_close(&toys.inference);
    return ok;
}
