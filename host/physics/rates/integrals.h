/* Squared amplitudes over phase space, at the particle table's masses. */
#pragma once

#include "physics/weights/dynamics.h"

/* Whether the daughters are lighter than the parent. */
bool decay_is_open(const Decay *decay, const ParticleTable *table);

/* The tensor of (1 / 2m) times the integral of |A|^2 d Phi, averaged over the parent's spin and
 * with no factor for identical particles. It lives in the arena. */
double *dynamics_integrate(const Theory *theory, const Dynamics *dynamics, Arena *arena,
                           Error *error);
/* The same, but each is computed once for a theory: many cascades share a vertex. */
double *dynamics_integral(const Theory *theory, const Dynamics *dynamics, Arena *arena,
                          Error *error);
/* Its density in q2, as tensors[count][features], for a b hadron's decay to three bodies. */
double *dynamics_spectrum(const Theory *theory, const Dynamics *dynamics, const double *q2,
                          size_t count, Arena *arena, Error *error);
