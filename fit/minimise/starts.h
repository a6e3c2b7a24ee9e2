/* Where descents begin. New descents take the data, metric, held dimension and owner of the one
 * that they are made from. */
#pragma once

#include "fit/minimise/solver.h"

Descent *starts_add(Descents *descents, const Space *space, const Descent *model,
                    const double *point, Arena *arena, Error *error);
/* Moves the free parameters at random: a little or a lot, and within their bounds. */
void starts_scatter(const Space *space, Random *random, double *point);
/* Up to `count` possible points, drawn from all over the space: half of them the lowest of a larger
 * batch, and half as they come. */
bool starts_draw(Solver *solver, const Space *space, const Descent *centre, Random *random,
                 size_t count, Descents *descents, Arena *arena, Error *error);
/* Up to `count` images of a minimum, with the signs of unconstrained parameters changed. */
bool starts_mirror(const Space *space, const Descent *minimum, Random *random, size_t count,
                   Descents *descents, Arena *arena, Error *error);
/* Sets the mirrors of the space, from points far around a minimum. It costs about as much as
 * `starts` descents. */
bool starts_find_mirrors(Solver *solver, Space *space, const double *centre, size_t starts,
                         Arena *arena, Error *error);
/* The images of a minimum in those mirrors. */
bool starts_reflect(const Space *space, const Descent *minimum, Descents *descents, Arena *arena,
                    Error *error);
/* Moves a start by too little to slow its descent, but enough that it cannot sit on a saddle by
 * symmetry, as an imaginary part does at 0. */
void starts_nudge(const Space *space, Descent *descent);
