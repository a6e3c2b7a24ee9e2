/* First moments: one number for each feature. */
#include <string.h>

#include "features/moments/internal.h"

/* Up to this many features, the product of two decays is summed at once. */
enum { FEW_FEATURES = 1 << 14 };

static bool prepare(TensorMoments *moments, Error *error) {
    (void)error;
    moments->size = moments->layout->feature_count;
    if (moments->part_count > 1 && moments->size > FEW_FEATURES) {
        moments->keeps_rows = moments->most_bins * moments->size * sizeof(double) > SMALL_BYTES;
        moments->row_limit = divide_up(moments->size, moments->width);
    }
    return true;
}

static void add_event(const TensorMoments *moments, double *dense, const EventTensor *event) {
    tensor_add(dense, event->weight, event->row, moments->size);
}

static size_t last_size(const TensorMoments *moments) {
    return moments->parts[moments->part_count - 1].layout.feature_count;
}

static size_t batch_scratch(const TensorMoments *moments) {
    return BATCH_ROWS * (moments->size / last_size(moments) + last_size(moments));
}

/* The last decay's tensors times those of all the others. */
static void add_rows(const TensorMoments *moments, double *dense, const double *rows, size_t count,
                     double *scratch) {
    const size_t columns = last_size(moments), lines = moments->size / columns;
    double *left = scratch, *right = scratch + count * lines;
    for (size_t r = 0; r < count; r++, rows += moments->width) {
        double *line = left + r * lines;
        memmove(line, row_expand(moments, rows, moments->part_count - 1, line),
                lines * sizeof *line);
        memcpy(right + r * columns, rows + moments->width - columns, columns * sizeof *right);
    }
    add_outer_products(dense, left, lines, right, columns, count);
}

static bool add_mapped(const TensorMoments *moments, double *dense, const TensorMoments *other,
                       const double *other_dense, const MomentsMap *map, Error *error) {
    (void)other, (void)error;
    subspace_map_apply(map->whole, other_dense, map->row, map->scratch);
    tensor_add(dense, 1, map->row, moments->size);
    return true;
}

static void mark(const TensorMoments *moments, const bool *used, bool *live) {
    for (size_t k = 0; k < moments->size; k++) {
        live[k] |= used[k];
    }
}

static bool select_sums(const TensorMoments *moments, const bool *used, Subset *subset,
                        Arena *arena, Error *error) {
    (void)moments, (void)used;
    subset->count = subset->column_count;
    subset->indices = arena_allocate(arena, subset->count, sizeof(size_t), error);
    for (size_t k = 0; subset->indices && k < subset->count; k++) {
        subset->indices[k] = subset->columns[k];
    }
    return subset->indices != NULL;
}

const Representation SUMS_REPRESENTATION = {.name = "sums",
                                            .order = MOMENTS_FIRST,
                                            .in_format_1 = true,
                                            .prepare = prepare,
                                            .add_event = add_event,
                                            .add_rows = add_rows,
                                            .batch_scratch = batch_scratch,
                                            .add_mapped = add_mapped,
                                            .mark = mark,
                                            .select = select_sums};
