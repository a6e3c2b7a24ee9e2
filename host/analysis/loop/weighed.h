/* A chunk of events with the tensors of their accepted decays. One thread uses it at a time. */
#pragma once

#include "analysis/analysis.h"
#include "analysis/loop/notes.h"

/* A decay's tensor in one scheme. */
typedef struct {
    const Layout *layout;
    size_t offset;          /* within the decay's tensors */
    const double *defaults; /* the features at the card's own point */
} SchemePlan;

/* All that follows from a cascade's signature. */
typedef struct {
    uint64_t signature;
    bool accepted; /* if not, nothing below is set */
    bool signal;
    WeightPlan *weights; /* NULL for a decay without an amplitude, whose tensor is 1 */
    const char *label;   /* the decays that enter the amplitude */
    uint64_t label_hash;
    const char *vertex; /* the b hadron's, as a vertex string; NULL without an amplitude */
    SchemePlan *schemes;
    size_t tensor_size; /* of all schemes together */
    void *cache;        /* the consumer's, allocated in the chunk's plan_arena */
    struct Mode *mode;  /* the tally's, once it has seen the plan */
} DecayPlan;

typedef struct {
    DecayPlan *plan;
    size_t first_particle, particle_count; /* its cascade, in the chunk's particles */
    size_t first_value;                    /* its tensors, in the chunk's values */
    unsigned repairs;
} WeighedDecay;

typedef struct {
    const Event *record;
    Outcome outcome;
    size_t first_decay, decay_count; /* none unless it is OUTCOME_WEIGHTED and has truth */
} WeighedEvent;

typedef struct {
    const Analysis *analysis;
    const Theory *theory; /* the sample's */
    const size_t *schemes;
    size_t scheme_count;
    const char *origin; /* for messages */

    WeighedEvent *events;
    size_t event_count, event_capacity;
    WeighedDecay *decays;
    size_t decay_count, decay_capacity;
    CascadeParticle *particles;
    size_t particle_count, particle_capacity;
    double *values;
    size_t value_count, value_capacity;
    double *ratios; /* [event][scheme]: the product of its decays at the card's own point */
    size_t ratio_capacity;
    /* An example for the message that nothing was accepted. */
    const char *rejected;
    Notes notes;

    Arena plan_arena;
    DecayPlan **plans; /* open addressing, by signature */
    size_t plan_count, plan_slots;
    double **scheme_tensors;
} WeighedChunk;

/* Start from {analysis, theory, schemes, scheme_count}, which are borrowed. */
void weighed_clear(WeighedChunk *chunk);
void weighed_free(WeighedChunk *chunk);

/* Made when first needed, and kept until the chunk is cleared. */
DecayPlan *weighed_plan(WeighedChunk *chunk, const Cascade *cascade, Error *error);

/* Weighs an event's cascades and appends it; the record is borrowed. Tensors that are already known
 * come in `known`, those of each accepted decay in turn, and are otherwise computed. */
bool weighed_add_event(WeighedChunk *chunk, const Event *record, const Cascade *cascades,
                       size_t count, const double *known, size_t known_count, Error *error);

static inline const double *weighed_tensor(const WeighedChunk *chunk, const WeighedDecay *decay,
                                           size_t scheme) {
    return chunk->values + decay->first_value + decay->plan->schemes[scheme].offset;
}

/* The factor, at most 1, that brings a weighted event within the card's WeightCap. */
static inline double weighed_cap_factor(const WeighedChunk *chunk, size_t event, size_t scheme) {
    const double ratio = chunk->ratios[event * chunk->scheme_count + scheme];
    return ratio > chunk->analysis->weight_cap ? chunk->analysis->weight_cap / ratio : 1;
}
