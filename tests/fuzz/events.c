/* An event file, HepMC or CSV and perhaps compressed or wide, as far as its cascades. */
#include "events/events.h"
#include "fuzz.h"

static const char TABLE[] =
    "{Keys: k, Weight: w, Decays: {Id: b, Momentum: [5.3, 0, 0, 0], Daughters: [{Id: l, PtEtaPhiM: "
    "[x, y, z, 0]}, {Id: d, Momentum: [e, x, y, z], Optional: true}, {Id: 14, Momentum: missing}], "
    "Photons: {Momentum: [g, 0, 0, g], Mother: m}}}";

static const char LIST[] = "{Particles: {Id: id, Mother: mother, PtEtaPhiM: [pt, eta, phi, m]}}";

static void find_cascades(CascadeFinder *finder, const Event *event) {
    Error error;
    const Cascade *cascades = NULL;
    size_t count = 0;
    cascades_find(finder, event, &cascades, &count, &error);
    for (size_t i = 0; i < count; i++) {
        Text words = {0};
        text_add_cascade(&words, &cascades[i], NULL);
        text_free(&words);
    }
}

static void read_source(EventSource *source) {
    Error error;
    EventChunk *chunk = chunk_create(&error);
    CascadeFinder *finder = cascade_finder_create(&error);
    const Event *events = NULL;
    size_t count = 0;
    bool taken = false;
    while (source_take(source, chunk, &taken, &error) && taken &&
           chunk_decode(chunk, &events, &count, &error)) {
        for (size_t i = 0; i < count; i++) {
            find_cascades(finder, &events[i]);
        }
    }
    cascade_finder_free(finder);
    chunk_free(chunk);
}

static void read_as(const char *table, const char *path, size_t column_count) {
    Arena arena = {0};
    Error error;
    const SourceOptions options = {.unit = 1,
                                   .table = document_read_text(&arena, table, "card", &error),
                                   .columns = (const char *[]){"w"},
                                   .column_count = column_count};
    EventSource *source = source_open_files(&path, 1, &options, &error);
    if (source) {
        read_source(source);
    }
    source_free(source);
    arena_free(&arena);
}

void fuzz_events(const uint8_t *data, size_t size) {
    const char *path = fuzz_file(data, size);
    read_as(TABLE, path, size % 2);
    read_as(LIST, path, 0);
}
