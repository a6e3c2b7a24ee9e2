/* A chunk's weights at many points, through the kernels. The points' features are the matrix,
 * uploaded once for each layout, and the decays' tensors stream past it as the batch. */
#pragma once

#include "analysis/loop/weighed.h"

typedef struct PointWeigher PointWeigher;

/* The request is borrowed. Threads share the weigher. */
PointWeigher *point_weigher_create(const WeighRequest *request, Error *error);
void point_weigher_free(PointWeigher *weigher);
/* Comes before a chunk's weights, and uses the cache of its plans. */
bool point_weigher_prepare(PointWeigher *weigher, WeighedChunk *chunk, Error *error);
/* After the last chunk: whether Any interpolated its form factors well at the events' masses. */
bool point_weigher_check_form_factors(const PointWeigher *weigher, Error *error);
/* A family or group that the points name and no decay so far has had, or NULL. */
const char *point_weigher_unused_group(const PointWeigher *weigher);

/* Start from {0}; one for each thread. */
typedef struct {
    double *weights; /* [event][point]; NaN for an event that has none */
    size_t weight_capacity;
    double *work;
    size_t work_capacity;
    size_t *pending;
    size_t pending_capacity;
} PointWeights;

void point_weights_free(PointWeights *weights);
bool point_weights_compute(const PointWeigher *weigher, const WeighedChunk *chunk,
                           PointWeights *weights, Error *error);
