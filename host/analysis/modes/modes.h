/* A sample's weights by decay mode, beside the ratio of rates that they must average to. */
#pragma once

#include "analysis/loop/weighed.h"

typedef struct Mode Mode;

/* Start from {0}. */
typedef struct {
    Arena arena;
    Mode **items;
    size_t count, capacity;
    size_t scheme_count;
    bool has_phase_space; /* as weight_plan_has_phase_space() */
} Modes;

void modes_free(Modes *modes);
/* Adds the decays of a chunk's weighted events. */
bool modes_add(Modes *modes, const WeighedChunk *chunk, Error *error);

/* Call it once, after the last chunk. */
bool modes_finish(Modes *modes, Error *error);

/* How a sample's modes are to be judged. */
typedef struct {
    const char *sample;
    const char *const *scheme_names;
    bool selected; /* its events have passed cuts, which move the means */
    bool capped;   /* a WeightCap tames the largest weights */
} ModeCheck;

/* Of means that miss the ratio of rates, and of effective sizes that have collapsed. */
void modes_warn(const Modes *modes, const ModeCheck *check, const Context *context);
/* One scheme's table. */
json_t *json_of_modes(const Modes *modes, const ModeCheck *check, size_t scheme);
void text_add_modes(Text *text, const Modes *modes, const ModeCheck *check, size_t scheme);
