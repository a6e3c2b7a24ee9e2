#include "fit/jobs/engine.h"

#include <omp.h>
#include <stdlib.h>

enum {
    DEVICE_BATCH_FACTOR = 64,
    DATA_MEMORY = 1 << 25 /* numbers, for a device's batch of toy data; a thread gets an eighth */
};

static const double REPORT_INTERVAL = 0.1;

bool watch_report(Watch *watch, Error *error) {
    watch->next_report = omp_get_wtime() + REPORT_INTERVAL;
    return context_progress(watch->context, watch->unit, watch->done, watch->total, error);
}

static bool may_go_on(const Engine *engine, size_t evaluations, Error *error) {
    Watch *watch = engine->spec.watch;
    if (watch->stopped) {
        return fail(error, AMBOSS_INTERRUPTED, "interrupted");
    }
    if (watch->total == 0) {
        watch->done += evaluations;
    }
    return !engine->spec.reports || omp_get_wtime() < watch->next_report ||
           watch_report(watch, error);
}

static bool evaluate(void *state, const Evaluation *evaluation, Error *error) {
    Engine *engine = state;
    return may_go_on(engine, evaluation->count, error) &&
           evaluator_run(&engine->evaluator, evaluation, error);
}

/* Points a call. */
static size_t capacity_of(const Engine *engine) {
    size_t affordable = DATA_MEMORY / (model_data_size(engine->spec.model) + 1);
    if (engine->on_device) {
        return clamp_size(affordable, 32, engine->spec.batch * DEVICE_BATCH_FACTOR);
    }
    return clamp_size(affordable / 8, 32, engine->spec.batch) * (size_t)engine->spec.threads;
}

Engine *engine_create(const EngineSpec *spec, Error *error) {
    Engine *engine = allocate(1, sizeof *engine, error);
    if (engine &&
        model_evaluator(spec->model, spec->points, spec->threads, &engine->evaluator, error)) {
        engine->spec = *spec;
        engine->on_device = engine->evaluator.on_device;
        Objective objective = {.parameter_count = model_parameter_count(spec->model),
                               .data_size = model_data_size(spec->model),
                               .capacity = capacity_of(engine),
                               .evaluate = evaluate,
                               .state = engine};
        engine->solver = solver_create(objective, spec->algorithm, error);
    }
    if (engine && !engine->solver) {
        engine_free(engine);
        return NULL;
    }
    return engine;
}

void engine_free(Engine *engine) {
    if (engine) {
        solver_free(engine->solver);
        free(engine);
    }
}
