/* The Poisson deviance of fixed counts, arranged to need few logarithms:
 *
 *   deviance = 2 (sum mu - sum n ln(mu / s)) + constant.
 *
 * The first sum is one more row of the matrix. Empty bins drop out of the second, and bins with
 * equal counts share the logarithm of their product. s is the power of two nearest n, so that
 * products stay in range and little cancels. Bins that one feature alone reaches, as where there is
 * only a background, are merged: their s makes mu / s the same. */
#pragma once

#include "kernels/cpu/packed.h"

/* Products have 8, 4, 2 or 1 factors. */
enum { PRODUCT_KINDS = 4, MOST_FACTORS = 1 << (PRODUCT_KINDS - 1) };

/* No product can leave the range of a double while each scaled yield is at least SMALLEST_FACTOR
 * and each block's sum of yields is at most LARGEST_TOTAL. Other points take the general path. */
#define SMALLEST_FACTOR 0x1p-120
#define LARGEST_TOTAL 0x1p70
enum { LARGEST_SCALE_EXPONENT = 50 };

typedef struct {
    /* Rows mu / s: the factors of each vector of products in turn, then the empty bins. The
     * columns are borrowed from the matrix. */
    PackedColumns part;
    size_t products[PRODUCT_KINDS]; /* vectors of each kind, the longest first */
    double *weights;                /* n ln 2 for each product */
    double *totals;                 /* the row that gives sum mu */
} PoissonBlock;

typedef struct {
    size_t block_count;
    PoissonBlock *blocks;
    double *entries, *weights, *totals; /* of all blocks */
    double constant;
} PoissonPlan;

/* Fails only for lack of memory. `plan` must be freed either way. */
bool poisson_plan_create(PoissonPlan *plan, const Packed *matrix, const double *counts);
void poisson_plan_free(PoissonPlan *plan);
