/* Bc -> J/psi, psi(2S) in the quark model of Ebert, Faustov and Galkin (hep-ph/0306306), by the
 * rational fits that EvtGen's BC_VMN 2 uses. */
#include "physics/form_factors/bases.h"

static LightCone ground_state(double t) {
    return (LightCone){
        .V = (0.49077824756158533 - 0.0012925655191347828 * t) / (1 - 0.06292520325875656 * t),
        .A0 = (0.4160345034630221 - 0.0024720095310225023 * t) / (1 - 0.061603451915567785 * t),
        .A1 = (0.4970212860605933 - 0.0067519730024654745 * t) / (1 - 0.050487026667172176 * t),
        .A2 = (0.7315284919705497 + 0.0014263826220727142 * t - 0.0006946090066269195 * t * t) /
              (1 - 0.04885587273651653 * t)};
}

static LightCone radial_excitation(double t) {
    return (LightCone){.V = (0.2417722396874 - 0.0535890510073 * t) / (1 - 0.0977848994261 * t),
                       .A0 = (0.2399602657009 - 0.0353019851401 * t) / (1 - 0.0937116251998 * t),
                       .A1 =
                           (0.1741837925885 - 0.0041296990221 * t * t) / (1 + 0.0660766524840 * t),
                       .A2 = (0.1352376939112 - 0.0403617225652 * t + 0.0033435153694 * t * t) /
                             (1 - 0.1463698128333 * t)};
}

static bool prepare(void *state, const Transition *transition, Error *error) {
    (void)error;
    *(bool *)state = transition == &TRANSITIONS[BC_TO_PSI2S];
    return true;
}

static void evaluate(const void *state, const Recoil *k, double *f) {
    const bool *excited = state;
    const LightCone form = *excited ? radial_excitation(k->q2) : ground_state(k->q2);
    from_light_cone_basis(k, &form, f);
}

const Parametrisation EFG = {
    .name = "EFG",
    .transitions = ON(BC_TO_JPSI) | ON(BC_TO_PSI2S),
    .summary = "relativistic quark model",
    .conventions =
        "The denominator for EvtGen's BC_VMN 2. The fits miss the constraint at q2 = 0, so "
        "Fm has a pole there.",
    .references = {"Ebert:2003cn"},
    .currents = CURRENT_VECTOR,
    .size = sizeof(bool),
    .prepare = prepare,
    .evaluate = evaluate,
};
