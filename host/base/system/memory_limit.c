#include "base/system/memory_limit.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

enum { LINE_SIZE = 1024 };

static double resource_limit(int resource) {
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) {
        return INFINITY;
    }
    return (double)limit.rlim_cur;
}

/* The file holds a number of bytes, or "max". */
static double limit_in_file(const char *root, const char *group, const char *name) {
    char text[2 * LINE_SIZE];
    snprintf(text, sizeof text, "%s%s/%s", root, group, name);
    FILE *file = fopen(text, "re");
    if (!file) {
        return INFINITY;
    }
    const unsigned long long bytes = fgets(text, sizeof text, file) ? strtoull(text, NULL, 10) : 0;
    fclose(file);
    return bytes > 0 ? (double)bytes : INFINITY;
}

/* A group is bound by all those above it. Shortens `group`. */
static double limit_of_group(const char *root, char *group, const char *name) {
    double limit = limit_in_file(root, group, name);
    for (char *slash; (slash = strrchr(group, '/'));) {
        *slash = '\0';
        limit = fmin(limit, limit_in_file(root, group, name));
    }
    return limit;
}

/* Lines are "0::/path" in version 2 of Linux's control groups, and "N:memory:/path" in version 1.
 */
static double control_group_limit(void) {
    static const char UNIFIED[] = "0::", MEMORY[] = ":memory:";
    FILE *file = fopen("/proc/self/cgroup", "re");
    if (!file) {
        return INFINITY;
    }
    double limit = INFINITY;
    for (char line[LINE_SIZE]; fgets(line, sizeof line, file);) {
        line[strcspn(line, "\n")] = '\0';
        char *memory = strstr(line, MEMORY);
        if (strncmp(line, UNIFIED, strlen(UNIFIED)) == 0) {
            limit =
                fmin(limit, limit_of_group("/sys/fs/cgroup", line + strlen(UNIFIED), "memory.max"));
        } else if (memory) {
            limit = fmin(limit, limit_of_group("/sys/fs/cgroup/memory", memory + strlen(MEMORY),
                                               "memory.limit_in_bytes"));
        }
    }
    fclose(file);
    return limit;
}

double memory_limit(void) {
    const long pages = sysconf(_SC_PHYS_PAGES);
    const double machine = pages > 0 ? (double)pages * (double)sysconf(_SC_PAGESIZE) : INFINITY;
    return fmin(fmin(machine, control_group_limit()),
                fmin(resource_limit(RLIMIT_AS), resource_limit(RLIMIT_DATA)));
}
