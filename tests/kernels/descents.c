/* The conformance of whole objectives: descents, evaluations and scans. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "conformance.h"
#include "kernels/objective.h"
#include "kernels/spec.h"
#include "problem.h"

/* Three parameters p, and one auxiliary measurement a. The first panel's inputs are exp(p0) and p1,
 * the second's p1 and p2, and the model's own deviance is (p2 - a)^2. */
enum { PARAMETERS = 3, PANELS = 2, INPUTS = 4, DATA_SETS = 5, CALLERS = 3 };

static const Instruction FORWARD[] = {
    {OP_INPUT, 0, {0}}, {OP_INPUT, 1, {1}},       {OP_INPUT, 2, {2}},      {OP_INPUT, 3, {3}},
    {OP_EXP, 4, {0}},   {OP_SUBTRACT, 5, {2, 3}}, {OP_MULTIPLY, 6, {5, 5}}};
static const uint32_t FORWARD_OUTPUTS[] = {4, 1, 1, 2, 6};
static const double TWO = 2;
static const Instruction BACKWARD[] = {
    {OP_INPUT, 1, {0}},   {OP_INPUT, 2, {2}},        {OP_INPUT, 3, {3}},
    {OP_INPUT, 4, {4}},   {OP_INPUT, 5, {5}},        {OP_INPUT, 6, {6}},
    {OP_INPUT, 7, {7}},   {OP_EXP, 8, {1}},          {OP_MULTIPLY, 9, {8, 4}},
    {OP_ADD, 10, {5, 6}}, {OP_SUBTRACT, 11, {2, 3}}, {OP_MULTIPLY_ADD, 12, {0, 11, 7}}};
static const uint32_t BACKWARD_OUTPUTS[] = {9, 10, 12};

static const double LOW[] = {-2, 0.2, 0.1}, HIGH[] = {2, 3, 1.1}, SCALE[] = {0.3, 0.5, 0.1};
static const double METRIC[] = {0.02, 0.001, 0, 0.001, 0.01, 0, 0, 0, 0.01};
static const uint32_t DIMENSIONS[] = {0, 1, 2};

typedef struct {
    Problem problems[PANELS];
    size_t data_size;
    double *data_sets;
} Setting;

typedef struct {
    const Backend *backend;
    KernelMatrix *matrices[PANELS];
    KernelData *data[PANELS];
    ObjectivePanel panels[PANELS];
    KernelObjective *objective;
} Uploaded;

static Setting setting_create(size_t features) {
    Setting setting = {
        .problems = {problem_create((Shape){19, 4, DATA_SETS, .inputs = 2}, COUNTS_WHOLE),
                     problem_create((Shape){67, features, DATA_SETS, .inputs = 2}, COUNTS_REAL)},
        .data_size = 1 + 19 + 67};
    setting.data_sets = zeroed(DATA_SETS * setting.data_size, sizeof(double));
    for (size_t set = 0; set < DATA_SETS; set++) {
        double *next = setting.data_sets + set * setting.data_size;
        *next++ = 0.5 + 0.2 * (double)set;
        for (const Problem *problem = setting.problems; problem < setting.problems + PANELS;
             problem++) {
            for (size_t bin = 0; bin < problem->shape.bins; bin++) {
                *next++ = problem->toy_counts[bin * problem->points.stride + set];
            }
        }
    }
    return setting;
}

static void setting_free(Setting *setting) {
    problem_free(&setting->problems[0]);
    problem_free(&setting->problems[1]);
    free(setting->data_sets);
}

static bool upload(const Backend *backend, const Setting *setting, Uploaded *uploaded,
                   KernelError *error) {
    static const double observed = 0.8;
    *uploaded = (Uploaded){.backend = backend};
    for (size_t i = 0, row = 1; i < PANELS; row += setting->problems[i++].shape.bins) {
        const Problem *problem = &setting->problems[i];
        DataSpec data = {i == 0 ? LIKELIHOOD_POISSON : LIKELIHOOD_GAUSSIAN, problem->counts,
                         problem->weights};
        if (!(uploaded->matrices[i] = backend->upload_matrix(backend, &problem->matrix, error)) ||
            !(uploaded->data[i] = backend->upload_data(uploaded->matrices[i], &data, error))) {
            return false;
        }
        UploadedLikelihood both = {uploaded->matrices[i], uploaded->data[i]};
        uploaded->panels[i] = (ObjectivePanel){both, both, 2 * i, 2, row};
    }
    ObjectiveSpec spec = {PARAMETERS,
                          1,
                          INPUTS,
                          setting->data_size,
                          &observed,
                          100,
                          {7, 0, 7, 5, NULL, FORWARD, FORWARD_OUTPUTS},
                          {13, 1, 12, 3, &TWO, BACKWARD, BACKWARD_OUTPUTS},
                          PANELS,
                          uploaded->panels};
    return (uploaded->objective = backend->upload_objective(backend, &spec, error)) != NULL;
}

static void release(Uploaded *uploaded) {
    uploaded->backend->free_objective(uploaded->objective);
    for (size_t i = 0; i < PANELS; i++) {
        uploaded->backend->free_data(uploaded->data[i]);
        uploaded->backend->free_matrix(uploaded->matrices[i]);
    }
}

/* ---- Descents ---- */

typedef struct {
    const Uploaded *uploaded;
    DescentCall call;
    double *numbers;
    bool ok;
    KernelError error;
} Run;

/* Some starts are impossible, some hold a dimension, and some have a metric. */
static Run run_create(const Uploaded *uploaded, const Setting *setting, bool toys, size_t n,
                      size_t max_steps, size_t count) {
    Run run = {.uploaded = uploaded,
               .call = {{n, LOW, HIGH, SCALE, 1e-9, max_steps},
                        DIMENSIONS,
                        zeroed(count, sizeof(DescentItem)),
                        .count = count},
               .numbers = zeroed(count, 2 * PARAMETERS * sizeof(double))};
    for (size_t i = 0; i < count; i++) {
        double *point = run.numbers + 2 * PARAMETERS * i;
        point[0] = i % 13 == 7 ? NAN : sin((double)i);
        point[1] = 1.5 + cos(3 * (double)i);
        point[2] = 0.7 + 0.6 * sin(7 * (double)i);
        run.call.items[i] = (DescentItem){
            .start = point,
            .data = toys ? setting->data_sets + i / 3 % DATA_SETS * setting->data_size : NULL,
            .metric = n == PARAMETERS && i % 4 < 2 ? METRIC : NULL,
            .held = i % 5,
            .point = point,
            .gradient = point + PARAMETERS};
    }
    return run;
}

static void *run_call(void *argument) {
    Run *run = argument;
    run->ok = run->uploaded->backend->descend(run->uploaded->objective, &run->call, &run->error);
    return NULL;
}

static void run_free(Run *run) {
    free(run->call.items);
    free(run->numbers);
}

static bool near(double actual, double expected, double tolerance) {
    return actual == expected || (isnan(actual) && isnan(expected)) ||
           fabs(actual - expected) <= tolerance * (1 + fabs(expected));
}

/* A minimum is located to the root of the precision of its value. */
static bool same_ends(const Run *actual, const Run *expected, double tolerance,
                      KernelError *error) {
    if (!actual->ok || !expected->ok) {
        *error = actual->ok ? expected->error : actual->error;
        return false;
    }
    for (size_t i = 0; i < actual->call.count; i++) {
        const DescentItem *a = &actual->call.items[i], *e = &expected->call.items[i];
        bool same = a->status == e->status && near(a->value, e->value, tolerance) &&
                    near(a->first_distance, e->first_distance, tolerance);
        for (size_t k = 0; k < PARAMETERS; k++) {
            same &= near(a->point[k], e->point[k], sqrt(tolerance)) &&
                    near(a->gradient[k], e->gradient[k], 100 * sqrt(tolerance));
        }
        if (!same) {
            return kernel_fail(error,
                               "descent %zu of %zu in %zu dimensions ends at %.17g with status %d, "
                               "not at %.17g with %d",
                               i, actual->call.count, actual->call.rules.n, a->value, a->status,
                               e->value, e->status);
        }
    }
    return true;
}

/* Also the reference's own results are checked: a gradient vanishes unless a bound or a hold
 * opposes it. */
static bool are_minima(const Run *run, KernelError *error) {
    size_t converged = 0;
    for (const DescentItem *item = run->call.items; item < run->call.items + run->call.count;
         item++) {
        for (size_t k = 0; item->status == DESCENT_CONVERGED && k < run->call.rules.n; k++) {
            bool pinned =
                k == item->held || item->point[k] == (item->gradient[k] > 0 ? LOW[k] : HIGH[k]);
            if (!pinned && fabs(item->gradient[k]) > 0.02) {
                return kernel_fail(error, "a converged descent has the slope %g",
                                   item->gradient[k]);
            }
        }
        converged += item->status == DESCENT_CONVERGED;
    }
    return run->call.rules.max_steps < 60 || 10 * converged >= 8 * run->call.count ||
           kernel_fail(error, "only %zu of %zu descents converge", converged, run->call.count);
}

/* Three threads call at once, with other rules, and each must get the bits that it gets alone. */
static bool descents_match(const Uploaded *own, const Uploaded *reference, const Setting *setting,
                           bool toys, size_t count, KernelError *error) {
    static const size_t dimensions[CALLERS] = {3, 2, 0}, steps[CALLERS] = {60, 1, 60};
    Run together[CALLERS];
    pthread_t threads[CALLERS];
    for (size_t i = 0; i < CALLERS; i++) {
        together[i] = run_create(own, setting, toys, dimensions[i], steps[i], count);
        if (pthread_create(&threads[i], NULL, run_call, &together[i]) != 0) {
            abort();
        }
    }
    bool ok = true;
    for (size_t i = 0; i < CALLERS; i++) {
        pthread_join(threads[i], NULL);
    }
    for (size_t i = 0; i < CALLERS; i++) {
        Run expected = run_create(reference, setting, toys, dimensions[i], steps[i], count);
        Run alone = run_create(own, setting, toys, dimensions[i], steps[i], 2);
        run_call(&expected);
        run_call(&alone);
        ok = ok && same_ends(&together[i], &expected, 1e-10, error) &&
             are_minima(&expected, error) && same_ends(&alone, &together[i], 0, error);
        run_free(&expected);
        run_free(&alone);
        run_free(&together[i]);
    }
    return ok;
}

static bool scans_match(const Uploaded *own, const Uploaded *reference, size_t count,
                        KernelError *error) {
    static const GridAxis axes[] = {{2, 0.1, 1.1, 100000}, {0, -1, 1, 3}, {1, -2, 3, 70001}};
    const double others[PARAMETERS] = {0};
    double *values = zeroed(2 * count, sizeof *values);
    GridCall call = {axes, 3, others, 70001 * (size_t)123456 - count / 2, count, values};
    bool ok = own->backend->scan(own->objective, &call, error);
    call.values += count;
    ok = ok && reference->backend->scan(reference->objective, &call, error);
    for (size_t i = 0; ok && i < count; i++) {
        ok = near(values[i], values[count + i], 1e-12) ||
             kernel_fail(error, "point %zu of a scan has %.17g, not %.17g", i, values[i],
                         values[count + i]);
    }
    free(values);
    return ok;
}

bool exercise_objective(const Backend *backend, size_t count, size_t max_steps,
                        KernelError *error) {
    Setting setting = setting_create(5);
    Uploaded own;
    bool ok = upload(backend, &setting, &own, error);
    Run run = run_create(&own, &setting, true, PARAMETERS, max_steps, count);
    GridCall grid = {&(GridAxis){0, 0, 1, 2}, 1, HIGH, 0, 2, (double[2]){0}};
    ok = ok && backend->descend(own.objective, &run.call, error) &&
         backend->scan(own.objective, &grid, error);
    run_free(&run);
    release(&own);
    setting_free(&setting);
    return ok;
}

bool conformance_objectives(const Backend *backend, const Backend *reference, double size,
                            KernelError *error) {
    bool ok = true;
    for (size_t wide = 0; ok && wide < 2; wide++) {
        size_t count = (size_t)(sqrt(size) / (wide ? 12 : 4));
        Setting setting = setting_create(wide ? 63 : 5);
        Uploaded own, plain = {.backend = reference};
        ok = upload(backend, &setting, &own, error) && upload(reference, &setting, &plain, error) &&
             descents_match(&own, &plain, &setting, true, count, error) &&
             (wide || descents_match(&own, &plain, &setting, false, count, error)) &&
             scans_match(&own, &plain, 5 * count, error);
        release(&own);
        release(&plain);
        setting_free(&setting);
    }
    return ok;
}
