#include "kernels/cpu/packed.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    /* Blocks grow by this many bins, a whole number of panels for every lane count. */
    STRIP_BINS = 24,
    /* What one more block costs, in multiply-adds a point: at the outset, and for each column. */
    BLOCK_COST = 200,
    BLOCK_COLUMN_COST = 8,
    HUGE_PAGE = 2 << 20
};

double *aligned_doubles(size_t count) {
    size_t bytes = count * sizeof(double);
    size_t alignment = bytes >= HUGE_PAGE ? HUGE_PAGE : CACHE_LINE;
    void *memory = NULL;
    if (posix_memalign(&memory, alignment, bytes ? bytes : 1) != 0) {
        return NULL;
    }
#ifdef MADV_HUGEPAGE
    if (alignment == HUGE_PAGE) {
        /* Only advice: fewer page faults and TLB misses, if the system allows. */
        madvise(memory, bytes, MADV_HUGEPAGE);
    }
#endif
    return memory;
}

/* Where a bin's entries in the slab from column `first` begin, and how far apart they are. */
static double *slab_row(const PackedColumns *part, size_t lanes, size_t bin, size_t first,
                        size_t *step) {
    size_t panel = PANEL_VECTORS * lanes, start = bin / panel * panel, bins = part->vectors * lanes;
    *step = smaller(panel, bins - start);
    return part->entries + first * bins + start * smaller(SLAB_COLUMNS, part->count - first) +
           (bin - start);
}

void part_get_row(const PackedColumns *part, size_t lanes, size_t bin, double *row) {
    for (size_t first = 0, step; first < part->count; first += SLAB_COLUMNS) {
        const double *entries = slab_row(part, lanes, bin, first, &step);
        for (size_t k = 0; k < smaller(SLAB_COLUMNS, part->count - first); k++) {
            row[first + k] = entries[k * step];
        }
    }
}

void part_set_row(const PackedColumns *part, size_t lanes, size_t bin, const double *row) {
    for (size_t first = 0, step; first < part->count; first += SLAB_COLUMNS) {
        double *entries = slab_row(part, lanes, bin, first, &step);
        for (size_t k = 0; k < smaller(SLAB_COLUMNS, part->count - first); k++) {
            entries[k * step] = row[first + k];
        }
    }
}

/* ---- Cutting the bins into blocks. A pattern has a flag for each column of each part. ---- */

static void strip_pattern(const Dense *dense, size_t first, size_t bins, bool *pattern) {
    for (int p = 0; p < PART_COUNT; pattern += dense[p++].count) {
        size_t count = dense[p].count;
        for (size_t k = 0; k < count; k++) {
            size_t b = 0;
            while (b < bins && dense[p].entries[(first + b) * count + k] == 0) {
                b++;
            }
            pattern[k] = b < bins;
        }
    }
}

/* Whether a strip costs less as part of the block before it than as the start of another. */
static bool should_join(const bool *block, size_t block_bins, const bool *strip, size_t width) {
    size_t in_block = 0, in_strip = 0, in_either = 0;
    for (size_t k = 0; k < width; k++) {
        in_block += block[k];
        in_strip += strip[k];
        in_either += block[k] | strip[k];
    }
    size_t joined = block_bins + STRIP_BINS;
    return joined <= (in_either > SLAB_COLUMNS ? DEEP_BLOCK_BINS : BLOCK_BINS) &&
           in_either * joined <=
               in_block * block_bins + in_strip * (STRIP_BINS + BLOCK_COLUMN_COST) + BLOCK_COST;
}

/* Until the block is filled, its `columns` are positions in the dense matrix. */
static bool add_block(Packed *packed, const Dense *dense, size_t first, size_t bins,
                      const bool *pattern) {
    PackedBins *block = &packed->blocks[packed->block_count++];
    *block = (PackedBins){.first = first, .bins = bins};
    for (int p = 0; p < PART_COUNT; pattern += dense[p++].count) {
        PackedColumns *part = &block->parts[p];
        size_t count = 0;
        for (size_t k = 0; k < dense[p].count; k++) {
            count += pattern[k];
        }
        part->vectors = divide_up(bins, packed->lanes);
        part->columns = malloc((1 + (dense[p].partners ? 2 : 1) * count) * sizeof(uint32_t));
        if (!part->columns) {
            return false;
        }
        part->partners = dense[p].partners ? part->columns + count : NULL;
        for (size_t k = 0; k < dense[p].count; k++) {
            if (pattern[k]) {
                part->columns[part->count++] = (uint32_t)k;
            }
        }
        packed->entry_count += count * part->vectors * packed->lanes;
        packed->deep |= count > SLAB_COLUMNS;
    }
    return true;
}

static bool cut_into_blocks(Packed *packed, const Dense *dense, size_t width) {
    bool *block = calloc(2 * width + 1, sizeof *block);
    bool ok = block != NULL;
    size_t start = 0;
    for (size_t first = 0; ok && first < packed->bins; first += STRIP_BINS) {
        bool *strip = block + width;
        strip_pattern(dense, first, smaller(STRIP_BINS, packed->bins - first), strip);
        if (first > start && !should_join(block, first - start, strip, width)) {
            ok = add_block(packed, dense, start, first - start, block);
            memset(block, 0, width * sizeof *block);
            start = first;
        }
        for (size_t k = 0; k < width; k++) {
            block[k] |= strip[k];
        }
    }
    ok = ok &&
         (start == packed->bins || add_block(packed, dense, start, packed->bins - start, block));
    free(block);
    return ok;
}

static void fill_part(const PackedBins *block, PackedColumns *part, const Dense *dense,
                      size_t lanes, double *row) {
    for (size_t b = 0; b < part->vectors * lanes; b++) {
        for (size_t k = 0; k < part->count; k++) {
            size_t position = part->columns[k];
            row[k] = b >= block->bins
                         ? 0
                         : dense->entries[(block->first + b) * dense->count + position] *
                               (dense->factors ? dense->factors[position] : 1);
        }
        part_set_row(part, lanes, b, row);
    }
    for (size_t k = 0; k < part->count; k++) {
        if (part->partners) {
            part->partners[k] = dense->partners[part->columns[k]];
        }
        part->columns[k] = dense->columns[part->columns[k]];
    }
}

bool packed_create(Packed *packed, const Dense dense[PART_COUNT], size_t bins, size_t lanes) {
    size_t width = dense[PART_YIELDS].count + dense[PART_VARIANCES].count;
    *packed = (Packed){.lanes = lanes, .bins = bins};
    packed->blocks = malloc((1 + bins / STRIP_BINS) * sizeof *packed->blocks);
    if (!packed->blocks || !cut_into_blocks(packed, dense, width)) {
        return false;
    }
    double *next = packed->entries = aligned_doubles(packed->entry_count);
    double *row = malloc((1 + width) * sizeof *row);
    bool ok = next && row;
    for (size_t i = 0; ok && i < packed->block_count; i++) {
        for (int p = 0; p < PART_COUNT; p++) {
            PackedColumns *part = &packed->blocks[i].parts[p];
            part->entries = next;
            next += part->count * part->vectors * lanes;
            fill_part(&packed->blocks[i], part, &dense[p], lanes, row);
        }
    }
    free(row);
    return ok;
}

void packed_free(Packed *packed) {
    for (size_t i = 0; i < packed->block_count; i++) {
        for (int p = 0; p < PART_COUNT; p++) {
            free(packed->blocks[i].parts[p].columns);
        }
    }
    free(packed->blocks);
    free(packed->entries);
}
