#include "tensors/histograms/transform.h"

#include <string.h>

#include "tensors/histograms/block.h"

/* Summing over an axis without flow bins keeps its range as a cut. Saying so stops a merge with a
 * histogram that was filled without it. */
static void add_range_cuts(const HistogramSpec *spec, const Transform *transform, Text *text) {
    text_add(text, spec->selection);
    for (size_t a = 0; !spec->flow && a < spec->axis_count; a++) {
        const Axis *axis = &spec->axes[a];
        bool kept = false;
        for (size_t k = 0; k < transform->axis_count; k++) {
            kept = kept || transform->axes[k] == a;
        }
        if (!kept) {
            text_format(text, "%s%s in [", text->length ? "; " : "", axis->expression);
            text_add_number(text, axis->edges[0]);
            text_add(text, ", ");
            text_add_number(text, axis->edges[axis->bin_count]);
            text_add(text, ")");
        }
    }
}

static Histogram *create_target(const HistogramSpec *old, const Transform *transform,
                                Error *error) {
    Axis axes[HISTOGRAM_MAX_AXES];
    for (size_t k = 0; k < transform->axis_count; k++) {
        axes[k] = old->axes[transform->axes[k]];
    }
    Text selection = {0};
    add_range_cuts(old, transform, &selection);
    HistogramSpec spec = *old;
    spec.name = transform->name;
    spec.axis_count = transform->axis_count;
    spec.axes = axes;
    spec.selection = text_string(&selection);
    Histogram *histogram = text_check(&selection, error) ? histogram_create(&spec, error) : NULL;
    text_free(&selection);
    return histogram;
}

static size_t projected_bin(const HistogramSpec *spec, const Transform *transform, size_t bin) {
    size_t indices[HISTOGRAM_MAX_AXES] = {0}, result = 0;
    for (size_t a = spec->axis_count; a-- > 0; bin /= histogram_axis_size(spec, a)) {
        indices[a] = bin % histogram_axis_size(spec, a);
    }
    for (size_t k = 0; k < transform->axis_count; k++) {
        const size_t a = transform->axes[k];
        result = result * histogram_axis_size(spec, a) + indices[a];
    }
    return result;
}

/* Reduces one bin from `from` features to `to`. */
typedef struct {
    const SubspaceMap *map;
    size_t from, to;
    double *sums, *squares;      /* the results */
    double *line, *half, *spare; /* [from], [from][to] and the reduction's scratch */
} RowReducer;

/* S becomes R S R^T: first each row is reduced, and then each column. */
static void reduce_squares(const RowReducer *reducer, const double *squares) {
    const size_t from = reducer->from, to = reducer->to;
    for (size_t a = 0; a < from; a++) {
        for (size_t b = 0; b < from; b++) {
            reducer->line[b] = squares[triangle_index(from, a < b ? a : b, a < b ? b : a)];
        }
        subspace_map_apply(reducer->map, reducer->line, reducer->half + a * to, reducer->spare);
    }
    for (size_t p = 0; p < to; p++) {
        for (size_t a = 0; a < from; a++) {
            reducer->line[a] = reducer->half[a * to + p];
        }
        subspace_map_apply(reducer->map, reducer->line, reducer->sums, reducer->spare);
        memcpy(reducer->squares + triangle_index(to, p, p), reducer->sums + p,
               (to - p) * sizeof(double));
    }
}

static bool prepare_reducer(RowReducer *reducer, const Block *from, const Block *to, Arena *arena,
                            Error *error) {
    *reducer = (RowReducer){.map = subspace_map_create(arena, from->layout, to->layout, error),
                            .from = from->layout->feature_count,
                            .to = to->layout->feature_count};
    const size_t half = from->square_count ? reducer->from * reducer->to : 0;
    return reducer->map &&
           (subspace_map_is_identity(reducer->map) ||
            ((reducer->sums = arena_allocate(arena, reducer->to, sizeof(double), error)) &&
             (reducer->squares = arena_allocate(arena, to->square_count, sizeof(double), error)) &&
             (reducer->line = arena_allocate(arena, reducer->from, sizeof(double), error)) &&
             (reducer->half = arena_allocate(arena, half, sizeof(double), error)) &&
             (reducer->spare = arena_allocate(arena, subspace_map_scratch_size(reducer->map),
                                              sizeof(double), error))));
}

static bool add_row(const RowReducer *reducer, const Block *from, size_t row, Block *to, size_t bin,
                    Error *error) {
    if (!reducer->sums) {
        return block_add_row(to, bin, from, row, error);
    }
    if (from->square_count) {
        reduce_squares(reducer, from->squares + row * from->square_count);
    }
    subspace_map_apply(reducer->map, from->sums + row * reducer->from, reducer->sums,
                       reducer->spare);
    return block_add_sums(to, bin, from->counts[row], reducer->sums, reducer->squares, error);
}

static bool add_block(const Histogram *source, const Block *from, const Transform *transform,
                      Histogram *target, Error *error) {
    Arena arena = {0};
    BlockKey key = from->key;
    key.cascade = transform->pool ? CASCADES_POOLED : key.cascade;
    const Layout *layout =
        layout_specialise(&arena, from->layout, transform->specialisation, error);
    Block *to = layout ? histogram_block(target, key, layout, error) : NULL;
    RowReducer reducer;
    bool ok = to && prepare_reducer(&reducer, from, to, &arena, error);
    for (size_t row = 0; ok && row < from->row_count; row++) {
        ok = add_row(&reducer, from, row, to,
                     projected_bin(&source->spec, transform, from->bins[row]), error);
    }
    arena_free(&arena);
    return ok;
}

Histogram *histogram_transformed(const Histogram *source, const Transform *transform,
                                 Error *error) {
    Histogram *target = create_target(&source->spec, transform, error);
    for (size_t b = 0; target && b < source->block_count; b++) {
        if (!add_block(source, source->blocks[b], transform, target, error)) {
            histogram_free(target);
            fail_within(error, "histogram '%s'", source->spec.name);
            return NULL;
        }
    }
    return target;
}
