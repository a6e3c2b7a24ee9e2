#include "bench/survey.h"

#include <math.h>
#include <string.h>

#include "kernels/cpu/packed.h"

enum { PAPER = BASELINE_BINS, LHCB = 5848, QUICK_ENTRIES = 20000, QUICK_POINTS = 64 };

/* Each gives calls of some milliseconds. */
static const double REFERENCE_FLOPS = 2e6, CPU_FLOPS = 1e8, DEVICE_FLOPS = 2e10;
static const double MOST_POINTS = 1 << 20;
static const double ROUND_SECONDS = 4e-3;

static const SurveyCase CASES[] = {
    {"points", TASK_POISSON, {PAPER, .points = 1}, 1},
    {"points", TASK_POISSON, {PAPER, .points = 8}, 1},
    {"points", TASK_POISSON, {PAPER, .points = 64}, 1},
    {"points", TASK_POISSON, {PAPER, .points = 4096}, 1},
    {"points", TASK_POISSON, {PAPER, .points = 262144}, 1},
    {"bins", TASK_POISSON, {.bins = 24}, 1},
    {"bins", TASK_POISSON, {.bins = PAPER}, 1},
    {"bins", TASK_POISSON, {.bins = LHCB}, 1},
    {"bins", TASK_POISSON, {.bins = 8 * LHCB}, 1},
    {"features", TASK_POISSON, {PAPER, .one_coupling = true}, 1},
    {"features", TASK_POISSON, {.bins = PAPER}, 1},
    {"features", TASK_POISSON, {PAPER, .variations = 2}, 1},
    {"features", TASK_POISSON, {PAPER, .variations = 7}, 1},
    {"task", TASK_CONTRACT, {.bins = PAPER}, 1},
    {"task", TASK_CONTRACT, {LHCB, .variations = 7}, 1},
    {"task", TASK_GAUSSIAN, {.bins = PAPER}, 1},
    {"task", TASK_GRADIENT, {.bins = PAPER}, 1},
    {"task", TASK_BEESTON, {PAPER, .variances = true}, 1},
};

size_t survey_cases(bool quick, int most_threads, SurveyCase cases[MOST_SURVEY_CASES]) {
    size_t count = 0;
    for (const SurveyCase *next = CASES; next < CASES + sizeof CASES / sizeof *CASES; next++) {
        size_t entries = next->shape.bins * workload_features(&next->shape);
        if (!quick || (entries <= QUICK_ENTRIES && next->shape.points <= QUICK_POINTS)) {
            cases[count++] = *next;
        }
    }
    for (int goal = 1; most_threads > 1 && goal / 2 < most_threads && count < MOST_SURVEY_CASES;
         goal *= 2) {
        int threads = goal < most_threads ? goal : most_threads;
        size_t points = (quick ? QUICK_POINTS : 16384) * (size_t)threads;
        cases[count++] = (SurveyCase){"threads", TASK_POISSON, {PAPER, .points = points}, threads};
    }
    return count;
}

static size_t points_for(const Survey *survey, const Backend *backend, const SurveyCase *which) {
    const WorkloadShape *shape = &which->shape;
    bool reference = strcmp(backend->name, "reference") == 0;
    if (strcmp(which->sweep, "threads") == 0 && (reference || backend->on_device)) {
        return 0;
    }
    /* A bin's term costs about as much as ten features. */
    double flops = 2.0 * (double)(shape->bins * (workload_features(shape) + 10));
    if (shape->points > 0) {
        return reference && flops * (double)shape->points > 2 * REFERENCE_FLOPS ? 0 : shape->points;
    }
    if (reference || survey->quick) {
        return (size_t)ceil(REFERENCE_FLOPS / flops);
    }
    /* A contraction's results take a double a bin. */
    double most =
        which->task == TASK_CONTRACT ? 16 * MOST_POINTS / (double)shape->bins : MOST_POINTS;
    double wanted = fmin(most, (backend->on_device ? DEVICE_FLOPS : CPU_FLOPS) / flops);
    return divide_up((size_t)wanted + 1, 256) * 256;
}

bool survey_measure(Survey *survey, const SurveyCase *which, Measurement results[MOST_BACKENDS],
                    KernelError *error) {
    Workload workload;
    WorkloadShape shape = which->shape;
    Trial trials[MOST_BACKENDS] = {0};
    for (size_t i = 0; i < survey->backend_count; i++) {
        size_t points = points_for(survey, survey->backends[i], which);
        trials[i] =
            (Trial){.backend = survey->backends[i], &workload, which->task, which->threads, points};
        shape.points = points > shape.points ? points : shape.points;
    }
    Contender *contenders[MOST_BACKENDS + 2] = {&survey->peak.contender,
                                                &survey->baseline.contender};
    size_t count = 2;
    bool ok = workload_create(&workload, shape, error);
    for (size_t i = 0; ok && i < survey->backend_count; i++) {
        if (trials[i].points > 0) {
            ok = trial_prepare(&trials[i], error);
            contenders[count++] = &trials[i].contender;
        }
    }
    ok = ok && time_side_by_side(contenders, count, survey->rounds,
                                 survey->quick ? 0 : ROUND_SECONDS, error);
    for (size_t i = 0; i < survey->backend_count; i++) {
        results[i] = (Measurement){0};
        if (ok && trials[i].points > 0) {
            results[i] = (Measurement){trials[i].points, trial_seconds_per_point(&trials[i]),
                                       task_flops_per_point(&workload, which->task)};
        }
        trial_free(&trials[i]);
    }
    workload_free(&workload);
    return ok;
}
