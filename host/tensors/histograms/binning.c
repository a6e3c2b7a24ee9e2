/* A histogram's definition, and finding a bin in it. */
#include <math.h>
#include <string.h>

#include "tensors/histograms/histogram.h"

/* The nearest double to what 15 digits say, so that bins of Range [0, 1] have the very edges 0.1,
 * 0.2, 0.3 that a user would type, unless that moves the edge by more than rounding. */
static double tidy_edge(double edge, double scale) {
    const double unit = pow(10, 14 - ceil(log10(scale)));
    const double tidy = round(edge * unit) / unit;
    return unit >= 1 && unit <= 1e22 && fabs(tidy - edge) <= 4e-16 * scale ? tidy : edge;
}

static bool read_uniform(Arena *arena, const Node *node, Axis *axis, Error *error) {
    const Node *bins = node_require(node, "Bins", error);
    const Node *range = bins ? node_require(node, "Range", error) : NULL;
    int64_t count;
    double *ends;
    size_t end_count;
    if (!range || !node_integer(bins, 1, AXIS_MAX_BINS, &count, error) ||
        !node_reals(range, arena, &ends, &end_count, error)) {
        return false;
    }
    if (end_count != 2 || ends[0] >= ends[1]) {
        return node_fail(range, error, "expected [low, high], with low below high");
    }
    double *edges = arena_allocate(arena, count + 1, sizeof *edges, error);
    if (!edges) {
        return false;
    }
    const double scale = fmax(fabs(ends[0]), fabs(ends[1]));
    for (int64_t i = 1; i < count; i++) {
        edges[i] = tidy_edge(ends[0] + (ends[1] - ends[0]) * i / count, scale);
    }
    edges[0] = ends[0];
    edges[count] = ends[1];
    axis->bin_count = count;
    axis->edges = edges;
    return true;
}

static bool check_axis(const Axis *axis, Error *error) {
    if (axis->bin_count < 1 || axis->bin_count > AXIS_MAX_BINS) {
        return fail_input(error, "an axis needs from 2 to %d edges", AXIS_MAX_BINS + 1);
    }
    for (size_t i = 0; i <= axis->bin_count; i++) {
        if (!isfinite(axis->edges[i])) {
            return fail_input(error, "edges must be finite");
        }
        if (i > 0 && axis->edges[i - 1] >= axis->edges[i]) {
            return fail_input(error, "edges must rise, but %g is followed by %g",
                              axis->edges[i - 1], axis->edges[i]);
        }
    }
    return true;
}

bool axis_read(Arena *arena, const Node *node, Axis *axis, Error *error) {
    static const char *const KEYS[] = {"Of", "Bins", "Range", "Edges", NULL};
    const Node *of = node_check_keys(node, KEYS, error) ? node_require(node, "Of", error) : NULL;
    if (!of || !node_text(of, &axis->expression, error)) {
        return false;
    }
    const Node *listed = node_find(node, "Edges");
    if (!listed) {
        return read_uniform(arena, node, axis, error) &&
               (check_axis(axis, error) || node_fail_within(node, error));
    }
    if (node_find(node, "Bins") || node_find(node, "Range")) {
        return node_fail(listed, error, "an axis has either Edges, or Bins and Range");
    }
    double *edges;
    size_t count;
    if (!node_reals(listed, arena, &edges, &count, error)) {
        return false;
    }
    axis->bin_count = count ? count - 1 : 0;
    axis->edges = edges;
    return check_axis(axis, error) || node_fail_within(listed, error);
}

size_t histogram_axis_size(const HistogramSpec *spec, size_t axis) {
    return spec->axes[axis].bin_count + (spec->flow ? 2 : 0);
}

size_t histogram_bin_count(const HistogramSpec *spec) {
    size_t count = 1;
    for (size_t a = 0; a < spec->axis_count; a++) {
        count = saturating_product(count, histogram_axis_size(spec, a));
    }
    return count;
}

bool histogram_spec_check(const HistogramSpec *spec, Error *error) {
    if (!*spec->name || strlen(spec->name) > HISTOGRAM_MAX_NAME) {
        return fail_input(error, "a histogram's name needs from 1 to %d bytes", HISTOGRAM_MAX_NAME);
    }
    bool ok =
        spec->axis_count <= HISTOGRAM_MAX_AXES ||
        fail_input(error, "has %zu axes; the limit is %d", spec->axis_count, HISTOGRAM_MAX_AXES);
    for (size_t a = 0; ok && a < spec->axis_count; a++) {
        ok = check_axis(&spec->axes[a], error);
    }
    ok = ok && (histogram_bin_count(spec) <= HISTOGRAM_MAX_BINS ||
                fail_input(error, "has more than %d bins, the limit", HISTOGRAM_MAX_BINS));
    return ok || fail_within(error, "histogram '%s'", spec->name);
}

/* How many edges are at or below the value. The search has no branches to mispredict. */
static size_t edges_below(const Axis *axis, double value) {
    const double *base = axis->edges;
    for (size_t left = axis->bin_count + 1; left > 1; left -= left / 2) {
        base += base[left / 2] <= value ? left / 2 : 0;
    }
    return (size_t)(base - axis->edges) + (*base <= value);
}

size_t histogram_find_bin(const HistogramSpec *spec, const double *values, size_t stride) {
    size_t bin = 0;
    for (size_t a = 0; a < spec->axis_count; a++) {
        const double value = values[a * stride];
        const size_t size = histogram_axis_size(spec, a);
        const size_t index = edges_below(&spec->axes[a], value) - !spec->flow;
        if (index >= size || isnan(value)) {
            return BIN_OUTSIDE;
        }
        bin = bin * size + index;
    }
    return bin;
}

static bool expressions_agree(const char *what, const char *a, const char *b, Error *error) {
    const char *x = a = a ? a : "", *y = b = b ? b : "";
    do {
        x += strspn(x, " \t\n");
        y += strspn(y, " \t\n");
        if (*x != *y++) {
            return fail_input(error, "%s is '%s' in one and '%s' in the other", what, a, b);
        }
    } while (*x++);
    return true;
}

static bool axes_agree(const Axis *a, const Axis *b, Error *error) {
    if (!expressions_agree("Of", a->expression, b->expression, error)) {
        return false;
    }
    if (a->bin_count != b->bin_count) {
        return fail_input(error, "the binning differs: %zu bins in one and %zu in the other",
                          a->bin_count, b->bin_count);
    }
    for (size_t i = 0; i <= a->bin_count; i++) {
        if (a->edges[i] != b->edges[i]) {
            char own[NUMBER_TEXT_SIZE], other[NUMBER_TEXT_SIZE];
            number_format(a->edges[i], own);
            number_format(b->edges[i], other);
            return fail_input(error,
                              "the binning differs: edge %zu is %s in one and %s in the other", i,
                              own, other);
        }
    }
    return true;
}

bool histogram_specs_agree(const HistogramSpec *a, const HistogramSpec *b, Error *error) {
    bool ok = a->axis_count == b->axis_count ||
              fail_input(error, "the binning differs: %zu axes in one and %zu in the other",
                         a->axis_count, b->axis_count);
    for (size_t i = 0; ok && i < a->axis_count; i++) {
        ok = axes_agree(&a->axes[i], &b->axes[i], error) || fail_within(error, "axis %zu", i);
    }
    ok = ok && (a->flow == b->flow || fail_input(error, "only one has under- and overflow bins")) &&
         (a->errors == b->errors || fail_input(error, "only one has Errors")) &&
         (a->nominal == b->nominal || fail_input(error, "only one has 'Errors: nominal'")) &&
         expressions_agree("Select", a->selection, b->selection, error) &&
         expressions_agree("Weight", a->weight, b->weight, error);
    return ok || fail_within(error, "histogram '%s'", a->name);
}

json_t *json_of_histogram_spec(const HistogramSpec *spec) {
    json_t *axes = json_array(), *shape = json_array();
    for (size_t a = 0; a < spec->axis_count; a++) {
        const Axis *axis = &spec->axes[a];
        axes = json_appended(axes,
                             json_pack("{s:o, s:o}", "of", json_of_text(axis->expression), "edges",
                                       json_of_numbers(axis->edges, axis->bin_count + 1)));
        shape = json_appended(shape, json_integer((json_int_t)histogram_axis_size(spec, a)));
    }
    return json_pack("{s:o, s:I, s:o, s:o, s:b, s:o, s:o, s:o}", "name", json_of_text(spec->name),
                     "bins", (json_int_t)histogram_bin_count(spec), "shape", shape, "axes", axes,
                     "flow", spec->flow, "errors",
                     spec->nominal ? json_string("nominal") : json_boolean(spec->errors), "select",
                     json_of_text(spec->selection ? spec->selection : ""), "weight",
                     json_of_text(spec->weight ? spec->weight : ""));
}
