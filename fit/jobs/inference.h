/* What fits, scans, toys and limits share: their common options, and the fit to the data. */
#pragma once

#include "fit/jobs/engine.h"
#include "fit/minimise/search.h"
#include "fit/reports/presentation.h"

#define COMMON_OPTIONS "fix", "start", "algorithm", "starts"

enum { MAX_STARTS = 10000, MAX_FREE_PARAMETERS = 4000, DESCENT_BATCH = 288 };

typedef struct {
    Arena arena;
    const Context *context;
    const Node *options;
    const Model *original;
    const Model *model; /* from inference_fit on, with the fixed parameters folded in */
    size_t count;       /* of parameters */
    Parameter *parameters;
    const char **names;
    double *start;
    bool *fixed_by_option;
    size_t algorithm;
    size_t starts;       /* random ones, in a global fit */
    size_t point_starts; /* likewise, at an anchor of a scan or in a toy */

    /* After inference_fit. */
    Space space;
    Trials minima;
    Engine *engine;

    Watch watch;
    Model *specialised;
} Inference;

/* `known` are all the keys that the options may have. Close it even after a failure. */
bool inference_open(Inference *inference, const Model *model, const char *options,
                    const char *const *known, const Context *context, Error *error);
void inference_close(Inference *inference);

bool inference_find_parameter(const Inference *inference, const Node *node, const char *name,
                              size_t *index, Error *error);
/* The same, for one that is not fixed. */
bool inference_find_free(const Inference *inference, const Node *node, const char *name,
                         size_t *index, Error *error);
/* Frees a parameter that the job is about, even if the model has it fixed. */
bool inference_release(Inference *inference, size_t index, Error *error);
/* A map {NAME: VALUE}, or one or more of "NAME=VALUE" and "NAME", which keeps its value. Marks the
 * parameters in `named`. */
bool inference_read_values(Inference *inference, const Node *node, double *values, bool *named,
                           Error *error);
/* Returns the NAME of "NAME=VALUE". `value` is NULL if there is no "=". */
const char *split_assignment(const char *text, const char **value, Arena *arena, Error *error);

/* Folds every parameter that is not marked in `varied` into the model, at its start; with NULL,
 * those that are fixed. Once only. */
bool inference_fix_all_but(Inference *inference, const bool *varied, Error *error);
/* Makes the engine, for a job of about that many evaluations. */
bool inference_start_engine(Inference *inference, double evaluations, Error *error);
/* The global fit to the observed data. On success there is at least one minimum. */
bool inference_fit(Inference *inference, Error *error);
/* Covers all that decides the result of a fit. */
uint64_t inference_fingerprint(const Inference *inference);
