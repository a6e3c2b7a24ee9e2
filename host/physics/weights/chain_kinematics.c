/* Amplitudes see only masses and directions, from which they build exact on-shell kinematics. Each
 * direction is taken in the rest frame of the daughters' own sum, so rounding in a parent's record
 * cannot distort a decay with little energy to spare. Frames are joined by pure boosts. */
#include "physics/weights/chain.h"

/* Some amplitudes vanish at the ends of the q2 range, where a weight is the limit of 0 / 0. */
static const double LEAST_RECOIL = 1e-11, LEAST_Q2 = 1e-12, LEAST_PHASE_SPACE = 1e-12;
/* How far, in GeV, rounding may take the daughters' masses above their parent's. */
static const double THRESHOLD_TOLERANCE = 2e-3;

typedef struct {
    FourVector x, y, z;
} Axes;

static void boost_all(FourVector *p, int first, int end, FourVector frame, double mass) {
    const double inverse_mass = 1 / mass, inverse_sum = 1 / (frame.e + mass);
    for (int i = first; i < end; i++) {
        const double energy = vector_dot(p[i], frame) * inverse_mass;
        const double shift = (p[i].e + energy) * inverse_sum;
        p[i] = (FourVector){energy, p[i].x - shift * frame.x, p[i].y - shift * frame.y,
                            p[i].z - shift * frame.z};
    }
}

static void enter_rest_frame(const ChainVertex *vertex, FourVector *p, double *mass) {
    FourVector sum = p[vertex->first];
    for (size_t i = 1; i < vertex->decay.ids.count; i++) {
        sum = vector_add(sum, p[vertex->first + i]);
    }
    *mass = vector_mass(sum);
    boost_all(p, vertex->first, vertex->end, sum, *mass);
}

static void enter_branch(const Chain *chain, int at, const Axes *axes, ChainKinematics *k) {
    const ChainVertex *outer = &chain->vertices[at];
    if (!outer->present) {
        return;
    }
    for (int i = outer->first; i < outer->end; i++) {
        const FourVector p = k->p[i];
        k->p[i] = (FourVector){p.e, vector_dot3(p, axes->x), vector_dot3(p, axes->y),
                               vector_dot3(p, axes->z)};
    }
    enter_rest_frame(outer, k->p, &k->masses[at]);
    if (outer[1].present) {
        enter_rest_frame(&outer[1], k->p, &k->masses[at + 1]);
    }
}

/* Returns the lepton's direction in the rest frame of the pair, and takes a tau's daughters there.
 */
static FourVector enter_lepton_pair(const Chain *chain, int lepton, double lepton_mass2,
                                    FourVector *p, double *pair_mass2) {
    FourVector charged = p[lepton], neutrino = p[lepton + 1];
    charged.e = sqrt(lepton_mass2 + vector_dot3(charged, charged));
    neutrino.e = momentum_of(neutrino);
    *pair_mass2 = fmax(lepton_mass2 + 2 * vector_dot(charged, neutrino), LEAST_Q2);
    const FourVector pair = vector_add(charged, neutrino);
    const double mass = sqrt(*pair_mass2);
    boost_all(&neutrino, 0, 1, pair, mass);
    boost_all(p, chain->vertices[AT_TAU].first, chain->vertices[AT_TAU].end, pair, mass);
    return vector_scale(direction_of(neutrino), -1);
}

static Outcome load_momenta(const Chain *chain, const Cascade *cascade, ChainKinematics *k) {
    for (int at = 0; at < CHAIN_VERTICES; at++) {
        const ChainVertex *vertex = &chain->vertices[at];
        if (vertex->present && cascade->particles[chain->particles[vertex->parent]].unbalanced) {
            return OUTCOME_IMBALANCE;
        }
    }
    for (int i = 0; i < chain->particle_count; i++) {
        k->p[i] = cascade->particles[chain->particles[i]].p;
    }
    return vector_dot(k->p[0], k->p[0]) > 0 ? OUTCOME_WEIGHTED : OUTCOME_BAD_MOMENTUM;
}

Outcome chain_kinematics(const Chain *chain, const Cascade *cascade, ChainKinematics *k) {
    const Outcome outcome = load_momenta(chain, cascade, k);
    if (outcome != OUTCOME_WEIGHTED) {
        return outcome;
    }
    FourVector *p = k->p;
    const Decay *decay = &chain->vertices[AT_B].decay;
    const int lepton = (int)decay->ids.count - 1;
    const bool has_hadron = lepton == 2;
    const double M = vector_mass(p[0]), m = has_hadron ? vector_mass(p[1]) : 0;
    double lepton_mass2 = fmax(vector_dot(p[lepton], p[lepton]), 0);
    if (!(M > m && M - m + THRESHOLD_TOLERANCE > sqrt(lepton_mass2)) || (has_hadron && m == 0)) {
        return OUTCOME_BAD_MOMENTUM;
    }
    k->masses[AT_B] = M;
    boost_all(p, 1, chain->particle_count, p[0], M);

    double pair_mass2;
    const FourVector n = enter_lepton_pair(chain, lepton, lepton_mass2, p, &pair_mass2);
    /* As in HAMMER, q2 is that of the hadrons, unless rounding has left it no room. */
    const double recoil_q2 = has_hadron ? M * M + m * m - 2 * M * p[1].e : M * M;
    k->q2 = recoil_q2 > lepton_mass2 + LEAST_Q2 ? recoil_q2 : pair_mass2;
    k->q2 = fmax(fmin(k->q2, (M - m) * (M - m) - 2 * M * m * LEAST_RECOIL), LEAST_Q2);
    lepton_mass2 = fmin(lepton_mass2, k->q2 * (1 - LEAST_PHASE_SPACE));
    k->motion = hadron_motion(M, m, k->q2);

    const FourVector z = has_hadron ? direction_of(p[1]) : n, normal = cross_product(z, n);
    const double sine = momentum_of(normal);
    const FourVector y = sine > 1e-8 ? vector_scale(normal, 1 / sine) : perpendicular_to(z);
    lepton_current(k->q2, lepton_mass2, vector_dot3(z, n), sine, decay->coupling, &k->leptons);
    enter_branch(chain, AT_HADRON, &(Axes){cross_product(y, z), y, z}, k);
    enter_branch(chain, AT_TAU, &(Axes){cross_product(y, n), y, n}, k);
    return OUTCOME_WEIGHTED;
}
