#include "compare.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernels/cpu/cpu.h"

void print_ratio(const char *work, double ours, const char *peer, double theirs, const char *unit,
                 double target) {
    printf("%-42s %10.1f  %-18s %10.1f %-8s %7.2fx", work, ours, peer, theirs, unit, theirs / ours);
    if (target > 0) {
        printf(" %6gx %s", target, theirs / ours >= target ? "met" : "MISSED");
    }
    printf("\n");
    fflush(stdout);
}

/* 0 for an unknown word. */
static unsigned parts_named(const char *word) {
    return strcmp(word, "all") == 0       ? COMPARE_KERNELS | COMPARE_SCAN | COMPARE_FILL
           : strcmp(word, "kernels") == 0 ? COMPARE_KERNELS
           : strcmp(word, "scan") == 0    ? COMPARE_SCAN
           : strcmp(word, "fill") == 0    ? COMPARE_FILL
                                          : 0;
}

int main(int count, char **words) {
    const unsigned parts = parts_named(count > 1 ? words[1] : "all");
    Comparison comparison = {.rounds = count > 2 ? (int)strtol(words[2], NULL, 10) : 5};
    if (count > 3 || comparison.rounds < 1 || !parts) {
        fprintf(stderr, "usage: %s [all|kernels|scan|fill] [ROUNDS]\n", words[0]);
        return 2;
    }
    KernelError error;
    bool ok =
        peak_prepare(&comparison.peak, &error) && baseline_prepare(&comparison.baseline, &error);
    if (ok) {
        char processor[128];
        processor_name(processor, sizeof processor);
        printf("%s, %s; one thread unless said; best of %d rounds\n\n", processor,
               cpu_target_chosen(&error)->name, comparison.rounds);
        printf("%-42s %10s  %-29s %-8s %8s %7s\n", "work", "amboss", "beside", "unit", "ratio",
               "target");
    }
    /* Processes go first: a child's memory counts from what its parent holds. */
    ok = ok && (parts == COMPARE_KERNELS || compare_processes(&comparison, parts, &error)) &&
         (!(parts & COMPARE_KERNELS) || compare_kernels(&comparison, &error));
    if (!ok) {
        fprintf(stderr, "%s: %s\n", words[0], error.message);
    }
    baseline_free(&comparison.baseline);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
