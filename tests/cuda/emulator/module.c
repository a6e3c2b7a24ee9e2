/* In the emulated plug-in only: tells a test that it was loaded, and what became of it. */
#include <stdio.h>
#include <stdlib.h>

#include "emulator.h"

/* As much as the emulator can hold, so that thousands of descents have room. */
__attribute__((constructor)) static void choose_hardware(void) {
    Hardware hardware = USUAL_HARDWARE;
    hardware.memory = 240 << 20;
    hardware.multiprocessors = 8;
    if (getenv("EMULATE_LARGE_DEVICE")) {
        emulator_reset(hardware);
    }
}

__attribute__((destructor)) static void write_log(void) {
    const char *path = getenv("EMULATOR_LOG");
    FILE *log = path ? fopen(path, "w") : NULL;
    if (log) {
        Statistics statistics = emulator_statistics();
        fprintf(log,
                "launches,held,violation,copies,bytes,rounds,points,idle_points,seconds\n"
                "%zu,%zu,%d,%zu,%zu,%zu,%zu,%zu,%.6f\n",
                statistics.kernel_launches, statistics.held, emulator_violation()[0] != '\0',
                statistics.copies, statistics.bytes_sent + statistics.bytes_fetched,
                statistics.rounds, statistics.points, statistics.idle_points, statistics.seconds);
        fclose(log);
    }
}
