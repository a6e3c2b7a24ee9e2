/* A pyhf workspace, or a card with a Fit block, as far as the likelihood at its start. */
#include "fit/formats/card/card.h"
#include "fit/model/internal.h"
#include "fuzz.h"

static const char FILLED[] =
    "FormFactors: {NumeratorSchemes: {N: {BD: CLNVar}}}\n"
    "PurePSVertices: {Denominator: [BDTauNu]}\n"
    "Samples: {s: {Generate: {Decay: B0 -> D- Tau+ Nut, Events: 20}}}\n"
    "Histograms: {h: {Axes: {Of: q2, Bins: 2, Range: [3, 12]}, Errors: true,\n"
    "                 Specialize: {BtoCTauNu: [S_qLlL], BtoDCLNVar: [delta_RhoSq]}}}\n";

static const amboss_tensors *shared_tensors(void) {
    static amboss_tensors *tensors;
    if (!tensors) {
        amboss_card *card = fuzz_card(FILLED);
        amboss_analysis *analysis = NULL;
        Error error = {0};
        fuzz_require(!amboss_analysis_create(card, &analysis, &error) &&
                         !amboss_tensors_create(&tensors, &error) &&
                         !amboss_fill(analysis, NULL, NULL, fuzz_context(), tensors, NULL, &error),
                     error.message);
        amboss_analysis_free(analysis);
        amboss_card_free(card);
    }
    return tensors;
}

static void evaluate(const Model *model, Arena *arena) {
    Error error;
    const size_t count = model_parameter_count(model);
    double *values = arena_allocate(arena, 2 * count, sizeof *values, &error);
    for (size_t i = 0; i < count; i++) {
        values[i] = model_parameters(model)[i].start;
    }
    model_likelihood(model, values, 1, &(double){0}, values + count, &error);
}

void fuzz_models(const uint8_t *data, size_t size) {
    Arena arena = {0};
    amboss_card *card = NULL;
    Model *model = NULL;
    if (size > 0 && data[0] == '{') {
        Description *description = description_of_workspace(
            fuzz_text(&arena, data, size), "workspace", NULL, fuzz_context(), &(Error){0});
        model = description ? model_of_description(description, fuzz_context(), &(Error){0}) : NULL;
    } else if ((card = fuzz_card(fuzz_text(&arena, data, size)))) {
        amboss_model_create(card, shared_tensors(), fuzz_context(), &model, NULL);
    }
    if (model) {
        evaluate(model, &arena);
    }
    model_free(model);
    amboss_card_free(card);
    arena_free(&arena);
}
