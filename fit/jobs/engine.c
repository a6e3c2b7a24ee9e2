#include "fit/jobs/engine.h"

#include <omp.h>
#include <stdlib.h>

enum {
    DEVICE_BATCH_FACTOR = 64,
    DATA_MEMORY = 1 << 25, /* numbers, for a device's batch of toy data; a thread gets an eighth */
    THREAD_WORK = 1 << 18  /* bins times points that repay waking a thread */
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

static bool run_piece(Engine *engine, size_t piece, size_t size, Evaluation evaluation) {
    size_t first = piece * size;
    evaluation.count = smaller(size, evaluation.count - first);
    evaluation.parameters += first;
    evaluation.twice_nll += first;
    evaluation.data = evaluation.data ? evaluation.data + first : NULL;
    evaluation.gradient = evaluation.gradient ? evaluation.gradient + first : NULL;
    return evaluator_run(engine->evaluators[piece], &evaluation, &engine->errors[piece]);
}

static bool evaluate(void *state, const Evaluation *evaluation, Error *error) {
    Engine *engine = state;
    if (!may_go_on(engine, evaluation->count, error)) {
        return false;
    }
    size_t worthwhile = evaluation->count * model_bin_count(engine->spec.model) / THREAD_WORK;
    size_t pieces =
        clamp_size(smaller(worthwhile, evaluation->count / 8),
                   divide_up(evaluation->count, engine->capacity), (size_t)engine->spec.threads);
    if (pieces == 1) {
        return evaluator_run(engine->evaluators[0], evaluation, error);
    }
    size_t size = divide_up(evaluation->count, pieces), failed = 0;
    pieces = divide_up(evaluation->count, size);
    for (size_t piece = 1; piece < pieces; piece++) {
        Evaluator **evaluator = &engine->evaluators[piece];
        if (!*evaluator && !(*evaluator = evaluator_create(engine->spec.model, engine->capacity,
                                                           engine->spec.points, error))) {
            return false;
        }
    }
#pragma omp parallel for num_threads(pieces) schedule(static, 1) reduction(max : failed)
    for (size_t piece = 0; piece < pieces; piece++) {
        failed = run_piece(engine, piece, size, *evaluation) ? failed : piece + 1;
    }
    if (failed) {
        *error = engine->errors[failed - 1];
    }
    return !failed;
}

static bool open_first_evaluator(Engine *engine, Error *error) {
    const EngineSpec *spec = &engine->spec;
    size_t affordable = DATA_MEMORY / (model_data_size(spec->model) + 1);
    engine->capacity = clamp_size(affordable / 8, 32, spec->batch);
    engine->evaluators[0] = evaluator_create(spec->model, engine->capacity, spec->points, error);
    if (engine->evaluators[0] && evaluator_on_device(engine->evaluators[0])) {
        engine->on_device = true;
        engine->spec.threads = 1;
        engine->capacity = clamp_size(affordable, 32, spec->batch * DEVICE_BATCH_FACTOR);
        return evaluator_set_capacity(engine->evaluators[0], engine->capacity, error);
    }
    return engine->evaluators[0] != NULL;
}

Engine *engine_create(const EngineSpec *spec, Error *error) {
    Engine *engine = allocate(1, sizeof *engine, error);
    if (!engine) {
        return NULL;
    }
    engine->spec = *spec;
    if ((engine->evaluators = allocate((size_t)spec->threads, sizeof(Evaluator *), error)) &&
        (engine->errors = allocate((size_t)spec->threads, sizeof(Error), error)) &&
        open_first_evaluator(engine, error)) {
        Objective objective = {.parameter_count = model_parameter_count(spec->model),
                               .data_size = model_data_size(spec->model),
                               .capacity = engine->capacity * (size_t)engine->spec.threads,
                               .evaluate = evaluate,
                               .state = engine};
        engine->solver = solver_create(objective, spec->algorithm, error);
    }
    if (!engine->solver) {
        engine_free(engine);
        return NULL;
    }
    return engine;
}

void engine_free(Engine *engine) {
    if (!engine) {
        return;
    }
    for (int i = 0; engine->evaluators && i < engine->spec.threads; i++) {
        evaluator_free(engine->evaluators[i]);
    }
    solver_free(engine->solver);
    free(engine->evaluators);
    free(engine->errors);
    free(engine);
}
