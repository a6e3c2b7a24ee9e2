/* Timings swing from one minute to the next, so the sides of a ratio take turns, and each keeps
 * its best round. */
#pragma once

#include "kernels/kernels.h"

typedef struct {
    bool (*run)(void *user, KernelError *error);
    void *user;
    /* Work on the calling thread alone is timed by that thread's processor time, which other
     * programs disturb less. */
    bool wall_clock;
    double seconds; /* of one run, in the best round so far; start from 0 */
} Contender;

/* By the wall clock, or else the calling thread's processor time. */
double seconds_now(bool wall_clock);

/* In each round, each contender runs for at least `seconds`. */
bool time_side_by_side(Contender *const *contenders, size_t count, int rounds, double seconds,
                       KernelError *error);

/* Independent multiply-adds on one core, with the widest of the instructions in use. */
typedef struct {
    Contender contender;
    double (*spin)(size_t rounds);
    double flops; /* a run */
} Peak;

bool peak_prepare(Peak *peak, KernelError *error);
double peak_flops_per_second(const Peak *peak);

/* The processor's name, as the system gives it. */
void processor_name(char *name, size_t size);
