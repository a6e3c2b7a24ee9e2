/* Bc -> J/psi from QCD sum rules (hep-ph/0211021), as EvtGen's BC_VMN 1 has it. */
#include "physics/form_factors/bases.h"

static void evaluate(const void *state, const Recoil *k, double *f) {
    (void)state;
    const double pole = 1 / (1 - k->q2 / square(4.5));
    f[V_FF] = 5.9 * pole;
    f[V_FG] = 0.11 * pole;
    f[V_FM] = 0.12 * pole;
    f[V_FP] = -0.074 * pole;
}

const Parametrisation KISELEV = {
    .name = "Kiselev",
    .transitions = ON(BC_TO_JPSI),
    .summary = "QCD sum rules, with one pole",
    .conventions = "The denominator for EvtGen's BC_VMN 1.",
    .references = {"Kiselev:2002vz"},
    .currents = CURRENT_VECTOR,
    .evaluate = evaluate,
};
