/* Blocks summed into matrices that hold only filled bins and live features. */
#include <stdlib.h>

#include "tensors/histograms/block.h"

static int compare_bins(const void *a, const void *b) {
    const uint32_t x = *(const uint32_t *)a, y = *(const uint32_t *)b;
    return (x > y) - (x < y);
}

static bool choose_rows(const Block *const *blocks, size_t count, bool every_bin, Arena *arena,
                        BlockSum *sum, Error *error) {
    size_t total = every_bin ? blocks[0]->bin_count : 0;
    for (size_t b = 0; !every_bin && b < count; b++) {
        total += blocks[b]->row_count;
    }
    uint32_t *bins = arena_allocate(arena, total, sizeof *bins, error);
    if (!(sum->bins = bins)) {
        return false;
    }
    if (every_bin) {
        for (; sum->row_count < total; sum->row_count++) {
            bins[sum->row_count] = sum->row_count;
        }
        return true;
    }
    for (size_t b = 0, i = 0; b < count; b++) {
        for (size_t row = 0; row < blocks[b]->row_count; row++) {
            bins[i++] = blocks[b]->bins[row];
        }
    }
    qsort(bins, total, sizeof *bins, compare_bins);
    for (size_t i = 0; i < total; i++) {
        if (i == 0 || bins[i] != bins[i - 1]) {
            bins[sum->row_count++] = bins[i];
        }
    }
    return true;
}

static bool choose_columns(const Block *const *blocks, size_t count, bool squares, Arena *arena,
                           BlockSum *sum, Error *error) {
    const size_t features = sum->layout->feature_count;
    uint32_t *columns = arena_allocate(arena, features, sizeof *columns, error);
    bool *live = arena_allocate(arena, features, sizeof *live, error);
    if (!(sum->columns = columns) || !live) {
        return false;
    }
    for (size_t b = 0; b < count; b++) {
        for (size_t row = 0; row < blocks[b]->row_count; row++) {
            for (size_t k = 0; k < features; k++) {
                live[k] |= blocks[b]->sums[row * features + k] != 0;
            }
        }
        if (squares) { /* weights of both signs can cancel in a sum, but not in its square */
            moments_mark_features(blocks[b]->squares, live);
        }
    }
    for (size_t k = 0; k < features; k++) {
        if (live[k]) {
            columns[sum->column_count++] = k;
        }
    }
    return true;
}

static bool gather(const Block *block, const BlockSum *sum, uint64_t *counts, double *sums,
                   SecondMoments *squares, Arena *arena, Error *error) {
    const size_t features = sum->layout->feature_count, width = sum->column_count;
    for (size_t row = 0; row < block->row_count; row++) {
        const uint32_t *found =
            bsearch(&block->bins[row], sum->bins, sum->row_count, sizeof *found, compare_bins);
        const size_t r = found - sum->bins;
        counts[r] += block->counts[row];
        for (size_t a = 0; a < width; a++) {
            sums[r * width + a] += block->sums[row * features + sum->columns[a]];
        }
        if (squares && !moments_sum_include(squares, r, block->squares, row, arena, error)) {
            return false;
        }
    }
    return true;
}

bool blocks_sum(const Block *const *blocks, size_t count, unsigned flags, Arena *arena,
                BlockSum *sum, Error *error) {
    const bool with_squares = (flags & SUM_SQUARES) && blocks[0]->squares;
    *sum = (BlockSum){.layout = blocks[0]->layout};
    if (!choose_rows(blocks, count, flags & SUM_EVERY_BIN, arena, sum, error) ||
        !choose_columns(blocks, count, with_squares, arena, sum, error)) {
        return false;
    }
    const size_t rows = sum->row_count, row_bytes = sum->column_count * sizeof(double);
    if (saturating_product(rows, row_bytes) > BLOCK_MAX_BYTES) {
        return fail_input(error, "%zu bins of %zu features pass the limit of %zu GiB", rows,
                          sum->column_count, BLOCK_MAX_BYTES >> 30);
    }
    uint64_t *counts = arena_allocate(arena, rows, sizeof *counts, error);
    double *sums =
        counts ? arena_allocate(arena, rows * sum->column_count, sizeof *sums, error) : NULL;
    SecondMoments *squares =
        with_squares
            ? moments_sum_create(arena, sum->layout, rows, sum->columns, sum->column_count, error)
            : NULL;
    bool ok = sums && (squares || !with_squares);
    for (size_t b = 0; ok && b < count; b++) {
        ok = gather(blocks[b], sum, counts, sums, squares, arena, error);
    }
    sum->counts = counts;
    sum->sums = sums;
    sum->squares = squares;
    return ok;
}

bool histogram_sum(const Histogram *histogram, BlockKey filter, unsigned flags, Arena *arena,
                   const BlockSum **sums, size_t *count, Error *error) {
    const size_t total = histogram->block_count;
    bool *waiting = arena_allocate(arena, total, sizeof *waiting, error);
    const Block **alike = arena_allocate(arena, total, sizeof *alike, error);
    BlockSum *made = arena_allocate(arena, total, sizeof *made, error);
    bool ok = waiting && alike && made;
    *sums = made;
    *count = 0;
    if (ok) {
        histogram_mark(histogram, filter, waiting);
    }
    for (size_t first = 0; ok && first < total; first++) {
        size_t found = 0;
        const bool starts_group = waiting[first];
        for (size_t b = first; starts_group && b < total; b++) {
            if (waiting[b] &&
                layouts_equal(histogram->blocks[first]->layout, histogram->blocks[b]->layout)) {
                waiting[b] = false;
                alike[found] = histogram->blocks[b];
                found += histogram->blocks[b]->row_count > 0;
            }
        }
        ok = found == 0 || blocks_sum(alike, found, flags, arena, &made[(*count)++], error);
    }
    return ok || fail_within(error, "histogram '%s'", histogram->spec.name);
}
