/* FACTOR_ANY: a family's coefficients together with form factors that are chosen later.
 *
 * An amplitude is linear in a few functions a_k = coupling_k phi_k(w, m) for each neutrino
 * chirality, where phi_k is a quark helicity amplitude less its roots and poles. A weight is
 * sum M_kl a_k conj(a_l), and those products are smooth, so they are interpolated: an event's
 * tensor is L_node(w, m) M_kl, with Lagrange polynomials L that sum to 1.
 *
 * So z is a[node][block][function], and the features are [node][term]. A whole factor's terms are
 * two square blocks, ordered as a family's are. A specialised one keeps only those that are
 * independent within its subspace. Nodes are [mass][recoil]. */
#pragma once

#include "features/layout.h"

enum {
    ANY_MAX_FUNCTIONS = 16,
    ANY_MAX_NODES = 32 /* along one axis */,
    ANY_CURRENTS = 3,
    ANY_SHAPE_VALUES = 97
};

/* Of a block's operators: S_qR + S_qL, S_qR - S_qL, V_qR + V_qL, V_qR - V_qL and T. */
typedef enum {
    COUPLING_S,
    COUPLING_P,
    COUPLING_V,
    COUPLING_A,
    COUPLING_T,
    COUPLING_COUNT
} Coupling;

/* The scalar, vector and tensor current are 0, 1 and 2. */
static inline size_t current_of_coupling(Coupling coupling) {
    return coupling / 2;
}

typedef struct {
    char name[8];
    Coupling coupling;
    int recoil_power; /* the amplitude vanishes as this power of sqrt(w^2 - 1) */
    int gap_power;    /* and goes as this power of 1 - m / M */
    bool has_pole;    /* it grows as 1 / sqrt(q2) */
} AnyFunction;

typedef struct {
    size_t count;
    double places[ANY_MAX_NODES];
    double scales[ANY_MAX_NODES]; /* 1 / the product of the distances to the other places */
} LagrangeAxis;

typedef struct AnyBasis {
    char transition[32];  /* "BtoD*" */
    int parent, daughter; /* ids without sign */
    double parent_mass, daughter_mass, lepton_mass;
    double width;               /* of the daughter */
    double mass_low, mass_high; /* what the nodes cover; both are daughter_mass if it is narrow */
    size_t function_count;
    AnyFunction functions[ANY_MAX_FUNCTIONS];

    /* With PreserveLineShapes each current was divided by its rate at the event's mass in a
     * reference model, which a chosen model must replace by its own. */
    bool has_line_shape;
    double log_rates[ANY_CURRENTS][ANY_SHAPE_VALUES]; /* each as in a LineShape */

    /* Set by any_place_nodes(). */
    LagrangeAxis recoils; /* z(w) / z(w_max) */
    size_t mass_count;
    double node_masses[ANY_MAX_NODES]; /* the first is daughter_mass */
    /* They are those of the line, in ln m, and then those of its end, in m. A line has an
     * end of its own if it leaves next to no energy: there rates change as powers of M - m. */
    LagrangeAxis line, end;
} AnyBasis;

bool any_bases_equal(const AnyBasis *a, const AnyBasis *b);

/* ---- Nodes ---- */

typedef struct {
    double mass, w;
} AnyPlace;

void any_place_nodes(AnyBasis *basis, size_t recoil_count, size_t mass_count);
/* Sets the masses of the nodes. False unless any_place_nodes() could have chosen them. */
bool any_place_masses(AnyBasis *basis, const double *masses, size_t count);
bool any_line_has_end(const AnyBasis *basis);
/* Roughly the share of a line's events that lie about this far from its peak. */
double any_line_share(const AnyBasis *basis, double mass);
size_t any_node_count(const AnyBasis *basis);
/* Where the daughter has this mass, and z(w) is this fraction of its largest value. */
AnyPlace any_place(const AnyBasis *basis, double mass, double fraction);
AnyPlace any_node(const AnyBasis *basis, size_t node);
/* z(w) at the lowest q2. */
double any_largest_z(const AnyBasis *basis, double parent_mass, double daughter_mass);
/* Writes L[nodes]. A mass that the nodes do not cover counts as the nearest that they do. */
void any_interpolate(const AnyBasis *basis, double parent_mass, AnyPlace place, double *weights);

/* ---- The factor ---- */

/* It is whole, and borrows the basis and `group`, such as "BtoD*Any". */
Factor factor_of_any(size_t family, const AnyBasis *basis, const char *group);
/* Whether a feature of a layout has its factor number `index` at the table's mass. */
bool any_at_nominal_mass(const Layout *layout, size_t index, size_t feature);
/* Whether one of the columns does not. NULL `columns` are all of them. */
bool any_spans_masses(const Layout *layout, size_t index, const uint32_t *columns, size_t count);

/* Writes the coupling of each z of a node. */
void any_couplings(const Factor *factor, const double complex *operators,
                   double complex *couplings);
/* From the ten operators and phi[node][function], writes input i to inputs[i * stride]. */
void any_inputs(const Factor *factor, const double complex *operators, const double *phi,
                double *inputs, size_t stride);
/* The same in terms, where the operators are pairs. */
bool any_bind(Arena *arena, const Factor *factor, Graph *graph, const Term *operators,
              const Term *phi, BoundFactor *bound, Error *error);
