/* The table by decay mode, and its warnings. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "analysis/modes/internal.h"

/* A generic sample has hundreds of modes. The JSON has them all. */
enum { MOST_WARNINGS = 5, MOST_ROWS = 25 };

/* ---- Warnings ---- */

static void warn_of_mean(const Mode *mode, size_t scheme, size_t probe, const ModeCheck *check,
                         const Context *context) {
    const ProbeSums *sums = &mode->schemes[scheme].probes[probe];
    const Mean mean = mode_mean(mode, sums);
    char place[64] = "";
    if (probe > 0) {
        snprintf(place, sizeof place, "with %g added to %s, ", PROBES[probe].step,
                 PROBES[probe].coefficient);
    }
    char expected[64] = " times the ratio of rates";
    if (mode->pool) {
        snprintf(expected, sizeof expected, ", but the ratio of rates is %.4g", sums->rate_ratio);
    }
    /* A wrong tau spin shows only with new physics. */
    const bool may_be_spin = probe > 0 && strstr(mode->label, "(Tau");
    context_warn(context,
                 "sample '%s', scheme '%s': %sthe mean weight of %s is %.4g +- %.2g%s; check that "
                 "it was generated with [%s]%s%s%s",
                 check->sample, check->scheme_names[scheme], place, mode->label, mean.value,
                 mean.error, expected, mode->generated_with,
                 may_be_spin ? " and that TauSpin is right (TAUOLA's taus are unpolarised)" : "",
                 mode->is_broad ? " and that PreserveLineShapes is on" : "",
                 check->selected ? "" : ", or say 'Selected: true' if its events have passed cuts");
}

static void warn_of_size(const Mode *mode, size_t scheme, const ModeCheck *check,
                         const Context *context) {
    const ProbeSums *sums = mode->schemes[scheme].probes;
    context_warn(context,
                 "sample '%s', scheme '%s': the %" PRIu64 " decays %s have an effective sample "
                 "size of %.0f, with weights up to %.3g; check that they were generated with [%s]",
                 check->sample, check->scheme_names[scheme], mode->count, mode->label,
                 mode_effective_size(sums), sums->largest, mode->generated_with);
}

/* Radiation leaves most decays without a photon of even 5 MeV. */
static void warn_of_photons(const Mode *mode, const ModeCheck *check, const Context *context) {
    enum { FEWEST = 30 };
    if (mode->count >= FEWEST && 3 * mode->repaired > 2 * mode->count) {
        context_warn(context,
                     "sample '%s': %" PRIu64 " of %" PRIu64 " decays %s lack momentum, which was "
                     "taken for a photon; that is too many for radiation, so check that no other "
                     "particle is left out",
                     check->sample, mode->repaired, mode->count, mode->label);
    }
}

/* Half an MeV moves a BGL form factor by up to 0.3%. Returns whether it warned. */
static bool warn_of_masses(const Mode *mode, const ModeCheck *check, const Context *context) {
    static const double LARGEST_MEAN = 5e-4, LARGEST_SPREAD = 0.02;
    for (size_t k = 0; mode->count > 0 && k < COUNT_OF(mode->mass_offsets); k++) {
        const double count = (double)mode->count, mean = mode->mass_offsets[k] / count;
        const double square = mode->squared_mass_offsets[k] / count;
        const double error = sqrt(fmax(square - mean * mean, 0) / count);
        if (fabs(mean) > LARGEST_MEAN + 3 * error || sqrt(square) > LARGEST_SPREAD) {
            context_warn(context,
                         "sample '%s': the %s of %s has masses %.2g MeV on average (%.2g rms) from "
                         "those at which Any takes form factors; set Masses%s",
                         check->sample, k ? "hadron" : "parent", mode->top, 1e3 * mean,
                         1e3 * sqrt(square), k ? ", or give Any a MassRange" : "");
            return true;
        }
    }
    return false;
}

/* Whether the mode is suspect in any scheme; the warning, unless `context` is NULL, is for the
 * first. */
static bool warn_of_mode(const Modes *modes, const Mode *mode, const ModeCheck *check,
                         const Context *context) {
    for (size_t s = 0; s < modes->scheme_count; s++) {
        const Verdict verdict = mode_verdict(modes, mode, s, check);
        if (context && verdict.disagrees) {
            warn_of_mean(verdict.culprit, s, verdict.probe, check, context);
        } else if (context && verdict.collapsed) {
            warn_of_size(mode, s, check, context);
        }
        if (verdict.disagrees || verdict.collapsed) {
            return true;
        }
    }
    return false;
}

/* One warning for each decay of a b hadron, whatever follows it. */
void modes_warn(const Modes *modes, const ModeCheck *check, const Context *context) {
    const Mode *pools[MOST_WARNINGS];
    size_t warned = 0, others = 0, off_mass = 0;
    for (size_t i = 0; i < modes->count; i++) {
        const Mode *mode = modes->items[i];
        warn_of_photons(mode, check, context);
        off_mass += off_mass < MOST_WARNINGS && warn_of_masses(mode, check, context);
        size_t known = 0;
        while (known < warned && pools[known] != mode->pool) {
            known++;
        }
        if (known < warned) {
            continue;
        }
        if (warned == MOST_WARNINGS) {
            others += warn_of_mode(modes, mode, check, NULL);
        } else if (warn_of_mode(modes, mode, check, context)) {
            pools[warned++] = mode->pool;
        }
    }
    if (others > 0) {
        context_warn(context, "sample '%s': %zu more modes are suspect; the table marks them '!'",
                     check->sample, others);
    }
}

/* ---- The table ---- */

static json_t *json_of_mode(const Mode *mode, const ModeScheme *scheme, Verdict verdict) {
    const ProbeSums *sums = scheme->probes;
    const Mean mean = mode_mean(mode, sums);
    return json_pack("{s:o, s:I, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:I, s:b, s:b}", "decay",
                     json_of_text(mode->label), "count", (json_int_t)mode->count, "numerator",
                     json_of_text(scheme->model), "denominator", json_of_text(mode->generated_with),
                     "mean_weight", json_of_number(mean.value), "error", json_of_number(mean.error),
                     "rate_ratio", json_of_number(sums->rate_ratio), "largest_weight",
                     json_of_number(sums->largest), "effective_events",
                     json_of_number(mode_effective_size(sums)), "unstored_photons",
                     (json_int_t)mode->repaired, "disagrees", verdict.disagrees, "collapsed",
                     verdict.collapsed);
}

json_t *json_of_modes(const Modes *modes, const ModeCheck *check, size_t scheme) {
    json_t *rows = json_array();
    for (size_t i = 0; i < modes->count; i++) {
        const Mode *mode = modes->items[i];
        rows = json_appended(rows, json_of_mode(mode, &mode->schemes[scheme],
                                                mode_verdict(modes, mode, scheme, check)));
    }
    return rows;
}

static void text_add_row(Text *text, const Mode *mode, const ModeScheme *scheme, bool suspect) {
    const ProbeSums *sums = scheme->probes;
    const Mean mean = mode_mean(mode, sums);
    text_format(text, "  %c %9" PRIu64 " %10.4g +- %-7.2g %10.4g %9.3g %9.0f  %s  [%s / %s]\n",
                suspect ? '!' : ' ', mode->count, mean.value, mean.error, sums->rate_ratio,
                sums->largest, mode_effective_size(sums), mode->label, scheme->model,
                mode->generated_with);
}

void text_add_modes(Text *text, const Modes *modes, const ModeCheck *check, size_t scheme) {
    if (modes->count == 0) {
        return;
    }
    text_format(text, "    %9s %-21s %10s %9s %9s  %s\n", "decays", "     mean weight",
                "rate ratio", "largest", "effective", "mode  [new model / generated with]");
    size_t left_out = 0;
    for (size_t i = 0; i < modes->count; i++) {
        const Mode *mode = modes->items[i];
        const Verdict verdict = mode_verdict(modes, mode, scheme, check);
        const bool suspect = verdict.disagrees || verdict.collapsed;
        if (i < MOST_ROWS || suspect) {
            text_add_row(text, mode, &mode->schemes[scheme], suspect);
        } else {
            left_out++;
        }
    }
    if (left_out > 0) {
        text_format(text, "    and %zu rarer modes, which --json lists\n", left_out);
    }
}
