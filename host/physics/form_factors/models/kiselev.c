/* Bc -> J/psi, psi(2S) from QCD sum rules (hep-ph/0211021), as EvtGen's BC_VMN 1 has it. */
#include "physics/form_factors/bases.h"

static bool prepare(void *state, const Transition *transition, Error *error) {
    (void)error;
    *(bool *)state = transition == &TRANSITIONS[BC_TO_PSI2S];
    return true;
}

/* Each form factor of the psi(2S) is smaller by the ratio of the masses and a factor of its own. */
static void suppress(double *f) {
    const double masses = 3.0969 / 3.686097;
    f[V_FF] *= masses / 3.5;
    f[V_FG] *= masses / 3.1;
    f[V_FM] *= masses / 2.3;
    f[V_FP] *= masses / 4.9;
}

static void evaluate(const void *state, const Recoil *k, double *f) {
    const bool *excited = state;
    const double pole = 1 / (1 - k->q2 / square(4.5));
    f[V_FF] = 5.9 * pole;
    f[V_FG] = 0.11 * pole;
    f[V_FM] = 0.12 * pole;
    f[V_FP] = -0.074 * pole;
    if (*excited) {
        suppress(f);
    }
}

const Parametrisation KISELEV = {
    .name = "Kiselev",
    .transitions = ON(BC_TO_JPSI) | ON(BC_TO_PSI2S),
    .summary = "QCD sum rules, with one pole",
    .conventions = "EvtGen's BC_VMN 1, but with the event's mass for the daughter, where that "
                   "takes the nominal one.",
    .references = {"Kiselev:2002vz"},
    .currents = CURRENT_VECTOR,
    .size = sizeof(bool),
    .prepare = prepare,
    .evaluate = evaluate,
};
