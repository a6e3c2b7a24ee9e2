/* What planning a sample's decays has to tell the user, each thing once. */
#pragma once

#include "physics/physics.h"

/* Start from {0}. All of it lives in its owner's arena. */
typedef struct {
    NameList caveats;
    NameList missing;       /* as cascade_list_missing() has them */
    const char *first_lack; /* the message of the first that is missing */
    uint64_t first_line;
    uint64_t events_before; /* in a sample's notes: the events of the chunks before that */
} Notes;

/* Adds a chunk's notes to its sample's. */
bool notes_add(Notes *notes, const Notes *chunk, const char *origin, uint64_t events_before,
               Arena *arena, Error *error);
/* Whether a run that lacks entries has read enough to name all but the rarest. */
bool notes_are_enough(const Notes *notes, uint64_t event_count);
/* Fails with all the missing entries, if there are any. */
bool notes_check(const Notes *notes, Error *error);
void notes_warn(const Notes *notes, const Context *context);
