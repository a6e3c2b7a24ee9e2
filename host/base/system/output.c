#include "base/system/output.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/system/path.h"

enum { NAME_ATTEMPTS = 1000, MAX_LINKS = 40 };

struct Output {
    Arena arena;
    const char *name;      /* for messages */
    const char *target;    /* links resolved */
    const char *temporary; /* NULL when written directly, and after the commit */
    FILE *stream;
};

/* Follows links to the file itself, which need not exist yet. */
static const char *follow_links(Arena *arena, const char *name, Error *error) {
    const char *path = name;
    for (int links = 0; path && links < MAX_LINKS; links++) {
        char next[PATH_MAX];
        const ssize_t length = readlink(path, next, sizeof next);
        if (length <= 0) {
            return path;
        }
        const char *slash = next[0] == '/' ? NULL : strrchr(path, '/');
        path = arena_format(arena, error, "%.*s%.*s", slash ? (int)(slash + 1 - path) : 0, path,
                            (int)length, next);
    }
    if (path) {
        errno = ELOOP;
        fail_system(error, name, "create it");
    }
    return NULL;
}

static bool adopt(Output *output, int descriptor, Error *error) {
    output->stream = descriptor < 0 ? NULL : fdopen(descriptor, "wb");
    if (!output->stream) {
        fail_system(error, output->name, "open it");
    }
    if (!output->stream && descriptor >= 0) {
        close(descriptor);
    }
    return output->stream != NULL;
}

static bool create_temporary(Output *output, const struct stat *existing, Error *error) {
    /* Renaming would get around a file's protection. */
    if (existing && access(output->name, W_OK) != 0) {
        return fail_system(error, output->name, "write it");
    }
    output->target = follow_links(&output->arena, output->name, error);
    if (!output->target) {
        return false;
    }
    const char *slash = strrchr(output->target, '/');
    const char *base = slash ? slash + 1 : output->target;
    for (int attempt = 0; attempt < NAME_ATTEMPTS; attempt++) {
        const char *path = arena_format(&output->arena, error, "%.*s.%.100s.%ld-%d.part",
                                        (int)(base - output->target), output->target, base,
                                        (long)getpid(), attempt);
        if (!path) {
            return false;
        }
        const mode_t mode = existing ? (existing->st_mode & 0777) | S_IWUSR : 0666;
        const int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
        if (file >= 0) {
            if (existing) {
                fchmod(file, mode); /* whatever the umask, where the file system has modes */
            }
            output->temporary = path;
            return adopt(output, file, error);
        }
        if (errno != EEXIST) {
            break;
        }
    }
    return fail_system(error, output->name, "create it");
}

/* The descriptor that a name such as /dev/stdout stands for, or -1. The file behind it is the
 * shell's, and may be one to append to. */
static int named_descriptor(const char *path) {
    static const char *const FOLDERS[] = {"/dev/fd/", "/proc/self/fd/"};
    for (size_t i = 0; i < COUNT_OF(FOLDERS); i++) {
        const size_t length = strlen(FOLDERS[i]);
        char *end = NULL;
        const long number =
            strncmp(path, FOLDERS[i], length) == 0 ? strtol(path + length, &end, 10) : -1;
        if (number >= 0 && number <= INT_MAX && end > path + length && !*end) {
            return (int)number;
        }
    }
    return strcmp(path, "/dev/stdout") == 0   ? STDOUT_FILENO
           : strcmp(path, "/dev/stderr") == 0 ? STDERR_FILENO
                                              : -1;
}

static bool begin(Output *output, const char *path, bool may_stream, Error *error) {
    const bool standard = strcmp(path, "-") == 0;
    output->name = arena_text(&output->arena, standard ? "standard output" : path, error);
    if (!output->name) {
        return false;
    }
    if (!path[0]) {
        return fail(error, AMBOSS_BAD_CALL, "the name of the output is empty");
    }
    struct stat info;
    const bool exists = !standard && stat(path, &info) == 0;
    if (exists && S_ISDIR(info.st_mode)) {
        return fail(error, AMBOSS_IO_FAILED, "%s: cannot write it: it is a folder", path);
    }
    const int descriptor = named_descriptor(path);
    if (!standard && descriptor < 0 && (!exists || S_ISREG(info.st_mode))) {
        return create_temporary(output, exists ? &info : NULL, error);
    }
    if (!may_stream) {
        return fail(error, AMBOSS_BAD_CALL, "%s: this output must be an ordinary file",
                    output->name);
    }
    if (standard) {
        output->stream = stdout;
        return true;
    }
    return adopt(output,
                 descriptor >= 0 ? fcntl(descriptor, F_DUPFD_CLOEXEC, 0)
                                 : open(path, O_WRONLY | O_CLOEXEC),
                 error);
}

static Output *output_create(const char *path, bool may_stream, Error *error) {
    Output *output = allocate(1, sizeof *output, error);
    if (output && !begin(output, path, may_stream, error)) {
        output_free(output);
        return NULL;
    }
    return output;
}

Output *output_open(const char *path, Error *error) {
    return output_create(path, true, error);
}

Output *output_reserve(const char *path, Error *error) {
    return output_create(path, false, error);
}

const char *output_temporary_path(const Output *output) {
    return output->temporary;
}

bool output_write(Output *output, const void *bytes, size_t length, Error *error) {
    return length == 0 || fwrite(bytes, 1, length, output->stream) == length ||
           fail_system(error, output->name, "write it");
}

bool output_commit(Output *output, Error *error) {
    if (fflush(output->stream) != 0) {
        return fail_system(error, output->name, "write it");
    }
    if (!output->temporary) {
        return true;
    }
    if (ferror(output->stream)) {
        return fail(error, AMBOSS_IO_FAILED, "%s: a part of it was not written", output->name);
    }
    /* Some file systems have no fsync. */
    if (fsync(fileno(output->stream)) != 0 && errno != EINVAL && errno != ENOTSUP) {
        return fail_system(error, output->name, "write it");
    }
    const int closed = fclose(output->stream);
    output->stream = NULL;
    if (closed != 0 || rename(output->temporary, output->target) != 0) {
        return fail_system(error, output->name, "write it");
    }
    output->temporary = NULL;
    return true;
}

void output_free(Output *output) {
    if (!output) {
        return;
    }
    if (output->stream && output->stream != stdout) {
        fclose(output->stream);
    }
    if (output->temporary) {
        unlink(output->temporary);
    }
    arena_free(&output->arena);
    free(output);
}

bool output_save(const char *path, const void *bytes, size_t length, Error *error) {
    Output *output = output_open(path, error);
    const bool saved =
        output && output_write(output, bytes, length, error) && output_commit(output, error);
    output_free(output);
    return saved;
}

static bool look_up_file(const char *path, int standard, struct stat *info) {
    return (strcmp(path, "-") == 0 ? fstat(standard, info) : stat(path, info)) == 0 &&
           S_ISREG(info->st_mode);
}

bool output_is_input(const char *output, const char *input, bool is_pattern) {
    struct stat written, given;
    if (!look_up_file(output, STDOUT_FILENO, &written)) {
        return false;
    }
    bool same = look_up_file(input, STDIN_FILENO, &given) && given.st_dev == written.st_dev &&
                given.st_ino == written.st_ino;
    const PathParts parts = path_parts(input);
    same |= parts.object && output_is_input(output, parts.file, is_pattern);
    glob_t matches;
    if (is_pattern && glob(input, GLOB_NOSORT, NULL, &matches) == 0) {
        for (size_t i = 0; !same && i < matches.gl_pathc; i++) {
            same = output_is_input(output, matches.gl_pathv[i], false);
        }
        globfree(&matches);
    }
    return same;
}

bool output_check_spares(const char *output, const char *input, bool is_pattern, Error *error) {
    return !output_is_input(output, input, is_pattern) ||
           fail_input(error, "%s: the output would overwrite an input",
                      strcmp(output, "-") == 0 ? "standard output" : output);
}
