/* As published, each function is Omega's share plus [P(w) r(w) + Q(w)] / (w - w_z)^n, where
 * w_z = (z + 1/z) / 2, n is 1 or 2, and the numerator vanishes n times at w_z. That is the n-th
 * divided difference of P r at w_z, since Q has a degree below n. Written so, with r and Omega as
 * integrals, nothing cancels at w = 1 or w = w_z. */
#include "physics/form_factors/functions/loops.h"

#include <math.h>

static const double LEAST_MASS_RATIO = 0.01;

typedef struct {
    double r[3]; /* r(w), then its divided differences r[w_z, w] and r[w_z, w_z, w] */
    double omega;
} Integrals;

/* The derivative of -Li2(1 - e^u). */
static double dilogarithm_slope(double u) {
    return u == 0 ? 1 : -u / expm1(-u);
}

/* r(w) is the integral of 1 / (1 + 2 (w - 1) x (1 - x)) over 0 < x < 1. The tanh-sinh rule takes
 * it and Omega's dilogarithms to rounding. */
static Integrals integrate(double w, double z) {
    enum { HALF_POINTS = 52 };
    const double step = 1.0 / 16, w_z = (z + 1 / z) / 2, angle = acosh(w), log_z = log(z);
    Integrals sums = {{0}, 0};
    double dilogarithms = 0;
    for (int i = -HALF_POINTS; i <= HALF_POINTS; i++) {
        const double u = M_PI_2 * sinh(i * step), s = tanh(u);
        const double spread = 0.5 / (cosh(u) * cosh(u)); /* 2 x (1 - x), for x = (1 + s) / 2 */
        const double weight = step * M_PI_2 * cosh(i * step) * spread;
        const double ratio = -spread / (1 + (w_z - 1) * spread);
        const double term = weight / (1 + (w - 1) * spread);
        sums.r[0] += term;
        sums.r[1] += term * ratio;
        sums.r[2] += term * ratio * ratio;
        dilogarithms +=
            weight * (dilogarithm_slope(log_z + angle * s) - dilogarithm_slope(2 * angle * s));
    }
    sums.omega = 1 + w * sums.r[0] * (2 * dilogarithms - log_z);
    return sums;
}

/* The divided differences of P r, for P = p0 + p1 w + p2 w^2, by Leibniz's rule. */
static double first_difference(const double *r, double w, double w_z, double p0, double p1,
                               double p2) {
    return (p0 + w_z * (p1 + w_z * p2)) * r[1] + (p1 + (w + w_z) * p2) * r[0];
}

static double second_difference(const double *r, double w_z, double p0, double p1, double p2) {
    return (p0 + w_z * (p1 + w_z * p2)) * r[2] + (p1 + 2 * w_z * p2) * r[1] + p2 * r[0];
}

static void matching_functions(const void *mass_ratio, double w, double *c) {
    const double z = *(const double *)mass_ratio;
    const Integrals integrals = integrate(w, z);
    const double *r = integrals.r, shared = 2 * integrals.omega / 3;
    const double z2 = z * z, z3 = z2 * z, w_z = (z + 1 / z) / 2;
    const double plus = (z + 1) * (z + 1), minus = (z - 1) * (z - 1);
    c[C_S] = shared - first_difference(r, w, w_z, -plus, plus, 0) / (3 * z);
    c[C_P] = shared - first_difference(r, w, w_z, minus, minus, 0) / (3 * z);
    c[C_V1] = shared - 2 + first_difference(r, w, w_z, z - plus, -minus, 3 * z) / (3 * z);
    c[C_A1] = shared - 2 + first_difference(r, w, w_z, z + minus, -plus, 3 * z) / (3 * z);
    c[C_T1] = shared - 2 + first_difference(r, w, w_z, minus, -plus, 4 * z) / (3 * z);
    c[C_T2] = 2 * first_difference(r, w, w_z, 1, -z, 0) / (3 * z);
    c[C_T3] = 2 * first_difference(r, w, w_z, -z, 1, 0) / 3;
    c[C_V2] = second_difference(r, w_z, z3 - z - 2, z3 - 2 * z2 + 5 * z, 2 * z - 4 * z2) / (6 * z2);
    c[C_A2] =
        second_difference(r, w_z, z - z3 - 2, z3 + 2 * z2 + 5 * z, -2 * z - 4 * z2) / (6 * z2);
    c[C_V3] =
        second_difference(r, w_z, 1 - z2 - 2 * z3, 1 - 2 * z + 5 * z2, 2 * z2 - 4 * z) / (6 * z);
    c[C_A3] =
        second_difference(r, w_z, 1 - z2 + 2 * z3, -1 - 2 * z - 5 * z2, 2 * z2 + 4 * z) / (6 * z);
}

bool loops_prepare(RecoilSeries *loops, double z, double scale, Error *error) {
    if (!(z >= LEAST_MASS_RATIO && z < 1)) {
        return fail_input(error, "the ratio of the c and b masses is %g, but must be from %g to 1",
                          z, LEAST_MASS_RATIO);
    }
    if (loops->made_for[0] != z || loops->made_for[1] != scale) {
        recoil_series_fit(loops, matching_functions, &z, scale);
        loops->made_for[0] = z;
        loops->made_for[1] = scale;
    }
    return true;
}
