/* Inside the library of decay files. */
#pragma once

#include "formats/decay_file/decay_file.h"
#include "physics/evtgen/evtgen.h"

/* An entry of the files, as one of the decays that have an amplitude. */
typedef struct {
    const DecayParticle *parent;
    const DecayEntry *entry;
    Decay decay;
    EvtGenModel model;
} Channel;

/* A list of files, read. */
typedef struct Files {
    const char *paths; /* one a line */
    DecayTable *table;
    Channel *channels; /* those of one species' decay lie together */
    size_t channel_count, channel_capacity;
    struct Files *next;
} Files;

enum { PREFER_MAX = 16 };

struct EvtGenScheme {
    const EvtGenLibrary *library;
    const Files *files; /* NULL if one could not be opened */
    Error unopened;
    size_t preferred_count;
    const DecayParticle *preferred[PREFER_MAX];
};

struct EvtGenLibrary {
    Arena arena;
    Files *files;
    struct KeptModel *models;
    /* For the decay of a particle that the files do not describe, and for one that they lack. */
    EvtGenModel standard[TRANSITION_COUNT + 1], unlisted;
};

/* ---- particles.c ---- */

extern const KnownParticle EVTGEN_PARTICLES[];
extern const size_t EVTGEN_PARTICLE_COUNT;

/* ---- models.c ---- */

/* Fills in the channel's model from its entry. */
bool evtgen_translate(EvtGenLibrary *library, const DecayTable *table, Channel *channel,
                      Error *error);
/* What every standard decay file has for a later vertex. */
bool evtgen_add_standard_models(EvtGenLibrary *library, Error *error);
void evtgen_free_models(EvtGenLibrary *library);

/* ---- channels.c ---- */

bool evtgen_list_channels(EvtGenLibrary *library, Files *files, Error *error);
/* The channels with the decay's parent and, but for their signs, its daughters. */
const Channel *evtgen_channels_of(const Files *files, const Decay *decay, size_t *count);
