/* The functions phi of a FACTOR_ANY: a quark current's independent helicity amplitudes H, as
 *
 *   H = phi sqrt(M m) (w^2 - 1)^(recoil_power / 2) (1 - m / M)^gap_power (M / sqrt(q2))^pole.
 *
 * Every parametrisation is regular in these,
 * as it need not be in the form factors of transitions.h. */
#pragma once

#include "features/any/any.h"
#include "physics/amplitudes/production/production.h"

enum { QUARK_COMPONENTS = 8 }; /* of a QuarkAmplitude */

/* One entry of QuarkAmplitudes is `sign` times the H of a function. */
typedef struct {
    uint8_t component, function;
    int8_t sign;
} HelicityEntry;

/* A transition's charge mode and lepton. */
typedef struct AnyVertex {
    AnyBasis basis;
    const QuarkCurrent *current;
    bool is_smeared; /* every gap_power is 1 less than the current's own */
    size_t entry_counts[2][SPIN_CHANGES];
    HelicityEntry entries[2][SPIN_CHANGES][QUARK_COMPONENTS];
} AnyVertex;

/* Sets the entries and the basis's functions, by trying the current out. */
bool any_vertex_find_functions(AnyVertex *vertex, FormFactorBasis kind, Error *error);
/* H / phi for each function. */
void any_vertex_scales(const AnyVertex *vertex, const HadronMotion *motion, double *scales);
void any_vertex_functions(const AnyVertex *vertex, const HadronMotion *motion,
                          const double *form_factors, double *phi);
