/* Blocks summed into matrices that hold only filled bins and live features. */
#include <stdlib.h>

#include "base/system/memory_limit.h"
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

/* Weights of both signs can cancel in a sum, but not in its square; so both say what is live. */
static bool choose_columns(MomentSum *sums, MomentSum *squares, bool in_rows, Arena *arena,
                           BlockSum *sum, Error *error) {
    const size_t features = sum->layout->feature_count;
    bool *live = allocate(features, sizeof *live, error);
    const bool ok = live && moment_sum_mark(sums, in_rows, live, error) &&
                    (!squares || moment_sum_mark(squares, in_rows, live, error));
    size_t count = 0;
    for (size_t k = 0; ok && k < features; k++) {
        count += live[k];
    }
    uint32_t *columns = ok ? arena_allocate(arena, count, sizeof *columns, error) : NULL;
    for (size_t k = 0; columns && k < features; k++) {
        if (live[k]) {
            columns[sum->column_count++] = k;
        }
    }
    free(live);
    return (sum->columns = columns) && moment_sum_finish(sums, columns, count, arena, error) &&
           (!squares || moment_sum_finish(squares, columns, count, arena, error));
}

static bool gather(const Block *block, const BlockSum *sum, uint64_t *counts, MomentSum *sums,
                   MomentSum *squares, Arena *arena, Error *error) {
    bool ok = true;
    for (size_t row = 0; ok && row < block->row_count; row++) {
        const uint32_t *found =
            bsearch(&block->bins[row], sum->bins, sum->row_count, sizeof *found, compare_bins);
        const size_t r = found - sum->bins;
        counts[r] += block->counts[row];
        ok = moment_sum_include(sums, r, block->sums, row, arena, error) &&
             (!squares || moment_sum_include(squares, r, block->squares, row, arena, error));
    }
    return ok;
}

static bool make_matrix(BlockSum *sum, Arena *arena, Error *error) {
    const double bytes = (double)sum->row_count * (double)sum->column_count * sizeof(double);
    const double limit = bytes > 1 << 26 ? memory_limit() : bytes;
    if (bytes > limit) {
        return fail_input(error,
                          "%zu bins of %zu features need %.3g GiB, of at most %.3g GiB for the "
                          "process; use Specialize to keep fewer features",
                          sum->row_count, sum->column_count, bytes / (1 << 30), limit / (1 << 30));
    }
    return (sum->sums = moment_sum_matrix(sum->moments, arena, error)) != NULL;
}

bool blocks_sum(const Block *const *blocks, size_t count, unsigned flags, Arena *arena,
                BlockSum *sum, Error *error) {
    const Block *first = blocks[0];
    const bool every_bin = flags & SUM_EVERY_BIN;
    uint64_t *counts = NULL;
    MomentSum *sums = NULL, *squares = NULL;
    *sum = (BlockSum){.layout = first->layout};
    bool ok = choose_rows(blocks, count, every_bin, arena, sum, error) &&
              (counts = arena_allocate(arena, sum->row_count, sizeof *counts, error)) &&
              (sums = moment_sum_create(arena, first->sums, sum->row_count, error));
    if (ok && (flags & SUM_SQUARES) && first->squares) {
        ok = (squares = moment_sum_create(arena, first->squares, sum->row_count, error));
        *(moments_order(first->squares) == MOMENTS_NOMINAL ? &sum->nominal : &sum->squares) =
            squares;
    }
    for (size_t b = 0; ok && b < count; b++) {
        ok = gather(blocks[b], sum, counts, sums, squares, arena, error);
    }
    sum->counts = counts;
    sum->moments = sums;
    return ok && choose_columns(sums, squares, every_bin, arena, sum, error) &&
           (!every_bin || make_matrix(sum, arena, error));
}

bool block_sums_add_nominal(const BlockSum *sums, size_t count, double *totals, Error *error) {
    for (const BlockSum *sum = sums; sum < sums + count; sum++) {
        Arena arena = {0};
        const double *own = moment_sum_matrix(sum->nominal, &arena, error);
        for (size_t r = 0; own && r < sum->row_count; r++) {
            tensor_add(totals + 2 * (size_t)sum->bins[r], 1, own + 2 * r, 2);
        }
        arena_free(&arena);
        if (!own) {
            return false;
        }
    }
    return true;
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
