#include "expression/definitions.h"

#include <string.h>

#include "base/names.h"

enum { MAX_DEPTH = 32 };

struct Definition {
    enum { UNREAD, READING, READ } state;
    Value value;
};

bool definitions_reset(Definitions *definitions, Arena *arena, Error *error) {
    definitions->values = arena_allocate(arena, definitions->count - definitions->input_count,
                                         sizeof *definitions->values, error);
    return definitions->values != NULL;
}

size_t definitions_find(const Definitions *definitions, const char *name) {
    const size_t index = name_find(name, definitions->names, definitions->count);
    /* A name such as "I" must not hide the built-in i. */
    const bool exact = !definitions->any_case || !strcmp(name, "i") || !strcmp(name, "pi");
    if (index != NAME_NOT_FOUND && exact && strcmp(name, definitions->names[index]) != 0) {
        return NAME_NOT_FOUND;
    }
    return index;
}

bool definitions_read(Definitions *definitions, const Scope *scope, size_t index, Value *value,
                      Error *error) {
    if (index < definitions->input_count) {
        *value = value_real(scope->graph, graph_input(scope->graph, index));
        return true;
    }
    struct Definition *definition = &definitions->values[index - definitions->input_count];
    const Node *node = definitions->nodes[index - definitions->input_count];
    if (definition->state == READING) {
        return fail_input(error, "'%s' is defined in terms of itself", node->key);
    }
    if (definition->state == UNREAD) {
        if (definitions->depth == MAX_DEPTH) {
            return fail_input(error, "definitions are nested deeper than the limit of %d",
                              MAX_DEPTH);
        }
        definition->state = READING;
        definitions->depth++;
        if (!expression_read(scope, node, &definition->value, error)) {
            return false;
        }
        definitions->depth--;
        definition->state = READ;
    }
    *value = definition->value;
    return true;
}
