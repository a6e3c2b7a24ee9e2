/* Paths that name something inside a file, as in "events.root:truth". */
#pragma once

#include <limits.h>

/* By value, so that path_parts(path).file can be an argument. */
typedef struct {
    char file[PATH_MAX];
    const char *object; /* within the path; NULL if the path is only a file's */
} PathParts;

/* Cuts at the last colon, unless a file has the whole name. */
PathParts path_parts(const char *path);
