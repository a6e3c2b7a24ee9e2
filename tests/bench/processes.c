/* Whole runs of the amboss program: scans beside the baseline, fills beside libHepMC3. */
#include <hdf5.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "compare.h"
#include "kernels/spec.h"
#include "program.h"

#define AMBOSS(...) .words = {AMBOSS_PROGRAM, __VA_ARGS__}
#define CARD(name) (CARD_FOLDER "/" name)
#define SCAN(card, threads, file, ...)                                                             \
    {                                                                                              \
        AMBOSS("scan", CARD(card), "--tensors", "paper.h5", "--fixed", "--backend", "cpu",         \
               "--threads", threads, "-o", file, "--grid", __VA_ARGS__),                           \
            .output = (file)                                                                       \
    }
#define TEN_AXES                                                                                   \
    "c0=-0.2:0.2:4", "c1=-0.2:0.2:4", "c2=-0.2:0.2:4", "c3=-0.2:0.2:4", "c4=-0.2:0.2:5",           \
        "c5=-0.2:0.2:5", "c6=-0.2:0.2:5", "c7=-0.2:0.2:5", "c8=-0.2:0.2:5", "c9=-0.2:0.2:5"
#define FILL(events, threads, file)                                                                \
    {                                                                                              \
        AMBOSS("fill", CARD("fill.yaml"), events, "--threads", threads, "-o", file),               \
            .output = (file)                                                                       \
    }
#define GENERATE(count, file)                                                                      \
    { AMBOSS("generate", DECAY, "--beams", "7,4", "--events", count, "-o", file) }
#define CONTRACT(tensors, file)                                                                    \
    {                                                                                              \
        AMBOSS("contract", tensors, "--histogram", "kinematics", "--points", CARD("points.csv"),   \
               "-o", file)                                                                         \
    }

static const char DECAY[] = "B0 -> (D*- -> D0bar Pi-) (Tau+ -> E+ Nue Nutbar) Nut";

enum { SCAN_POINTS = 4000000, FILL_EVENTS = 200000, SPIN_ROUNDS = 4000000 };

/* Two hardware threads of one core do no more multiply-adds than one. */
static const double REAL_CORES = 1.8;

static bool run_each(TimedProgram *programs, size_t count, KernelError *error) {
    for (size_t i = 0; i < count; i++) {
        if (!timed_program_run(&programs[i], error)) {
            return false;
        }
    }
    return true;
}

/* ---- Whether two threads changed a result ---- */

static bool read_scan(const char *path, double *values) {
    hid_t file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
    hid_t dataset = H5Dopen2(file, "/twice_nll", H5P_DEFAULT), space = H5Dget_space(dataset);
    bool ok = H5Sget_simple_extent_npoints(space) == SCAN_POINTS &&
              H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0;
    H5Sclose(space);
    H5Dclose(dataset);
    H5Fclose(file);
    return ok;
}

/* An impossible point could be skipped, so none may be. */
static bool check_scans(const char *first, const char *second, KernelError *error) {
    double *values = malloc(2 * sizeof *values * SCAN_POINTS);
    bool ok = values && read_scan(first, values) && read_scan(second, values + SCAN_POINTS);
    for (size_t i = 0; ok && i < SCAN_POINTS; i++) {
        ok = isfinite(values[i]) && values[i] == values[SCAN_POINTS + i];
    }
    free(values);
    return ok || kernel_fail(error, "%s and %s do not hold the same finite values", first, second);
}

static bool check_same_text(const char *first, const char *second, KernelError *error) {
    FILE *files[] = {fopen(first, "r"), fopen(second, "r")};
    bool same = files[0] && files[1];
    for (int next = 0; same && next != EOF;) {
        next = fgetc(files[0]);
        same = next == fgetc(files[1]);
    }
    for (int i = 0; i < 2; i++) {
        if (files[i]) {
            fclose(files[i]);
        }
    }
    return same || kernel_fail(error, "%s and %s differ", first, second);
}

/* ---- The rows ---- */

static double spin_seconds(const Peak *peak, int threads) {
    double start = seconds_now(true);
#pragma omp parallel for num_threads(threads)
    for (int share = 0; share < 2; share++) {
        peak->spin(SPIN_ROUNDS);
    }
    return seconds_now(true) - start;
}

static bool has_two_real_cores(const Comparison *comparison) {
    double best[2] = {INFINITY, INFINITY};
    for (int round = 0; round < 2 * comparison->rounds; round++) {
        for (int i = 0; i < 2; i++) {
            best[i] = fmin(best[i], spin_seconds(&comparison->peak, 1 + i));
        }
    }
    print_ratio("two threads, multiply-adds alone", 1e3 * best[1], "one thread", 1e3 * best[0],
                "ms", 0);
    bool real = best[0] / best[1] >= REAL_CORES;
    if (!real) {
        printf("(these are not two whole cores, so two threads have no target)\n");
    }
    return real;
}

static bool compare_scans(Comparison *comparison, double thread_target, KernelError *error) {
    TimedProgram paper = {
        AMBOSS("fill", CARD("../../configs/paper/analysis.yaml"), "-o", "paper.h5")};
    TimedProgram scans[] = {SCAN("scan_ten.yaml", "1", "ten_1.h5", TEN_AXES),
                            SCAN("scan_ten.yaml", "2", "ten_2.h5", TEN_AXES),
                            SCAN("scan_one.yaml", "1", "one_1.h5", "re=-1:1:2000", "im=-1:1:2000"),
                            SCAN("scan_one.yaml", "2", "one_2.h5", "re=-1:1:2000", "im=-1:1:2000")};
    Contender *baseline = &comparison->baseline.contender;
    baseline->seconds = 0;
    bool ok = timed_program_run(&paper, error);
    for (int round = 0; ok && round < comparison->rounds; round++) {
        for (size_t i = 0; ok && i < 4; i++) {
            ok = time_side_by_side(&baseline, 1, 1, 0.05, error) &&
                 timed_program_run(&scans[i], error);
        }
    }
    if (!ok || !check_scans("ten_1.h5", "ten_2.h5", error) ||
        !check_scans("one_1.h5", "one_2.h5", error)) {
        return false;
    }
    const double theirs = 1e9 * baseline_seconds_per_point(&comparison->baseline);
    for (size_t i = 0; i < 4; i += 2) {
        const double alone = 1e9 * scans[i].seconds / SCAN_POINTS;
        print_ratio(i ? "scan, 4 million points, one coupling"
                      : "scan, 4 million points, ten couplings",
                    alone, "the baseline", theirs, "ns/point", i ? 100 : 35);
        print_ratio("  two threads, identical results", 1e9 * scans[i + 1].seconds / SCAN_POINTS,
                    "one thread", alone, "ns/point", thread_target);
    }
    return true;
}

static bool compare_fills(const Comparison *comparison, double thread_target, KernelError *error) {
    TimedProgram samples[] = {GENERATE("200000", "many.hepmc"), GENERATE("25000", "few.hepmc")};
    TimedProgram runs[] = {FILL("many.hepmc", "1", "fill_1.h5"),
                           FILL("many.hepmc", "2", "fill_2.h5"),
                           {.words = {HEPMC3_READER, "many.hepmc", "200000"}},
                           FILL("few.hepmc", "1", "fill_few.h5")};
    TimedProgram tables[] = {CONTRACT("fill_1.h5", "fill_1.csv"),
                             CONTRACT("fill_2.h5", "fill_2.csv")};
    bool ok = run_each(samples, 2, error);
    for (int round = 0; ok && round < comparison->rounds; round++) {
        ok = run_each(runs, 4, error);
    }
    if (!ok || !run_each(tables, 2, error) || !check_same_text("fill_1.csv", "fill_2.csv", error)) {
        return false;
    }
    const double unit = 1e9 / FILL_EVENTS;
    print_ratio("fill from HepMC3, 200,000 events", unit * runs[0].seconds, "libHepMC3 reading",
                unit * runs[2].seconds, "ns/event", 2);
    print_ratio("  two threads, identical results", unit * runs[1].seconds, "one thread",
                unit * runs[0].seconds, "ns/event", thread_target);
    print_ratio("  memory", runs[0].megabytes, "25,000 events", runs[3].megabytes, "MB", 0.95);
    return true;
}

static bool compare_large_scan(KernelError *error) {
    TimedProgram scan = SCAN("scan_one.yaml", "2", "large.h5", "re=-1:1:10000", "im=-1:1:10000");
    if (!timed_program_run(&scan, error)) {
        return false;
    }
    print_ratio("scan, 100 million points: memory", scan.megabytes, "the limit", 500, "MB", 1);
    return true;
}

bool compare_processes(Comparison *comparison, unsigned parts, KernelError *error) {
    char folder[PATH_MAX];
    if (!scratch_enter(folder, sizeof folder, error)) {
        return false;
    }
    const double thread_target = has_two_real_cores(comparison) ? 1.8 : 0;
    bool ok = (!(parts & COMPARE_FILL) || compare_fills(comparison, thread_target, error)) &&
              (!(parts & COMPARE_SCAN) ||
               (compare_scans(comparison, thread_target, error) && compare_large_scan(error)));
    scratch_leave(folder);
    return ok;
}
