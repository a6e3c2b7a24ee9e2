/* One bin's term in each deviance, with its derivatives. For C and for CUDA device code. */
#pragma once

#include <float.h>
#include <math.h>

#include "kernels/sizes.h"

/* An impossible bin has a deviance that is not finite, and then meaningless derivatives. */
typedef struct {
    double deviance;
    double by_yield;
    double by_variance;
} BinTerm;

/* Keeps count / yield within the logarithm's domain, 0 / 0 included. What this changes is below the
 * rounding of the yield. */
SHARED_FUNCTION double bin_clamp_ratio(double ratio) {
    return ratio > DBL_MIN ? ratio : DBL_MIN;
}

SHARED_FUNCTION int bin_is_possible(double yield, double count) {
    return yield > 0 || (yield == 0 && count == 0);
}

SHARED_FUNCTION BinTerm bin_poisson(double yield, double count) {
    BinTerm term = {INFINITY, 0, 0};
    if (bin_is_possible(yield, count)) {
        double ratio = bin_clamp_ratio(count / yield);
        term.deviance = 2 * (yield - count + count * log(ratio));
        term.by_yield = 2 * (1 - ratio);
    }
    return term;
}

SHARED_FUNCTION BinTerm bin_gaussian(double yield, double count, double weight) {
    double residual = yield - count;
    BinTerm term = {weight * residual * residual, 2 * weight * residual, 0};
    return term;
}

/* Conway, arXiv:1103.0354, section 5. The best m = beta * yield is the larger root of
 * m^2 - (yield - variance) m - count * variance = 0, written so that nothing cancels. There,
 * (yield - m) / variance = 1 - count / m, and the derivatives need no term from beta. */
SHARED_FUNCTION BinTerm bin_beeston(double yield, double count, double variance) {
    if (variance <= 0 || !bin_is_possible(yield, count)) {
        return bin_poisson(yield, count);
    }
    double excess = yield - variance;
    double half = (sqrt(excess * excess + 4 * count * variance) + fabs(excess)) / 2;
    double best = excess >= 0 ? half : count / half * variance;
    double ratio = bin_clamp_ratio(excess >= 0 ? count / half : half / variance);
    double pull = 1 - ratio;
    BinTerm term = {2 * (best - count + count * log(ratio)) + variance * pull * pull, 2 * pull,
                    -pull * pull};
    return term;
}
