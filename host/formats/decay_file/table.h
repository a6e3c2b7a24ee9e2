/* The inside of a DecayTable, and what the statements of a file do to it. */
#pragma once

#include <jansson.h>

#include "formats/decay_file/decay_file.h"

struct DecayTable {
    Arena arena;
    DecayParticle **particles;
    size_t count, capacity;
    json_t *indices;     /* of the particles, by name */
    json_t *definitions; /* a word for each symbol */
    size_t word_count;
};

/* NULL if the name has not been seen. */
DecayParticle *table_lookup(const DecayTable *table, const char *name);
/* Adds the name if it is new. */
DecayParticle *table_particle(DecayTable *table, const char *name, Error *error);
/* Counts words against the limit. */
bool table_spend(DecayTable *table, size_t words, Error *error);

bool table_add_alias(DecayTable *table, const char *name, DecayParticle *original, Error *error);
bool table_pair_conjugates(DecayParticle *a, DecayParticle *b, Error *error);
/* CDecay: its decays become the conjugates of those that its antiparticle has now. */
bool table_conjugate_decays(DecayTable *table, DecayParticle *particle, Error *error);
bool table_remove_decay(DecayTable *table, DecayParticle *parent, DecayParticle *const *daughters,
                        size_t count, Error *error);
