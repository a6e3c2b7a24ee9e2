/* Second moments of any layout: the upper triangle of S, row by row. */
#include <stdlib.h>
#include <string.h>

#include "features/moments/internal.h"

/* A triangle of this side stays in the cache, so events are summed at once. */
enum { FEW_FEATURES = 128 };

static bool prepare(TensorMoments *moments, Error *error) {
    (void)error;
    moments->size = triangle_size(moments->layout->feature_count);
    if (moments->layout->feature_count > FEW_FEATURES) {
        moments->keeps_rows =
            (double)moments->most_bins * moments->size * sizeof(double) > SMALL_BYTES;
        moments->row_limit = moments->keeps_rows ? moments->size / moments->width : BATCH_ROWS;
    }
    return true;
}

static void add_event(const TensorMoments *moments, double *dense, const EventTensor *event) {
    const size_t side = moments->layout->feature_count;
    const double *tensor = event->row;
    for (size_t a = 0; a < side; dense += side - a, a++) {
        if (tensor[a] != 0) {
            tensor_add(dense, event->weight * event->weight * tensor[a], tensor + a, side - a);
        }
    }
}

static size_t batch_scratch(const TensorMoments *moments) {
    return moments->part_count > 1 ? BATCH_ROWS * moments->layout->feature_count : 0;
}

static void add_rows(const TensorMoments *moments, double *dense, const double *rows, size_t count,
                     double *scratch) {
    const size_t side = moments->layout->feature_count;
    for (size_t r = 0; r < count; r++) {
        row_expand(moments, rows + r * moments->width, moments->part_count,
                   moments->part_count > 1 ? scratch + r * side : NULL);
    }
    const double *tensors = moments->part_count > 1 ? scratch : rows;
    add_outer_products(dense, tensors, side, tensors, side, count);
}

/* S becomes R S R^T: first each row is mapped, and then each column. */
static bool add_mapped(const TensorMoments *moments, double *dense, const TensorMoments *other,
                       const double *other_dense, const MomentsMap *map, Error *error) {
    const size_t from = other->layout->feature_count, to = moments->layout->feature_count;
    double *line = allocate(from * (1 + to), sizeof *line, error);
    if (!line) {
        return false;
    }
    double *half = line + from;
    for (size_t a = 0; a < from; a++) {
        for (size_t b = 0; b < from; b++) {
            line[b] = other_dense[triangle_index(from, smaller(a, b), larger(a, b))];
        }
        subspace_map_apply(map->whole, line, half + a * to, map->scratch);
    }
    for (size_t p = 0; p < to; p++) {
        for (size_t a = 0; a < from; a++) {
            line[a] = half[a * to + p];
        }
        subspace_map_apply(map->whole, line, map->row, map->scratch);
        tensor_add(dense + triangle_index(to, p, p), 1, map->row + p, to - p);
    }
    free(line);
    return true;
}

static void mark(const TensorMoments *moments, const bool *used, bool *live) {
    const size_t side = moments->layout->feature_count;
    for (size_t k = 0; k < side; k++) {
        live[k] |= used[triangle_index(side, k, k)];
    }
}

static bool select_triangle(const TensorMoments *moments, const bool *used, Subset *subset,
                            Arena *arena, Error *error) {
    (void)used;
    const uint32_t *columns = subset->columns;
    subset->count = triangle_size(subset->column_count);
    size_t *next = subset->indices = arena_allocate(arena, subset->count, sizeof *next, error);
    for (size_t a = 0; next && a < subset->column_count; a++) {
        for (size_t b = a; b < subset->column_count; b++) {
            *next++ = triangle_index(moments->layout->feature_count, columns[a], columns[b]);
        }
    }
    return next != NULL;
}

const Representation TRIANGLE_REPRESENTATION = {.name = "squares",
                                                .order = MOMENTS_SECOND,
                                                .in_format_1 = true,
                                                .prepare = prepare,
                                                .add_event = add_event,
                                                .add_rows = add_rows,
                                                .batch_scratch = batch_scratch,
                                                .add_mapped = add_mapped,
                                                .mark = mark,
                                                .select = select_triangle};
