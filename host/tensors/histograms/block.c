#include "tensors/histograms/block.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

bool block_prepare(Block *block, const HistogramSpec *spec, size_t bin_count, Error *error) {
    const MomentsOrder order = spec->nominal ? MOMENTS_NOMINAL : MOMENTS_SECOND;
    block->bin_count = bin_count;
    if (!(block->sums = moments_create(block->layout, MOMENTS_FIRST, bin_count, error)) ||
        (spec->errors &&
         !(block->squares = moments_create(block->layout, order, bin_count, error)))) {
        block_release(block);
        return false;
    }
    return true;
}

void block_share(Block *block, const Block *source) {
    moments_free(block->sums);
    moments_free(block->squares);
    block->sums = moments_share(source->sums);
    block->squares = moments_share(source->squares);
    block->bin_count = source->bin_count;
}

void block_release(Block *block) {
    free(block->bins);
    free(block->counts);
    moments_free(block->sums);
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

static bool reserve_rows(Block *block, size_t rows, Error *error) {
    if (rows <= block->row_capacity) {
        return true;
    }
    const size_t capacity = smaller(larger(2 * block->row_capacity, rows), block->bin_count);
    if (!resize(&block->bins, capacity * sizeof *block->bins, error) ||
        !resize(&block->counts, capacity * sizeof *block->counts, error) ||
        !grow_slots(block, capacity, error)) {
        return false;
    }
    block->row_capacity = capacity;
    return true;
}

bool block_count(Block *block, size_t bin, uint64_t entries, uint32_t *row, Error *error) {
    const uint32_t found = block->slots ? *find_slot(block, bin) : 0;
    *row = found ? found - 1 : block->row_count;
    if (found) {
        block->counts[*row] += entries;
        return true;
    }
    if (bin >= block->bin_count) {
        return fail_input(error, "has bin %zu, in a histogram of %zu", bin, block->bin_count);
    }
    if (!reserve_rows(block, *row + 1, error)) {
        return false;
    }
    *find_slot(block, bin) = ++block->row_count;
    block->bins[*row] = bin;
    block->counts[*row] = entries;
    return true;
}

bool block_add(Block *block, size_t bin, const EventTensor *event, Error *error) {
    uint32_t row;
    return block_count(block, bin, 1, &row, error) &&
           moments_add_event(block->sums, row, event, error) &&
           (!block->squares || moments_add_event(block->squares, row, event, error));
}

bool block_make_room(Block *block, const Block *other, Error *error) {
    if (block->row_count == 0) {
        return reserve_rows(block, other->row_count, error);
    }
    bool ok = moments_own(&block->sums, error) && moments_own(&block->squares, error);
    size_t rows = block->row_count;
    for (size_t r = 0; ok && r < other->row_count; r++) {
        const uint32_t found = *find_slot(block, other->bins[r]);
        const size_t row = found ? found - 1 : rows++;
        ok = moments_make_room(block->sums, row, other->sums, r, error) &&
             (!block->squares || moments_make_room(block->squares, row, other->squares, r, error));
    }
    return ok && reserve_rows(block, rows, error);
}

void block_merge(Block *block, const Block *other) {
    const bool shares = block->row_count == 0;
    if (shares) {
        block_share(block, other);
    }
    for (size_t r = 0; r < other->row_count; r++) {
        uint32_t row;
        Error never;
        block_count(block, other->bins[r], other->counts[r], &row, &never);
        if (!shares) {
            moments_merge(block->sums, row, other->sums, r);
        }
        if (!shares && block->squares) {
            moments_merge(block->squares, row, other->squares, r);
        }
    }
}

static double bin_bytes(const Block *block, double events) {
    return moments_bin_bytes(block->sums, events) +
           (block->squares ? moments_bin_bytes(block->squares, events) : 0);
}

/* The bins with one and two events say how many more will fill, and what share of the events those
 * will take: Chao et al., Ecological Monographs 84 (2014) 45. It tends to give too few bins. */
double block_expected_bytes(const Block *block, double growth) {
    double events = 0, ones = 0, twos = 0;
    for (size_t row = 0; row < block->row_count; row++) {
        events += (double)block->counts[row];
        ones += block->counts[row] == 1;
        twos += block->counts[row] == 2;
    }
    const double unseen =
        fmin(ones * (ones - 1) / (2 * (twos + 1)), (double)(block->bin_count - block->row_count));
    double bytes = 0;
    if (unseen > 0 && growth > 1) {
        const double newcomers = (growth - 1) * ones, bins = -unseen * expm1(-newcomers / unseen);
        bytes = bins * bin_bytes(block, newcomers / bins);
        growth -= newcomers / events;
    }
    for (size_t row = 0; row < block->row_count; row++) {
        bytes += bin_bytes(block, growth * (double)block->counts[row]);
    }
    return bytes;
}
