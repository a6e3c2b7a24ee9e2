/* A dozen smooth functions of w at once, as Chebyshev series. Form factors are analytic up to
 * w = -1, which makes the series good to rounding, and their derivatives nearly so. */
#pragma once

enum { RECOIL_FUNCTIONS = 12, RECOIL_TERMS = 16 };

/* The series are NaN beyond this w. B -> D ends at 1.6. */
#define RECOIL_LIMIT 2.2

typedef struct {
    double terms[RECOIL_TERMS][RECOIL_FUNCTIONS];
    double made_for[2]; /* by which its maker can tell that it is up to date */
} RecoilSeries;

/* Of `scale` times what `functions` writes to its zeroed `values`. */
void recoil_series_fit(RecoilSeries *series,
                       void (*functions)(const void *user, double w, double *values),
                       const void *user, double scale);
RecoilSeries recoil_series_derivative(const RecoilSeries *series);
void recoil_series_at(const RecoilSeries *series, double w, double values[RECOIL_FUNCTIONS]);
