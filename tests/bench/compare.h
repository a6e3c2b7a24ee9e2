/* The speed targets, each measured beside its peer in interleaved rounds. */
#pragma once

#include "bench/baseline.h"

enum { COMPARE_KERNELS = 1, COMPARE_SCAN = 2, COMPARE_FILL = 4 };

typedef struct {
    int rounds;
    Baseline baseline;
    Peak peak;
} Comparison;

/* One line of the table: what amboss took, what its peer took, and their ratio beside the target,
 * which is 0 if there is none. */
void print_ratio(const char *work, double ours, const char *peer, double theirs, const char *unit,
                 double target);

bool compare_kernels(Comparison *comparison, KernelError *error);
bool compare_processes(Comparison *comparison, unsigned parts, KernelError *error);
