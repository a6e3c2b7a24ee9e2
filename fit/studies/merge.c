/* Joining the shards of a scan or of toys. Files are opened one at a time, as there may be
 * thousands. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "fit/studies/study.h"

typedef struct {
    const char *path;
    uint64_t shard, first_item, item_count;
} Shard;

/* What sets two studies apart, or NULL. */
static const char *difference(const Study *a, const Study *b) {
    if ((a->toys > 0) != (b->toys > 0)) {
        return "one is a scan and one holds toys";
    }
    if (grid_fingerprint(&a->grid, 0) != grid_fingerprint(&b->grid, 0)) {
        return "their grids differ";
    }
    if (a->fitted != b->fitted) {
        return "one is profiled and one is not";
    }
    if (a->toys != b->toys || a->seed != b->seed) {
        return a->seed != b->seed ? "their seeds differ" : "their numbers of toys differ";
    }
    if (a->levels != b->levels) {
        return "their levels differ";
    }
    if (a->job != b->job || a->parameter_count != b->parameter_count) {
        return strcmp(a->card, b->card) != 0 ? "their models differ"
                                             : "their tensors, data, options or versions differ";
    }
    return a->shard_count != b->shard_count ? "their numbers of shards differ" : NULL;
}

/* With a writer, also gives it the shard's results. */
static bool visit(Shard *shard, const Study *whole, const char *first_path, StudyWriter *writer,
                  const Context *context, Error *error) {
    Arena arena = {0};
    Study part;
    Hdf5File *file = hdf5_open(shard->path, NULL, 0, error);
    bool ok = file && study_read(&part, file, &arena, error);
    if (ok && difference(whole, &part)) {
        ok = fail_input(error, "%s and %s are not shards of one run: %s", first_path, shard->path,
                        difference(whole, &part));
    }
    if (ok) {
        *shard = (Shard){shard->path, part.shard, part.first_item, part.item_count};
        ok = !writer || study_writer_copy(writer, &part, file, context, error);
    }
    hdf5_free(file);
    arena_free(&arena);
    return ok;
}

static int compare_shards(const void *a, const void *b) {
    const Shard *first = a, *second = b;
    return first->shard != second->shard ? (first->shard > second->shard ? 1 : -1)
                                         : strcmp(first->path, second->path);
}

static bool check_complete(Shard *shards, size_t count, const Study *study, Error *error) {
    qsort(shards, count, sizeof *shards, compare_shards);
    for (size_t i = 1; i < count; i++) {
        if (shards[i].shard == shards[i - 1].shard) {
            return fail_input(error, "%s and %s are both shard %" PRIu64 "/%" PRIu64,
                              shards[i - 1].path, shards[i].path, shards[i].shard,
                              study->shard_count);
        }
    }
    uint64_t next_item = 0;
    for (size_t i = 0; i < study->shard_count; i++) {
        if (i == count || shards[i].shard != i) {
            return fail_input(error,
                              "shard %zu/%" PRIu64 " is missing; %zu of the shards are given", i,
                              study->shard_count, count);
        }
        bool follows = shards[i].first_item == next_item;
        next_item += shards[i].item_count;
        if (!follows || (i + 1 == study->shard_count && next_item != study_items(study))) {
            return fail_input(error, "%s: it does not hold the items of its shard", shards[i].path);
        }
    }
    return true;
}

static bool visit_all(Shard *shards, size_t count, const Study *study, const char *first_path,
                      StudyWriter *writer, const Context *context, Error *error) {
    for (size_t i = 0; i < count; i++) {
        if (!visit(&shards[i], study, first_path, writer, context, error)) {
            return false;
        }
    }
    return true;
}

StudyWriter *study_merge(const char *const *paths, size_t count, const char *output,
                         const Context *context, Arena *arena, Error *error) {
    Study study;
    Shard *shards = arena_allocate(arena, count, sizeof *shards, error);
    Hdf5File *first = shards ? hdf5_open(paths[0], NULL, 0, error) : NULL;
    bool ok = first && study_read(&study, first, arena, error);
    hdf5_free(first);
    for (size_t i = 0; ok && i < count; i++) {
        shards[i].path = paths[i];
    }
    if (!ok || !visit_all(shards, count, &study, paths[0], NULL, context, error) ||
        !check_complete(shards, count, &study, error)) {
        return NULL;
    }
    Study whole = study;
    whole.shard = whole.first_item = 0;
    whole.shard_count = 1;
    whole.item_count = study_items(&study);
    StudyWriter *writer = study_writer_create(&whole, output, error);
    if (writer && !visit_all(shards, count, &study, paths[0], writer, context, error)) {
        study_writer_free(writer);
        return NULL;
    }
    return writer;
}
