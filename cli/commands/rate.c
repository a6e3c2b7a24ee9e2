#include <stdio.h>
#include <stdlib.h>

#include "cli.h"

/* As JSON, millions of widths take far more memory than as the CSV that is wanted. */
static bool compute(Call *call) {
    char *options = NULL;
    if (asprintf(&options, "{text_only: %d, %s", !call_flag(call, "json"), call->options + 1) < 0) {
        return call_fail(call, AMBOSS_NO_MEMORY, "out of memory");
    }
    const bool ok = !amboss_rate(call->analysis, call->arguments[1], call->points, options,
                                 call->context, &call->report, &call->error);
    free(options);
    return ok;
}

static bool run(Call *call) {
    return call_compile_card(call) && compute(call) && call_write_report(call, call->output);
}

static const Flag FLAGS[] = {
    {"scheme", FLAG_VALUE, "NAME", "needed if the card has several; or Denominator", "scheme"},
    {"q2", FLAG_REPEATED, "VALUE", "give dGamma/dq2 there, per GeV^2; may be repeated", "q2"},
    {0}};

const Command rate_command = {
    .name = "rate",
    .summary = "a vertex's partial width at each point",
    .arguments = "CARD VERTEX",
    .min_arguments = 2,
    .max_arguments = 2,
    .description = "Writes CSV with a row for each point: its name, and the width in the card's "
                   "units. The masses are the particle table's, and V_cb, V_ub and eta_EW are left "
                   "out. VERTEX must stand for one width: B0D*-TauNu, not BD*TauNu.",
    .example = "amboss rate card.yaml 'B0D*-TauNu' --points points.csv",
    .shared_flags = TAKES_CARD | TAKES_POINTS | TAKES_OUTPUT | TAKES_JSON | TAKES_COMPUTE,
    .flags = FLAGS,
    .run = run};
