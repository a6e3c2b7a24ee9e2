#include "base/system/path.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

PathParts path_parts(const char *path) {
    const char *colon = strrchr(path, ':');
    PathParts parts;
    parts.object = colon && colon > path && colon[1] && access(path, F_OK) != 0 ? colon + 1 : NULL;
    const size_t length = parts.object ? (size_t)(colon - path) : strlen(path);
    snprintf(parts.file, sizeof parts.file, "%.*s", (int)length, path);
    return parts;
}
