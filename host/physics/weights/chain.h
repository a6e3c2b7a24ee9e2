/* The vertices of a cascade that enter its amplitude, and an event as each of them sees it. */
#pragma once

#include "physics/amplitudes/lepton_current.h"
#include "physics/theory/theory.h"

/* The b hadron's decay has two branches. Each is a daughter's decay and then that of its own first
 * daughter, as in D** -> D* -> D or tau -> rho -> pi pi; the inner ones have no form factors. */
enum { AT_B, AT_HADRON, AT_HADRON_INNER, AT_TAU, AT_TAU_INNER, CHAIN_VERTICES };
enum { CHAIN_MAX_PARTICLES = 1 + CHAIN_VERTICES * DECAY_MAX_DAUGHTERS };

/* Particles are numbered so that a vertex's daughters, and then all below them, lie together. */
typedef struct {
    bool present;
    Decay decay;
    FormFactorPoint point;
    int parent;                   /* among the chain's particles */
    int first, end;               /* of all its descendants */
    const EvtGenModel *unmatched; /* why it is not present, if amboss lacks its model */
} ChainVertex;

typedef struct {
    ChainVertex vertices[CHAIN_VERTICES];
    int particle_count;
    int particles[CHAIN_MAX_PARTICLES]; /* their places in the cascade */
    bool antiquark;
} Chain;

bool chain_create(const Theory *theory, const Cascade *cascade, Chain *chain, Error *error);

static inline DecayPlace chain_place(const Chain *chain, const Cascade *cascade, int at) {
    return (DecayPlace){cascade, (size_t)chain->particles[chain->vertices[at].parent]};
}

typedef struct {
    FourVector p[CHAIN_MAX_PARTICLES]; /* a later vertex's daughters are in its rest frame */
    double masses[CHAIN_VERTICES];
    double q2;
    HadronMotion motion;
    LeptonAmplitudes leptons;
} ChainKinematics;

Outcome chain_kinematics(const Chain *chain, const Cascade *cascade, ChainKinematics *kinematics);
