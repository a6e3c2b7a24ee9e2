/* Whether a mode's weights can be right.
 *
 * Right weights have a long upper tail, where the denominator nearly vanishes, and so their mean is
 * far from Gaussian. A mean is too high only if it stays so with the tail cut off. It is too low
 * only if weights like the largest one seen could not make up for it. Either limit has the form of
 * an empirical Bernstein bound (Maurer and Pontil, arXiv:0907.3740): some standard errors, and a
 * term in 1 / n for what the sample has not shown.
 *
 * A few dozen decays are too few for those limits. There a bet serves (Waudby-Smith and Ramdas,
 * arXiv:2010.09686): if the weights x have a mean of 1, so has the product of (1 + x) / 2, which
 * therefore exceeds 1 / p with a chance of at most p. */
#include "analysis/modes/internal.h"

/* For a whole sample, however many modes it has. */
static const double FALSE_ALARMS = 1e-4;
const double TOLERANCES[2] = {1.03, 2};
/* The weights that a small sample may have missed, in units of the ratio of rates. */
static const double TAIL = 5, TAIL_OF_PHASE_SPACE = 30;
/* An effective size has collapsed below this part of the count. */
static const double COLLAPSED = 0.01;

static double size_of(const Mode *mode) {
    return mode->bb > 0 ? mode->b * mode->b / mode->bb : 0;
}

static Mean mean_of(const Mode *mode, Moments sums) {
    const double mean = sums.br / mode->b;
    const double squares = sums.bbrr - 2 * mean * sums.bbr + mean * mean * mode->bb;
    return (Mean){mean, sqrt(fmax(squares, 0)) / fabs(mode->b)};
}

Mean mode_mean(const Mode *mode, const ProbeSums *sums) {
    return mean_of(mode, sums->all);
}

double mode_effective_size(const ProbeSums *sums) {
    return sums->all.bbrr > 0 ? sums->all.br * sums->all.br / sums->all.bbrr : 0;
}

/* `rarity` is minus the logarithm of the chance of a false alarm. */
static bool misses_rates(const Mode *mode, const ProbeSums *sums, double rarity, bool selected) {
    const double tolerance = TOLERANCES[selected];
    const bool is_unweighted = size_of(mode) > (1 - 1e-9) * (double)mode->count;
    if (mode->count <= MOST_BETS && is_unweighted && sums->winnings[selected] > rarity) {
        return true;
    }
    const double errors = sqrt(2 * rarity), unseen = rarity / size_of(mode);
    const Mean whole = mean_of(mode, sums->all);
    const Mean cut =
        mean_of(mode, (Moments){sums->all.br - sums->excess.br, sums->all.bbr - sums->excess.bbr,
                                sums->all.bbrr - sums->excess.bbrr});
    const double tail = sums->rate_ratio * (mode->has_phase_space ? TAIL_OF_PHASE_SPACE : TAIL);
    const double least = cut.value * (1 - unseen) - errors * cut.error;
    const double most = whole.value + errors * whole.error + unseen * fmax(sums->largest, tail);
    return least > sums->rate_ratio * tolerance || most < sums->rate_ratio / tolerance;
}

static bool find_disagreement(const Modes *modes, const Mode *mode, size_t scheme, bool selected,
                              Verdict *verdict) {
    const double rarity = log((double)(modes->count * modes->scheme_count) / FALSE_ALARMS);
    /* Cuts move the means of new physics too far to say anything. */
    for (size_t p = 0; p < (selected ? 1 : PROBE_COUNT); p++) {
        if (misses_rates(mode, &mode->schemes[scheme].probes[p], rarity, selected)) {
            verdict->culprit = mode;
            verdict->probe = p;
            return true;
        }
    }
    return false;
}

Verdict mode_verdict(const Modes *modes, const Mode *mode, size_t scheme, const ModeCheck *check) {
    const ProbeSums *own = mode->schemes[scheme].probes;
    Verdict verdict = {.collapsed = !check->capped && own->all.bbrr > 0 &&
                                    mode_effective_size(own) < COLLAPSED * size_of(mode)};
    verdict.disagrees = find_disagreement(modes, mode, scheme, check->selected, &verdict) ||
                        find_disagreement(modes, mode->pool, scheme, check->selected, &verdict);
    return verdict;
}
