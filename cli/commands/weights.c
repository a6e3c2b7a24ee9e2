#include <stdint.h>
#include <string.h>

#include "cli.h"

static bool run(Call *call) {
    if (call_flag(call, "json") && strcmp(call->output, "-") == 0) {
        return call_fail(call, AMBOSS_BAD_CALL, "--json needs -o for the weights");
    }
    if (!call_open_events(call) ||
        amboss_weigh_to_file(call->analysis, call->events, call->points, call->options,
                             call->context, call->output, &call->report, &call->error)) {
        return false;
    }
    return call_report_beside_file(call);
}

static const Flag FLAGS[] = {
    {"scheme", FLAG_VALUE, "NAME", "needed if the card has several", "scheme"},
    {"sample", FLAG_VALUE, "NAME", "needed if the card has several", "sample"},
    {"decay", FLAG_VALUE, "N", "only the factor of each event's N-th accepted decay, from 0",
     "decay"},
    {0}};

const Command weights_command = {
    .name = "weights",
    .summary = "each event's weight at each point",
    .arguments = "CARD [EVENTS...]",
    .min_arguments = 1,
    .max_arguments = SIZE_MAX,
    .description =
        "Writes CSV with a row for each event: its number, then its weight at each point. "
        "An event with no accepted decay keeps its own weight, and one that cannot be "
        "weighted has empty cells.\n\nEVENTS are HepMC files, tables or stored event "
        "tensors; \"-\" is standard input. They stand in for the card's sample.",
    .example = "amboss weights card.yaml events.hepmc.gz --points points.csv -o weights.csv",
    .shared_flags = TAKES_CARD | TAKES_POINTS | TAKES_OUTPUT | TAKES_COMPUTE | TAKES_JSON,
    .flags = FLAGS,
    .run = run};
