/* Form factors are real, but for a defect of EvtGen's BaryonPCR. */
#pragma once

#include "physics/amplitudes/production/production.h"
#include "physics/weights/dynamics.h"

static inline bool has_imaginary_part(const Dynamics *dynamics) {
    return dynamics->evtgen && dynamics->evtgen->imaginary;
}

/* Adds that part's amplitudes to amplitudes[terms->state_count]. */
void add_imaginary_part(const Dynamics *dynamics, const HadronMotion *motion,
                        const SpinTerms *terms, OperatorAmplitudes *amplitudes);
