/* Named expressions that may use each other in any order. Each is read once, when first needed. */
#pragma once

#include "expression/expression.h"

typedef struct {
    /* The first `input_count` names are the graph's inputs; `nodes` define the others. */
    const char **names;
    size_t count, input_count;
    const Node *const *nodes;
    bool any_case; /* a name may be typed in any letter case */

    struct Definition *values;
    int depth;
} Definitions;

/* Needed before the first is read. On a copy, it lets them be read afresh in another scope. */
bool definitions_reset(Definitions *definitions, Arena *arena, Error *error);
/* An index of `names`, or NAME_NOT_FOUND. */
size_t definitions_find(const Definitions *definitions, const char *name);
bool definitions_read(Definitions *definitions, const Scope *scope, size_t index, Value *value,
                      Error *error);
