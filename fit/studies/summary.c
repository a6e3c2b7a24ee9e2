#include "fit/studies/summary.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

static const char *const VERDICT_KEYS[VERDICT_COUNT] = {"converged", "at_bound", "not_converged",
                                                        "impossible"};
static const char *const VERDICT_WORDS[VERDICT_COUNT] = {"", "at a bound", "NOT CONVERGED",
                                                         "impossible"};

/* A grid whose lowest point is this much above the best fit has missed it by half an error. */
static const double MISSED_RISE = 0.25;

Summary *summary_create(const Study *study, Error *error) {
    Summary *summary = allocate(1, sizeof *summary, error);
    if (!summary) {
        return NULL;
    }
    summary->study = study;
    if (study->shard_count == 1 &&
        (!projections_create(&summary->projections, &study->grid, &summary->arena, error) ||
         (study->toys > 0 &&
          !(summary->calibration = calibration_create(study, &summary->arena, error))))) {
        summary_free(summary);
        return NULL;
    }
    return summary;
}

void summary_free(Summary *summary) {
    if (summary) {
        arena_free(&summary->arena);
        free(summary);
    }
}

void summary_add(Summary *summary, const Results *results) {
    if (results->status) {
        for (size_t i = 0; i < results->count; i++) {
            summary->verdicts[smaller(results->status[i], VERDICT_IMPOSSIBLE)]++;
        }
    } else {
        size_t impossible = 0;
        for (size_t i = 0; i < results->count; i++) {
            impossible += results->twice_nll[i] == INFINITY;
        }
        summary->verdicts[VERDICT_IMPOSSIBLE] += impossible;
    }
    if (summary->calibration) {
        calibration_add(summary->calibration, results);
    } else if (summary->study->shard_count == 1) {
        projections_add(&summary->projections, results->twice_nll, results->count);
    }
}

static json_t *json_of_study(const Summary *summary) {
    const Study *study = summary->study;
    json_t *axes = json_array(), *verdicts = json_object();
    for (const GridAxis *axis = study->grid.axes; axis < study->grid.axes + study->grid.rank;
         axis++) {
        json_push(&axes, json_pack("{ss so so sI}", "name", study->names[axis->parameter], "low",
                                   json_of_number(axis->low), "high", json_of_number(axis->high),
                                   "count", (json_int_t)axis->count));
    }
    for (int verdict = study->fitted ? 0 : VERDICT_IMPOSSIBLE; verdict < VERDICT_COUNT; verdict++) {
        json_put(&verdicts, VERDICT_KEYS[verdict],
                 json_integer((json_int_t)summary->verdicts[verdict]));
    }
    json_t *data = json_pack("{ss so sI sI so}", "kind", study->toys > 0 ? TOYS_KIND : SCAN_KIND,
                             "axes", axes, "shard", (json_int_t)study->shard, "shard_count",
                             (json_int_t)study->shard_count, "status", verdicts);
    if (study->toys > 0) {
        json_put(&data, "toys", json_integer((json_int_t)study->toys));
        json_put(&data, "seed", json_integer((json_int_t)study->seed));
    } else {
        json_put(&data, "profiled", json_boolean(study->fitted));
    }
    if (study->fitted) {
        json_put(&data, "best_fit",
                 json_pack("{sb so so}", "converged", study->best_status < VERDICT_NOT_CONVERGED,
                           "twice_nll", json_of_number(study->best_value), "values",
                           json_of_point(study->names, study->best, study->parameter_count)));
    }
    return data;
}

static void text_add_heading(Text *text, const Summary *summary) {
    const Study *study = summary->study;
    if (study->toys > 0) {
        text_format(text, "%" PRIu64 " toys (seed %" PRIu64 ")%s", study->toys, study->seed,
                    study->grid.rank > 0 ? " at each of " : "");
    } else {
        text_format(text, "%s scan of ", study->fitted ? "Profile" : "Fixed");
    }
    for (size_t a = 0; a < study->grid.rank; a++) {
        text_format(text, "%zu %s", study->grid.axes[a].count,
                    a + 1 < study->grid.rank ? "x " : "points");
    }
    for (int verdict = VERDICT_AT_BOUND; verdict < VERDICT_COUNT; verdict++) {
        if (summary->verdicts[verdict] > 0) {
            text_format(text, ", %zu %s", summary->verdicts[verdict], VERDICT_WORDS[verdict]);
        }
    }
    text_add(text, "\n");
    if (study->shard_count > 1) {
        text_format(text,
                    "Shard %" PRIu64 "/%" PRIu64 ", with %" PRIu64 " of them: merge all the "
                    "shards for the results\n",
                    study->shard, study->shard_count, study->item_count);
    }
}

static json_t *json_of_grid_parameters(const Study *study, const double *values) {
    json_t *point = json_object();
    for (const GridAxis *axis = study->grid.axes; axis < study->grid.axes + study->grid.rank;
         axis++) {
        json_put(&point, study->names[axis->parameter], json_of_number(values[axis->parameter]));
    }
    return point;
}

/* Regions are minimised over grid points alone, so a grid that misses them makes them too small. */
static bool check_resolution(const Summary *summary, const RegionStyle *style, double reference,
                             const Context *context, json_t **data, Error *error) {
    const Projections *projections = &summary->projections;
    const Grid *grid = projections->grid;
    bool holds_best = true;
    for (const GridAxis *axis = grid->axes; axis < grid->axes + grid->rank; axis++) {
        double best = style->best[axis->parameter];
        holds_best &= (best - axis->low) * (best - axis->high) <= 0;
    }
    bool missed = projections->lowest > reference + MISSED_RISE;
    bool coarse = missed ? holds_best : regions_are_coarse(projections);
    json_put(data, "too_coarse", json_boolean(coarse));
    if (missed && !holds_best) {
        context_warn(context, "the best fit, from which the regions rise, is outside the grid");
    }
    Text finer = {0};
    if (coarse) {
        text_add_finer_grid(&finer, projections, style);
        context_warn(
            context,
            "the grid is too coarse for its regions, which may come out too small; try --grid%s",
            text_string(&finer));
    }
    bool ok = text_check(&finer, error);
    text_free(&finer);
    return ok;
}

/* Regions rise from the best fit, or from the lowest point of the grid if that is lower. */
static bool finish_scan(Summary *summary, const Context *context, Hdf5File *file, json_t **data,
                        Text *text, Error *error) {
    const Study *study = summary->study;
    Projections *projections = &summary->projections;
    if (isinf(projections->lowest)) {
        text_add(text, "The model is impossible at every point.\n");
        return true;
    }
    double *lowest = arena_allocate(&summary->arena, study->parameter_count, sizeof(double), error);
    if (!lowest) {
        return false;
    }
    grid_place(&study->grid, projections->lowest_point, lowest);
    json_put(data, "lowest_point",
             json_pack("{so so}", "twice_nll", json_of_number(projections->lowest), "values",
                       json_of_grid_parameters(study, lowest)));
    bool from_fit = study->fitted && study->best_value <= projections->lowest + EQUAL_VALUES;
    double reference = from_fit ? study->best_value : projections->lowest;
    RegionStyle style = {study->names, from_fit ? study->best : lowest, "-2 dlnL", true};
    json_t *point = json_of_grid_parameters(study, style.best);
    text_format(text, "%s: twice_nll = %.4f at ", from_fit ? "Best fit" : "Lowest point",
                reference);
    text_add_point(text, point);
    text_add(text, "\n");
    json_decref(point);
    projections_subtract(projections, reference);
    return check_resolution(summary, &style, reference, context, data, error) &&
           regions_publish(projections, &style, file, data, text, error);
}

static void warn_of_failures(const Summary *summary, const Context *context) {
    const Study *study = summary->study;
    if (study->fitted && study->best_status >= VERDICT_NOT_CONVERGED) {
        context_warn(context, "the fit to the data did not converge");
    }
    if (summary->verdicts[VERDICT_NOT_CONVERGED] > 0) {
        context_warn(context, "%zu %s; /status in the file says which",
                     summary->verdicts[VERDICT_NOT_CONVERGED],
                     study->toys
                         ? "toys did not converge, and leaving them out may bias the summary"
                         : "points did not converge");
    }
    if (study->toys > 0 && study->toys < 100) {
        context_warn(context, "fewer than 100 toys can exclude nothing at 99%%");
    }
    if (study->fitted && study->toys == 0 && study->shard_count == 1 &&
        summary->projections.lowest < study->best_value - 1e-3) {
        context_warn(context, "the grid has a point below the best fit, by %.3g",
                     study->best_value - summary->projections.lowest);
    }
}

bool summary_finish(Summary *summary, const Context *context, Hdf5File *file, json_t **data,
                    Text *text, Error *error) {
    *data = json_of_study(summary);
    text_add_heading(text, summary);
    warn_of_failures(summary, context);
    if (summary->calibration) {
        return calibration_finish(summary->calibration, &summary->projections, file, data, text,
                                  error);
    }
    return summary->study->shard_count > 1 ||
           finish_scan(summary, context, file, data, text, error);
}
