#include "inference.h"

static const Flag FLAGS[] = {
    {"count", FLAG_VALUE, "N", "toys at each hypothesis (default 1000)", "count"},
    {"seed", FLAG_VALUE, "N", "of the random numbers (default 1)", "seed"},
    {"at", FLAG_LIST, "NAME=VALUE", "a tested parameter and its true value", "at"},
    {"grid", FLAG_LIST, "NAME=LOW:HIGH:COUNT", "a tested parameter and its true values", "grid"},
    {"level", FLAG_LIST, "LEVEL", "spend the toys near these contours: 0.68, 0.95 or 0.99",
     "level"},
    MINIMISER_FLAGS,
    {0},
};

static bool run(Call *call) {
    return call_study(call, amboss_toys);
}

const Command toys_command = {
    .name = "toys",
    .summary = "fit pseudo-experiments: pulls, coverage and calibrated regions",
    .arguments = "MODEL",
    .min_arguments = 1,
    .max_arguments = 1,
    .description =
        "Toys are drawn at the best fit, or with the tested parameters at the given values and the "
        "others fitted to the data. At one hypothesis the summary gives pulls, the true coverage "
        "of Wilks' thresholds and the p-value of the data; on a grid, Feldman-Cousins regions. A "
        "run that was stopped resumes when it is run again.",
    .example =
        "amboss toys model.yaml --tensors tensors.h5 --at re=0 im=0 --count 10000 -o toys.h5",
    .shared_flags = TAKES_MODEL | NEEDS_OUTPUT | TAKES_SHARD,
    .flags = FLAGS,
    .run = run,
};
