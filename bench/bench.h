/* `amboss bench`: the kernels' speed on this machine, beside its peak and a plain baseline, and
 * that of whole jobs. */
#pragma once

#include "formats/formats.h"

/* Each case is timed `rounds` times, and its best is kept. */
bool bench_run(bool quick, int rounds, const Context *context, Report **report, Error *error);
