/* A card's Table block, which maps the columns of an ntuple to cascades (docs/events.md). */
#pragma once

#include "formats/formats.h"

/* Checks the block, and lists each column that it reads once. A NULL block reads none. */
bool table_columns(const Node *block, Arena *arena, const char ***names, size_t *count,
                   Error *error);
