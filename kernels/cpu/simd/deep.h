/* The contraction of a matrix too large for the cache, whose blocks have the same columns. A slab's
 * features are gathered once for all of them and stay in L2, while the matrix streams past. The
 * tiles, and so the results, are those of product.h. */
#pragma once

#include "kernels/cpu/simd/product.h"

/* How many blocks from `first` on have its columns; 0 unless they take several slabs. */
static size_t count_deep_alike(const PackedBins *first, const PackedBins *end) {
    const PackedColumns *model = &first->parts[PART_YIELDS];
    size_t bytes = (model->partners ? 2 : 1) * model->count * sizeof *model->columns;
    const PackedBins *block = first;
    while (model->count > SLAB_COLUMNS && block < end &&
           block->parts[PART_YIELDS].count == model->count &&
           memcmp(block->parts[PART_YIELDS].columns, model->columns, bytes) == 0) {
        block++;
    }
    return block - first;
}

INLINE void prefetch_tile(Target tile) {
    UNROLL
    for (size_t p = 0; p < GROUP; p++) {
        UNROLL
        for (size_t b = 0; b < PANEL_BINS; b += LINE_DOUBLES) {
            prefetch_to_l2((uintptr_t)(tile.yields + p * tile.stride + end_of_line(b)));
        }
    }
}

/* One panel, which stays in L1, times every group. Each tile fetches a share of the next panel. */
ONE_COPY void multiply_panel(const double *panel, uintptr_t next_panel, const double *features,
                             size_t depth, bool add, Target target) {
    size_t lines = divide_up(depth * PANEL_BINS, LINE_DOUBLES * divide_up(target.points, GROUP));
    for (size_t first = 0; first < target.points; first += GROUP, features += depth * GROUP) {
        Target tile = {target.yields + first * target.stride, target.stride,
                       smaller(GROUP, target.points - first), target.bins};
        if (tile.points < GROUP || tile.bins < PANEL_BINS) {
            edge_tile(panel, features, depth, add, tile);
            continue;
        }
        prefetch_tile(tile);
        for (size_t i = 0; i < lines; i++, next_panel += CACHE_LINE) {
            prefetch_to_l2(next_panel);
        }
        Vec sums[GROUP][PANEL_VECTORS];
        clear_tile(GROUP, PANEL_VECTORS, sums);
#pragma GCC unroll 4
        for (size_t k = 0; k < depth; k++) {
            yield_step(GROUP, PANEL_VECTORS, panel + k * PANEL_BINS, features + k * GROUP, sums);
        }
        store_tile(GROUP, PANEL_VECTORS, sums, add, tile.yields, tile.stride);
    }
}

static void multiply_deep(const PackedBins *blocks, size_t count, Chunk chunk, Target target,
                          double *features) {
    for (size_t column = 0; column < blocks->parts[PART_YIELDS].count; column += SLAB_COLUMNS) {
        Slab slab = slab_at(&blocks->parts[PART_YIELDS], column);
        for (size_t first = 0; first < chunk.points; first += GROUP) {
            gather_features(&slab, group_values(chunk, first), features + first * slab.depth);
        }
        for (const PackedBins *block = blocks; block < blocks + count; block++) {
            const double *panel = slab_at(&block->parts[PART_YIELDS], column).entries;
            const PackedBins *after = block + 1 < blocks + count ? block + 1 : block;
            for (size_t bin = 0; bin < block->bins; bin += PANEL_BINS) {
                bool last = bin + PANEL_BINS >= block->bins;
                const double *next = last ? slab_at(&after->parts[PART_YIELDS], column).entries
                                          : panel + PANEL_BINS * slab.depth;
                multiply_panel(panel, (uintptr_t)next, features, slab.depth, column > 0,
                               (Target){target.yields + block->first - blocks->first + bin,
                                        target.stride, target.points,
                                        smaller(PANEL_BINS, block->bins - bin)});
                panel = next;
            }
        }
    }
}
