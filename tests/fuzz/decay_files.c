/* An EvtGen decay file, as both sides of the weight of one cascade. */
#include <math.h>
#include <stdio.h>

#include "fuzz.h"

/* B0 -> (D*- -> D0bar pi-) (tau+ -> pi+ nubar) nu */
static amboss_events *one_event(void) {
    static const int32_t pdg[] = {511, -413, -15, 16, -421, -211, 211, -16};
    static const int32_t parents[] = {-1, 0, 0, 0, 1, 1, 2, 2};
    static const double momenta[][4] = {
        {5.28, 0, 0, 0},       {2.1, 0.6, 0, 0},       {2.18, -0.6, 1, 0},   {1, 0, -1, 0},
        {1.95, 0.56, 0.03, 0}, {0.15, 0.04, -0.03, 0}, {1.58, -0.6, 1, 0.6}, {0.6, 0, 0, -0.6}};
    amboss_events *events = NULL;
    REQUIRE(amboss_events_create(&events, NULL) == AMBOSS_OK &&
            amboss_events_add(events, 1, (int64_t[]){0, COUNT_OF(pdg)}, pdg, momenta[0], parents,
                              NULL, NULL, NULL) == AMBOSS_OK);
    return events;
}

static void use(const amboss_analysis *analysis) {
    amboss_report *report = NULL;
    REQUIRE(amboss_analysis_describe(analysis, &report, NULL) == AMBOSS_OK);
    amboss_report_free(report);
    amboss_events *events = one_event();
    double weight = 1;
    const amboss_status status =
        amboss_weigh(analysis, events, NULL, NULL, fuzz_context(), &weight, 1, NULL, NULL);
    REQUIRE(status != AMBOSS_OK || isfinite(weight));
    amboss_events_free(events);
}

void fuzz_decay_files(const uint8_t *data, size_t size) {
    const char *path = fuzz_file(data, size);
    char yaml[256];
    snprintf(
        yaml, sizeof yaml,
        "FormFactors: {NumeratorSchemes: {N: {EvtGen: %s}}, Denominator: {EvtGen: %s, Prefer: B0}}",
        path, path);
    amboss_card *card = NULL;
    amboss_analysis *analysis = NULL;
    REQUIRE(amboss_card_create(&card, NULL) == AMBOSS_OK &&
            amboss_card_add_text(card, yaml, NULL) == AMBOSS_OK);
    if (amboss_analysis_create(card, &analysis, NULL) == AMBOSS_OK) {
        use(analysis);
    }
    amboss_analysis_free(analysis);
    amboss_card_free(card);
}
