/* EvtGen's decay files, read in turn into one table of particles and their decays. */
#pragma once

#include <stdint.h>

#include "base/error.h"
#include "base/memory.h"

enum {
    DECAY_FILE_MAX_BYTES = 64 << 20,
    DECAY_FILE_MAX_WORD = 1000,        /* characters */
    DECAY_FILE_MAX_ENTRY_WORDS = 1000, /* of one decay, up to its ';' */
    DECAY_FILE_MAX_NAMES = 100000,
    DECAY_FILE_MAX_WORDS = 4000000 /* in the decays of all files, copies and conjugates included */
};

typedef struct DecayParticle DecayParticle;

/* One line of a Decay block. Model aliases and defined symbols are replaced by what they mean. */
typedef struct {
    double fraction;
    size_t daughter_count;
    DecayParticle *const *daughters;
    const char *model;
    size_t argument_count;
    const char *const *arguments;
    const char *file;
    int line;
} DecayEntry;

/* A particle, or an alias of one: another name, with decays of its own. */
struct DecayParticle {
    const char *name;
    int32_t id;              /* 0 unless the caller knows it */
    DecayParticle *original; /* itself, unless it is an alias */
    DecayParticle *conjugate;
    double mass;     /* of the original: the caller's, or that of a Particle statement */
    bool has_decays; /* even an empty block, which makes it stable */
    size_t entry_count;
    const DecayEntry *entries;
};

/* What the caller knows of EvtGen's table of particles. Files may use other names too. */
typedef struct {
    int32_t id;
    const char *name;
    const char *anti_name; /* NULL if it is its own antiparticle */
    double mass;
} KnownParticle;

typedef struct DecayTable DecayTable;

DecayTable *decay_table_create(const KnownParticle *known, size_t count, Error *error);
void decay_table_free(DecayTable *table);

/* What a file says replaces what earlier ones did. After a failure the table can only be freed. */
bool decay_table_read_file(DecayTable *table, const char *path, Error *error);
bool decay_table_read_text(DecayTable *table, const char *text, const char *file, Error *error);

size_t decay_table_count(const DecayTable *table);
const DecayParticle *decay_table_particle(const DecayTable *table, size_t index);
/* Both give NULL if there is none. */
const DecayParticle *decay_table_find(const DecayTable *table, const char *name);
const char *decay_table_definition(const DecayTable *table, const char *symbol);

/* As EvtGen reads an argument: a number may be followed by punctuation, as in "0.5,". */
bool decay_file_number(const char *word, double *value);
