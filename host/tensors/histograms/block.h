/* Blocks row by row, for this layer alone. */
#pragma once

#include "tensors/histograms/histogram.h"

void block_release(Block *block);
/* After this, the rows of `other` can be added without failure. */
bool block_reserve_for(Block *block, const Block *other, Error *error);
/* Adds one bin's sums, to a block without errors. */
bool block_add_sums(Block *block, size_t bin, const double *sums, Error *error);
/* Adds a row of another block. `map` leads from its layout, or is NULL if the two are equal. */
bool block_add_row(Block *block, size_t bin, const Block *other, size_t row, const SubspaceMap *map,
                   Error *error);

/* The sum of blocks of equal layout. */
bool blocks_sum(const Block *const *blocks, size_t count, unsigned flags, Arena *arena,
                BlockSum *sum, Error *error);
/* Adds a sum of the block's layout, less its squares, and notes the row of each of its bins. */
bool block_add_sum(Block *block, const BlockSum *sum, uint32_t *rows, Error *error);
