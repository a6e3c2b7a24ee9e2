/* B -> D** in the heavy-quark expansion to order 1/m (hep-ph/9705467). */
#include "physics/form_factors/models/p_waves.h"

static const Option OPTIONS[] = {
    {"zt1", "zeta(1)", REAL(PWaves, norm, 0.68), VARIED_BROAD},
    {"ztp", "zeta'(1)", REAL(PWaves, slope, -0.2), VARIED_BROAD},
    {"zeta1", "zeta_1 / zeta", REAL(PWaves, zeta1, 0.3), VARIED_BROAD, .dimension = 1},
    {"t1", "tau(1)", REAL(PWaves, norm, 0.71), VARIED_NARROW},
    {"tp", "tau'(1)", REAL(PWaves, slope, -1.6), VARIED_NARROW},
    P_WAVE_OPTIONS,
    {"mb", "b mass", MASS(PWaves, mb, 4.2)},
    {"mc", "c mass", MASS(PWaves, mc, 1.4)},
    {0},
};

static void evaluate(const void *state, const Recoil *k, double *f) {
    const PWaves *self = state;
    const Basis *basis = basis_of(k->basis);
    const double no_loops[LOOP_COUNT] = {0};
    double all[FORM_FACTORS_MAX];
    p_waves_expand(self, k, no_loops, all);
    for (size_t i = basis->scalar_count; i < basis->count - basis->tensor_count; i++) {
        f[i] = all[i] * (self->norm + self->slope * (k->w - 1));
    }
}

const Parametrisation LLSW = {
    .name = "LLSW",
    .transitions = ON_BROAD | ON_NARROW,
    .summary = "heavy-quark expansion to order 1/m",
    .conventions =
        "As in HAMMER, ztp and tp are absolute slopes, unlike BLR's: the Isgur-Wise function is "
        "t1 + tp (w - 1). Multiply a published relative slope by t1 or zt1. Belle II's LLSW for "
        "EvtGen takes relative slopes, exchanges the two Ds1, and gives kV the other sign.",
    .references = {"Leibovich:1997tu", "Leibovich:1997em"},
    .currents = CURRENT_VECTOR,
    .options = OPTIONS,
    .size = sizeof(PWaves),
    .evaluate = evaluate,
};
