/* Sums over arrays of doubles. */
#pragma once

#include <stddef.h>

/* In four strands, joined as two-lane vectors join them. Event weights and plain yields each sum in
 * an order of their own, which fixes their last bits. */
static inline double dot(const double *a, const double *b, size_t n) {
    double sums[4] = {0};
    size_t i = 0;
    for (; i + 4 <= n; i += 4) {
        for (size_t k = 0; k < 4; k++) {
            sums[k] += a[i + k] * b[i + k];
        }
    }
    for (; i < n; i++) {
        sums[0] += a[i] * b[i];
    }
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

/* to += factor * from */
static inline void add_scaled(double *restrict to, double factor, const double *restrict from,
                              size_t n) {
    for (size_t i = 0; i < n; i++) {
        to[i] += factor * from[i];
    }
}
