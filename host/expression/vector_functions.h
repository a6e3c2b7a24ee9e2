/* The functions of four-vectors that observables may call. */
#pragma once

#include "expression/expression.h"

Lookup vector_function(Graph *graph, const char *name, const Value *arguments, size_t count,
                       Value *value, Error *error);
