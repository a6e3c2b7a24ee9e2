/* HepMC3 and HepMC2 text (arXiv:1912.08005, and the HepMC 2.06 user manual). Private to this layer.
 *
 * Both give each record a line that starts with a letter. In HepMC3:
 *   E number vertices particles [@ position]
 *   W weights...
 *   V id status [incoming,...] [@ position]
 *   P id origin pdg px py pz e mass status
 * There a W line before the events names their weights, and a particle's origin is a particle if
 * positive and a vertex if negative. In HepMC2:
 *   E number mpi scale qcd qed process signal vertices beam beam n seeds... n weights...
 *   N n "weight name"...
 *   V id status x y z t orphans outgoing ...
 *   P id pdg px py pz e mass status theta phi end-vertex ...
 * Both have U momentum-unit length-unit. */
#pragma once

#include "events/sources/reader.h"

bool hepmc_decode(EventChunk *chunk, Error *error);

/* The rest of a line, up to its "\n". */
typedef struct {
    const char *text, *end;
} Line;

/* Where the wanted columns are among the weights, for the names seen last. */
typedef struct {
    Line names;
    size_t *positions; /* [columns] */
} WeightIndex;

/* `names` is the rest of an N or W line; its text is NULL if there was none. */
bool hepmc_read_named_weights(Line names, Line weights, const SourceOptions *options,
                              WeightIndex *index, double *columns, Error *error);

static inline bool is_blank(char c) {
    return (unsigned char)c <= ' ' && (c == ' ' || c == '\t' || c == '\r');
}

static inline const char *skip_blanks(const char *text) {
    while (is_blank(*text)) {
        text++;
    }
    return text;
}

/* Passes over the next field. The line's end stops it. */
static inline const char *skip_field(const char *text) {
    text = skip_blanks(text);
    while ((unsigned char)*text > ' ') {
        text++;
    }
    return text;
}
