#include "cli.h"

static const Flag FLAGS[] = {
    {"rounds", FLAG_VALUE, "N", "time each case N times and keep the best (default 7)", "rounds"},
    {"quick", FLAG_SWITCH, NULL, "only small cases, once each: a check, with rough timings",
     "quick"},
    {0},
};

static bool run(Call *call) {
    return !amboss_bench(call->options, call->context, &call->report, &call->error) &&
           call_write_report(call, call->output);
}

const Command bench_command = {
    .name = "bench",
    .summary = "check and time each back end on this machine",
    .arguments = "",
    .description =
        "Checks each back end against plain loops, then times it over the number of points, bins "
        "and features, beside the processor's measured FMA peak and the baseline, which contracts "
        "a complex 11 x 11 tensor for each point and bin. Every case runs on one thread, but for "
        "a last sweep up to --threads. Then it times a fixed scan, a profile and toys as whole "
        "jobs, and compares a GPU's results with the CPU's. --backend leaves the other back ends "
        "out, and the variable "
        "AMBOSS_SIMD (avx512, avx2, neon or plain) forces an instruction set.",
    .example = "amboss bench --json -o bench.json",
    .shared_flags = TAKES_OUTPUT | TAKES_COMPUTE | TAKES_JSON,
    .flags = FLAGS,
    .run = run,
};
