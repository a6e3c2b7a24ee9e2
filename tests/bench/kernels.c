/* The kernels beside OpenBLAS, which is given its features ready-made and its better layout. */
#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bench/trial.h"
#include "compare.h"
#include "kernels/cpu/cpu.h"
#include "kernels/spec.h"

enum { ROW_MAJOR = 101, AS_IS = 111, TRANSPOSED = 112 };

/* For the likelihood: few enough that their yields stay in the cache. */
enum { POINTS_A_PRODUCT = 96 };

typedef void Dgemm(int order, int a_form, int b_form, int m, int n, int k, double alpha,
                   const double *a, int lda, const double *b, int ldb, double beta, double *c,
                   int ldc);

typedef struct {
    Contender contender;
    Dgemm *dgemm;
    const Workload *workload;
    Task task;
    int form;
    const double *matrix;   /* [bins][K] if TRANSPOSED, else [K][bins] */
    const double *features; /* [points][K] */
    double *yields, *deviance;
} Peer;

/* OpenBLAS falls back to slow kernels on processors newer than itself, so it is told which to use.
 * It reads that when it is loaded. */
static Dgemm *load_openblas(const char *simd, KernelError *error) {
    bool wide = strcmp(simd, "avx512") == 0;
    if (wide || strcmp(simd, "avx2") == 0) {
        setenv("OPENBLAS_CORETYPE", wide ? "SkylakeX" : "Haswell", 0);
    }
    setenv("OPENBLAS_NUM_THREADS", "1", 1);
    void *library = dlopen(OPENBLAS_LIBRARY, RTLD_NOW);
    unsetenv("OPENBLAS_NUM_THREADS");
    Dgemm *dgemm = library ? (Dgemm *)dlsym(library, "cblas_dgemm") : NULL;
    char *(*configuration)(void) =
        library ? (char *(*)(void))dlsym(library, "openblas_get_config") : NULL;
    if (!dgemm || !configuration) {
        kernel_fail(error, "cannot use %s", OPENBLAS_LIBRARY);
        return NULL;
    }
    printf("(%s)\n", configuration());
    return dgemm;
}

static bool run_peer(void *user, KernelError *error) {
    (void)error;
    const Peer *peer = user;
    int bins = (int)peer->workload->matrix.bins, depth = (int)peer->workload->matrix.feature_count;
    size_t points = peer->workload->points.count;
    size_t step = peer->task == TASK_CONTRACT ? points : POINTS_A_PRODUCT;
    for (size_t first = 0; first < points; first += step) {
        size_t count = smaller(step, points - first);
        peer->dgemm(ROW_MAJOR, AS_IS, peer->form, (int)count, bins, depth, 1,
                    peer->features + first * depth, depth, peer->matrix,
                    peer->form == TRANSPOSED ? depth : bins, 0, peer->yields, bins);
        for (size_t p = 0; peer->task == TASK_POISSON && p < count; p++) {
            const double *yields = peer->yields + p * bins, *counts = peer->workload->counts;
            double sum = 0;
            for (int b = 0; b < bins; b++) {
                sum += yields[b] - counts[b] * log(yields[b]);
            }
            peer->deviance[first + p] = 2 * sum;
        }
    }
    return true;
}

/* They are the product with a unit matrix. */
static bool make_features(const Workload *workload, double *features, KernelError *error) {
    MatrixSpec spec = workload->matrix;
    Backend *backend = backend_open(BACKEND_CPU, 0, 0, error);
    double *unit = calloc(spec.feature_count * spec.feature_count, sizeof *unit);
    for (size_t k = 0; unit && k < spec.feature_count; k++) {
        unit[k * spec.feature_count + k] = 1;
    }
    spec.bins = spec.feature_count;
    spec.yields = unit;
    KernelMatrix *matrix = backend ? backend->upload_matrix(backend, &spec, error) : NULL;
    bool ok = matrix && backend->contract(matrix, workload->points, features, 1, error);
    if (backend) {
        backend->free_matrix(matrix);
    }
    backend_close(backend);
    free(unit);
    return ok;
}

/* The peer leaves out what depends on the counts alone. */
static bool check_peer(Peer *peer, KernelError *error) {
    const Workload *workload = peer->workload;
    run_peer(peer, error);
    for (size_t b = 0; peer->task == TASK_POISSON && b < workload->matrix.bins; b++) {
        double constant = 2 * workload->counts[b] * (log(workload->counts[b]) - 1);
        for (size_t p = 0; p < workload->points.count; p++) {
            peer->deviance[p] += constant;
        }
    }
    return check_results("OpenBLAS", workload, peer->task, workload->points.count,
                         peer->task == TASK_POISSON ? peer->deviance : peer->yields, error);
}

typedef struct {
    const char *work;
    Task task;
    WorkloadShape shape;
    double over_peer, over_limit; /* the targets; the limit is the peak, or else the baseline */
} Row;

static void print_row(const Comparison *comparison, const Row *row, const Trial *trial,
                      const Peer peers[2]) {
    double ours = 1e9 * trial_seconds_per_point(trial);
    double theirs =
        1e9 * fmin(peers[0].contender.seconds, peers[1].contender.seconds) / (double)trial->points;
    if (row->task == TASK_CONTRACT) {
        double flops = task_flops_per_point(trial->workload, row->task);
        print_ratio(row->work, ours, "OpenBLAS dgemm", theirs, "ns/point", row->over_peer);
        print_ratio("", ours, "the FMA peak",
                    1e9 * flops / peak_flops_per_second(&comparison->peak), "ns/point",
                    row->over_limit);
    } else {
        print_ratio(row->work, ours, "dgemm and libm", theirs, "ns/point", row->over_peer);
        print_ratio("", ours, "the baseline",
                    1e9 * baseline_seconds_per_point(&comparison->baseline), "ns/point",
                    row->over_limit);
    }
}

static bool race(Comparison *comparison, const Row *row, Trial *trial, Dgemm *dgemm,
                 KernelError *error) {
    const Workload *workload = trial->workload;
    size_t bins = workload->matrix.bins, depth = workload->matrix.feature_count;
    double *features = aligned_doubles(trial->points * depth);
    double *transpose = aligned_doubles(depth * bins);
    double *yields = aligned_doubles(trial->points * (bins + 1));
    bool ok = features && transpose && yields;
    if (ok) {
        for (size_t i = 0; i < bins * depth; i++) {
            transpose[i % depth * bins + i / depth] = workload->matrix.yields[i];
        }
        Peer peers[2];
        for (int i = 0; i < 2; i++) {
            peers[i] = (Peer){{.run = run_peer, .user = &peers[i]},
                              dgemm,
                              workload,
                              row->task,
                              i ? AS_IS : TRANSPOSED,
                              i ? transpose : workload->matrix.yields,
                              features,
                              yields,
                              yields + trial->points * bins};
        }
        Contender *contenders[] = {&trial->contender, &peers[0].contender, &peers[1].contender,
                                   &comparison->peak.contender, &comparison->baseline.contender};
        comparison->peak.contender.seconds = comparison->baseline.contender.seconds = 0;
        /* Short runs can afford many more rounds. */
        int rounds = comparison->rounds * (row->shape.variations ? 1 : 10);
        ok = make_features(workload, features, error) && check_peer(&peers[0], error) &&
             check_peer(&peers[1], error) && time_side_by_side(contenders, 5, rounds, 2e-3, error);
        if (ok) {
            print_row(comparison, row, trial, peers);
        }
    } else {
        kernel_fail_memory(error);
    }
    free(features);
    free(transpose);
    free(yields);
    return ok;
}

bool compare_kernels(Comparison *comparison, KernelError *error) {
    static const Row rows[] = {
        {"contraction, 288 bins, K = 50", TASK_CONTRACT, {288, .points = 1024}, 1, 0.7},
        {"contraction, 5,848 bins, K = 1,800",
         TASK_CONTRACT,
         {5848, .variations = 7, .points = 1024},
         1,
         0.7},
        {"Poisson, 288 bins, K = 50", TASK_POISSON, {288, .points = 4096}, 2.5, 45},
        {"Poisson, 288 bins, one coupling",
         TASK_POISSON,
         {288, .one_coupling = true, .points = 4096},
         0,
         150},
    };
    Backend *backend = backend_open(BACKEND_CPU, 0, 0, error);
    Dgemm *dgemm = backend ? load_openblas(backend->description, error) : NULL;
    bool ok = dgemm != NULL;
    for (const Row *row = rows; ok && row < rows + sizeof rows / sizeof *rows; row++) {
        Workload workload;
        Trial trial = {.backend = backend, &workload, row->task, 1, row->shape.points};
        ok = workload_create(&workload, row->shape, error) && trial_prepare(&trial, error) &&
             race(comparison, row, &trial, dgemm, error);
        trial_free(&trial);
        workload_free(&workload);
    }
    backend_close(backend);
    return ok;
}
