/* Vertex strings such as "BD*TauNu", and the Processes block that selects cascades by them. */
#pragma once

#include "events/cascade.h"
#include "events/particles.h"

enum { VERTEX_MAX_DAUGHTERS = 8 };

/* A string is cut before each capital letter: the parent, then its daughters in any order. */
typedef struct {
    ParticleSet parent;
    size_t count;
    ParticleSet daughters[VERTEX_MAX_DAUGHTERS];
} Vertex;

/* One decay that a string stands for. The daughters are in the order of the string. */
typedef struct {
    int32_t parent;
    size_t count;
    int32_t daughters[VERTEX_MAX_DAUGHTERS];
} VertexIds;

/* Whether a decay conserves charge, baryon number and each lepton flavour. */
bool decay_conserves(int32_t parent, const int32_t *daughters, size_t count);

/* Fails on an unknown name, and on a string that no conserving decay fits. */
bool vertex_parse(const char *text, Vertex *vertex, Error *error);
/* The same from a card, with the node's place in any message. */
bool vertex_read(const Node *node, Vertex *vertex, Error *error);
/* Literal in charge: "B+DTauNu" does not match a B-. The daughters may be in any order. */
bool vertex_matches(const Vertex *vertex, int32_t parent, const int32_t *daughters, size_t count);
bool vertex_matches_decay(const Vertex *vertex, const Cascade *cascade, size_t particle);
/* Every conserving decay that the string stands for, each once. */
bool vertex_assignments(const Vertex *vertex, Arena *arena, VertexIds **assignments, size_t *count,
                        Error *error);

/* ---- The keys of a scheme, which may leave out the leptons: "BD*", "B+DTauNu", "TauPiPiPi" ----
 */

enum { GENERATION_COUNT = 3, ALL_GENERATIONS = (1 << GENERATION_COUNT) - 1 };

/* From 0 for the tau, as the families of coefficients count. */
static inline int lepton_generation(int32_t pdg) {
    return (PDG_TAU + 1 - abs(pdg)) / 2;
}

/* `key` is left without the leptons, and `generations` has a bit for each that they allow. */
bool vertex_key_parse(const char *text, Vertex *key, unsigned *generations, Error *error);
/* Leptons among the daughters are ignored, and a key serves a decay and its conjugate alike. */
bool vertex_key_matches(const Vertex *key, int32_t parent, const int32_t *daughters, size_t count);
/* Of the keys that match a decay, the one of least breadth is the most specific. */
size_t vertex_key_breadth(const Vertex *key);

/* ---- Include and Forbid ---- */

typedef struct ProcessFilter ProcessFilter;

/* Either list may be NULL. The filter lives in the arena. */
const ProcessFilter *process_filter_read(const Node *include, const Node *forbid, Arena *arena,
                                         Error *error);
/* Whether the cascade has every vertex of some Include item, if there are any, and its vertices
 * are not exactly those of a Forbid item. The answer depends on its signature alone. */
bool process_filter_accepts(const ProcessFilter *filter, const Cascade *cascade);
