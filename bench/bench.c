#include "bench/bench.h"

#include <math.h>
#include <string.h>

#include "bench/jobs.h"
#include "bench/survey.h"

typedef struct {
    Survey survey;
    size_t case_count;
    SurveyCase cases[MOST_SURVEY_CASES];
    Measurement results[MOST_SURVEY_CASES][MOST_BACKENDS];
    KernelError why_no_gpu; /* if one was looked for in vain */
    size_t job_count;
    JobTiming jobs[BENCH_JOB_COUNT];
} Bench;

/* "auto" is every back end that can run here. */
static bool open_backends(Bench *bench, const Context *context, KernelError *cause) {
    static const BackendChoice ORDER[MOST_BACKENDS] = {BACKEND_REFERENCE, BACKEND_CPU,
                                                       BACKEND_CUDA};
    const bool all = context->backend == BACKEND_AUTO;
    for (size_t i = 0; i < MOST_BACKENDS; i++) {
        if (all || context->backend == ORDER[i]) {
            const bool optional = all && ORDER[i] == BACKEND_CUDA;
            Backend *backend =
                backend_open(ORDER[i], context->device, 0, optional ? &bench->why_no_gpu : cause);
            if (backend) {
                bench->survey.backends[bench->survey.backend_count++] = backend;
            } else if (!optional) {
                return false;
            }
        }
    }
    return true;
}

static bool measure(Bench *bench, const Context *context, Error *error) {
    Survey *survey = &bench->survey;
    KernelError cause = {0};
    if (!open_backends(bench, context, &cause) || !peak_prepare(&survey->peak, &cause) ||
        !baseline_prepare(&survey->baseline, &cause)) {
        return fail_kernel(error, &cause);
    }
    bench->case_count = survey_cases(survey->quick, context->threads, bench->cases);
    for (size_t i = 0; i < bench->case_count; i++) {
        if (!survey_measure(survey, &bench->cases[i], bench->results[i], &cause)) {
            return fail_kernel(error, &cause);
        }
        if (!context_progress(context, "cases", i + 1, bench->case_count, error)) {
            return false;
        }
    }
    bench->job_count = context->backend == BACKEND_REFERENCE ? 0 : BENCH_JOB_COUNT;
    const bool with_gpu = survey->backends[survey->backend_count - 1]->on_device;
    return bench->job_count == 0 ||
           bench_jobs(survey->quick, with_gpu, context, bench->jobs, error);
}

/* ---- The report ---- */

typedef struct {
    const SurveyCase *which;
    const Backend *backend;
    size_t points;
    double nanoseconds, gflops;
    double fraction_of_peak; /* NaN on a GPU */
    double speedup;          /* NaN where the baseline does another job */
} Line;

static Line line_of(const Bench *bench, size_t index, size_t backend) {
    const Survey *survey = &bench->survey;
    const SurveyCase *which = &bench->cases[index];
    const Measurement *result = &bench->results[index][backend];
    const double seconds = result->seconds_per_point, flops = result->flops_per_point / seconds;
    Line line = {which, survey->backends[backend], result->points, 1e9 * seconds, 1e-9 * flops, NAN,
                 NAN};
    if (!line.backend->on_device) {
        line.fraction_of_peak = flops / peak_flops_per_second(&survey->peak) / which->threads;
    }
    if (which->task == TASK_POISSON && which->shape.variations == 0) {
        line.speedup = baseline_seconds_per_point(&survey->baseline) / BASELINE_BINS *
                       (double)which->shape.bins / seconds;
    }
    return line;
}

static json_t *json_of_line(const Line *line) {
    const SurveyCase *which = line->which;
    return json_pack(
        "{ss ss ss sI sI sI si so so so so so}", "sweep", which->sweep, "backend",
        line->backend->name, "task", task_name(which->task), "bins", (json_int_t)which->shape.bins,
        "features", (json_int_t)workload_features(&which->shape), "points",
        (json_int_t)line->points, "threads", which->threads, "ns_per_point",
        json_of_number(line->nanoseconds), "points_per_second",
        json_of_number(1e9 / line->nanoseconds), "gflops", json_of_number(line->gflops),
        "fraction_of_peak", json_of_number(line->fraction_of_peak), "speedup",
        json_of_number(line->speedup));
}

static void add_cell(Text *text, double value, int decimals, char unit) {
    if (isnan(value)) {
        text_format(text, "%10s", "-");
    } else {
        text_format(text, "%9.*f%c", decimals, value, unit);
    }
}

static void add_line(Text *text, const Line *line) {
    const SurveyCase *which = line->which;
    text_format(text, "%-10s%-17s%6zu%9zu%8zu%8d%12.0f%9.1f", line->backend->name,
                task_name(which->task), which->shape.bins, workload_features(&which->shape),
                line->points, which->threads, line->nanoseconds, line->gflops);
    add_cell(text, 100 * line->fraction_of_peak, 0, '%');
    add_cell(text, line->speedup, 1, 'x');
    text_add(text, "\n");
}

/* Sweep after sweep, and within each, back end after back end. */
static json_t *describe_results(const Bench *bench, Text *text) {
    json_t *results = json_array();
    text_format(text, "\n%-10s%-17s%6s%9s%8s%8s%12s%9s%10s%10s\n", "back end", "task", "bins",
                "features", "points", "threads", "ns/point", "GFLOP/s", "of peak", "baseline");
    for (size_t first = 0, end = 0; first < bench->case_count; first = end) {
        const char *sweep = bench->cases[first].sweep;
        while (end < bench->case_count && strcmp(bench->cases[end].sweep, sweep) == 0) {
            end++;
        }
        bool titled = false;
        for (size_t backend = 0; backend < bench->survey.backend_count; backend++) {
            for (size_t i = first; i < end; i++) {
                if (bench->results[i][backend].points == 0) {
                    continue;
                }
                if (!titled) {
                    text_format(text, "\nby %s\n", sweep);
                }
                titled = true;
                const Line line = line_of(bench, i, backend);
                add_line(text, &line);
                results = json_appended(results, json_of_line(&line));
            }
        }
    }
    return results;
}

static json_t *describe_jobs(const Bench *bench, Text *text) {
    json_t *jobs = json_array();
    if (bench->job_count > 0) {
        text_format(text, "\n%-12s%10s%10s%10s%10s  %s\n", "whole job", "items", "cpu", "cuda",
                    "speedup", "cuda's twice_nll");
    }
    for (const JobTiming *job = bench->jobs; job < bench->jobs + bench->job_count; job++) {
        text_format(text, "%-12s%10zu", job->name, job->items);
        add_cell(text, job->seconds[0], 3, 's');
        add_cell(text, job->seconds[1], 3, 's');
        add_cell(text, job->seconds[0] / job->seconds[1], 1, 'x');
        if (!isnan(job->seconds[1])) {
            text_format(text, "  %zu differ by over 1e-6; at most %.1e", job->differing,
                        job->largest_difference);
        }
        text_add(text, "\n");
        jobs = json_appended(jobs, json_pack("{ss sI so so so sI}", "job", job->name, "items",
                                             (json_int_t)job->items, "cpu_seconds",
                                             json_of_number(job->seconds[0]), "cuda_seconds",
                                             json_of_number(job->seconds[1]), "largest_difference",
                                             json_of_number(job->largest_difference), "differing",
                                             (json_int_t)job->differing));
    }
    return jobs;
}

static json_t *describe_backends(const Bench *bench, Text *text) {
    json_t *backends = json_object();
    for (size_t i = 0; i < bench->survey.backend_count; i++) {
        const Backend *backend = bench->survey.backends[i];
        text_format(text, "%-11s%s\n", backend->name, backend->description);
        backends = json_with(backends, backend->name, json_of_text(backend->description));
    }
    return backends;
}

static bool write_report(const Bench *bench, Report **report, Error *error) {
    char processor[128];
    processor_name(processor, sizeof processor);
    const double peak = 1e-9 * peak_flops_per_second(&bench->survey.peak);
    const double baseline = 1e9 * baseline_seconds_per_point(&bench->survey.baseline);
    Text text = {0};
    text_format(&text, "processor  %s\n", processor);
    text_format(&text, "FMA peak   %.1f GFLOP/s a core\n", peak);
    text_format(&text, "baseline   %.0f ns a point for %d bins, as complex 11 x 11 tensors\n",
                baseline, BASELINE_BINS);
    json_t *data =
        json_pack("{so si so s{si so so}}", "processor", json_of_text(processor), "rounds",
                  bench->survey.rounds, "peak_gflops", json_of_number(peak), "baseline", "bins",
                  BASELINE_BINS, "ns_per_point", json_of_number(baseline), "points_per_second",
                  json_of_number(1e9 / baseline));
    data = json_with(data, "backends", describe_backends(bench, &text));
    json_t *unavailable = json_object();
    if (bench->why_no_gpu.message[0]) {
        text_format(&text, "%-11s%s\n", "cuda", bench->why_no_gpu.message);
        unavailable = json_with(unavailable, "cuda", json_of_text(bench->why_no_gpu.message));
    }
    data = json_with(data, "unavailable", unavailable);
    data = json_with(data, "results", describe_results(bench, &text));
    data = json_with(data, "jobs", describe_jobs(bench, &text));
    return report_create(data, &text, report, error);
}

bool bench_run(bool quick, int rounds, const Context *context, Report **report, Error *error) {
    Bench bench = {.survey = {.quick = quick, .rounds = rounds}};
    const bool ok = measure(&bench, context, error) && write_report(&bench, report, error);
    for (size_t i = 0; i < bench.survey.backend_count; i++) {
        backend_close(bench.survey.backends[i]);
    }
    baseline_free(&bench.survey.baseline);
    return ok;
}
