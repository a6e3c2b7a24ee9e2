/* Blocks row by row, for this layer alone. */
#pragma once

#include "tensors/histograms/histogram.h"

void block_release(Block *block);
/* After this, the rows of `other` can be added without failure. */
bool block_reserve_for(Block *block, const Block *other, Error *error);
/* Adds one bin's sums. `squares` is read only if the block has them. */
bool block_add_sums(Block *block, size_t bin, uint64_t count, const double *sums,
                    const double *squares, Error *error);
/* The same, from a row of a block of equal layout. */
bool block_add_row(Block *block, size_t bin, const Block *other, size_t row, Error *error);

/* The sum of blocks of equal layout. */
bool blocks_sum(const Block *const *blocks, size_t count, unsigned flags, Arena *arena,
                BlockSum *sum, Error *error);
/* Adds a sum of the block's layout to it. */
bool block_add_sum(Block *block, const BlockSum *sum, Error *error);
