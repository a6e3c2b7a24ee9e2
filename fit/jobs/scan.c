/* Scans: their options, and the evaluation of a grid with the other parameters fixed. */
#include <string.h>

#include "fit/jobs/jobs.h"
#include "fit/studies/profile.h"

static const char *const OPTIONS[] = {COMMON_OPTIONS, "grid", "fixed", "method", NULL};
static const char *const METHODS[] = {"batched", "nlopt", NULL};

enum {
    FIXED_BATCH = 1536,        /* points a call: their parameters stay in the cache */
    FIXED_BLOCK_WORK = 1 << 25 /* bins times points */
};

typedef struct {
    Inference inference;
    Grid grid;
    bool *on_grid;
} Scan;

/* One axis's value at `count` points from `first` on, where each lasts `repeats` points. */
static void fill_axis(const GridAxis *axis, size_t repeats, size_t first, size_t count,
                      double *restrict values) {
    const GridAxis local = *axis;
    size_t index = first / repeats % local.count, left = repeats - first % repeats;
    size_t period = smaller(count, saturating_product(repeats, local.count));
    for (size_t p = 0; repeats == 1 && p < period; index = 0) {
        size_t run = smaller(period - p, local.count - index);
        axis_values(axis, index, run, values + p);
        p += run;
    }
    for (size_t p = 0; repeats > 1 && p < period; left = repeats) {
        double value = axis_value(&local, index);
        for (size_t end = smaller(period, p + left); p < end; p++) {
            values[p] = value;
        }
        index = index + 1 == local.count ? 0 : index + 1;
    }
    for (size_t filled = period; filled < count; filled *= 2) {
        memcpy(values + filled, values, smaller(filled, count - filled) * sizeof(double));
    }
}

static bool evaluate_block(const void *user, Solver *solver, const Results *results, Error *error) {
    const Scan *scan = user;
    const Objective *objective = &solver->objective;
    size_t stride = smaller(objective->capacity, results->count);
    for (size_t i = 0; i < objective->parameter_count; i++) {
        for (size_t p = 0; !scan->on_grid[i] && p < stride; p++) {
            solver->parameters[i * stride + p] = scan->inference.start[i];
        }
    }
    for (size_t done = 0; done < results->count; done += stride) {
        Evaluation evaluation = {.count = smaller(stride, results->count - done),
                                 .stride = stride,
                                 .parameters = solver->parameters,
                                 .twice_nll = results->twice_nll + done};
        for (size_t a = scan->grid.rank, repeats = 1; a-- > 0;) {
            const GridAxis *axis = &scan->grid.axes[a];
            fill_axis(axis, repeats, results->first + done, evaluation.count,
                      solver->parameters + axis->parameter * stride);
            repeats *= axis->count;
        }
        if (!objective->evaluate(objective->state, &evaluation, error)) {
            return false;
        }
    }
    return true;
}

static bool run_fixed(Scan *scan, const char *path, Report **report, Error *error) {
    Inference *inference = &scan->inference;
    size_t most =
        clamp_size(FIXED_BLOCK_WORK / (model_bin_count(inference->model) + 1), 1536, 98304);
    StudyPlan plan = {.blocking = blocking_of_items(scan->grid.points, most / 8, most),
                      .unit = "points",
                      .batch = FIXED_BATCH,
                      .evaluations = 1,
                      .compute = evaluate_block,
                      .user = scan};
    Study study = study_of(inference, &scan->grid);
    study.job = hash_text(study.job, "fixed");
    return inference_fix_all_but(inference, scan->on_grid, error) &&
           study_run(inference, &study, &plan, path, report, error);
}

static bool run_profiled(Scan *scan, size_t method, const char *path, Report **report,
                         Error *error) {
    Inference *inference = &scan->inference;
    Profile profile;
    if (!inference_fit(inference, error) ||
        !profile_prepare(&profile, inference, &scan->grid, scan->on_grid, inference->start,
                         error)) {
        return false;
    }
    profile.one_by_one = method == 1;
    StudyPlan plan = {.blocking = profile_blocking(&profile),
                      .unit = "points",
                      .batch = DESCENT_BATCH,
                      .evaluations = 20,
                      .compute = profile_block,
                      .user = &profile};
    Study study = study_of(inference, &scan->grid);
    study.job = hash_text(study.job, METHODS[method]);
    return study_run(inference, &study, &plan, path, report, error);
}

static bool run(Scan *scan, const char *path, Report **report, Error *error) {
    Inference *inference = &scan->inference;
    const Node *options = inference->options, *method_node = node_find(options, "method");
    bool fixed = false;
    size_t method = 0;
    if (!(scan->on_grid =
              arena_allocate(&inference->arena, inference->count, sizeof(bool), error)) ||
        !grid_read(&scan->grid, inference, node_find(options, "grid"), scan->on_grid, error) ||
        !node_boolean(node_find(options, "fixed"), &fixed, error) ||
        !node_choice(method_node, METHODS, &method, error)) {
        return false;
    }
    if (scan->grid.rank == 0) {
        return fail(error, AMBOSS_BAD_CALL, "a scan needs a grid, such as NAME=LOW:HIGH:COUNT");
    }
    if (fixed && method_node) {
        return node_fail(method_node, error, "is for profiling, which a fixed scan does not do");
    }
    return study_check_output(path, error) &&
           (fixed ? run_fixed(scan, path, report, error)
                  : run_profiled(scan, method, path, report, error));
}

bool scan_run(const Model *model, const char *options, const Context *context, const char *path,
              Report **report, Error *error) {
    Scan scan = {0};
    bool ok = inference_open(&scan.inference, model, options, OPTIONS, context, error) &&
              run(&scan, path, report, error);
    inference_close(&scan.inference);
    return ok;
}
