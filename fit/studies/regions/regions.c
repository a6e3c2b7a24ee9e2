/* Intervals and contours, into a file and a report. Thresholds are those of Wilks' theorem. */
#include "fit/studies/regions/regions.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_PIECES_SHOWN = 4, RESOLVING_SAMPLES = 3 };

/* The first is one standard deviation. */
const Level LEVELS[LEVEL_COUNT] = {
    {"68", 0.6826894921370859, '#'}, {"95", 0.95, '+'}, {"99", 0.99, '.'}};

static bool write_pairs(Hdf5File *file, const char *path, const json_t *pairs, Error *error) {
    size_t count = json_array_size(pairs);
    double *numbers = allocate(count, 2 * sizeof(double), error);
    for (size_t i = 0; numbers && i < 2 * count; i++) {
        numbers[i] = number_in(json_array_get(json_array_get(pairs, i / 2), i % 2));
    }
    bool ok = numbers && hdf5_write(file, path, HDF5_DOUBLE, HDF5_MATRIX(count, 2), numbers, error);
    free(numbers);
    return ok;
}

/* Ends that are only the edge of the grid get an angle bracket. */
static void text_add_intervals(Text *text, const GridAxis *axis, const json_t *intervals) {
    size_t count = json_array_size(intervals), start = text->length;
    for (size_t i = 0; i < smaller(count, MAX_PIECES_SHOWN); i++) {
        double low = number_in(json_array_get(json_array_get(intervals, i), 0));
        double high = number_in(json_array_get(json_array_get(intervals, i), 1));
        text_format(text, "%s%s%.4g, %.4g%s", i > 0 ? " " : "",
                    low == fmin(axis->low, axis->high) ? "<" : "[", low, high,
                    high == fmax(axis->low, axis->high) ? ">" : "]");
    }
    text_add(text, count == 0 ? "none" : count > MAX_PIECES_SHOWN ? " ..." : "");
    text_format(text, "%*s", (int)(20 - smaller(20, text->length - start)), "");
}

static bool publish_intervals(const Projections *projections, const RegionStyle *style,
                              Hdf5File *file, json_t **data, Text *text, Error *error) {
    const Grid *grid = projections->grid;
    json_t *axes = json_object();
    int width = 0;
    for (size_t a = 0; a < grid->rank; a++) {
        int length = (int)strlen(style->names[grid->axes[a].parameter]);
        width = length > width ? length : width;
    }
    bool ok = true;
    for (size_t a = 0; ok && a < grid->rank; a++) {
        const char *name = style->names[grid->axes[a].parameter];
        json_t *levels = json_object();
        text_format(text, "  %-*s", width, name);
        for (const Level *level = LEVELS; ok && level < LEVELS + LEVEL_COUNT; level++) {
            json_t *intervals =
                curve_intervals(&projections->curves[a], chi2_quantile(level->probability, 1));
            ok =
                write_pairs(file, HDF5_PATH("/intervals/%zu/%s", a, level->name), intervals, error);
            text_format(text, "  %s%% ", level->name);
            text_add_intervals(text, &grid->axes[a], intervals);
            json_put(&levels, level->name, intervals);
        }
        text_end_line(text);
        json_put(&axes, name, levels);
    }
    json_put(data, "intervals", axes);
    return ok;
}

static bool publish_contours(const Projection *plane, const RegionStyle *style, Hdf5File *file,
                             json_t **data, Text *text, Error *error) {
    size_t x = plane->x.axis->parameter, y = plane->y.axis->parameter;
    json_t *contours = json_pack("{ss ss}", "x", style->names[x], "y", style->names[y]);
    bool ok = true;
    for (const Level *level = LEVELS; ok && level < LEVELS + LEVEL_COUNT; level++) {
        json_t *lines = plane_contours(plane, chi2_quantile(level->probability, 2));
        /* In the file, a row of NaN parts the lines, which is how plotting programs take them. */
        json_t *joined = json_array();
        for (size_t k = 0; joined && k < json_array_size(lines); k++) {
            if (k > 0) {
                json_push(&joined, json_null());
            }
            if (json_array_extend(joined, json_array_get(lines, k)) != 0) {
                json_push(&joined, NULL);
            }
        }
        ok = joined ? write_pairs(file, HDF5_PATH("/contours/%s", level->name), joined, error)
                    : fail_memory(error);
        json_decref(joined);
        json_put(&contours, level->name, lines);
    }
    json_put(data, "contours", contours);
    draw_plane(text, plane, style->names[x], style->names[y],
               (double[]){style->best[x], style->best[y]});
    return ok;
}

/* The most consecutive samples within `threshold`, on any line along x, or along y. */
static size_t widest_run(const Projection *projection, bool along_y, double threshold) {
    size_t columns = projection->x.count, rows = projection->y.count, widest = 0;
    for (size_t i = 0; i < columns * rows && widest < RESOLVING_SAMPLES; i++) {
        size_t run = 0, step = along_y ? 1 : rows;
        while (projection->values[i + run * step] <= threshold) {
            if (++run == (along_y ? rows - i % rows : columns - i / rows)) {
                break;
            }
        }
        widest = run > widest ? run : widest;
    }
    return widest;
}

bool regions_are_coarse(const Projections *projections) {
    const Grid *grid = projections->grid;
    double in_plane = chi2_quantile(LEVELS[0].probability, 2);
    bool coarse = false;
    for (size_t a = 0; a < grid->rank; a++) {
        coarse |= grid->axes[a].count > 1 &&
                  (widest_run(&projections->curves[a], false, 1) < RESOLVING_SAMPLES ||
                   (grid->rank > 1 && a < 2 &&
                    widest_run(&projections->plane, a == 1, in_plane) < RESOLVING_SAMPLES));
    }
    return coarse;
}

void text_add_finer_grid(Text *text, const Projections *projections, const RegionStyle *style) {
    const Grid *grid = projections->grid;
    double outermost = chi2_quantile(LEVELS[LEVEL_COUNT - 1].probability, 2);
    for (size_t a = 0; a < grid->rank; a++) {
        const Projection *curve = &projections->curves[a];
        const GridAxis *axis = &grid->axes[a];
        double low = style->best[axis->parameter], high = low, span = fabs(axis->high - axis->low);
        for (size_t i = 0; i < curve->x.count; i++) {
            if (curve->values[i] <= outermost) {
                low = fmin(low, sampling_value(&curve->x, i));
                high = fmax(high, sampling_value(&curve->x, i));
            }
        }
        double step = span / fmax(1, (double)curve->x.count - 1);
        low = fmax(low - 2 * step, fmin(axis->low, axis->high));
        high = fmin(high + 2 * step, fmax(axis->low, axis->high));
        double count =
            span == 0 ? 1 : fmax((double)axis->count, 4 * round((high - low) / step) + 1);
        text_format(text, " %s=%.6g:%.6g:%.0f", style->names[axis->parameter], low, high, count);
    }
}

bool regions_publish(const Projections *projections, const RegionStyle *style, Hdf5File *file,
                     json_t **data, Text *text, Error *error) {
    const Grid *grid = projections->grid;
    if (grid->rank == 1) {
        draw_curve(text, &projections->curves[0], style->names[grid->axes[0].parameter],
                   style->quantity);
    } else if (!publish_contours(&projections->plane, style, file, data, text, error)) {
        return false;
    }
    return (grid->rank > 1 && !style->intervals) ||
           publish_intervals(projections, style, file, data, text, error);
}
