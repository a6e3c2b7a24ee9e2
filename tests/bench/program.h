/* Whole processes, timed by the wall clock from start to exit, in a scratch folder. */
#pragma once

#include "kernels/kernels.h"

enum { MOST_WORDS = 32 };

typedef struct {
    const char *words[MOST_WORDS]; /* the program's path, its arguments, then NULL */
    const char *output;            /* NULL, or a file that is removed before each run */
    double seconds;                /* the best run so far; start from 0 */
    double megabytes;              /* the most resident memory so far */
} TimedProgram;

bool timed_program_run(TimedProgram *program, KernelError *error);

/* Makes a folder under $TMPDIR the working directory. */
bool scratch_enter(char *folder, size_t size, KernelError *error);
void scratch_leave(const char *folder);
