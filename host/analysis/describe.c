/* An analysis as a report. */
#include "analysis/loop/provenance.h"
#include "events/table/table.h"

static json_t *columns_of(const Analysis *analysis, const Sample *sample, Error *error) {
    Arena arena = {0};
    const char **names = NULL;
    size_t count = 0;
    Observables *observables = observables_compile(analysis, sample, false, error);
    json_t *list = NULL;
    if (observables &&
        (!sample->table || table_columns(sample->table, &arena, &names, &count, error))) {
        list = json_pack("{s:o, s:o}", "table_columns", json_of_names(names, count),
                         "histogram_columns",
                         json_of_names(observables->columns.names, observables->columns.count));
        if (!list) {
            fail_memory(error);
        }
    }
    observables_free(observables);
    arena_free(&arena);
    return list;
}

static json_t *files_of(const Sample *sample) {
    Arena arena = {0};
    Error ignored;
    json_t *files = json_array();
    for (size_t i = 0; i < node_item_count(sample->files); i++) {
        const char *path = NULL;
        if (node_path(node_item(sample->files, i), &arena, &path, &ignored)) {
            files = json_appended(files, json_of_text(path));
        }
    }
    arena_free(&arena);
    return files;
}

bool analysis_describe(const Analysis *analysis, Report **report, Error *error) {
    json_t *samples = json_object();
    for (size_t i = 0; i < analysis->sample_count; i++) {
        const Sample *sample = &analysis->samples[i];
        json_t *entry =
            theory_check_files(sample->theory, error) ? columns_of(analysis, sample, error) : NULL;
        if (!entry) {
            json_decref(samples);
            return false;
        }
        samples = json_with(samples, sample->name, json_with(entry, "files", files_of(sample)));
    }
    json_t *schemes = json_array();
    for (size_t i = 0; i < theory_scheme_count(analysis->theory); i++) {
        schemes = json_appended(schemes, json_of_text(theory_scheme_name(analysis->theory, i)));
    }
    json_t *histograms = json_object();
    for (size_t i = 0; i < analysis->booking_count; i++) {
        const HistogramSpec *spec = &analysis->bookings[i].spec;
        histograms = json_with(histograms, spec->name, json_of_histogram_spec(spec));
    }
    Text text = {0};
    text_add(&text, analysis->card_text);
    return report_create(
        json_pack("{s:o, s:o, s:o, s:o}", "schemes", schemes, "samples", samples, "histograms",
                  histograms, "settings",
                  provenance_settings(analysis, analysis->samples, analysis->sample_count)),
        &text, report, error);
}
