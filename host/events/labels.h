/* Reading what text_add_cascade() writes, and choosing among such labels. */
#pragma once

#include "events/cascade.h"
#include "formats/formats.h"

/* The label of events that have no decay. Those of several decays are joined by " & ". */
#define LABEL_NO_TRUTH "(no truth)"

/* Reads the ids of one cascade, and moves `*label` on to the next, or to its end. False if it is no
 * cascade. */
bool cascade_of_label(const char **label, Cascade *cascade);

/* `pattern` is items with commas between them, and all must match. An item is a vertex string, or a
 * run of whole names, each of which may stand for several particles. */
bool label_matches(const char *label, const char *pattern);

/* From a node in the form of Include: patterns, with "; " between them. NULL leaves `text`. */
bool label_choice_read(const Node *node, Arena *arena, const char **text, Error *error);
