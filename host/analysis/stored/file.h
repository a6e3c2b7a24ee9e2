/* The layout of a file of stored events, as docs/file-format.md has it, and one open for reading.
 */
#pragma once

#include <stdatomic.h>

#include "analysis/stored/stored.h"

/* A row of /batches has these totals up to the batch's end, then each scheme's of tensor values. */
enum { TOTAL_EVENTS, TOTAL_DECAYS, TOTAL_PARTICLES, TOTAL_KEY_BYTES, TOTAL_VALUES };

typedef enum {
    ARRAY_NUMBER,
    ARRAY_WEIGHT,
    ARRAY_OUTCOME,
    ARRAY_DECAY_COUNT,
    ARRAY_KEY_TEXT,
    ARRAY_CASCADE,
    ARRAY_MOMENTA,
    FIXED_ARRAYS /* then come the schemes' tensors, and the columns */
} ArrayIndex;

typedef struct {
    Hdf5Path path;
    Hdf5Type type;
    size_t width, row_bytes;
    size_t total; /* which column of /batches counts its rows */
} ArrayFormat;

ArrayFormat stored_array_format(size_t index, size_t scheme_count);
/* All that stored tensors depend on. NULL if memory ran out. */
json_t *stored_settings(const Analysis *analysis, const Sample *sample);

typedef struct {
    uint64_t signature;
    size_t count;
    const CascadeParticle *particles; /* without momenta */
    const size_t *features;           /* [schemes] */
} StoredCascade;

typedef struct {
    atomic_size_t users;
    Hdf5File *file;
    Arena arena;
    const char *key_header;
    size_t scheme_count, batch_count, cascade_count, outcome_count;
    const char **schemes;
    const Outcome *outcomes; /* by the file's numbering */
    const StoredCascade *cascades;
    Hdf5Array *batches;
    size_t column_count; /* those that were asked for, in that order */
    Hdf5Array **arrays;  /* [FIXED_ARRAYS + schemes + columns] */
} StoredFile;

/* With one user. */
StoredFile *stored_file_open(const char *path, const FeedRequest *request, Error *error);
/* The last user's call closes it. Accepts NULL. */
void stored_file_release(StoredFile *stored);
