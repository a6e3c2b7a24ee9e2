#include "formats/decay_file/table.h"

#include <stdlib.h>
#include <string.h>

DecayParticle *table_lookup(const DecayTable *table, const char *name) {
    const json_t *index = json_object_get(table->indices, name);
    return index ? table->particles[json_integer_value(index)] : NULL;
}

DecayParticle *table_particle(DecayTable *table, const char *name, Error *error) {
    DecayParticle *particle = table_lookup(table, name);
    if (particle) {
        return particle;
    }
    if (table->count == DECAY_FILE_MAX_NAMES) {
        fail_input(error, "more than the limit of %d particles and aliases", DECAY_FILE_MAX_NAMES);
        return NULL;
    }
    particle = arena_allocate(&table->arena, 1, sizeof *particle, error);
    if (!particle || !(particle->name = arena_text(&table->arena, name, error)) ||
        !arena_reserve(&table->arena, &table->particles, &table->capacity, table->count + 1,
                       sizeof(DecayParticle *), error)) {
        return NULL;
    }
    if (json_object_set_new_nocheck(table->indices, name, json_integer((json_int_t)table->count))) {
        fail_memory(error);
        return NULL;
    }
    particle->original = particle;
    table->particles[table->count++] = particle;
    return particle;
}

static bool add_known(DecayTable *table, const KnownParticle *known, Error *error) {
    DecayParticle *particle = table_particle(table, known->name, error);
    DecayParticle *anti =
        known->anti_name ? table_particle(table, known->anti_name, error) : particle;
    if (!particle || !anti) {
        return false;
    }
    anti->id = -known->id;
    particle->id = known->id;
    particle->mass = anti->mass = known->mass;
    particle->conjugate = anti;
    anti->conjugate = particle;
    return true;
}

DecayTable *decay_table_create(const KnownParticle *known, size_t count, Error *error) {
    DecayTable *table = allocate(1, sizeof *table, error);
    if (!table) {
        return NULL;
    }
    table->indices = json_object();
    table->definitions = json_object();
    bool ok = (table->indices && table->definitions) || fail_memory(error);
    for (size_t i = 0; ok && i < count; i++) {
        ok = add_known(table, &known[i], error);
    }
    if (!ok) {
        decay_table_free(table);
        return NULL;
    }
    return table;
}

void decay_table_free(DecayTable *table) {
    if (table) {
        json_decref(table->indices);
        json_decref(table->definitions);
        arena_free(&table->arena);
        free(table);
    }
}

size_t decay_table_count(const DecayTable *table) {
    return table->count;
}

const DecayParticle *decay_table_particle(const DecayTable *table, size_t index) {
    return table->particles[index];
}

const DecayParticle *decay_table_find(const DecayTable *table, const char *name) {
    return table_lookup(table, name);
}

const char *decay_table_definition(const DecayTable *table, const char *symbol) {
    return json_string_value(json_object_get(table->definitions, symbol));
}

bool table_spend(DecayTable *table, size_t words, Error *error) {
    table->word_count += words;
    return table->word_count <= DECAY_FILE_MAX_WORDS ||
           fail_input(error, "the decays, with their copies, are longer than the limit of %d words",
                      DECAY_FILE_MAX_WORDS);
}

bool table_add_alias(DecayTable *table, const char *name, DecayParticle *original, Error *error) {
    original = original->original;
    DecayParticle *alias = table_lookup(table, name);
    if (alias) {
        return (alias != original && alias->original == original) ||
               fail_input(error, "'%s' is already a particle's name, and cannot be an alias of %s",
                          name, original->name);
    }
    alias = table_particle(table, name, error);
    if (!alias) {
        return false;
    }
    alias->id = original->id;
    alias->original = original;
    alias->conjugate = original->conjugate == original ? alias : NULL;
    return true;
}

bool table_pair_conjugates(DecayParticle *a, DecayParticle *b, Error *error) {
    if (a->id != 0 && b->id != 0 &&
        b->id != a->id * (a->original->conjugate->id == a->id ? 1 : -1)) {
        return fail_input(error, "%s is not the antiparticle of %s", b->name, a->name);
    }
    a->conjugate = b;
    b->conjugate = a;
    return true;
}

/* A name of no known particle stands for its antiparticle too: neither means anything to us. */
static DecayParticle *conjugate_of(DecayParticle *particle, Error *error) {
    if (particle->conjugate) {
        return particle->conjugate;
    }
    if (particle->id == 0) {
        return particle;
    }
    fail_input(error, "no ChargeConj has named the antiparticle of the alias %s", particle->name);
    return NULL;
}

static bool conjugate_entry(DecayTable *table, DecayEntry *entry, Error *error) {
    if (!table_spend(table, entry->daughter_count + 2, error)) {
        return false;
    }
    DecayParticle **daughters =
        arena_allocate(&table->arena, entry->daughter_count, sizeof(DecayParticle *), error);
    for (size_t i = 0; daughters && i < entry->daughter_count; i++) {
        daughters[i] = conjugate_of(entry->daughters[i], error);
        if (!daughters[i]) {
            return false;
        }
    }
    entry->daughters = daughters;
    return daughters != NULL;
}

bool table_conjugate_decays(DecayTable *table, DecayParticle *particle, Error *error) {
    const DecayParticle *source = conjugate_of(particle, error);
    if (!source || source == particle) {
        return source != NULL;
    }
    DecayEntry *entries =
        arena_copy(&table->arena, source->entries, source->entry_count, sizeof *entries, error);
    for (size_t i = 0; entries && i < source->entry_count; i++) {
        if (!conjugate_entry(table, &entries[i], error)) {
            return false;
        }
    }
    particle->has_decays = source->has_decays;
    particle->entry_count = source->entry_count;
    particle->entries = entries;
    return entries != NULL;
}

static bool has_daughters(const DecayEntry *entry, DecayParticle *const *daughters, size_t count) {
    for (size_t i = 0; entry->daughter_count == count && i < count; i++) {
        int surplus = 0;
        for (size_t k = 0; k < count; k++) {
            surplus += (daughters[k] == daughters[i]) - (entry->daughters[k] == daughters[i]);
        }
        if (surplus != 0) {
            return false;
        }
    }
    return entry->daughter_count == count;
}

/* Into a copy of the list, which CopyDecay may have shared. */
bool table_remove_decay(DecayTable *table, DecayParticle *parent, DecayParticle *const *daughters,
                        size_t count, Error *error) {
    if (!parent->has_decays) {
        return true; /* they are in a file that was not given */
    }
    size_t index = parent->entry_count;
    if (!table_spend(table, index * (count + 2), error)) {
        return false;
    }
    while (index > 0 && !has_daughters(&parent->entries[index - 1], daughters, count)) {
        index--;
    }
    if (index == 0) {
        return parent->id == 0 || fail_input(error, "%s has no such decay to remove", parent->name);
    }
    DecayEntry *entries =
        arena_copy(&table->arena, parent->entries, parent->entry_count, sizeof *entries, error);
    if (!entries) {
        return false;
    }
    memmove(&entries[index - 1], &entries[index], (parent->entry_count - index) * sizeof *entries);
    parent->entries = entries;
    parent->entry_count--;
    return true;
}
