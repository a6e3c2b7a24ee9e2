/* The expression language of observables, selections, weights and fit models (docs/cards.md).
 * Text is parsed into terms of a graph; a complex number is two terms and a four-vector four. */
#pragma once

#include "expression/graph.h"
#include "formats/yaml/document.h"

typedef enum { VALUE_REAL, VALUE_COMPLEX, VALUE_VECTOR, VALUE_TEXT } ValueKind;

typedef struct {
    ValueKind kind;
    Term terms[4];    /* (x), (re, im) or (E, px, py, pz); the rest are the constant 0 */
    const char *text; /* VALUE_TEXT: a quoted argument, valid during the call that receives it */
} Value;

typedef enum { LOOKUP_FOUND, LOOKUP_UNKNOWN, LOOKUP_FAILED } Lookup;

/* What names mean. The scope is asked first, so it may hide the built-in i and pi. On
 * LOOKUP_UNKNOWN the parser tries its own names, and then suggests the nearest of `known`. */
typedef struct {
    Graph *graph;
    Lookup (*name)(void *user, const char *name, Value *value, Error *error);
    Lookup (*call)(void *user, const char *function, const Value *arguments, size_t count,
                   Value *value, Error *error); /* may be NULL */
    void *user;
    const char *const *known;
    size_t known_count;
} Scope;

Value value_real(Graph *graph, Term term);
Value value_complex(Graph *graph, Term re, Term im);
/* A real passes for a complex number. */
bool value_require(Value value, ValueKind kind, Error *error);

bool expression_parse(const Scope *scope, const char *text, Value *value, Error *error);

/* From a card, with the node's place in any message. A complex value may also be [re, im]. The
 * last two accept an absent node, and then leave their results as they were. */
bool expression_read(const Scope *scope, const Node *node, Value *value, Error *error);
bool expression_read_real(const Scope *scope, const Node *node, Term *term, Error *error);
bool expression_read_complex(const Scope *scope, const Node *node, Term *re, Term *im,
                             Error *error);
