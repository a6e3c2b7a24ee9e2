/* A part times the features of a chunk, and its transpose times the chunk's slopes.
 *
 * A register tile is GROUP points, or a lone one, by up to PANEL_VECTORS vectors. Every shape of
 * tile adds its terms in the same order, so a point's result does not depend on its company. */
#pragma once

#include "kernels/cpu/simd/program.h"

enum {
    PANEL_BINS = PANEL_VECTORS * LANES,
    LINE_DOUBLES = CACHE_LINE / sizeof(double),
    HINT_BUNCH = 4,               /* prefetches, */
    HINT_GAP = 8,                 /* every so many columns */
    MOST_AHEAD = SLAB_COLUMNS / 4 /* cache lines of one kind that a tile fetches for others */
};

typedef struct {
    const double *entries;
    const uint32_t *columns, *partners;
    size_t depth; /* columns */
    size_t vectors;
} Slab;

static inline Slab slab_at(const PackedColumns *part, size_t first) {
    return (Slab){part->entries + first * part->vectors * LANES, part->columns + first,
                  part->partners ? part->partners + first : NULL,
                  smaller(SLAB_COLUMNS, part->count - first), part->vectors};
}

/* ---- Yields ---- */

/* Cache lines that later tiles need. A tile asks for a few at a time: a burst of requests
 * would hold up its own loads. */
typedef struct {
    const uintptr_t *addresses;
    size_t count; /* a whole number of bunches */
} Hints;

/* Returns whether any are left. */
INLINE bool give_hints(Hints *hints) {
    UNROLL
    for (size_t i = 0; i < HINT_BUNCH; i++) {
        prefetch_to_l2(*hints->addresses++);
    }
    hints->count -= HINT_BUNCH;
    return hints->count > 0;
}

INLINE void yield_step(int points, int vectors, const double *panel, const double *features,
                       Vec sums[GROUP][PANEL_VECTORS]) {
    Vec entries[PANEL_VECTORS];
    UNROLL
    for (int v = 0; v < vectors; v++) {
        entries[v] = vec_load(panel + v * LANES);
    }
    UNROLL
    for (int p = 0; p < points; p++) {
        Vec feature = vec_of(features[p]);
        UNROLL
        for (int v = 0; v < vectors; v++) {
            sums[p][v] = vec_fma(entries[v], feature, sums[p][v]);
        }
    }
}

INLINE void clear_tile(int points, int vectors, Vec sums[GROUP][PANEL_VECTORS]) {
    UNROLL
    for (int p = 0; p < points; p++) {
        UNROLL
        for (int v = 0; v < vectors; v++) {
            sums[p][v] = vec_of(0);
        }
    }
}

INLINE void store_tile(int points, int vectors, Vec sums[GROUP][PANEL_VECTORS], bool add,
                       double *yields, size_t stride) {
    UNROLL
    for (int p = 0; add && p < points; p++) {
        UNROLL
        for (int v = 0; v < vectors; v++) {
            sums[p][v] += vec_load(yields + p * stride + v * LANES);
        }
    }
    UNROLL
    for (int p = 0; p < points; p++) {
        UNROLL
        for (int v = 0; v < vectors; v++) {
            vec_store(yields + p * stride + v * LANES, sums[p][v]);
        }
    }
}

INLINE void yield_tile(int points, int vectors, const double *panel, const double *features,
                       size_t depth, bool add, double *yields, size_t stride, Hints hints) {
    Vec sums[GROUP][PANEL_VECTORS];
    clear_tile(points, vectors, sums);
    do {
        size_t steps = depth;
        if (hints.count > 0) {
            steps = give_hints(&hints) ? smaller(depth, HINT_GAP) : depth;
        }
        depth -= steps;
#pragma GCC unroll 2
        for (size_t k = 0; k < steps; k++, panel += vectors * LANES, features += GROUP) {
            yield_step(points, vectors, panel, features, sums);
        }
    } while (depth > 0 || hints.count > 0);
    store_tile(points, vectors, sums, add, yields, stride);
}

/* A tile of any width. It writes GROUP rows, unless the point is alone. */
ONE_COPY void any_yield_tile(bool alone, size_t vectors, const double *panel,
                             const double *features, size_t depth, bool add, double *yields,
                             size_t stride) {
    UNROLL
    for (int width = 1; width <= PANEL_VECTORS; width++) {
        if (vectors == (size_t)width && alone) {
            yield_tile(1, width, panel, features, depth, add, yields, stride, (Hints){0});
        } else if (vectors == (size_t)width) {
            yield_tile(GROUP, width, panel, features, depth, add, yields, stride, (Hints){0});
        }
    }
}

static void gather_features(const Slab *slab, const double *values, double *features) {
    for (size_t k = 0; k < slab->depth; k++) {
        UNROLL
        for (size_t p = 0; p < GROUP; p += LANES) {
            Vec feature = vec_load(values + (size_t)slab->columns[k] * GROUP + p);
            if (slab->partners) {
                feature *= vec_load(values + (size_t)slab->partners[k] * GROUP + p);
            }
            vec_store(features + k * GROUP + p, feature);
        }
    }
}

/* Where a product goes: yields[point * stride + bin]. Nothing beyond the bounds is touched. */
typedef struct {
    double *yields;
    size_t stride;
    size_t points, bins;
} Target;

/* A tile that would overstep the target goes by way of a whole one. */
static void edge_tile(const double *panel, const double *features, size_t depth, bool add,
                      Target target) {
    _Alignas(CACHE_LINE) double whole[GROUP][PANEL_BINS];
    if (add) {
        memset(whole, 0, sizeof whole);
        for (size_t p = 0; p < target.points; p++) {
            memcpy(whole[p], target.yields + p * target.stride, target.bins * sizeof(double));
        }
    }
    any_yield_tile(target.points == 1, divide_up(target.bins, LANES), panel, features, depth, add,
                   whole[0], PANEL_BINS);
    for (size_t p = 0; p < target.points; p++) {
        memcpy(target.yields + p * target.stride, whole[p], target.bins * sizeof(double));
    }
}

/* Which bin to fetch for the cache line of a tile's row that starts at `bin`. It is the last, since
 * the tile before has fetched the line that the two share. */
INLINE size_t end_of_line(size_t bin) {
    return smaller(bin + LINE_DOUBLES, PANEL_BINS) - 1;
}

/* While one panel is multiplied, it fetches the next tile of yields and, for a matrix too large for
 * the cache, its share of the next slab and of the next group's features. */
typedef struct {
    uintptr_t next_slab;
    size_t lines; /* of it, a panel */
    uintptr_t next_values;
    size_t columns; /* of them, a panel */
    uintptr_t addresses[GROUP * PANEL_VECTORS + 2 * MOST_AHEAD + HINT_BUNCH];
} Lookahead;

INLINE Hints look_ahead(Lookahead *ahead, const Slab *slab, size_t panel, uintptr_t next_yields,
                        size_t stride) {
    uintptr_t *end = ahead->addresses;
    UNROLL
    for (size_t p = 0; p < GROUP; p++) {
        UNROLL
        for (size_t b = 0; b < PANEL_BINS; b += LINE_DOUBLES) {
            *end++ = next_yields + (p * stride + end_of_line(b)) * sizeof(double);
        }
    }
    for (size_t i = 0; i < ahead->lines; i++, ahead->next_slab += CACHE_LINE) {
        *end++ = ahead->next_slab;
    }
    size_t stop = smaller(slab->depth, (panel + 1) * ahead->columns);
    for (size_t k = panel * ahead->columns; k < stop; k++) {
        *end++ = ahead->next_values + (size_t)slab->columns[k] * GROUP * sizeof(double);
    }
    while ((end - ahead->addresses) % HINT_BUNCH) {
        *end++ = next_yields;
    }
    return (Hints){ahead->addresses, end - ahead->addresses};
}

/* One slab times every group of a chunk. */
ONE_COPY void multiply_slab(const Slab *slab, Chunk chunk, bool add, bool streaming,
                            Target target) {
    _Alignas(CACHE_LINE) double features[SLAB_COLUMNS * GROUP];
    size_t panels = divide_up(slab->vectors, PANEL_VECTORS);
    size_t groups = divide_up(chunk.points, GROUP), size = slab->depth * slab->vectors * LANES;
    Lookahead ahead;
    ahead.next_slab = (uintptr_t)(slab->entries + size);
    ahead.lines = ahead.columns = 0;
    if (streaming && panels > 0) {
        ahead.lines = smaller(MOST_AHEAD, divide_up(size, LINE_DOUBLES * groups * panels));
        ahead.columns = smaller(MOST_AHEAD, divide_up(slab->depth, panels));
    }
    for (size_t first = 0; first < chunk.points; first += GROUP) {
        size_t points = smaller(GROUP, target.points - first);
        double *row = target.yields + first * target.stride;
        gather_features(slab, group_values(chunk, first), features);
        ahead.next_values = (uintptr_t)(group_values(chunk, first) + chunk.group_size);
        for (size_t i = 0; i < panels; i++) {
            const double *panel = slab->entries + i * PANEL_BINS * slab->depth;
            Target tile = {row + i * PANEL_BINS, target.stride, points,
                           smaller(PANEL_BINS, target.bins - i * PANEL_BINS)};
            if (points == GROUP && tile.bins == PANEL_BINS) {
                size_t next = i + 1 < panels ? (i + 1) * PANEL_BINS : GROUP * tile.stride;
                yield_tile(GROUP, PANEL_VECTORS, panel, features, slab->depth, add, tile.yields,
                           tile.stride,
                           look_ahead(&ahead, slab, i, (uintptr_t)row + next * sizeof(double),
                                      tile.stride));
            } else if (tile.bins % LANES == 0 && (points == GROUP || points == 1)) {
                any_yield_tile(points == 1, tile.bins / LANES, panel, features, slab->depth, add,
                               tile.yields, tile.stride);
            } else {
                edge_tile(panel, features, slab->depth, add, tile);
            }
        }
    }
}

static void multiply(const PackedColumns *part, Chunk chunk, bool streaming, Target target) {
    size_t first = 0;
    do {
        Slab slab = slab_at(part, first);
        multiply_slab(&slab, chunk, first > 0, streaming, target);
        first += SLAB_COLUMNS;
    } while (first < part->count);
}

/* One group times a part of one slab, into yields that stay in L1. */
INLINE void multiply_group(int points, const Slab *slab, const double *features, double *yields) {
    const double *panel = slab->entries;
    size_t left = slab->vectors;
    for (; left >= PANEL_VECTORS; left -= PANEL_VECTORS) {
        yield_tile(points, PANEL_VECTORS, panel, features, slab->depth, false, yields, BLOCK_BINS,
                   (Hints){0});
        panel += PANEL_BINS * slab->depth;
        yields += PANEL_BINS;
    }
    if (left > 0) {
        any_yield_tile(points == 1, left, panel, features, slab->depth, false, yields, BLOCK_BINS);
    }
}

/* Into scratch space, yields[point][BLOCK_BINS], which has room for whole groups and vectors. */
static void multiply_into_scratch(const PackedColumns *part, Chunk chunk, double *yields) {
    if (part->count <= SLAB_COLUMNS && chunk.points <= GROUP) {
        _Alignas(CACHE_LINE) double features[SLAB_COLUMNS * GROUP];
        Slab slab = slab_at(part, 0);
        gather_features(&slab, chunk.values, features);
        if (chunk.points == 1) {
            multiply_group(1, &slab, features, yields);
        } else {
            multiply_group(GROUP, &slab, features, yields);
        }
    } else {
        size_t points =
            chunk.points % GROUP == 1 ? chunk.points : divide_up(chunk.points, GROUP) * GROUP;
        multiply(part, chunk, true, (Target){yields, BLOCK_BINS, points, part->vectors * LANES});
    }
}

/* ---- Adjoints: the sums over bins of slope times entry, for up to three columns at once ---- */

enum { TILE_COLUMNS = 3 };

INLINE void adjoint_step(int points, int columns, const double *entries, size_t width,
                         const double *slopes, Vec sums[TILE_COLUMNS][GROUP]) {
    Vec entry[TILE_COLUMNS];
    UNROLL
    for (int k = 0; k < columns; k++) {
        entry[k] = vec_load(entries + k * width);
    }
    UNROLL
    for (int p = 0; p < points; p++) {
        Vec slope = vec_in_register(vec_load(slopes + p * BLOCK_BINS));
        UNROLL
        for (int k = 0; k < columns; k++) {
            sums[k][p] = vec_fma(entry[k], slope, sums[k][p]);
        }
    }
}

INLINE void adjoint_tile(int points, int columns, const Slab *slab, size_t first,
                         const double *slopes, double *adjoints) {
    Vec sums[TILE_COLUMNS][GROUP];
    UNROLL
    for (int k = 0; k < columns; k++) {
        UNROLL
        for (int p = 0; p < GROUP; p++) {
            sums[k][p] = vec_of(0);
        }
    }
    const double *panel = slab->entries;
    size_t left = slab->vectors;
    for (; left >= PANEL_VECTORS; left -= PANEL_VECTORS) {
        UNROLL
        for (int v = 0; v < PANEL_VECTORS; v++) {
            adjoint_step(points, columns, panel + first * PANEL_BINS + v * LANES, PANEL_BINS,
                         slopes + v * LANES, sums);
        }
        panel += PANEL_BINS * slab->depth;
        slopes += PANEL_BINS;
    }
    for (size_t v = 0; v < left; v++) {
        adjoint_step(points, columns, panel + (first * left + v) * LANES, left * LANES,
                     slopes + v * LANES, sums);
    }
    UNROLL
    for (int k = 0; k < columns; k++) {
        double *adjoint = adjoints + (size_t)slab->columns[first + k] * GROUP;
        UNROLL
        for (int p = 0; p < points; p += LANES) {
            vec_store(adjoint + p, vec_load(adjoint + p) + vec_row_sums(&sums[k][p]));
        }
    }
}

INLINE void adjoint_tiles(int points, const Slab *slab, const double *slopes, double *adjoints) {
    size_t k = 0;
    for (; k + TILE_COLUMNS <= slab->depth; k += TILE_COLUMNS) {
        adjoint_tile(points, TILE_COLUMNS, slab, k, slopes, adjoints);
    }
    for (; k < slab->depth; k++) {
        adjoint_tile(points, 1, slab, k, slopes, adjoints);
    }
}

/* Adds to the chunk of adjoints, from slopes[point][BLOCK_BINS]. */
static void multiply_transposed(const PackedColumns *part, const double *slopes, Chunk adjoints) {
    for (size_t column = 0; column < part->count; column += SLAB_COLUMNS) {
        Slab slab = slab_at(part, column);
        for (size_t first = 0; first < adjoints.points; first += GROUP) {
            const double *rows = slopes + first * BLOCK_BINS;
            if (adjoints.points - first == 1) {
                adjoint_tiles(1, &slab, rows, group_values(adjoints, first));
            } else {
                adjoint_tiles(GROUP, &slab, rows, group_values(adjoints, first));
            }
        }
    }
}
