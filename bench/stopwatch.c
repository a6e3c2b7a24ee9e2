#include "bench/stopwatch.h"

#include <stdio.h>
#include <sys/utsname.h>
#include <time.h>
#ifdef __APPLE__
#include <sys/sysctl.h>
#endif

#include "kernels/cpu/cpu.h"

double seconds_now(bool wall_clock) {
    struct timespec time = {0};
    clock_gettime(wall_clock ? CLOCK_MONOTONIC : CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* Reading the clock costs as much as a short run, so the runs between readings double. */
static bool time_round(Contender *contender, double seconds, KernelError *error) {
    double start = seconds_now(contender->wall_clock), elapsed = 0;
    size_t runs = 0;
    do {
        for (size_t goal = 2 * runs + 1; runs < goal; runs++) {
            if (!contender->run(contender->user, error)) {
                return false;
            }
        }
        elapsed = seconds_now(contender->wall_clock) - start;
    } while (elapsed <= seconds);
    if (contender->seconds == 0 || elapsed / (double)runs < contender->seconds) {
        contender->seconds = elapsed / (double)runs;
    }
    return true;
}

bool time_side_by_side(Contender *const *contenders, size_t count, int rounds, double seconds,
                       KernelError *error) {
    for (int round = 0; round < rounds; round++) {
        for (size_t i = 0; i < count; i++) {
            if (!time_round(contenders[i], seconds, error)) {
                return false;
            }
        }
    }
    return true;
}

static bool run_peak(void *user, KernelError *error) {
    (void)error;
    Peak *peak = user;
    peak->flops = peak->spin(20000);
    return true;
}

bool peak_prepare(Peak *peak, KernelError *error) {
    const SimdTarget *target = cpu_target_chosen(error);
    *peak = (Peak){{.run = run_peak, .user = peak}, .spin = target ? target->spin : NULL};
    return target != NULL;
}

double peak_flops_per_second(const Peak *peak) {
    return peak->flops / peak->contender.seconds;
}

void processor_name(char *name, size_t size) {
#ifdef __APPLE__
    size_t length = size;
    if (sysctlbyname("machdep.cpu.brand_string", name, &length, NULL, 0) == 0) {
        return;
    }
#endif
    struct utsname system;
    snprintf(name, size, "%s", uname(&system) == 0 ? system.machine : "unknown");
    FILE *file = fopen("/proc/cpuinfo", "r");
    char line[256], model[128];
    while (file && fgets(line, sizeof line, file)) {
        if (sscanf(line, "model name : %127[^\n]", model) == 1) {
            snprintf(name, size, "%s", model);
            break;
        }
    }
    if (file) {
        fclose(file);
    }
}
