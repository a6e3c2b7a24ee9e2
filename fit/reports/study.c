/* Scans and toys: what was run, and the regions that it found. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "fit/reports/presentation.h"
#include "fit/reports/reports.h"

enum { MAX_PIECES_SHOWN = 4 };

static const char *const STATUS_KEYS[STATUS_COUNT] = {"converged", "at_bound", "not_converged",
                                                      "impossible", "not_needed"};
static const char *const STATUS_WORDS[STATUS_COUNT] = {"", "at a bound", "NOT CONVERGED",
                                                       "impossible", "not needed"};

static json_t *json_of_study(const Summary *summary) {
    const Study *study = summary->study;
    json_t *axes = json_array(), *counts = json_object();
    for (const GridAxis *axis = study->grid.axes; axis < study->grid.axes + study->grid.rank;
         axis++) {
        axes = json_appended(axes, json_pack("{ss so so sI}", "name", study->names[axis->parameter],
                                             "low", json_of_number(axis->low), "high",
                                             json_of_number(axis->high), "count",
                                             (json_int_t)axis->count));
    }
    int last = study->levels ? STATUS_NOT_NEEDED : STATUS_IMPOSSIBLE;
    for (int status = study->fitted ? 0 : STATUS_IMPOSSIBLE; status <= last; status++) {
        counts = json_with(counts, STATUS_KEYS[status],
                           json_integer((json_int_t)summary->counts[status]));
    }
    json_t *data = json_pack("{ss so sI sI so}", "kind", study->toys > 0 ? TOYS_KIND : SCAN_KIND,
                             "axes", axes, "shard", (json_int_t)study->shard, "shard_count",
                             (json_int_t)study->shard_count, "status", counts);
    if (study->toys > 0) {
        data = json_with(data, "toys", json_integer((json_int_t)study->toys));
        data = json_with(data, "seed", json_integer((json_int_t)study->seed));
    } else {
        data = json_with(data, "profiled", json_boolean(study->fitted));
    }
    if (study->fitted) {
        data = json_with(
            data, "best_fit",
            json_pack("{sb so so}", "converged", study->best_status < STATUS_NOT_CONVERGED,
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
    for (int status = STATUS_AT_BOUND; status < STATUS_COUNT; status++) {
        if (summary->counts[status] > 0) {
            text_format(text, ", %zu %s", summary->counts[status], STATUS_WORDS[status]);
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

static void add_checks(const Summary *summary, json_t **data, Text *text) {
    const size_t *checks = summary->checks;
    size_t wrong = checks[ITEM_MENDED] + checks[ITEM_UNSETTLED],
           checked = checks[ITEM_RIGHT] + wrong;
    *data =
        json_with(*data, "search_check",
                  json_pack("{sI sI sI}", "checked", (json_int_t)checked, "wrong",
                            (json_int_t)wrong, "unsettled", (json_int_t)checks[ITEM_UNSETTLED]));
    if (checked > 0) {
        text_format(text, "A far larger search of %zu of them found %zu too high%s\n", checked,
                    wrong, checks[ITEM_MENDED] > 0 ? ", so their like were searched harder" : "");
    }
}

static json_t *json_of_grid_parameters(const Study *study, const double *values) {
    json_t *point = json_object();
    for (const GridAxis *axis = study->grid.axes; axis < study->grid.axes + study->grid.rank;
         axis++) {
        point = json_with(point, study->names[axis->parameter],
                          json_of_number(values[axis->parameter]));
    }
    return point;
}

static void add_lowest_point(const Summary *summary, json_t **data, Text *text) {
    const Study *study = summary->study;
    if (!summary->lowest) {
        text_add(text, "The model is impossible at every point.\n");
        return;
    }
    *data = json_with(*data, "lowest_point",
                      json_pack("{so so}", "twice_nll", json_of_number(summary->projections.lowest),
                                "values", json_of_grid_parameters(study, summary->lowest)));
    *data = json_with(*data, "too_coarse", json_boolean(summary->too_coarse));
    json_t *point = json_of_grid_parameters(study, summary->best);
    text_format(text, "%s: twice_nll = %.4f at ",
                summary->best == summary->lowest ? "Lowest point" : "Best fit", summary->reference);
    text_add_point(text, point);
    text_add(text, "\n");
    json_decref(point);
}

/* Ends that are only the edge of the grid get an angle bracket. */
static void text_add_intervals(Text *text, const GridAxis *axis, const Pairs *intervals) {
    size_t count = intervals->count, start = text->length;
    for (size_t i = 0; i < smaller(count, MAX_PIECES_SHOWN); i++) {
        double low = intervals->items[i][0], high = intervals->items[i][1];
        text_format(text, "%s%s%.4g, %.4g%s", i > 0 ? " " : "",
                    low == fmin(axis->low, axis->high) ? "<" : "[", low, high,
                    high == fmax(axis->low, axis->high) ? ">" : "]");
    }
    text_add(text, count == 0 ? "none" : count > MAX_PIECES_SHOWN ? " ..." : "");
    text_format(text, "%*s", (int)(20 - smaller(20, text->length - start)), "");
}

/* `label` stands in place of the names, unless it is NULL. */
static void add_intervals(const Summary *summary, const Regions *regions, const char *label,
                          json_t **data, Text *text) {
    const Grid *grid = &summary->study->grid;
    const char **names = summary->study->names;
    size_t width = summary->calibration ? strlen("inner") : 0;
    for (size_t a = 0; a < grid->rank; a++) {
        width = larger(width, strlen(names[grid->axes[a].parameter]));
    }
    json_t *axes = json_object();
    for (size_t a = 0; a < grid->rank; a++) {
        json_t *levels = json_object();
        text_format(text, "  %-*s", (int)width, label ? label : names[grid->axes[a].parameter]);
        for (size_t k = 0; k < LEVEL_COUNT; k++) {
            if (!has_level(regions->levels, k)) {
                continue;
            }
            const Pairs *ends = &regions->intervals[a][k];
            text_format(text, "  %s%% ", LEVELS[k].name);
            text_add_intervals(text, &grid->axes[a], ends);
            levels = json_with(levels, LEVELS[k].name,
                               json_of_matrix((double *)ends->items, ends->count, 2));
        }
        text_end_line(text);
        axes = json_with(axes, names[grid->axes[a].parameter], levels);
    }
    *data = json_with(*data, "intervals", axes);
}

static json_t *json_of_lines(const Pairs *vertices) {
    json_t *lines = json_array();
    for (size_t first = 0, end; first < vertices->count; first = end + 1) {
        for (end = first; end < vertices->count && !isnan(vertices->items[end][0]);) {
            end++;
        }
        lines = json_appended(lines,
                              json_of_matrix((double *)(vertices->items + first), end - first, 2));
    }
    return lines;
}

static void add_lines(const Summary *summary, const Regions *regions, const char *label,
                      json_t **data, Text *text) {
    const Study *study = summary->study;
    if (study->grid.rank > 1) {
        json_t *contours = json_pack("{ss ss}", "x", study->names[study->grid.axes[0].parameter],
                                     "y", study->names[study->grid.axes[1].parameter]);
        for (size_t k = 0; k < LEVEL_COUNT; k++) {
            if (has_level(regions->levels, k)) {
                contours =
                    json_with(contours, LEVELS[k].name, json_of_lines(&regions->contours[k]));
            }
        }
        *data = json_with(*data, "contours", contours);
    }
    if (regions->interval_axes > 0) {
        add_intervals(summary, regions, label, data, text);
    }
}

static void add_region_errors(const Summary *summary, json_t **data, Text *text) {
    json_t *inner = json_object(), *outer = json_object();
    add_lines(summary, &summary->inner, "inner", &inner, text);
    add_lines(summary, &summary->outer, "outer", &outer, text);
    *data = json_with(json_with(*data, "inner", inner), "outer", outer);
    if (summary->study->grid.rank == 1) {
        text_add(text, "The inner and outer ends are one statistical error of the toys away.\n");
        return;
    }
    json_t *errors = json_object();
    text_add(text, "Statistical error of the contours, in steps of the grid:");
    for (size_t k = 0; k < LEVEL_COUNT; k++) {
        double size = summary->contour_errors[k];
        if (has_level(summary->regions.levels, k)) {
            errors = json_with(errors, LEVELS[k].name, json_of_number(size));
            text_format(text, isfinite(size) ? "  %s%% %.2f" : "  %s%% unknown", LEVELS[k].name,
                        size);
        }
    }
    text_add(text, "\n");
    *data = json_with(*data, "contour_errors", errors);
}

static void add_regions(const Summary *summary, json_t **data, Text *text) {
    const Study *study = summary->study;
    size_t x = study->grid.axes[0].parameter, y = study->grid.axes[1].parameter;
    if (study->grid.rank == 1) {
        draw_curve(text, &summary->projections.curves[0], study->levels, study->names[x],
                   study->toys > 0 ? "sigma^2" : "-2 dlnL");
    } else {
        draw_plane(text, &summary->projections.plane, study->levels, study->names[x],
                   study->names[y], (double[]){summary->best[x], summary->best[y]});
    }
    add_lines(summary, &summary->regions, NULL, data, text);
    if (summary->calibration) {
        add_region_errors(summary, data, text);
    }
}

static bool report_summary(const Summary *summary, Report **report, Error *error) {
    json_t *data = json_of_study(summary);
    Text text = {0};
    text_add_heading(&text, summary);
    if (summary->study->checked) {
        add_checks(summary, &data, &text);
    }
    if (summary->calibration) {
        report_add_calibration(summary->calibration, &data, &text);
    } else if (summary->study->shard_count == 1) {
        add_lowest_point(summary, &data, &text);
    }
    if (summary->best) {
        add_regions(summary, &data, &text);
    }
    return report_create(data, &text, report, error);
}

bool report_study(StudyWriter *writer, const Context *context, Report **report, Error *error) {
    const Summary *summary = writer ? study_writer_finish(writer, context, error) : NULL;
    Report *made = NULL;
    bool ok = summary && report_summary(summary, &made, error) &&
              study_writer_commit(writer, made, error);
    study_writer_free(writer);
    if (ok && report) {
        *report = made;
    } else {
        report_free(made);
    }
    return ok;
}
