/* The heavy-quark expansion of B -> D(*) that BLPR and BLPRXP share (arXiv:1703.05330, section
 * II). Each function adds one order, times its small parameter, to h / xi. */
#pragma once

#include "physics/form_factors/bases.h"
#include "physics/form_factors/functions/loops.h"

/* The Isgur-Wise functions of order 1/m, over the leading one, to first order in w - 1. */
typedef struct {
    double chi21, chi2p, chi3p, eta1, etap;
} Subleading;

typedef struct {
    double L1, L2, L3, L4, L5, L6;
} PowerTerms;

/* `R` is what the 1S mass scheme leaves of the terms that need no Isgur-Wise function. */
static inline PowerTerms first_order_terms(const Subleading *s, double w, double R) {
    const double x = w - 1;
    const double chi2 = s->chi21 + s->chi2p * x, chi3 = s->chi3p * x, eta = s->eta1 + s->etap * x;
    return (PowerTerms){12 * chi3 - 4 * x * chi2,      -4 * chi3, 4 * chi2, 2 * eta - R, -R,
                        -2 * (eta + R) * (1 / (w + 1))};
}

static inline void set_leading_order(double *h) {
    h[H_S] = h[H_PLUS] = h[H_T] = h[H_P] = h[H_V] = h[H_A1] = h[H_A3] = h[H_T1] = 1;
    h[H_MINUS] = h[H_A2] = h[H_T2] = h[H_T3] = 0;
}

static inline void add_radiative(double *h, double scale, double w, const double *c) {
    const double u = (w + 1) / 2, x = (w - 1) / 2;
    h[H_S] += scale * c[C_S];
    h[H_PLUS] += scale * (c[C_V1] + u * (c[C_V2] + c[C_V3]));
    h[H_MINUS] += scale * u * (c[C_V2] - c[C_V3]);
    h[H_T] += scale * (c[C_T1] - c[C_T2] + c[C_T3]);
    h[H_P] += scale * c[C_P];
    h[H_V] += scale * c[C_V1];
    h[H_A1] += scale * c[C_A1];
    h[H_A2] += scale * c[C_A2];
    h[H_A3] += scale * (c[C_A1] + c[C_A3]);
    h[H_T1] += scale * (c[C_T1] + x * (c[C_T2] - c[C_T3]));
    h[H_T2] += scale * u * (c[C_T2] + c[C_T3]);
    h[H_T3] += scale * c[C_T2];
}

static inline void add_charm_power(double *h, double scale, double w, PowerTerms t) {
    const double kappa = (w - 1) * (1 / (w + 1));
    h[H_S] += scale * (t.L1 - kappa * t.L4);
    h[H_PLUS] += scale * t.L1;
    h[H_MINUS] += scale * t.L4;
    h[H_T] += scale * (t.L1 - t.L4);
    h[H_P] += scale * (t.L2 + (w - 1) * t.L3 + t.L5 - (w + 1) * t.L6);
    h[H_V] += scale * (t.L2 - t.L5);
    h[H_A1] += scale * (t.L2 - kappa * t.L5);
    h[H_A2] += scale * (t.L3 + t.L6);
    h[H_A3] += scale * (t.L2 - t.L3 - t.L5 + t.L6);
    h[H_T1] += scale * t.L2;
    h[H_T2] += scale * t.L5;
    h[H_T3] += scale * (t.L6 - t.L3);
}

static inline void add_bottom_power(double *h, double scale, double w, PowerTerms t) {
    const double kappa = (w - 1) * (1 / (w + 1));
    const double damped = scale * (t.L1 - kappa * t.L4), full = scale * (t.L1 - t.L4);
    h[H_S] += damped;
    h[H_PLUS] += scale * t.L1;
    h[H_MINUS] -= scale * t.L4;
    h[H_T] += full;
    h[H_P] += full;
    h[H_V] += full;
    h[H_A1] += damped;
    h[H_A3] += full;
    h[H_T1] += scale * t.L1;
    h[H_T2] -= scale * t.L4;
}

/* The leading Isgur-Wise function, a quadratic in the conformal variable that is 1 at w = 1. */
typedef struct {
    double a;
    double terms[3];
} IsgurWise;

static inline IsgurWise isgur_wise_of(double a, double rho2, double curvature) {
    const double slope = -8 * a * a * rho2, z = conformal_variable(1, a);
    const double norm = 1 / (1 + z * (slope + z * curvature));
    return (IsgurWise){a, {norm, norm * slope, norm * curvature}};
}

static inline double isgur_wise_at(const IsgurWise *xi, double w) {
    const double z = conformal_variable(w, xi->a);
    return xi->terms[0] + z * (xi->terms[1] + z * xi->terms[2]);
}

/* What both models have of the order alpha_s and 1/m. */
typedef struct {
    Subleading subleading;
    double eb, ec, Rb, Rc;
    RecoilSeries loops;
} FirstOrder;

/* Sets h / xi to that order, and `c` to the loop functions. */
static inline void expand_to_first_order(const FirstOrder *first, double w, double *c, double *h) {
    recoil_series_at(&first->loops, w, c);
    set_leading_order(h);
    add_radiative(h, 1, w, c);
    add_charm_power(h, first->ec, w, first_order_terms(&first->subleading, w, first->Rc));
    add_bottom_power(h, first->eb, w, first_order_terms(&first->subleading, w, first->Rb));
}

/* The h's depend on w alone, so they are tabulated once. `state` begins with that table. */
static inline void evaluate_expansion(const void *state, const Recoil *k, double *f) {
    double h[H_COUNT];
    recoil_series_at(state, k->w, h);
    from_heavy_quark_basis(k, h, f);
}

#define HQET_MODEL                                                                                 \
    .transitions = ON_D | ON_DSTAR, .currents = CURRENT_ALL, .matrix_option = "sliwmatrix",        \
    .evaluate = evaluate_expansion
