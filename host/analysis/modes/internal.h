/* Inside Modes. */
#pragma once

#include "analysis/modes/modes.h"

/* The theories at which weights are summed: the card's, and then the card's with one coefficient
 * raised. A wrong denominator may cancel at the first, as a tau's wrong polarisation does. */
typedef struct {
    const char *coefficient;
    double step;
} Probe;

enum { PROBE_COUNT = 4 };
extern const Probe PROBES[PROBE_COUNT];

/* Of weights r, each with its event's base weight b. */
typedef struct {
    double br, bbr, bbrr;
} Moments;

typedef struct {
    size_t index;
    double value;
} Feature;

typedef struct {
    size_t feature_count; /* 0 if the probe does not apply */
    Feature *features;    /* those that are not 0 */
    double rate_ratio;    /* NaN if a rate cannot be had */
    double ceiling;       /* a few times that */
    Moments all;
    Moments excess; /* what `all` would lose if no weight could pass the ceiling */
    double largest;
    /* Over a mode's first decays: the logarithm of what a bet on too high a mean has won, for each
     * of the TOLERANCES. */
    double winnings[2];
} ProbeSums;

/* The factors by which a right mean may be off: through radiation and the generator's masses, and
 * through cuts. */
extern const double TOLERANCES[2];
enum { MOST_BETS = 1000 };

typedef struct {
    const char *model;
    ProbeSums probes[PROBE_COUNT];
} ModeScheme;

/* A decay and its conjugate. Or a pool of all those that share the b hadron's own decay, whose
 * weights are in units of their ratios of rates. */
struct Mode {
    uint64_t key;
    const char *label, *generated_with;
    const char *top; /* the label of its pool */
    Mode *pool;
    bool is_broad; /* its hadron */
    bool has_phase_space;
    uint64_t count, repaired;
    double b, bb; /* sums of the base weights and their squares */
    ModeScheme *schemes;
    /* For Any: sums, in GeV, of how far the parent and the hadron lie from the nodes' masses. */
    double mass_offsets[2], squared_mass_offsets[2];
};

typedef struct {
    double value, error;
} Mean;

Mean mode_mean(const Mode *mode, const ProbeSums *sums);
double mode_effective_size(const ProbeSums *sums);

typedef struct {
    bool disagrees;      /* a mean misses the ratio of rates */
    const Mode *culprit; /* the mode itself, or else its pool */
    size_t probe;        /* the first at which it does */
    bool collapsed;
} Verdict;

Verdict mode_verdict(const Modes *modes, const Mode *mode, size_t scheme, const ModeCheck *check);
