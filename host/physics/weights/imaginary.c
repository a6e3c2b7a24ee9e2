#include "physics/weights/imaginary.h"

/* It arises only for an antibaryon, which is computed as a baryon with conjugate strong phases. */
void add_imaginary_part(const Dynamics *dynamics, const HadronMotion *motion,
                        const SpinTerms *terms, OperatorAmplitudes *amplitudes) {
    const FormFactorPoint point = {
        .parent_mass = motion->M, .daughter_mass = motion->m, .q2 = motion->q * motion->q};
    double values[FORM_FACTORS_MAX];
    form_factors_evaluate(dynamics->evtgen->imaginary, &point, values);
    QuarkAmplitudes quarks;
    dynamics->decay->current->evaluate(motion, values, &quarks);
    OperatorAmplitudes part[PRODUCTION_MAX_STATES];
    production_amplitudes(terms, &quarks, part);
    for (int state = 0; state < terms->state_count; state++) {
        for (int k = 0; k < PRODUCTION_OPERATORS; k++) {
            amplitudes[state].of[k] -= I * part[state].of[k];
        }
    }
}
