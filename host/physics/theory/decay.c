#include "physics/theory/decay.h"

#include <stdio.h>

enum { PI = 211, PI0 = 111, NU_TAU = 16 };

/* Branching fractions are HAMMER's, but for those of the psi and the K*, which are the Particle
 * Data Group's. */
/* clang-format off */
const FixedDecay FIXED_DECAYS[] = {
    {"D*DPi", "D* -> D pi", decay_dstar_pion,
     {{413, {421, PI}, 0.677}, {413, {411, PI0}, 0.307}, {423, {421, PI0}, 0.647},
      {423, {411, PI}, 0}}}, /* open only above the D*0's nominal mass */
    {"D*DGamma", "D* -> D gamma", decay_dstar_photon,
     {{413, {411, PDG_PHOTON}, 0.016}, {423, {421, PDG_PHOTON}, 0.353}}},
    {"Ds*DsPi", "Ds* -> Ds pi0", decay_dstar_pion, {{433, {431, PI0}, 0.058}}},
    {"Ds*DsGamma", "Ds* -> Ds gamma", decay_dstar_photon, {{433, {431, PDG_PHOTON}, 0.935}}},
    {"JpsiEllEll", "J/psi -> e+ e-, mu+ mu-", decay_jpsi_leptons,
     {{443, {PDG_ELECTRON, PDG_ELECTRON}, 0.0597}, {443, {PDG_MUON, PDG_MUON}, 0.0596}}},
    {"Psi2sEllEll", "psi(2S) -> e+ e-, mu+ mu-", decay_jpsi_leptons,
     {{100443, {PDG_ELECTRON, PDG_ELECTRON}, 0.00793}, {100443, {PDG_MUON, PDG_MUON}, 0.0080}}},
    {"K*KPi", "K* -> K pi", decay_rho, {{323, {311, PI}, 0.666}, {323, {321, PI0}, 0.333}}},
    {"RhoPiPi", "rho -> pi pi", decay_rho, {{113, {PI, PI}, 1}, {213, {PI, PI0}, 1}}},
    {"OmegaPiPiPi", "omega -> pi+ pi- pi0, with no structure in the Dalitz plot", decay_omega,
     {{223, {PI, PI, PI0}, 0.893}}},
    {"TauEllNuNu", "tau -> e nu nu, mu nu nu", decay_tau_leptons,
     {{PDG_TAU, {PDG_ELECTRON, 12, NU_TAU}, 0.1782}, {PDG_TAU, {PDG_MUON, 14, NU_TAU}, 0.1739}}},
    {"TauPiNu", "tau -> pi nu", decay_tau_pion, {{PDG_TAU, {PI, NU_TAU}, 0.1082}}},
    {"TauRhoNu", "tau -> rho nu, with the rho decayed or not", decay_tau_rho,
     {{PDG_TAU, {213, NU_TAU}, 0}}},
    {0},
};
/* clang-format on */

/* Gives each entry of the 0-ended `pattern` a daughter, those of the parent's charge first. */
static bool arrange(const VertexIds *ids, const int *pattern, Decay *decay) {
    const int charge = particle_charge(ids->parent);
    unsigned taken = 0;
    size_t count = 0;
    for (; count < DECAY_MAX_DAUGHTERS && pattern[count] != 0; count++) {
        int best = -1;
        for (size_t i = 0; i < ids->count; i++) {
            if (!(taken >> i & 1) && mode_species(ids->daughters[i]) == pattern[count] &&
                (best < 0 || particle_charge(ids->daughters[i]) == charge)) {
                best = (int)i;
            }
        }
        if (best < 0) {
            return false;
        }
        taken |= 1U << best;
        decay->order[count] = best;
        decay->ids.daughters[count] = ids->daughters[best];
    }
    return count == ids->count;
}

/* Arranges the daughters as one of the transition's modes, followed by the 0-ended `leptons`. */
static bool arrange_mode(const VertexIds *ids, const int *leptons, Decay *decay) {
    for (decay->mode = 0; decay->mode < TRANSITION_MAX_MODES; decay->mode++) {
        const TransitionMode *mode = &decay->transition->modes[decay->mode];
        int pattern[MODE_MAX_HADRONS + 3] = {0};
        size_t count = 0;
        for (; count < MODE_MAX_HADRONS && mode->hadrons[count] != 0; count++) {
            pattern[count] = mode->hadrons[count];
        }
        for (size_t i = 0; leptons[i] != 0; i++) {
            pattern[count++] = leptons[i];
        }
        if (mode->parent == abs(ids->parent) && arrange(ids, pattern, decay)) {
            return true;
        }
    }
    return false;
}

static bool recognise_b_decay(const VertexIds *ids, Decay *decay) {
    const Transition *transition = decay->transition;
    for (int generation = 0; generation < 3; generation++) {
        const int lepton = PDG_TAU - 2 * generation;
        if (arrange_mode(ids, (const int[]){lepton, lepton + 1, 0}, decay)) {
            const bool half = decay->ids.daughters[0] == transition->half_u_ubar;
            decay->family = (size_t)generation + (transition->quark == QUARK_UP ? 3 : 0);
            decay->coupling = FERMI_CONSTANT * (half ? 2 : 2 * M_SQRT2);
            return true;
        }
    }
    return false;
}

static DecayFunction *partial_wave_amplitude(const Decay *decay) {
    if (particle_spin_states(decay->ids.parent) == 5) {
        return particle_spin_states(decay->ids.daughters[0]) == 1 ? decay_tensor_to_scalars
                                                                  : decay_tensor_to_vector;
    }
    return abs(decay->ids.parent) > 20000 ? decay_axial_broad : decay_axial_narrow;
}

static bool recognise_transition(const VertexIds *ids, Decay *decay) {
    decay->current = quark_current_of(decay->transition->basis);
    if (decay->current) {
        return recognise_b_decay(ids, decay);
    }
    const bool is_tau = abs(ids->parent) == PDG_TAU;
    if (!arrange_mode(ids, (const int[]){is_tau ? NU_TAU : 0, 0}, decay)) {
        return false;
    }
    decay->amplitude = is_tau ? decay_tau_pions : partial_wave_amplitude(decay);
    return true;
}

static bool recognise_fixed(const VertexIds *ids, Decay *decay) {
    for (const FixedDecay *fixed = FIXED_DECAYS; fixed->vertex; fixed++) {
        for (size_t i = 0; i < COUNT_OF(fixed->modes); i++) {
            const FixedMode *mode = &fixed->modes[i];
            if (mode->parent == abs(ids->parent) && arrange(ids, mode->daughters, decay)) {
                decay->amplitude = fixed->amplitude;
                decay->branching_fraction = mode->branching_fraction;
                return true;
            }
        }
    }
    return false;
}

static bool recognise_species(const VertexIds *ids, Decay *decay) {
    *decay = (Decay){.ids = *ids};
    if (ids->count < 2 || ids->count > DECAY_MAX_DAUGHTERS) {
        return false;
    }
    if (recognise_fixed(ids, decay)) {
        return true;
    }
    int hadrons[DECAY_MAX_DAUGHTERS];
    size_t hadron_count = 0;
    for (size_t i = 0; i < ids->count; i++) {
        if (!particle_is_lepton(ids->daughters[i])) {
            hadrons[hadron_count++] = ids->daughters[i];
        }
    }
    decay->transition = transition_of_decay(ids->parent, hadrons, hadron_count);
    return decay->transition && recognise_transition(ids, decay);
}

bool decay_has_right_signs(const Decay *decay) {
    return decay_conserves(decay->ids.parent, decay->ids.daughters, decay->ids.count);
}

bool decay_recognise(const VertexIds *ids, Decay *decay) {
    return decay_conserves(ids->parent, ids->daughters, ids->count) &&
           recognise_species(ids, decay);
}

bool decay_recognise_in(const Cascade *cascade, size_t particle, Decay *decay) {
    const CascadeParticle *parent = &cascade->particles[particle];
    if (parent->daughter_count > DECAY_MAX_DAUGHTERS) {
        return false;
    }
    VertexIds ids = {.parent = parent->pdg, .count = (size_t)parent->daughter_count};
    for (size_t i = 0; i < ids.count; i++) {
        ids.daughters[i] = cascade->particles[parent->first_daughter + i].pdg;
    }
    return recognise_species(&ids, decay);
}

bool cascade_is_known(const Cascade *cascade) {
    Decay decay;
    return cascade->count > 0 && decay_recognise_in(cascade, 0, &decay) && decay.current &&
           decay_has_right_signs(&decay);
}

DecayName decay_name(const Decay *decay) {
    DecayName name;
    int length = snprintf(name.text, sizeof name.text, "%s", particle_name(decay->ids.parent).text);
    for (size_t i = 0; i < decay->ids.count; i++) {
        length += snprintf(name.text + length, sizeof name.text - (size_t)length, "%s",
                           particle_name(decay->ids.daughters[i]).text);
    }
    return name;
}

FormFactorPoint decay_form_factor_point(const Decay *decay, const ParticleTable *table) {
    if (!decay->transition) {
        return (FormFactorPoint){0};
    }
    const TransitionMode *mode = &decay->transition->modes[decay->mode];
    const double daughter = mode->hadrons[0] ? particle_mass(table, mode->hadrons[0]) : 0;
    return (FormFactorPoint){.parent_pdg = mode->parent,
                             .daughter_pdg = mode->hadrons[0],
                             .nominal_mass_gap = particle_mass(table, mode->parent) - daughter};
}

void decay_evaluate_form_factors(const Decay *decay, const FormFactors *model,
                                 FormFactorPoint point, double mass, const FourVector *p,
                                 double *values) {
    double hadrons[DECAY_MAX_DAUGHTERS][4];
    FourVector sum = {0};
    for (size_t i = 0; i + 1 < decay->ids.count; i++) {
        hadrons[i][0] = p[i].e;
        hadrons[i][1] = p[i].x;
        hadrons[i][2] = p[i].y;
        hadrons[i][3] = p[i].z;
        sum = vector_add(sum, p[i]);
    }
    point.parent_mass = mass;
    point.daughter_mass = vector_mass(p[0]);
    point.q2 = vector_dot(sum, sum);
    point.hadrons = (const double(*)[4])hadrons;
    form_factors_evaluate(model, &point, values);
}

double decay_flat_amplitude(const Decay *decay, double mass) {
    double value = mass * mass;
    for (size_t n = 2; n < decay->ids.count; n++) {
        value /= mass * mass;
    }
    return value;
}
