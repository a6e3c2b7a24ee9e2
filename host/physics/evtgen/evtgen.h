/* What EvtGen did with each decay, according to its decay files. */
#pragma once

#include "physics/theory/decay.h"

typedef enum {
    EVTGEN_AMPLITUDE,   /* ours, with `model` if it needs form factors */
    EVTGEN_PHASE_SPACE, /* which also leaves the daughters unpolarised */
    EVTGEN_OTHER        /* something that amboss cannot reproduce */
} EvtGenKind;

/* The spin with which a tau was decayed. TAUOLA knows nothing of its production, but can be told to
 * take a charged parent for a W or a Higgs boson, which gives a tau- the helicity -1/2 or +1/2. */
typedef enum { TAU_CORRELATED, TAU_UNPOLARISED, TAU_AS_FROM_W, TAU_AS_FROM_HIGGS } TauSpin;

/* As a card spells them, ended by NULL. */
extern const char *const TAU_SPIN_NAMES[];

typedef struct {
    EvtGenKind kind;
    const FormFactors *model;
    const char *text;   /* "HQET2 1.185 1.081" */
    const char *place;  /* "DECAY.DEC:412"; NULL if no entry says so */
    const char *caveat; /* for the user, if weights are not exact; else NULL */
    TauSpin tau_spin;
    const FormFactors *imaginary; /* a second part of `model`, which has a factor i; may be NULL */
    bool stands_in; /* `model` is only like the generator's, so cannot be reweighted from */
} EvtGenModel;

/* Owns the files and form factors of a theory's schemes, each once. */
typedef struct EvtGenLibrary EvtGenLibrary;
/* One scheme's files. Immutable, so threads share it. */
typedef struct EvtGenScheme EvtGenScheme;

EvtGenLibrary *evtgen_library_create(Error *error);
void evtgen_library_free(EvtGenLibrary *library);

/* From a scheme's EvtGen and Prefer. A file that cannot be opened fails only what needs it, so
 * that a fit can do without. */
const EvtGenScheme *evtgen_scheme_read(EvtGenLibrary *library, const Node *files,
                                       const Node *prefer, Error *error);
/* Fails if a file could not be opened. */
bool evtgen_scheme_check(const EvtGenScheme *scheme, Error *error);

/* Where a decay stands, which may tell an alias from its particle. A NULL cascade is nowhere. */
typedef struct {
    const Cascade *cascade;
    size_t particle;
} DecayPlace;

/* `found` is NULL if the files have no entry for a b hadron's decay. Fails if several entries
 * could have given the decay, and they differ. */
bool evtgen_find(const EvtGenScheme *scheme, const Decay *decay, DecayPlace place,
                 const EvtGenModel **found, Error *error);
/* Whether there is any entry for the decay, or might be in a file that is not there. */
bool evtgen_mentions(const EvtGenScheme *scheme, const Decay *decay);
bool evtgen_mentions_tauola(const EvtGenScheme *scheme, const Decay *decay);

/* The models of each decay that `overridden` does not claim: all that two fills must share. */
typedef bool DecayTest(const void *user, const Decay *decay);
json_t *evtgen_settings(const EvtGenScheme *scheme, DecayTest *overridden, const void *user);
