/* From a name to its object: the file's header, its directories and their keys. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/root/internal.h"

/* From these versions on, a file's and a record's places have 8 bytes. */
enum { LARGE_FILE = 1000000, LARGE_RECORD = 1000 };
enum { FILE_HEADER_BYTES = 64, DIRECTORY_BYTES = 42, LEAST_KEY_BYTES = 29 };

Bytes take_bytes(Bytes *bytes, size_t count) {
    if (count > bytes->left) {
        *bytes = (Bytes){bytes->next, 0, true};
        return *bytes;
    }
    const Bytes taken = {bytes->next, count, false};
    bytes->next += count;
    bytes->left -= count;
    return taken;
}

uint64_t take_unsigned(Bytes *bytes, size_t size) {
    const Bytes taken = take_bytes(bytes, size);
    uint64_t value = 0;
    for (size_t i = 0; i < taken.left; i++) {
        value = value << 8 | taken.next[i];
    }
    return value;
}

const char *take_string(Bytes *bytes, Arena *arena, Error *error) {
    const size_t length = take_unsigned(bytes, 1);
    const Bytes taken = take_bytes(bytes, length == UINT8_MAX ? take_unsigned(bytes, 4) : length);
    char *text = arena_allocate(arena, taken.left + 1, 1, error);
    return text ? memcpy(text, taken.next, taken.left) : NULL;
}

typedef struct {
    int descriptor;
    uint64_t size;
    Arena *arena;
    Error *error;
} File;

/* Gives fewer bytes at the end of the file. */
static bool read_at(const File *file, uint64_t place, uint64_t count, Bytes *bytes) {
    const uint64_t left = place < file->size ? file->size - place : 0;
    const size_t size = count < left ? count : left;
    unsigned char *data = arena_allocate(file->arena, size, 1, file->error);
    *bytes = (Bytes){data, size, false};
    return data &&
           ((size > 0 && pread(file->descriptor, data, size, (off_t)place) == (ssize_t)size) ||
            fail_damaged_root(file->error));
}

typedef struct {
    uint64_t place; /* of the object, past the key's own copy */
    uint64_t stored_size, size;
    long cycle;
    const char *class_name, *name;
} Key;

static bool take_key(const File *file, Bytes *bytes, Key *key) {
    const uint64_t total = take_unsigned(bytes, 4);
    const size_t width = take_unsigned(bytes, 2) > LARGE_RECORD ? 8 : 4;
    key->size = take_unsigned(bytes, 4);
    take_bytes(bytes, 4); /* the date */
    const uint64_t own_size = take_unsigned(bytes, 2);
    key->cycle = labs((int16_t)take_unsigned(bytes, 2));
    key->place = take_unsigned(bytes, width) + own_size;
    key->stored_size = total - own_size;
    take_bytes(bytes, width); /* its directory */
    key->class_name = take_string(bytes, file->arena, file->error);
    key->name = take_string(bytes, file->arena, file->error);
    return key->class_name && key->name && take_string(bytes, file->arena, file->error) &&
           (!bytes->overrun || fail_damaged_root(file->error));
}

static bool read_keys(const File *file, uint64_t directory, Key **keys, size_t *count) {
    Bytes record, list;
    if (!read_at(file, directory, DIRECTORY_BYTES, &record)) {
        return false;
    }
    const size_t width = take_unsigned(&record, 2) > LARGE_RECORD ? 8 : 4;
    take_bytes(&record, 8); /* two dates */
    const uint64_t size = take_unsigned(&record, 4);
    take_bytes(&record, 4 + 2 * width); /* the size of its name, its own place and its parent's */
    if (!read_at(file, take_unsigned(&record, width), size, &list) ||
        !take_key(file, &list, &(Key){0})) {
        return false;
    }
    *count = take_unsigned(&list, 4);
    bool ok = (*count <= list.left / LEAST_KEY_BYTES || fail_damaged_root(file->error)) &&
              (*keys = arena_allocate(file->arena, *count, sizeof **keys, file->error));
    for (size_t i = 0; ok && i < *count; i++) {
        ok = take_key(file, &list, &(*keys)[i]);
    }
    return ok;
}

/* Cycle 0 stands for the last. */
static bool find_key(const File *file, uint64_t directory, const char *name, long cycle, Key *key) {
    Key *keys = NULL;
    size_t count = 0;
    const char **names = read_keys(file, directory, &keys, &count)
                             ? arena_allocate(file->arena, count, sizeof *names, file->error)
                             : NULL;
    if (!names) {
        return false;
    }
    const Key *found = NULL;
    for (size_t i = 0; i < count; i++) {
        names[i] = keys[i].name;
        const bool is_wanted =
            cycle ? keys[i].cycle == cycle : !found || keys[i].cycle > found->cycle;
        if (is_wanted && strcmp(keys[i].name, name) == 0) {
            found = &keys[i];
        }
    }
    if (!found) {
        return fail_unknown(file->error, cycle ? "cycle of" : "name", name, names, count);
    }
    *key = *found;
    return true;
}

static bool find_top_directory(const File *file, uint64_t *place) {
    Bytes header;
    if (!read_at(file, 0, FILE_HEADER_BYTES, &header)) {
        return false;
    }
    take_bytes(&header, 4);
    const size_t width = take_unsigned(&header, 4) >= LARGE_FILE ? 8 : 4;
    *place = take_unsigned(&header, 4);
    take_bytes(&header, 2 * width + 8); /* its end, and its free segments */
    *place += take_unsigned(&header, 4);
    return true;
}

static bool follow_name(const File *file, char *name, Key *key) {
    uint64_t directory = 0;
    if (!find_top_directory(file, &directory)) {
        return false;
    }
    for (char *slash; (slash = strchr(name, '/')); name = slash + 1) {
        *slash = '\0';
        if (!*name) {
            continue;
        }
        if (!find_key(file, directory, name, 0, key)) {
            return false;
        }
        if (strncmp(key->class_name, "TDirectory", strlen("TDirectory")) != 0) {
            return fail_input(file->error, "'%.100s' is no directory", name);
        }
        directory = key->place;
    }
    char *semicolon = strrchr(name, ';');
    if (semicolon) {
        *semicolon = '\0';
    }
    return find_key(file, directory, name, semicolon ? strtol(semicolon + 1, NULL, 10) : 0, key);
}

static bool read_object(const File *file, const char *name, RootObject *object) {
    char *copy = arena_text(file->arena, name, file->error);
    Key key = {0};
    if (!copy || !follow_name(file, copy, &key)) {
        return false;
    }
    if (key.size > ROOT_MAX_OBJECT_BYTES || key.stored_size > ROOT_MAX_OBJECT_BYTES) {
        return fail_input(file->error, "it has more than the limit of 1 GiB");
    }
    object->class_name = key.class_name;
    if (!read_at(file, key.place, key.stored_size, &object->bytes)) {
        return false;
    }
    if (key.size <= key.stored_size) {
        return true;
    }
    unsigned char *unpacked = arena_allocate(file->arena, key.size, 1, file->error);
    const Bytes packed = object->bytes;
    object->bytes = (Bytes){unpacked, key.size, false};
    return unpacked && root_unpack(packed, unpacked, key.size, file->error);
}

bool root_read_object(const char *path, const char *name, Arena *arena, RootObject *object,
                      Error *error) {
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        return fail_system(error, path, "open it");
    }
    const off_t size = lseek(descriptor, 0, SEEK_END);
    const bool ok =
        read_object(&(File){descriptor, size > 0 ? (uint64_t)size : 0, arena, error}, name, object);
    close(descriptor);
    return ok || fail_within(error, "%s#%s", path, name);
}

bool root_is_file(const char *path) {
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode)) {
        return false;
    }
    char magic[5] = {0};
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    const bool is_read = descriptor >= 0 && read(descriptor, magic, sizeof magic) == sizeof magic;
    if (descriptor >= 0) {
        close(descriptor);
    }
    return is_read && memcmp(magic, "root", sizeof magic) == 0;
}
