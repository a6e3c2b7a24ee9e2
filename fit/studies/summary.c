#include "fit/studies/summary.h"

#include <math.h>
#include <stdlib.h>

/* A grid whose lowest point is this much above the best fit has missed it by half an error. */
static const double MISSED_RISE = 0.25;
/* One that is less below it has the same value. */
static const double SAME_VALUE = 1e-6;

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
            summary->counts[smaller(results->status[i], STATUS_IMPOSSIBLE)]++;
        }
    } else {
        size_t impossible = 0;
        for (size_t i = 0; i < results->count; i++) {
            impossible += results->twice_nll[i] == INFINITY;
        }
        summary->counts[STATUS_IMPOSSIBLE] += impossible;
    }
    if (summary->calibration) {
        calibration_add(summary->calibration, results);
    } else if (summary->study->shard_count == 1) {
        projections_add(&summary->projections, results->twice_nll, results->count);
    }
}

/* Regions are minimised over grid points alone, so a grid that misses them makes them too small. */
static bool check_resolution(Summary *summary, const Context *context, Error *error) {
    const Projections *projections = &summary->projections;
    const Grid *grid = projections->grid;
    bool holds_best = true;
    for (const GridAxis *axis = grid->axes; axis < grid->axes + grid->rank; axis++) {
        double best = summary->best[axis->parameter];
        holds_best &= (best - axis->low) * (best - axis->high) <= 0;
    }
    bool missed = projections->lowest > summary->reference + MISSED_RISE;
    summary->too_coarse = missed ? holds_best : regions_are_coarse(projections);
    if (missed && !holds_best) {
        context_warn(context, "the best fit, from which the regions rise, is outside the grid");
    }
    if (!summary->too_coarse) {
        return true;
    }
    Text finer = {0};
    for (size_t a = 0; a < grid->rank; a++) {
        GridAxis axis = regions_finer_axis(projections, a, summary->best[grid->axes[a].parameter]);
        text_format(&finer, " %s=%.6g:%.6g:%zu", summary->study->names[axis.parameter], axis.low,
                    axis.high, axis.count);
    }
    context_warn(
        context,
        "the grid is too coarse for its regions, which may come out too small; try --grid%s",
        text_string(&finer));
    bool ok = text_check(&finer, error);
    text_free(&finer);
    return ok;
}

/* Regions rise from the best fit, or from the lowest point of the grid if that is lower. */
static bool finish_scan(Summary *summary, const Context *context, Hdf5File *file, Error *error) {
    const Study *study = summary->study;
    Projections *projections = &summary->projections;
    if (isinf(projections->lowest)) {
        return true;
    }
    double *lowest = arena_allocate(&summary->arena, study->parameter_count, sizeof(double), error);
    if (!lowest) {
        return false;
    }
    grid_place(&study->grid, projections->lowest_point, lowest);
    bool from_fit = study->fitted && study->best_value <= projections->lowest + SAME_VALUE;
    summary->lowest = lowest;
    summary->best = from_fit ? study->best : lowest;
    summary->reference = from_fit ? study->best_value : projections->lowest;
    projections_subtract(projections, summary->reference);
    return check_resolution(summary, context, error) &&
           regions_find(&summary->regions, projections, true, file, &summary->arena, error);
}

/* A p-value becomes the rise that Wilks' theorem would give it, so that the regions of scans serve.
 */
static bool finish_toys(Summary *summary, Hdf5File *file, Error *error) {
    const Study *study = summary->study;
    if (!calibration_write(summary->calibration, file, error)) {
        return false;
    }
    if (study->grid.rank == 0) {
        return true;
    }
    for (size_t point = 0; point < study->grid.points; point++) {
        double p = summary->calibration->p_values[point];
        double rise = p > 0 ? chi2_quantile(1 - p, smaller(study->grid.rank, 2)) : INFINITY;
        projections_add(&summary->projections, &rise, 1);
    }
    summary->best = study->best;
    return regions_find(&summary->regions, &summary->projections, study->grid.rank == 1, file,
                        &summary->arena, error);
}

static void warn_of_failures(const Summary *summary, const Context *context) {
    const Study *study = summary->study;
    if (study->fitted && study->best_status >= STATUS_NOT_CONVERGED) {
        context_warn(context, "the fit to the data did not converge");
    }
    if (summary->counts[STATUS_NOT_CONVERGED] > 0) {
        context_warn(context, "%zu %s; /status in the file says which",
                     summary->counts[STATUS_NOT_CONVERGED],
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

bool summary_finish(Summary *summary, const Context *context, Hdf5File *file, Error *error) {
    warn_of_failures(summary, context);
    if (summary->study->shard_count > 1) {
        return true;
    }
    if (summary->calibration) {
        return finish_toys(summary, file, error);
    }
    return finish_scan(summary, context, file, error);
}
