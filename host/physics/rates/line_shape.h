/* How a vertex's rate follows the mass of a broad state. A generator draws that mass first, so its
 * events have the squared amplitude over the rate at their own mass. */
#pragma once

#include "physics/weights/dynamics.h"

enum { LINE_SHAPE_NODES = 97 };

/* The state whose mass the vertex's rate is followed in: its parent, else its first daughter. 0 if
 * neither is broad. */
int32_t line_shape_state(const Decay *decay, const ParticleTable *table);

/* The logarithm of the rate, over that at the table's masses, with the dynamics' coefficients and
 * the card's variations. Each is computed once for a theory. */
typedef struct {
    double log_rates[LINE_SHAPE_NODES];
    double others; /* the mass of all daughters but the first */
} LineShape;

/* Only for a vertex that has a broad state. */
bool line_shape_of(const Theory *theory, const Dynamics *dynamics, LineShape *shape, Error *error);
/* The same for a b hadron's decay through one current alone, such as CURRENT_TENSOR. */
bool line_shape_of_current(const Theory *theory, const Dynamics *dynamics, unsigned current,
                           LineShape *shape, Error *error);
/* At these masses of the parent and its first daughter. */
double line_shape_log(const LineShape *shape, double parent, double first);
