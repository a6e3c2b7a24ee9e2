/* One bin's term in each deviance, with its derivatives. For C and for CUDA device code. */
#pragma once

#include <float.h>
#include <math.h>

#include "kernels/kernels.h"

/* An impossible bin has a deviance that is not finite, and then meaningless derivatives. */
typedef struct {
    double deviance;
    double by_yield;
    double by_variance; /* or by the share that is scaled */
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

/* ---- Bin scales ----
 * pyhf's staterror and shapesys without their parameters. A share of the bin's yield is multiplied
 * by a scale that is measured: as a Gaussian centre +- error, or by a Poisson count that expects
 * scale / error^2, and then takes the centre's place. The best scale has a closed form. Unlike in
 * bin_beeston(), the error is relative and the scale bounded, by pyhf's default range. */
#define BIN_SCALE_LOW 1e-10
#define BIN_SCALE_HIGH 10.0

typedef struct {
    double yield; /* with a scale of 1 */
    double share; /* the part of it that is scaled */
    double count, centre, error;
} ScaledBin;

/* Sets *scale to its best value. The deviance is convex in it, so beyond a bound the bound is best.
 * Within them this is bin_beeston(), whose notes apply. The result has no `by_variance`. */
SHARED_FUNCTION BinTerm bin_gaussian_scale(ScaledBin bin, double *scale) {
    double relative = bin.error * bin.error;
    double variance = relative * bin.share * bin.share;
    *scale = bin.centre;
    if (variance > 0) {
        double excess = bin.yield + (bin.centre - 1) * bin.share - variance;
        double half = (sqrt(excess * excess + 4 * bin.count * variance) + fabs(excess)) / 2;
        double ratio = excess < 0 ? half / variance : bin.count > 0 ? bin.count / half : 0;
        double pull = 1 - ratio;
        *scale -= pull * relative * bin.share;
        if (*scale >= BIN_SCALE_LOW && *scale <= BIN_SCALE_HIGH) {
            double best = excess < 0 ? bin.count / half * variance : half;
            double logarithm = bin.count > 0 ? bin.count * log(ratio) : 0;
            BinTerm term = {2 * (best - bin.count + logarithm) + variance * pull * pull, 2 * pull,
                            0};
            return term;
        }
    }
    *scale = *scale < BIN_SCALE_LOW ? BIN_SCALE_LOW : *scale;
    *scale = *scale > BIN_SCALE_HIGH ? BIN_SCALE_HIGH : *scale;
    double yield = bin.yield + (*scale - 1) * bin.share;
    /* Most bins that get here are empty, and need no logarithm. */
    BinTerm empty = {2 * yield, 2, 0};
    BinTerm term = bin.count == 0 && yield >= 0 ? empty : bin_poisson(yield, bin.count);
    term.deviance += relative > 0 ? (*scale - bin.centre) * (*scale - bin.centre) / relative : 0;
    return term;
}

/* The same for a counted scale s. With rest = yield - share, the deviance's slope times the
 * positive s (rest + s share) is a s^2 + b s + c, so the best s is where that rises through 0. */
SHARED_FUNCTION BinTerm bin_counted_scale(ScaledBin bin, double *scale) {
    *scale = 1;
    if (bin.error == 0) {
        return bin_poisson(bin.yield, bin.count);
    }
    double unit = 1 / (bin.error * bin.error);
    double rest = bin.yield - bin.share;
    double a = (bin.share + unit) * bin.share;
    double b = (bin.share + unit) * rest - (bin.count + bin.centre) * bin.share;
    double c = -bin.centre * rest;
    double root = sqrt(fmax(0.0, b * b - 4 * a * c));
    double best = bin.share == 0 ? bin.centre / unit
                  : b > 0        ? -2 * c / (b + root)
                                 : (root - b) / (2 * a);
    *scale = fmin(fmax(best, BIN_SCALE_LOW), BIN_SCALE_HIGH);
    double yield = rest + *scale * bin.share;
    BinTerm measurement = bin_poisson(*scale * unit, bin.centre);
    if (bin.count == 0 && *scale == best && fabs(yield) < 1e-9 * fabs(rest)) {
        /* The scale holds the yield at 0, and so must answer any change in it. */
        measurement.by_yield = -measurement.by_yield * unit / bin.share;
        return measurement;
    }
    BinTerm term = bin_poisson(yield, bin.count);
    term.deviance += measurement.deviance;
    return term;
}

/* Of any kind. `centre` and `weight` count only for the kinds that have them. */
SHARED_FUNCTION BinTerm bin_term(size_t kind, double yield, double second, double count,
                                 double centre, double weight) {
    if (kind == LIKELIHOOD_POISSON) {
        return bin_poisson(yield, count);
    }
    if (kind == LIKELIHOOD_GAUSSIAN) {
        return bin_gaussian(yield, count, weight);
    }
    if (kind == LIKELIHOOD_POISSON_BEESTON) {
        return bin_beeston(yield, count, second);
    }
    ScaledBin bin = {yield, second, count, centre, weight};
    double scale = 1;
    BinTerm term = kind == LIKELIHOOD_COUNTED_SCALE ? bin_counted_scale(bin, &scale)
                                                    : bin_gaussian_scale(bin, &scale);
    term.by_variance = term.by_yield * (scale - 1);
    return term;
}
