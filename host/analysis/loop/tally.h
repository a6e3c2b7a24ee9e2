/* What became of a sample's events. */
#pragma once

#include "analysis/modes/modes.h"

/* Of the weighted events, at the card's own point. */
typedef struct {
    double sum, sum_squares, largest;
    double sum_ratios; /* without the base weights */
    uint64_t capped;
} WeightSums;

typedef struct {
    Arena arena;
    uint64_t event_count;
    uint64_t outcomes[OUTCOME_COUNT];
    const char *first_places[OUTCOME_COUNT];
    const char *rejected; /* one cascade that was not accepted */
    Notes notes;
    double sum_base_weights, sum_squared_base_weights;
    size_t scheme_count;
    const char **scheme_names;
    WeightSums *schemes;
    uint64_t unstored_photons, rounded; /* weighted events that were mended */
    Modes modes;
    ModeCheck check; /* set by tally_judge */
} Tally;

bool tally_add(Tally *tally, const WeighedChunk *chunk, Error *error);
void tally_free(Tally *tally);

/* Warns of events without a weight and of implausible weights. Fails if no event has a weight,
 * unless this is one shard of several. */
bool tally_judge(Tally *tally, const Analysis *analysis, const char *sample, const Context *context,
                 Error *error);
json_t *json_of_tally(const Tally *tally);
void text_add_tally(Text *text, const Tally *tally, const char *sample);
