#include "physics/form_factors/functions/recoil_series.h"

#include <math.h>
#include <string.h>

static const double MIDDLE = (RECOIL_LIMIT + 1) / 2, HALF_WIDTH = (RECOIL_LIMIT - 1) / 2;

void recoil_series_fit(RecoilSeries *series,
                       void (*functions)(const void *user, double w, double *values),
                       const void *user, double scale) {
    memset(series, 0, sizeof *series);
    for (int node = 0; node < RECOIL_TERMS; node++) {
        const double angle = M_PI * (node + 0.5) / RECOIL_TERMS;
        double values[RECOIL_FUNCTIONS] = {0};
        functions(user, MIDDLE + HALF_WIDTH * cos(angle), values);
        for (int n = 0; n < RECOIL_TERMS; n++) {
            const double weight = scale * (n == 0 ? 1 : 2) * cos(n * angle) / RECOIL_TERMS;
            for (int x = 0; x < RECOIL_FUNCTIONS; x++) {
                series->terms[n][x] += weight * values[x];
            }
        }
    }
}

RecoilSeries recoil_series_derivative(const RecoilSeries *series) {
    RecoilSeries slope = {0};
    for (int x = 0; x < RECOIL_FUNCTIONS; x++) {
        for (int n = RECOIL_TERMS - 1; n > 0; n--) {
            const double later = n + 1 < RECOIL_TERMS ? slope.terms[n + 1][x] : 0;
            slope.terms[n - 1][x] = later + 2 * n * series->terms[n][x] / HALF_WIDTH;
        }
        slope.terms[0][x] /= 2;
    }
    return slope;
}

/* Compilers vectorise the sum below poorly unless told how. */
typedef double Pair __attribute__((vector_size(2 * sizeof(double))));

void recoil_series_at(const RecoilSeries *series, double w, double values[RECOIL_FUNCTIONS]) {
    const double t = w <= RECOIL_LIMIT ? (w - MIDDLE) * (1 / HALF_WIDTH) : NAN;
    const double T2 = 2 * t * t - 1;
    /* An even and an odd polynomial at a time: T_(n+2) = 2 T_2 T_n - T_(n-2). */
    Pair T = {1, t}, previous = {T2, t}, sums[RECOIL_FUNCTIONS / 2] = {{0}};
    for (int n = 0; n < RECOIL_TERMS; n += 2) {
#pragma GCC unroll 6
        for (int x = 0; x < RECOIL_FUNCTIONS / 2; x++) {
            Pair even, odd;
            memcpy(&even, &series->terms[n][2 * x], sizeof even);
            memcpy(&odd, &series->terms[n + 1][2 * x], sizeof odd);
            sums[x] += T[0] * even + T[1] * odd;
        }
        const Pair next = 2 * T2 * T - previous;
        previous = T;
        T = next;
    }
    memcpy(values, sums, sizeof sums);
}
