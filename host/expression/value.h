/* What the parser of expressions can do with values. */
#pragma once

#include "expression/expression.h"

/* `symbol` is one of + - * / ^ */
bool value_arithmetic(Graph *graph, char symbol, Value a, Value b, Value *result, Error *error);

Lookup value_of_constant(Graph *graph, const char *name, Value *value);
Lookup value_of_function(Graph *graph, const char *function, const Value *arguments, size_t count,
                         Value *value, Error *error);
/* The built-in function that is fewest edits away. */
const char *value_nearest_function(const char *name);
