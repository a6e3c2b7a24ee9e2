/* Grids of parameter values, last axis fastest, and their division into blocks. */
#pragma once

#include "formats/formats.h"
#include "formats/hdf5/hdf5.h"
#include "kernels/objective.h"

enum { MAX_GRID_AXES = HDF5_MAX_RANK - 2 }; /* a file adds toys and parameters */
static const size_t MAX_GRID_POINTS = 100000000000;

typedef struct {
    GridAxis axes[MAX_GRID_AXES];
    size_t rank;
    size_t points; /* 1 without axes */
} Grid;

uint64_t grid_fingerprint(const Grid *grid, uint64_t hash);

/* As axis_value, for `count` indices, fewer than 2^31, from `first` on. */
void axis_values(const GridAxis *axis, size_t first, size_t count, double *values);
void grid_indices(const Grid *grid, size_t point, size_t *indices);
/* Sets the grid's parameters in `values`. */
void grid_place(const Grid *grid, size_t point, double *values);

/* Blocks are runs of items, which depend on the job alone. None crosses a multiple of `slab`. */
typedef struct {
    size_t items, slab, size;
} Blocking;

/* Enough blocks to share out, of `least` to `most` items. */
Blocking blocking_of_items(size_t items, size_t least, size_t most);
/* Likewise, and each block is a box of the grid. */
Blocking blocking_of_grid(const Grid *grid, size_t least, size_t most);
size_t blocking_count(const Blocking *blocking);
/* The first item of a block; of the block after the last, the number of items. */
size_t block_start(const Blocking *blocking, size_t block);
