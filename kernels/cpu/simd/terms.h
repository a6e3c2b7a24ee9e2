/* The formulas of bin_terms.h, for one point's row of yields. Each returns partial sums of the
 * deviance, not finite if the point is impossible, and leaves the derivatives in place of the
 * yields and variances. */
#pragma once

#include <float.h>

#include "kernels/bin_terms.h"
#include "kernels/cpu/simd/logarithm.h"

typedef struct {
    double *yields, *variances;
    const double *counts, *centres, *weights;
    size_t vectors;
} Row;

/* Half the Poisson deviance, in two parts, and what shows whether it is valid. */
typedef struct {
    Vec linear, logarithmic;
    Vec lowest_yield, highest_ratio;
} PoissonSums;

INLINE Vec clamp_ratio(Vec ratio) {
    return vec_max(ratio, vec_of(DBL_MIN));
}

INLINE void add_logarithms(int count, Vec *ratios, const double *counts, PoissonSums *sums) {
    Reduced reduced[LOG_BATCH];
    UNROLL
    for (int i = 0; i < count; i++) {
        sums->highest_ratio = vec_max(ratios[i], sums->highest_ratio);
        reduced[i] = log_reduce(ratios[i]);
    }
    log_finish(count, reduced, ratios);
    UNROLL
    for (int i = 0; i < count; i++) {
        sums->logarithmic = vec_fma(vec_load(counts + i * LANES), ratios[i], sums->logarithmic);
    }
}

INLINE Vec poisson_deviance(PoissonSums sums) {
    Vec deviance = 2 * vec_fma(sums.logarithmic, vec_of(M_LN2), sums.linear);
    return vec_where((sums.lowest_yield >= 0) & (sums.highest_ratio < LOG_LIMIT), deviance,
                     vec_of(INFINITY));
}

/* Returns the ratio whose logarithm is still to be added. */
INLINE Vec poisson_step(const Row *row, size_t at, PoissonSums *sums) {
    Vec yield = vec_load(row->yields + at), count = vec_load(row->counts + at);
    Vec ratio = clamp_ratio(count / vec_abs(yield));
    sums->lowest_yield = vec_min(yield, sums->lowest_yield);
    sums->linear += yield - count;
    vec_store(row->yields + at, vec_fma(ratio, vec_of(-2), vec_of(2)));
    return ratio;
}

INLINE Vec beeston_step(const Row *row, size_t at, PoissonSums *sums) {
    Vec yield = vec_load(row->yields + at), count = vec_load(row->counts + at), zero = vec_of(0);
    Vec variance = vec_max(zero, vec_load(row->variances + at));
    Vec excess = yield - variance;
    Vec root = vec_sqrt(vec_fma(excess, excess, 4 * count * variance));
    Vec half = vec_where(variance == 0, vec_abs(yield), 0.5 * (root + vec_abs(excess)));
    Vec best = half, ratio = count / half;
    if (vec_any_negative(excess)) {
        best = vec_where(excess < 0, ratio * variance, best);
        ratio = vec_where(excess < 0, half / variance, ratio);
    }
    ratio = clamp_ratio(ratio);
    Vec pull = 1 - ratio, by_variance = vec_where(variance > 0, -pull * pull, zero);
    sums->lowest_yield = vec_min(vec_where(yield == 0, -count, yield), sums->lowest_yield);
    sums->linear += vec_fma(-0.5 * variance, by_variance, best - count);
    vec_store(row->yields + at, 2 * pull);
    vec_store(row->variances + at, by_variance);
    return ratio;
}

INLINE void poisson_batch(bool beeston, int count, const Row *row, size_t at, PoissonSums *sums) {
    Vec ratios[LOG_BATCH];
    UNROLL
    for (int i = 0; i < count; i++) {
        ratios[i] = beeston ? beeston_step(row, at + i * LANES, sums)
                            : poisson_step(row, at + i * LANES, sums);
    }
    add_logarithms(count, ratios, row->counts + at, sums);
}

INLINE Vec poisson_terms(bool beeston, Row row) {
    PoissonSums sums = {vec_of(0), vec_of(0), vec_of(0), vec_of(0)};
    size_t v = 0;
    for (; v + LOG_BATCH <= row.vectors; v += LOG_BATCH) {
        poisson_batch(beeston, LOG_BATCH, &row, v * LANES, &sums);
    }
    for (; v < row.vectors; v++) {
        poisson_batch(beeston, 1, &row, v * LANES, &sums);
    }
    return poisson_deviance(sums);
}

INLINE Vec gaussian_terms(Row row) {
    /* Two sums take turns, so that neither waits for itself. */
    Vec sum = vec_of(0), other = sum;
#pragma GCC unroll 2
    for (size_t at = 0; at < row.vectors * LANES; at += LANES) {
        Vec residual = vec_load(row.yields + at) - vec_load(row.counts + at);
        Vec weighted = vec_load(row.weights + at) * residual;
        Vec next = vec_fma(weighted, residual, other);
        vec_store(row.yields + at, weighted + weighted);
        other = sum;
        sum = next;
    }
    return sum + other;
}

/* Bin by bin, as their cases are too many for masks. */
INLINE Vec scale_terms(LikelihoodKind kind, Row row) {
    _Alignas(CACHE_LINE) double sums[LANES] = {0};
    for (size_t at = 0; at < row.vectors * LANES; at++) {
        BinTerm term = bin_term(kind, row.yields[at], row.variances[at], row.counts[at],
                                row.centres[at], row.weights[at]);
        sums[at % LANES] += term.deviance;
        row.yields[at] = term.by_yield;
        row.variances[at] = term.by_variance;
    }
    return vec_load(sums);
}

static Vec row_terms(LikelihoodKind kind, const Row *row) {
    if (kind == LIKELIHOOD_GAUSSIAN_SCALE) {
        return scale_terms(LIKELIHOOD_GAUSSIAN_SCALE, *row);
    }
    if (kind == LIKELIHOOD_COUNTED_SCALE) {
        return scale_terms(LIKELIHOOD_COUNTED_SCALE, *row);
    }
    if (kind == LIKELIHOOD_GAUSSIAN) {
        return gaussian_terms(*row);
    }
    return kind == LIKELIHOOD_POISSON ? poisson_terms(false, *row) : poisson_terms(true, *row);
}
