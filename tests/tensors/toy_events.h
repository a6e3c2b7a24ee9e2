/* Events whose weights are known in closed form, with no tensor in sight:
 * w = base (|A_L . c|^2 + |A_R . c|^2) (1 + g . e)^2. */
#pragma once

#include "support/support.h"

#include "tensors/tensors.h"

enum { TOY_EVENTS = 200, TOY_POINTS = 7, TOY_BINS = 12, TOY_DIRECTIONS = 2 };

typedef struct {
    double complex coefficients[COEFFICIENT_COUNT];
    double variations[TOY_DIRECTIONS];
} ToyPoint;

typedef struct {
    double sum_w[TOY_BINS], sum_w2[TOY_BINS];
    uint64_t counts[TOY_BINS];
} ToySums;

/* Histogram "h", of x in 3 bins and y in 4, from events `first` to `end` - 1 of input `identity`.
 * Even events are of cascade "B -> D", and do not vary; odd ones are of "B -> D*" or "Bs -> Ds*".
 */
Tensors *toy_tensors(size_t first, size_t end, const char *identity, uint64_t shard,
                     uint64_t shard_count);
/* A NULL cascade is all of them. */
ToySums toy_sums(const ToyPoint *point, const char *cascade);

ToyPoint toy_point(size_t index);
Points *points_of(const ToyPoint *values, size_t count);
/* Contracts "h" on that back end, and compares it with toy_sums. */
void check_against_events(const Tensors *tensors, const ToyPoint *values, size_t count,
                          BackendChoice backend, const char *cascade);
