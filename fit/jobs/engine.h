/* A model as an Objective: its evaluator, and the watch for the user's wish to stop. */
#pragma once

#include <stdatomic.h>

#include "fit/minimise/solver.h"

/* Shared by the threads of one job. */
typedef struct {
    const Context *context;
    const char *unit;
    _Atomic uint64_t done;
    uint64_t total; /* with 0, evaluations count as `done` */
    atomic_bool stopped;
    double next_report; /* in seconds */
} Watch;

/* Only on the thread that entered the library. */
bool watch_report(Watch *watch, Error *error);

typedef struct {
    const Model *model;
    Watch *watch;
    bool reports;  /* it runs on the thread that entered the library */
    int threads;   /* among which a large batch is split */
    double points; /* that the whole job will evaluate */
    size_t batch;  /* points a call and thread on a CPU; a device takes more */
    size_t algorithm;
} EngineSpec;

typedef struct {
    Solver *solver;
    bool on_device;
    EngineSpec spec;
    Evaluator evaluator;
} Engine;

Engine *engine_create(const EngineSpec *spec, Error *error);
void engine_free(Engine *engine);
