/* Blocks row by row, for this layer alone. */
#pragma once

#include "tensors/histograms/histogram.h"

/* Once it has its layout. */
bool block_prepare(Block *block, const HistogramSpec *spec, size_t bin_count, Error *error);
/* In place of that, for a block without rows that is about to be merged with `source`. */
void block_share(Block *block, const Block *source);
void block_release(Block *block);

/* Counts entries in a bin, and gives its row, which is made if need be. */
bool block_count(Block *block, size_t bin, uint64_t entries, uint32_t *row, Error *error);

/* As histogram_block(), for the key and layout of a block that it will be merged with. */
Block *histogram_block_to_merge(Histogram *histogram, const Block *source, Error *error);
/* Adding a block of equal layout. Once there is room, it cannot fail. An empty block shares the
 * other's moments, and copies them only if it changes later. */
bool block_make_room(Block *block, const Block *other, Error *error);
void block_merge(Block *block, const Block *other);

/* The sum of blocks of equal layout. */
bool blocks_sum(const Block *const *blocks, size_t count, unsigned flags, Arena *arena,
                BlockSum *sum, Error *error);
