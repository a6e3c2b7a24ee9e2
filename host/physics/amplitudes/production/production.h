/* The b hadron's own vertex: quark currents times lepton currents, summed over the spins that the
 * daughters' decays share. */
#pragma once

#include "physics/amplitudes/lepton_current.h"
#include "physics/amplitudes/spin.h"

enum {
    PRODUCTION_OPERATORS = BLOCK_COUNT * BLOCK_OPERATORS,
    /* The parent's spins, times the hadron's rows, times the lepton's (3 for tau -> rho nu). */
    PRODUCTION_MAX_STATES = 2 * SPIN_MAX_ROWS * 3
};

/* One final spin state's amplitude for each operator. */
typedef struct {
    double complex of[PRODUCTION_OPERATORS];
} OperatorAmplitudes;

/* All that multiplies one quark amplitude in one final state. */
typedef struct {
    int state, parent, change;
    struct {
        double complex S, Vt, V, T;
    } block[BLOCK_COUNT];
} SpinTerm;

/* The spin algebra of an event, which serves any form factors. */
typedef struct {
    int state_count, term_count;
    SpinTerm terms[PRODUCTION_MAX_STATES * SPIN_CHANGES];
} SpinTerms;

void production_terms(const QuarkCurrent *current, const LeptonAmplitudes *leptons,
                      const SpinAmplitudes *hadron_decay, const SpinAmplitudes *lepton_decay,
                      SpinTerms *terms);
/* Writes amplitudes[terms->state_count]. */
void production_amplitudes(const SpinTerms *terms, const QuarkAmplitudes *quarks,
                           OperatorAmplitudes *amplitudes);
