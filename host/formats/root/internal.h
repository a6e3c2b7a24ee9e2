/* ROOT's big-endian records. */
#pragma once

#include "formats/root/root.h"

/* Reading past the end gives zeros, and is remembered. */
typedef struct {
    const unsigned char *next;
    size_t left;
    bool overrun;
} Bytes;

/* The next `count` bytes, as a cursor of their own. */
Bytes take_bytes(Bytes *bytes, size_t count);
uint64_t take_unsigned(Bytes *bytes, size_t size);
/* A TString. NULL only if memory ran out. */
const char *take_string(Bytes *bytes, Arena *arena, Error *error);

typedef struct {
    const char *class_name;
    Bytes bytes; /* unpacked */
} RootObject;

bool root_read_object(const char *path, const char *name, Arena *arena, RootObject *object,
                      Error *error);
/* Fills `unpacked` from the compressed blocks. */
bool root_unpack(Bytes packed, unsigned char *unpacked, size_t size, Error *error);

static inline bool fail_damaged_root(Error *error) {
    return fail_input(error, "the ROOT file is damaged or cut short");
}
