#include "tensors/histograms/block.h"

#include <stdlib.h>
#include <string.h>

void block_release(Block *block) {
    free(block->bins);
    free(block->counts);
    free(block->sums);
    moments_free(block->squares);
    free(block->slots);
}

/* The slot that holds the bin, or the empty one where it belongs. */
static uint32_t *find_slot(const Block *block, size_t bin) {
    const size_t mask = block->slot_count - 1;
    size_t slot = (bin * 0x9e3779b97f4a7c15u >> 32) & mask;
    while (block->slots[slot] && block->bins[block->slots[slot] - 1] != bin) {
        slot = (slot + 1) & mask;
    }
    return &block->slots[slot];
}

static bool resize(void *array, size_t bytes, Error *error) {
    void *items;
    memcpy(&items, array, sizeof items);
    void *moved = realloc(items, bytes ? bytes : 1);
    if (!moved) {
        return fail_memory(error);
    }
    memcpy(array, &moved, sizeof moved);
    return true;
}

static bool grow_slots(Block *block, size_t rows, Error *error) {
    size_t count = 4;
    while (count < 2 * rows) {
        count *= 2;
    }
    uint32_t *slots = allocate(count, sizeof *slots, error);
    if (!slots) {
        return false;
    }
    free(block->slots);
    block->slots = slots;
    block->slot_count = count;
    for (size_t row = 0; row < block->row_count; row++) {
        *find_slot(block, block->bins[row]) = row + 1;
    }
    return true;
}

static bool block_reserve(Block *block, size_t rows, Error *error) {
    const size_t features = block->layout->feature_count;
    const size_t most = BLOCK_MAX_BYTES / sizeof(double) /
                        (features + (block->squares ? moments_bin_size(block->squares) : 0));
    rows = rows < block->bin_count ? rows : block->bin_count;
    if (rows <= block->row_capacity) {
        return true;
    }
    if (rows > most) {
        return fail_input(error,
                          "%zu filled bins of %zu features pass the limit of %zu GiB; use "
                          "Specialize, or fewer bins",
                          rows, features, BLOCK_MAX_BYTES >> 30);
    }
    size_t capacity = 2 * block->row_capacity > rows ? 2 * block->row_capacity : rows;
    capacity = capacity < block->bin_count ? capacity : block->bin_count;
    capacity = capacity < most ? capacity : most;
    if (!resize(&block->bins, capacity * sizeof *block->bins, error) ||
        !resize(&block->counts, capacity * sizeof *block->counts, error) ||
        !resize(&block->sums, capacity * features * sizeof(double), error) ||
        !grow_slots(block, capacity, error)) {
        return false;
    }
    block->row_capacity = capacity;
    return true;
}

bool block_reserve_for(Block *block, const Block *other, Error *error) {
    size_t rows = block->row_count;
    for (size_t row = 0; row < other->row_count; row++) {
        const uint32_t found = block->slots ? *find_slot(block, other->bins[row]) : 0;
        if (block->squares && !moments_reserve(block->squares, found ? found - 1 : rows, error)) {
            return false;
        }
        rows += !found;
    }
    return block_reserve(block, rows, error);
}

/* The bin's row, made as zeros if need be. */
static bool block_row(Block *block, size_t bin, size_t *row, Error *error) {
    const uint32_t found = block->slots ? *find_slot(block, bin) : 0;
    *row = found ? found - 1 : block->row_count;
    if (found) {
        return true;
    }
    if (bin >= block->bin_count) {
        return fail_input(error, "has bin %zu, in a histogram of %zu", bin, block->bin_count);
    }
    if (!block_reserve(block, *row + 1, error)) {
        return false;
    }
    const size_t features = block->layout->feature_count;
    *find_slot(block, bin) = ++block->row_count;
    block->bins[*row] = bin;
    block->counts[*row] = 0;
    memset(block->sums + *row * features, 0, features * sizeof(double));
    return true;
}

static bool add_sums(Block *block, size_t bin, uint64_t count, double weight, const double *sums,
                     size_t *row, Error *error) {
    const size_t features = block->layout->feature_count;
    if (!block_row(block, bin, row, error)) {
        return false;
    }
    block->counts[*row] += count;
    tensor_add(block->sums + *row * features, weight, sums, features);
    return true;
}

bool block_add(Block *block, size_t bin, double weight, const double *tensor, Error *error) {
    size_t row;
    return add_sums(block, bin, 1, weight, tensor, &row, error) &&
           (!block->squares || moments_add_event(block->squares, row, weight, tensor, error));
}

bool block_add_sums(Block *block, size_t bin, const double *sums, Error *error) {
    size_t row;
    return add_sums(block, bin, 0, 1, sums, &row, error);
}

bool block_add_row(Block *block, size_t bin, const Block *other, size_t row, const SubspaceMap *map,
                   Error *error) {
    const size_t features = block->layout->feature_count;
    const double *sums = other->sums + row * other->layout->feature_count;
    double *mapped = NULL;
    if (map) {
        if (!(mapped =
                  allocate(features + subspace_map_scratch_size(map), sizeof *mapped, error))) {
            return false;
        }
        subspace_map_apply(map, sums, mapped, mapped + features);
    }
    size_t own;
    const bool ok =
        add_sums(block, bin, other->counts[row], 1, map ? mapped : sums, &own, error) &&
        (!block->squares || moments_merge(block->squares, own, other->squares, row, map, error));
    free(mapped);
    return ok;
}

bool block_add_sum(Block *block, const BlockSum *sum, uint32_t *rows, Error *error) {
    const size_t features = block->layout->feature_count, count = sum->column_count;
    if (!block_reserve(block, block->row_count + sum->row_count, error)) {
        return false;
    }
    for (size_t r = 0, row; r < sum->row_count; r++) {
        if (!block_row(block, sum->bins[r], &row, error)) {
            return false;
        }
        rows[r] = row;
        block->counts[row] += sum->counts[r];
        for (size_t a = 0; a < count; a++) {
            block->sums[row * features + sum->columns[a]] += sum->sums[r * count + a];
        }
    }
    return true;
}
