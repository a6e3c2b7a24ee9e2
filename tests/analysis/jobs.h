/* Cards as text in, numbers out. What these return is freed by release_jobs(). */
#pragma once

#include "support/support.h"

#include "analysis/analysis.h"
#include "events/sources/in_memory.h"

#define FROM_PHASE_SPACE                                                                           \
    "FormFactors: {NumeratorSchemes: {Nominal: {BD: BLPR, BD*: BLPR}}}\n"                          \
    "PurePSVertices: {Denominator: [BDLepNu, BD*LepNu, D*DPi, TauEllNuNu, TauPiNu]}\n"

#define DST_TAU "B0 -> (D*- -> D0bar Pi-) (Tau+ -> E+ Nue Nutbar) Nut"

/* A Samples block with one generated sample. */
const char *generated(const char *decay, int events);

const Analysis *compiled(const char *yaml);
/* The message with which the card is refused. */
const char *refusal(const char *yaml);

/* Collects the warnings of every job, until it is asked for them. */
Context watching(int threads);
const char *take_warnings(void);

const Tensors *filled(const Analysis *analysis, const Events *events, Context context);
/* The message with which the fill fails. */
const char *fill_failure(const Analysis *analysis, const Events *events);

typedef struct {
    size_t bins;
    double *sum_w, *sum_w2; /* [points][bins]; sum_w2 only for a histogram with errors */
    uint64_t *counts;
} Contents;

Contents contracted(const Tensors *tensors, const char *name, BlockKey filter,
                    const Points *points);

typedef struct {
    size_t events, points;
    double *values; /* [events][points] */
    const json_t *report;
} Weights;

/* Fills in the request's context. */
Weights weighed(WeighRequest request);

/* Points with every coefficient of BtoCTauNu drawn at random. */
Points *random_points(size_t count);

Events *new_events(void);
/* Particle i has the parent parents[i]. */
void add_event(Events *events, size_t count, const int32_t *pdg, const FourVector *momenta,
               const int32_t *parents, double weight);
/* Appends generated events, each with one decay from every listed cascade. */
void add_generated(Events *events, const char *const *decays, size_t decay_count, int count);

int release_jobs(void **state);
