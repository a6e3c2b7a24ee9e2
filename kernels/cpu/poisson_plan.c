#include "kernels/cpu/poisson_plan.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Bins are merged only if their yields are within this factor, so that none underflows unseen. */
static const double MOST_MERGED_RATIO = 0x1p30;

typedef struct {
    double count; /* with those of the bins merged into it */
    double scale;
    size_t bin;    /* within the block */
    size_t column; /* of the row's only entry, */
    double entry;  /* which is 0 if there are none or several */
} Bin;

typedef struct {
    size_t length;
    Bin bins[BLOCK_BINS];
} BinList;

static int by_falling_count(const void *left, const void *right) {
    const Bin *a = left, *b = right;
    if (a->count != b->count) {
        return a->count > b->count ? -1 : 1;
    }
    return (a->bin > b->bin) - (a->bin < b->bin);
}

static double scale_of(double count) {
    double exponent = count > 0 ? round(log2(count)) : 0;
    return exp2(fmax(-LARGEST_SCALE_EXPONENT, fmin(LARGEST_SCALE_EXPONENT, exponent)));
}

static bool starts_product(const BinList *list, size_t at, size_t factors) {
    return at + factors <= list->length && list->bins[at].count > 0 &&
           list->bins[at].count == list->bins[at + factors - 1].count;
}

/* Moves from the sorted list `left` to `order` as many whole vectors of products as there are. */
static size_t take_products(BinList *left, size_t factors, size_t lanes, BinList *order) {
    size_t found = 0;
    for (size_t at = 0; at < left->length;) {
        bool product = starts_product(left, at, factors);
        found += product;
        at += product ? factors : 1;
    }
    size_t vectors = found / lanes, taken = 0, kept = 0;
    for (size_t at = 0; at < left->length;) {
        if (taken < vectors * lanes && starts_product(left, at, factors)) {
            Bin *lane =
                order->bins + order->length + taken / lanes * factors * lanes + taken % lanes;
            for (size_t f = 0; f < factors; f++) {
                lane[f * lanes] = left->bins[at++];
            }
            taken++;
        } else {
            left->bins[kept++] = left->bins[at++];
        }
    }
    left->length = kept;
    order->length += taken * factors;
    return vectors;
}

/* Orders the bins, and gives each product its weight. */
static void arrange(PoissonBlock *block, BinList *left, size_t lanes, BinList *order) {
    qsort(left->bins, left->length, sizeof(Bin), by_falling_count);
    double *weight = block->weights;
    for (size_t kind = 0, factors = MOST_FACTORS; factors > 1; kind++, factors /= 2) {
        const Bin *bins = order->bins + order->length;
        block->products[kind] = take_products(left, factors, lanes, order);
        for (size_t i = 0; i < block->products[kind] * lanes; i++) {
            *weight++ = bins[i / lanes * factors * lanes + i % lanes].count * M_LN2;
        }
    }
    size_t filled = 0;
    for (size_t i = 0; i < left->length; i++) {
        filled += left->bins[i].count > 0;
        order->bins[order->length++] = left->bins[i];
    }
    block->products[PRODUCT_KINDS - 1] = divide_up(filled, lanes);
    for (size_t i = 0; i < divide_up(filled, lanes) * lanes; i++) {
        *weight++ = i < filled ? left->bins[i].count * M_LN2 : 0;
    }
}

/* The listed bin, if any, whose yield is a fixed positive multiple of this one's. */
static Bin *proportional_bin(BinList *list, const Bin *bin) {
    for (Bin *other = list->bins; bin->entry != 0 && other < list->bins + list->length; other++) {
        double ratio = other->entry / bin->entry;
        if (other->column == bin->column && ratio < MOST_MERGED_RATIO &&
            ratio > 1 / MOST_MERGED_RATIO) {
            return other;
        }
    }
    return NULL;
}

/* Sums the rows, gives each bin its scale, and lists those that need a row of their own. */
static void survey(PoissonBlock *block, const PackedBins *source, const double *counts,
                   size_t lanes, double *row, double *scales, BinList *list) {
    const PackedColumns *part = &source->parts[PART_YIELDS];
    memset(block->totals, 0, part->count * sizeof(double));
    for (size_t b = 0; b < source->bins; b++) {
        double count = counts[source->first + b];
        Bin bin = {.count = count, .scale = scale_of(count), .bin = b};
        size_t entries = 0;
        part_get_row(part, lanes, b, row);
        for (size_t k = 0; k < part->count; k++) {
            block->totals[k] += row[k];
            entries += row[k] != 0;
            bin.column = row[k] != 0 ? k : bin.column;
        }
        bin.entry = entries == 1 ? row[bin.column] : 0;
        Bin *other = proportional_bin(list, &bin);
        scales[source->first + b] = other ? other->scale * (bin.entry / other->entry) : bin.scale;
        if (other) {
            other->count += count;
        } else if (count > 0 || entries > 0) {
            list->bins[list->length++] = bin;
        }
    }
}

static void plan_block(PoissonBlock *block, const PackedBins *source, const double *counts,
                       size_t lanes, double *row, double *scales) {
    BinList left = {0}, order = {0};
    survey(block, source, counts, lanes, row, scales, &left);
    arrange(block, &left, lanes, &order);
    block->part.vectors = divide_up(order.length, lanes);
    for (size_t b = 0; b < block->part.vectors * lanes; b++) {
        /* Padding repeats the last bin, without weight, so that it passes the same checks. */
        Bin bin = order.bins[smaller(b, order.length - 1)];
        double inverse = 1 / bin.scale;
        part_get_row(&source->parts[PART_YIELDS], lanes, bin.bin, row);
        for (size_t k = 0; k < block->part.count; k++) {
            row[k] *= inverse;
        }
        part_set_row(&block->part, lanes, b, row);
    }
}

/* Neumaier's compensated sum: the rest of the deviance cancels most of this. */
static double constant_of(const double *counts, const double *scales, size_t bins) {
    double sum = 0, lost = 0;
    for (size_t b = 0; b < bins; b++) {
        double n = counts[b], term = n > 0 ? n * log(n / scales[b]) - n : 0, next = sum + term;
        lost += fabs(sum) >= fabs(term) ? (sum - next) + term : (term - next) + sum;
        sum = next;
    }
    return 2 * (sum + lost);
}

bool poisson_plan_create(PoissonPlan *plan, const Packed *matrix, const double *counts) {
    size_t lanes = matrix->lanes, columns = 0, entries = 0;
    for (size_t i = 0; i < matrix->block_count; i++) {
        const PackedColumns *part = &matrix->blocks[i].parts[PART_YIELDS];
        columns += part->count;
        entries += part->count * part->vectors * lanes;
    }
    *plan = (PoissonPlan){.block_count = matrix->block_count,
                          .blocks = calloc(1 + matrix->block_count, sizeof(PoissonBlock)),
                          .entries = aligned_doubles(entries),
                          .weights = aligned_doubles(matrix->bins + lanes),
                          .totals = aligned_doubles(columns)};
    double *row = aligned_doubles(columns), *scales = aligned_doubles(matrix->bins);
    bool ok = plan->blocks && plan->entries && plan->weights && plan->totals && row && scales;
    columns = entries = 0;
    for (size_t i = 0; ok && i < matrix->block_count; i++) {
        const PackedBins *source = &matrix->blocks[i];
        PoissonBlock *block = &plan->blocks[i];
        block->part = source->parts[PART_YIELDS];
        block->part.entries = plan->entries + entries;
        block->weights = plan->weights + source->first;
        block->totals = plan->totals + columns;
        plan_block(block, source, counts, lanes, row, scales);
        columns += block->part.count;
        entries += block->part.count * block->part.vectors * lanes;
    }
    plan->constant = ok ? constant_of(counts, scales, matrix->bins) : 0;
    free(row);
    free(scales);
    return ok;
}

void poisson_plan_free(PoissonPlan *plan) {
    free(plan->blocks);
    free(plan->entries);
    free(plan->weights);
    free(plan->totals);
}
