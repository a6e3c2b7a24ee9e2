/* A matrix as the tiles read it: consecutive bins form blocks, and each block keeps only the
 * columns that are not zero throughout it. Vector lanes hold bins. */
#pragma once

#include "kernels/kernels.h"

enum {
    PANEL_VECTORS = 3,     /* of bins, in a register tile */
    BLOCK_BINS = 288,      /* a group of points keeps this many yields each in L1 */
    SLAB_COLUMNS = 256,    /* a block is multiplied in slabs that stay in L2 */
    DEEP_BLOCK_BINS = 192, /* with several slabs, the yields of all points must stay there too */
    CACHED_ENTRIES = 32 << 10, /* a matrix of this size stays in L2 as a whole */
    CACHE_LINE = 64
};

/* The dense remainder of a block, as [slab][panel][column][bin]. Padding bins are 0. */
typedef struct {
    size_t vectors;     /* of bins */
    size_t count;       /* of columns */
    uint32_t *columns;  /* the program's value that each multiplies */
    uint32_t *partners; /* NULL, or a second value that does too */
    double *entries;
} PackedColumns;

enum { PART_YIELDS, PART_VARIANCES, PART_COUNT };

typedef struct {
    size_t first, bins;
    PackedColumns parts[PART_COUNT];
} PackedBins;

typedef struct {
    size_t lanes;
    size_t bins;
    size_t block_count;
    PackedBins *blocks;
    double *entries; /* of all parts, in the order of use */
    size_t entry_count;
    bool deep; /* some part has several slabs */
} Packed;

/* A plain matrix, entries[bin][count]. */
typedef struct {
    size_t count;
    const double *entries;
    const uint32_t *columns;
    const uint32_t *partners; /* may be NULL */
    const double *factors;    /* NULL, or one to multiply each column by */
} Dense;

/* Fails only for lack of memory. `packed` must be freed either way. */
bool packed_create(Packed *packed, const Dense dense[PART_COUNT], size_t bins, size_t lanes);
void packed_free(Packed *packed);

/* A bin's `count` entries. */
void part_get_row(const PackedColumns *part, size_t lanes, size_t bin, double *row);
void part_set_row(const PackedColumns *part, size_t lanes, size_t bin, const double *row);

/* Not cleared, aligned to a cache line, and released with free(). */
double *aligned_doubles(size_t count);
