#include "program.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "bench/stopwatch.h"
#include "kernels/spec.h"

static const char LOG[] = "log.txt";

static bool fail_with_log(const TimedProgram *program, KernelError *error) {
    char said[400] = "";
    FILE *log = fopen(LOG, "r");
    if (log) {
        said[fread(said, 1, sizeof said - 1, log)] = '\0';
        fclose(log);
    }
    return kernel_fail(error, "%s %s failed: %s", program->words[0], program->words[1], said);
}

bool timed_program_run(TimedProgram *program, KernelError *error) {
    if (program->output) {
        unlink(program->output);
    }
    double start = seconds_now(true);
    /* After posix_spawn, the child's peak of memory would start from this process's. */
    pid_t child = fork();
    if (child == 0) {
        int log = open(LOG, O_WRONLY | O_CREAT | O_TRUNC, 0600);
        if (dup2(log, STDOUT_FILENO) >= 0 && dup2(log, STDERR_FILENO) >= 0) {
            execv(program->words[0], (char *const *)program->words);
        }
        _exit(EXIT_FAILURE);
    }
    int status = 0;
    struct rusage usage;
    if (child < 0 || wait4(child, &status, 0, &usage) < 0 || status != 0) {
        return fail_with_log(program, error);
    }
    double seconds = seconds_now(true) - start;
    program->seconds = program->seconds > 0 ? fmin(program->seconds, seconds) : seconds;
#ifdef __APPLE__
    const double bytes = (double)usage.ru_maxrss;
#else
    const double bytes = 1024 * (double)usage.ru_maxrss;
#endif
    program->megabytes = fmax(program->megabytes, 1e-6 * bytes);
    return true;
}

bool scratch_enter(char *folder, size_t size, KernelError *error) {
    const char *parent = getenv("TMPDIR");
    snprintf(folder, size, "%s/amboss-compare-XXXXXX", parent && *parent == '/' ? parent : "/tmp");
    return (mkdtemp(folder) && chdir(folder) == 0) ||
           kernel_fail(error, "cannot make %s: %s", folder, strerror(errno));
}

void scratch_leave(const char *folder) {
    DIR *files = opendir(folder);
    if (files) {
        for (const struct dirent *file; (file = readdir(files));) {
            unlinkat(dirfd(files), file->d_name, 0);
        }
        closedir(files);
    }
    rmdir(folder);
}
