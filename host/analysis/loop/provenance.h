/* What a store keeps about how it was made: settings, inputs and rates. */
#pragma once

#include "analysis/loop/pipeline.h"
#include "analysis/observables/observables.h"

/* A block without its layout and order of keys. */
json_t *json_of_node(const Node *node);
/* The card's Include and Forbid as one text, whatever their order. */
json_t *provenance_processes(const Analysis *analysis);
/* Every setting that changes the tensors of these samples. Merges compare them. */
json_t *provenance_settings(const Analysis *analysis, const Sample *samples, size_t count);
bool provenance_set_origin(Tensors *tensors, const Analysis *analysis, const Sample *samples,
                           size_t count, Error *error);

typedef struct {
    const Job *job;
    const Sample *sample;
    const Observables *observables;
    const Feed *feed;
    bool own_events; /* the sample's, and not the caller's */
    const Tally *tally;
} SampleRun;

bool provenance_add_fill(Tensors *tensors, const SampleRun *run, Error *error);
/* In the job's schemes and the denominator's, unless the card turns rates off. */
bool provenance_add_rates(Tensors *tensors, const SampleRun *run, const NameList *vertices,
                          Error *error);
