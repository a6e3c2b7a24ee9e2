/* Writing each event's tensors to a file, a chunk at a time. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "analysis/loop/provenance.h"
#include "analysis/stored/file.h"

typedef struct {
    const StoreRequest *request;
    const Sample *sample;
    Job job;
    Arena arena;
    Feed *feed;
    Hdf5File *file;
    NameList columns, vertices;
    size_t packer_count;
    Hdf5Packer **packers; /* the arrays, then /batches */
    uint64_t *totals;
    json_t *cascades, *by_signature;
    const Layout **layouts;
    size_t layout_count, layout_capacity;
} Writer;

/* Its index in /layouts; NULL if memory ran out. */
static json_t *note_layout(Writer *writer, const Layout *layout, Error *error) {
    size_t index = 0;
    while (index < writer->layout_count && !layouts_equal(writer->layouts[index], layout)) {
        index++;
    }
    if (index == writer->layout_count) {
        if (!arena_reserve(&writer->arena, &writer->layouts, &writer->layout_capacity, index + 1,
                           sizeof(Layout *), error) ||
            !(writer->layouts[index] = layout_copy(&writer->arena, layout, error))) {
            return NULL;
        }
        writer->layout_count++;
    }
    return json_integer((json_int_t)index);
}

static json_t *describe_cascade(Writer *writer, const WeighedChunk *chunk,
                                const WeighedDecay *decay, Error *error) {
    json_t *ids = json_array(), *parents = json_array();
    json_t *features = json_array(), *layouts = json_array();
    for (size_t i = 0; i < decay->particle_count; i++) {
        const CascadeParticle *particle = &chunk->particles[decay->first_particle + i];
        ids = json_appended(ids, json_integer(particle->pdg));
        parents = json_appended(parents, json_integer(particle->parent));
    }
    for (size_t s = 0; s < chunk->scheme_count; s++) {
        const Layout *layout = decay->plan->schemes[s].layout;
        features = json_appended(features, json_integer((json_int_t)layout->feature_count));
        layouts = json_appended(layouts, note_layout(writer, layout, error));
    }
    return json_pack("{s:o, s:o, s:o, s:o, s:o}", "label", json_of_text(decay->plan->label), "pdg",
                     ids, "parent", parents, "features", features, "layouts", layouts);
}

/* Leaves the cascade's index in /cascades, a JSON integer, as the plan's cache. */
static bool note_cascade(Writer *writer, const WeighedChunk *chunk, const WeighedDecay *decay,
                         Error *error) {
    DecayPlan *plan = decay->plan;
    char key[NUMBER_TEXT_SIZE];
    snprintf(key, sizeof key, "%" PRIx64, plan->signature);
    if (!json_object_get(writer->by_signature, key) &&
        (json_object_set_new(writer->by_signature, key,
                             json_integer((json_int_t)json_array_size(writer->cascades))) != 0 ||
         json_array_append_new(writer->cascades, describe_cascade(writer, chunk, decay, error)) !=
             0)) {
        return fail_memory(error);
    }
    plan->cache = json_object_get(writer->by_signature, key);
    return !plan->vertex ||
           name_list_add(&writer->vertices, &writer->arena, plan->vertex, NULL, error);
}

static bool add(const Writer *writer, size_t array, size_t rows, const void *values, Error *error) {
    return hdf5_packer_add(writer->packers[array], rows, values, error);
}

static bool add_decay(Writer *writer, const WeighedChunk *chunk, const WeighedDecay *decay,
                      Error *error) {
    if (!decay->plan->cache && !note_cascade(writer, chunk, decay, error)) {
        return false;
    }
    const uint32_t cascade = json_integer_value(decay->plan->cache);
    FourVector momenta[CASCADE_MAX_PARTICLES];
    for (size_t i = 0; i < decay->particle_count; i++) {
        momenta[i] = chunk->particles[decay->first_particle + i].p;
    }
    writer->totals[TOTAL_DECAYS]++;
    writer->totals[TOTAL_PARTICLES] += decay->particle_count;
    bool ok = add(writer, ARRAY_CASCADE, 1, &cascade, error) &&
              add(writer, ARRAY_MOMENTA, decay->particle_count, momenta, error);
    for (size_t s = 0; ok && s < chunk->scheme_count; s++) {
        const size_t features = decay->plan->schemes[s].layout->feature_count;
        writer->totals[TOTAL_VALUES + s] += features;
        ok = add(writer, FIXED_ARRAYS + s, features, weighed_tensor(chunk, decay, s), error);
    }
    return ok;
}

static bool add_event(Writer *writer, const WeighedChunk *chunk, const WeighedEvent *event,
                      Error *error) {
    const Event *record = event->record;
    const char *keys = record->keys ? record->keys : "";
    const size_t key_bytes = *writer->feed->key_header ? strlen(keys) + 1 : 0;
    writer->totals[TOTAL_EVENTS]++;
    writer->totals[TOTAL_KEY_BYTES] += key_bytes;
    bool ok = add(writer, ARRAY_NUMBER, 1, &record->number, error) &&
              add(writer, ARRAY_WEIGHT, 1, &record->weight, error) &&
              add(writer, ARRAY_OUTCOME, 1, &(uint8_t){event->outcome}, error) &&
              add(writer, ARRAY_DECAY_COUNT, 1, &(uint8_t){event->decay_count}, error) &&
              add(writer, ARRAY_KEY_TEXT, key_bytes, keys, error);
    for (size_t c = 0; ok && c < writer->columns.count; c++) {
        ok = add(writer, FIXED_ARRAYS + chunk->scheme_count + c, 1, &record->columns[c], error);
    }
    for (size_t d = 0; ok && d < event->decay_count; d++) {
        ok = add_decay(writer, chunk, &chunk->decays[event->first_decay + d], error);
    }
    return ok;
}

static bool add_chunk(void *user, void *scratch, const WeighedChunk *chunk, Error *error) {
    (void)scratch;
    Writer *writer = user;
    bool ok = true;
    for (size_t i = 0; ok && i < chunk->event_count; i++) {
        ok = add_event(writer, chunk, &chunk->events[i], error);
    }
    return ok && add(writer, writer->packer_count - 1, 1, writer->totals, error);
}

static bool choose_columns(Writer *writer, Error *error) {
    const Node *extra = writer->request->columns;
    Observables *observables =
        observables_compile(writer->job.analysis, writer->sample, true, error);
    bool ok = observables != NULL;
    const size_t read = ok ? observables->columns.count : 0;
    for (size_t c = 0; ok && c < read + node_item_count(extra); c++) {
        const char *name = c < read ? observables->columns.names[c] : "";
        ok = (c < read || node_text(node_item(extra, c - read), &name, error)) &&
             name_list_add(&writer->columns, &writer->arena, name, NULL, error);
    }
    observables_free(observables);
    return ok;
}

static bool create_arrays(Writer *writer, Error *error) {
    const size_t schemes = writer->job.scheme_count;
    const size_t count = FIXED_ARRAYS + schemes + writer->columns.count;
    Arena *arena = &writer->arena;
    bool ok =
        (writer->totals = arena_allocate(arena, TOTAL_VALUES + schemes, sizeof(uint64_t), error)) &&
        (writer->packers = arena_allocate(arena, count + 1, sizeof(Hdf5Packer *), error));
    writer->packer_count = ok ? count + 1 : 0;
    for (size_t a = 0; ok && a < count; a++) {
        const ArrayFormat format = stored_array_format(a, schemes);
        ok = (writer->packers[a] = hdf5_packer_create(writer->file, format.path.text, format.type,
                                                      format.width, error)) != NULL;
    }
    return ok && (writer->packers[count] = hdf5_packer_create(writer->file, "/batches", HDF5_UINT64,
                                                              TOTAL_VALUES + schemes, error));
}

static bool write_tables(Writer *writer, Error *error) {
    const size_t count = writer->job.scheme_count;
    const char *outcomes[OUTCOME_COUNT];
    const char **schemes = arena_allocate(&writer->arena, count, sizeof *schemes, error);
    for (size_t s = 0; schemes && s < count; s++) {
        schemes[s] = theory_scheme_name(writer->job.analysis->theory, s);
    }
    for (Outcome outcome = 0; outcome < OUTCOME_COUNT; outcome++) {
        outcomes[outcome] = outcome_name(outcome);
    }
    json_t *layouts = json_array();
    for (size_t l = 0; l < writer->layout_count; l++) {
        layouts = json_appended(layouts, json_of_layout(writer->layouts[l]));
    }
    Hdf5File *file = writer->file;
    return hdf5_write_json(file, "/layouts", layouts, error) && schemes &&
           hdf5_write_json(file, "/cascades", json_incref(writer->cascades), error) &&
           hdf5_write_names(file, "/scheme_names", schemes, count, error) &&
           hdf5_write_names(file, "/outcome_names", outcomes, OUTCOME_COUNT, error) &&
           hdf5_write_names(file, "/column_names", writer->columns.names, writer->columns.count,
                            error) &&
           hdf5_write_text(file, "/key_names", writer->feed->key_header, error);
}

static bool write_origin(const Writer *writer, const Tally *tally, Error *error) {
    const Analysis *analysis = writer->job.analysis;
    const Observables no_histograms = {0};
    const SampleRun run = {&writer->job, writer->sample,           &no_histograms,
                           writer->feed, !writer->request->events, tally};
    json_t *settings = json_with(stored_settings(analysis, writer->sample), "table",
                                 json_of_node(writer->sample->table));
    Tensors *origin = settings || fail_memory(error) ? tensors_create(error) : NULL;
    const bool ok =
        origin &&
        tensors_set_origin(origin, analysis->card_text, settings, &analysis->space, error) &&
        provenance_add_fill(origin, &run, error) &&
        provenance_add_rates(origin, &run, &writer->vertices, error) &&
        tensors_write_group(origin, writer->file, "/tensors", error);
    tensors_free(origin);
    json_decref(settings);
    return ok;
}

static bool write_events(Writer *writer, Report **report, Error *error) {
    const Consumer consumer = {writer, .commit = add_chunk};
    const Job *job = &writer->job;
    Tally tally = {0};
    bool ok = pipeline_run(job, writer->feed, &consumer, &tally, error) &&
              tally_judge(&tally, job->analysis, writer->sample->name, job->context, error);
    for (size_t a = 0; ok && a < writer->packer_count; a++) {
        ok = hdf5_packer_finish(writer->packers[a], error);
    }
    ok = ok && write_tables(writer, error) && write_origin(writer, &tally, error) &&
         hdf5_commit(writer->file, error);
    if (ok) {
        Text text = {0};
        text_add_tally(&text, &tally, writer->sample->name);
        ok = report_create(json_of_tally(&tally), &text, report, error);
    }
    tally_free(&tally);
    return ok;
}

static bool start(Writer *writer, const char *path, Error *error) {
    const StoreRequest *request = writer->request;
    const size_t count = theory_scheme_count(request->analysis->theory);
    size_t *schemes = arena_allocate(&writer->arena, count, sizeof *schemes, error);
    for (size_t s = 0; schemes && s < count; s++) {
        schemes[s] = s;
    }
    writer->job = (Job){request->analysis, schemes, count, request->context};
    if (!schemes ||
        !(writer->sample = analysis_find_sample(request->analysis, request->sample, error)) ||
        !choose_columns(writer, error)) {
        return false;
    }
    const FeedRequest wanted = {request->analysis,
                                writer->sample,
                                request->events,
                                writer->columns.names,
                                .column_count = writer->columns.count,
                                .context = request->context};
    writer->feed = feed_open(&wanted, error);
    for (size_t i = 0; writer->feed && i < writer->feed->path_count; i++) {
        if (!output_check_spares(path, writer->feed->paths[i], false, error)) {
            return false;
        }
    }
    return writer->feed && (writer->file = hdf5_create(path, STORED_KIND, STORED_VERSION, error)) &&
           create_arrays(writer, error);
}

bool analysis_store(const StoreRequest *request, const char *path, Report **report, Error *error) {
    Writer writer = {request, .cascades = json_array(), .by_signature = json_object()};
    const bool ok = ((writer.cascades && writer.by_signature) || fail_memory(error)) &&
                    start(&writer, path, error) && write_events(&writer, report, error);
    for (size_t a = 0; a < writer.packer_count; a++) {
        hdf5_packer_free(writer.packers[a]);
    }
    hdf5_free(writer.file);
    feed_free(writer.feed);
    json_decref(writer.cascades);
    json_decref(writer.by_signature);
    arena_free(&writer.arena);
    return ok;
}
