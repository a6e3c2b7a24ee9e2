#include "analysis/loop/tally.h"

#include <inttypes.h>

/* Two models of one decay differ in rate by much less than this. */
static const double IMPLAUSIBLE_RATIO = 20;

static bool start(Tally *tally, const WeighedChunk *chunk, Error *error) {
    tally->schemes = arena_allocate(&tally->arena, chunk->scheme_count, sizeof(WeightSums), error);
    tally->scheme_names = arena_allocate(&tally->arena, chunk->scheme_count, sizeof(char *), error);
    if (!tally->schemes || !tally->scheme_names) {
        return false;
    }
    tally->scheme_count = chunk->scheme_count;
    for (size_t s = 0; s < chunk->scheme_count; s++) {
        tally->scheme_names[s] = theory_scheme_name(chunk->analysis->theory, chunk->schemes[s]);
    }
    return true;
}

static void add_weights(Tally *tally, const WeighedChunk *chunk, size_t event) {
    for (size_t s = 0; s < chunk->scheme_count; s++) {
        const double cap = weighed_cap_factor(chunk, event, s);
        const double ratio = chunk->ratios[event * chunk->scheme_count + s];
        const double weight = chunk->events[event].record->weight * ratio * cap;
        WeightSums *sums = &tally->schemes[s];
        sums->sum += weight;
        sums->sum_squares += weight * weight;
        sums->largest = fabs(weight) > sums->largest ? fabs(weight) : sums->largest;
        sums->sum_ratios += ratio;
        sums->capped += cap < 1;
    }
}

static void add_repairs(Tally *tally, const WeighedChunk *chunk, const WeighedEvent *event) {
    unsigned repairs = 0;
    for (size_t d = 0; d < event->decay_count; d++) {
        repairs |= chunk->decays[event->first_decay + d].repairs;
    }
    tally->unstored_photons += (repairs & REPAIR_PHOTON) != 0;
    tally->rounded += (repairs & REPAIR_ROUNDING) != 0;
}

bool tally_add(Tally *tally, const WeighedChunk *chunk, Error *error) {
    if ((!tally->schemes && !start(tally, chunk, error)) ||
        (chunk->rejected && !tally->rejected &&
         !(tally->rejected = arena_text(&tally->arena, chunk->rejected, error)))) {
        return false;
    }
    for (size_t i = 0; i < chunk->event_count; i++) {
        const Event *record = chunk->events[i].record;
        const Outcome outcome = chunk->events[i].outcome;
        if (tally->outcomes[outcome]++ == 0 &&
            !(tally->first_places[outcome] =
                  arena_format(&tally->arena, error, "event %" PRId64 " at %s:%" PRIu64,
                               record->number, chunk->origin, record->place))) {
            return false;
        }
        if (isfinite(record->weight)) {
            tally->sum_base_weights += record->weight;
            tally->sum_squared_base_weights += record->weight * record->weight;
        }
        if (outcome == OUTCOME_WEIGHTED) {
            add_weights(tally, chunk, i);
            add_repairs(tally, chunk, &chunk->events[i]);
        }
    }
    tally->event_count += chunk->event_count;
    return modes_add(&tally->modes, chunk, error);
}

void tally_free(Tally *tally) {
    modes_free(&tally->modes);
    arena_free(&tally->arena);
}

static bool is_failure(size_t outcome) {
    return outcome != OUTCOME_WEIGHTED && outcome != OUTCOME_NO_DECAY;
}

static void explain_no_weights(const Tally *tally, const char *sample, Error *cause) {
    if (tally->event_count == 0) {
        fail_input(cause, "sample '%s' has no events", sample);
        return;
    }
    for (size_t outcome = 0; outcome < OUTCOME_COUNT; outcome++) {
        if (is_failure(outcome) && tally->outcomes[outcome]) {
            fail_input(cause, "no event of sample '%s' could be weighted: %s, first in %s", sample,
                       outcome_name((Outcome)outcome), tally->first_places[outcome]);
            return;
        }
    }
    fail_input(cause,
               "no event of sample '%s' was accepted: none of the %" PRIu64
               " has a known decay that Processes allows, starting with %s; %s%s",
               sample, tally->event_count, tally->first_places[OUTCOME_NO_DECAY],
               tally->rejected ? "one decay seen is " : "no decay of a b hadron was seen",
               tally->rejected ? tally->rejected : "");
}

static void warn_if_implausible(const Tally *tally, const char *sample, const Context *context) {
    for (size_t s = 0; !tally->modes.has_phase_space && s < tally->scheme_count; s++) {
        const double mean =
            tally->schemes[s].sum_ratios / (double)tally->outcomes[OUTCOME_WEIGHTED];
        if (mean > IMPLAUSIBLE_RATIO || mean < 1 / IMPLAUSIBLE_RATIO) {
            context_warn(
                context,
                "sample '%s', scheme '%s': a mean weight of %.3g is implausible; check the "
                "options against the model's conventions, which 'amboss ff' shows",
                sample, tally->scheme_names[s], mean);
        }
    }
}

bool tally_judge(Tally *tally, const Analysis *analysis, const char *sample, const Context *context,
                 Error *error) {
    const Sample *own = analysis_find_sample(analysis, sample, error);
    if (!own || !modes_finish(&tally->modes, error)) {
        return false;
    }
    tally->check =
        (ModeCheck){sample, tally->scheme_names, own->selected, isfinite(analysis->weight_cap)};
    if (tally->outcomes[OUTCOME_WEIGHTED] == 0) {
        Error cause;
        explain_no_weights(tally, sample, context->shard_count == 1 ? error : &cause);
        if (context->shard_count > 1) {
            context_warn(context, "in shard %" PRIu64 "/%" PRIu64 ", %s", context->shard,
                         context->shard_count, cause.message);
        }
        return context->shard_count > 1;
    }
    for (size_t outcome = 0; outcome < OUTCOME_COUNT; outcome++) {
        if (is_failure(outcome) && tally->outcomes[outcome]) {
            context_warn(context,
                         "sample '%s': %" PRIu64 " of %" PRIu64
                         " events have no weight: %s, first in %s",
                         sample, tally->outcomes[outcome], tally->event_count,
                         outcome_name((Outcome)outcome), tally->first_places[outcome]);
        }
    }
    warn_if_implausible(tally, sample, context);
    modes_warn(&tally->modes, &tally->check, context);
    return true;
}

static double effective_events(const WeightSums *sums) {
    return sums->sum_squares > 0 ? sums->sum * sums->sum / sums->sum_squares : 0;
}

static double mean_weight(const Tally *tally, const WeightSums *sums) {
    return sums->sum / (double)tally->outcomes[OUTCOME_WEIGHTED];
}

json_t *json_of_tally(const Tally *tally) {
    json_t *outcomes = json_object();
    for (size_t outcome = 0; outcome < OUTCOME_COUNT; outcome++) {
        outcomes = json_with(outcomes, outcome_name((Outcome)outcome),
                             json_integer((json_int_t)tally->outcomes[outcome]));
    }
    json_t *schemes = json_object();
    for (size_t s = 0; s < tally->scheme_count; s++) {
        const WeightSums *sums = &tally->schemes[s];
        schemes = json_with(schemes, tally->scheme_names[s],
                            json_pack("{s:o, s:o, s:o, s:I, s:o}", "mean_weight",
                                      json_of_number(mean_weight(tally, sums)), "largest_weight",
                                      json_of_number(sums->largest), "effective_events",
                                      json_of_number(effective_events(sums)), "capped",
                                      (json_int_t)sums->capped, "modes",
                                      json_of_modes(&tally->modes, &tally->check, s)));
    }
    return json_pack("{s:I, s:o, s:I, s:I, s:o}", "events", (json_int_t)tally->event_count,
                     "outcomes", outcomes, "unstored_photons", (json_int_t)tally->unstored_photons,
                     "rounded_momenta", (json_int_t)tally->rounded, "schemes", schemes);
}

void text_add_tally(Text *text, const Tally *tally, const char *sample) {
    text_format(text, "%s: %" PRIu64 " of %" PRIu64 " events weighted", sample,
                tally->outcomes[OUTCOME_WEIGHTED], tally->event_count);
    for (size_t outcome = 0; outcome < OUTCOME_COUNT; outcome++) {
        if (outcome != OUTCOME_WEIGHTED && tally->outcomes[outcome]) {
            text_format(text, "; %s: %" PRIu64, outcome_name((Outcome)outcome),
                        tally->outcomes[outcome]);
        }
    }
    text_add(text, "\n");
    if (tally->unstored_photons > 0) {
        text_format(text, "  in %" PRIu64 ", missing momentum was taken for a radiated photon\n",
                    tally->unstored_photons);
    }
    if (tally->rounded > 0) {
        text_format(text, "  in %" PRIu64 ", momenta of few bits were made to balance\n",
                    tally->rounded);
    }
    for (size_t s = 0; tally->outcomes[OUTCOME_WEIGHTED] && s < tally->scheme_count; s++) {
        const WeightSums *sums = &tally->schemes[s];
        text_format(text, "  %s: mean weight %.4g, largest %.4g, effective sample size %.0f",
                    tally->scheme_names[s], mean_weight(tally, sums), sums->largest,
                    effective_events(sums));
        if (sums->capped) {
            text_format(text, ", %" PRIu64 " capped", sums->capped);
        }
        text_add(text, "\n");
        text_add_modes(text, &tally->modes, &tally->check, s);
    }
}
