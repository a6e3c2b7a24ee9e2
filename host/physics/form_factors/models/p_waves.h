/* The heavy-quark expansion of B -> D** that BLR and LLSW share. */
#pragma once

#include "physics/form_factors/functions/loops.h"
#include "physics/form_factors/parametrisation.h"

typedef struct {
    double norm, slope; /* of the leading Isgur-Wise function */
    double mb, mc;
    double lambda, lambda_excited;       /* the energy of the light cloud in the B and in the D** */
    double zeta1, chi1, chi2;            /* the broad doublet */
    double tau1, tau2, eta1, eta2, eta3; /* the narrow doublet */
} PWaves;

/* The form factors over the leading Isgur-Wise function. `c` is alpha_s / pi times the loop
 * functions. */
void p_waves_expand(const PWaves *self, const Recoil *k, const double *c, double *f);

#define VARIED_BROAD .only = ON_BROAD, .varied = true
#define VARIED_NARROW .only = ON_NARROW, .varied = true

/* The options on which the two models agree, for a struct that begins with a PWaves. */
/* clang-format off */
#define P_WAVE_OPTIONS \
    {"chi1", "chi_1 / zeta", REAL(PWaves, chi1, 0), VARIED_BROAD, .dimension = 1}, \
    {"chi2", "chi_2 / zeta", REAL(PWaves, chi2, 0), VARIED_BROAD, .dimension = 1}, \
    {"tau1", "tau_1 / tau", REAL(PWaves, tau1, -0.5), VARIED_NARROW, .dimension = 1}, \
    {"tau2", "tau_2 / tau", REAL(PWaves, tau2, 2.9), VARIED_NARROW, .dimension = 1}, \
    {"eta1", "eta_1 / tau", REAL(PWaves, eta1, 0), VARIED_NARROW, .dimension = 1}, \
    {"eta2", "eta_2 / tau", REAL(PWaves, eta2, 0), VARIED_NARROW, .dimension = 1}, \
    {"eta3", "eta_3 / tau", REAL(PWaves, eta3, 0), VARIED_NARROW, .dimension = 1}, \
    {"laB", "Lambda-bar", MASS(PWaves, lambda, 0.4)}, \
    {"laS", "Lambda-bar*", MASS(PWaves, lambda_excited, 0.76), .only = ON_BROAD}, \
    {"laP", "Lambda-bar'", MASS(PWaves, lambda_excited, 0.8), .only = ON_NARROW}
/* clang-format on */
