/* Bc -> J/psi in the quark model of Ebert, Faustov and Galkin (hep-ph/0306306), by the rational
 * fits that EvtGen's BC_VMN 2 uses. */
#include "physics/form_factors/bases.h"

static void evaluate(const void *state, const Recoil *k, double *f) {
    (void)state;
    const double t = k->q2;
    const LightCone form = {
        .V = (0.49077824756158533 - 0.0012925655191347828 * t) / (1 - 0.06292520325875656 * t),
        .A0 = (0.4160345034630221 - 0.0024720095310225023 * t) / (1 - 0.061603451915567785 * t),
        .A1 = (0.4970212860605933 - 0.0067519730024654745 * t) / (1 - 0.050487026667172176 * t),
        .A2 = (0.7315284919705497 + 0.0014263826220727142 * t - 0.0006946090066269195 * t * t) /
              (1 - 0.04885587273651653 * t)};
    from_light_cone_basis(k, &form, f);
}

const Parametrisation EFG = {
    .name = "EFG",
    .transitions = ON(BC_TO_JPSI),
    .summary = "relativistic quark model",
    .conventions =
        "The denominator for EvtGen's BC_VMN 2. The fits miss the constraint at q2 = 0, so "
        "Fm has a pole there.",
    .references = {"Ebert:2003cn"},
    .currents = CURRENT_VECTOR,
    .evaluate = evaluate,
};
