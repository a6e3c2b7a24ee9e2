/* The feed of stored events. Taking a batch only names it, so a shard reads no other's data. */
#include <stdlib.h>
#include <string.h>

#include "analysis/loop/provenance.h"
#include "analysis/stored/file.h"

/* Far above any batch that amboss writes. */
#define MAX_BATCH_BYTES ((size_t)4 << 30)

typedef struct {
    Feed feed;
    Arena arena;
    FeedRequest request;
    size_t files_opened, batches_taken;
    StoredFile *stored;
} StoredFeed;

/* One array's part of a batch. */
typedef struct {
    char *bytes;
    size_t capacity;
    size_t length, used; /* in bytes */
} Slice;

typedef struct {
    StoredFile *stored;
    const char *origin;
    size_t batch;
    Arena arena;    /* for one batch */
    size_t *chosen; /* the file's scheme for each of the chunk's */
    Slice *slices;
    size_t slice_count;
    double *known;
    size_t known_capacity;
    Cascade cascades[EVENT_MAX_CASCADES];
} Piece;

static void *create_piece(Error *error) {
    return allocate(1, sizeof(Piece), error);
}

static void free_piece(void *pointer) {
    Piece *piece = pointer;
    for (size_t a = 0; a < piece->slice_count; a++) {
        free(piece->slices[a].bytes);
    }
    stored_file_release(piece->stored);
    arena_free(&piece->arena);
    free(piece->slices);
    free(piece->known);
    free(piece);
}

static bool open_next(StoredFeed *self, Error *error) {
    const char *path = self->feed.paths[self->files_opened++];
    stored_file_release(self->stored);
    self->batches_taken = 0;
    self->stored = stored_file_open(path, &self->request, error);
    return self->stored && (!self->feed.key_header ||
                            strcmp(self->feed.key_header, self->stored->key_header) == 0 ||
                            fail_input(error, "%s: has other Keys than the files before it", path));
}

static bool take(Feed *feed, void *pointer, bool *taken, Error *error) {
    StoredFeed *self = (StoredFeed *)feed;
    while (self->batches_taken == self->stored->batch_count &&
           self->files_opened < feed->path_count) {
        if (!open_next(self, error)) {
            return false;
        }
    }
    *taken = self->batches_taken < self->stored->batch_count;
    if (*taken) {
        Piece *piece = pointer;
        atomic_fetch_add(&self->stored->users, 1);
        stored_file_release(piece->stored);
        piece->stored = self->stored;
        piece->origin = feed->paths[self->files_opened - 1];
        piece->batch = self->batches_taken++;
    }
    return true;
}

static bool fail_damaged(const Piece *piece, Error *error) {
    return hdf5_fail(piece->stored->file, "/batches", error, "batch %zu does not fit its arrays",
                     piece->batch);
}

static bool choose_schemes(Piece *piece, const WeighedChunk *chunk, Error *error) {
    const StoredFile *stored = piece->stored;
    piece->chosen = arena_allocate(&piece->arena, chunk->scheme_count, sizeof(size_t), error);
    for (size_t s = 0; piece->chosen && s < chunk->scheme_count; s++) {
        const char *name = theory_scheme_name(chunk->analysis->theory, chunk->schemes[s]);
        size_t index = 0;
        while (index < stored->scheme_count && strcmp(stored->schemes[index], name) != 0) {
            index++;
        }
        if (index == stored->scheme_count) {
            return fail_input(error, "%s: was stored without scheme '%s'", piece->origin, name);
        }
        piece->chosen[s] = index;
    }
    return piece->chosen != NULL;
}

/* `totals` are two rows of /batches, of `width` each. */
static bool read_slice(Piece *piece, size_t index, const uint64_t *totals, size_t width,
                       Error *error) {
    const ArrayFormat format = stored_array_format(index, piece->stored->scheme_count);
    Hdf5Array *array = piece->stored->arrays[index];
    const uint64_t first = totals[format.total], end = totals[width + format.total];
    const size_t size = hdf5_array_shape(array)->sizes[0];
    Slice *slice = &piece->slices[index];
    slice->used = 0;
    slice->length = saturating_product(end - first, format.row_bytes);
    if (first > end || end > size || slice->length > MAX_BATCH_BYTES ||
        (piece->batch + 1 == piece->stored->batch_count && end != size)) {
        return fail_damaged(piece, error);
    }
    return reserve(&slice->bytes, &slice->capacity, slice->length + 1, 1, error) &&
           hdf5_array_read(array, first * format.width, (end - first) * format.width, slice->bytes,
                           error);
}

static bool read_slices(Piece *piece, size_t scheme_count, uint64_t *first_event, Error *error) {
    const StoredFile *stored = piece->stored;
    const size_t width = TOTAL_VALUES + stored->scheme_count, before = piece->batch > 0;
    const size_t first_column = FIXED_ARRAYS + stored->scheme_count;
    uint64_t *totals = arena_allocate(&piece->arena, 2 * width, sizeof *totals, error);
    bool ok = totals &&
              reserve(&piece->slices, &piece->slice_count, first_column + stored->column_count,
                      sizeof *piece->slices, error) &&
              hdf5_array_read(stored->batches, (piece->batch - before) * width,
                              (1 + before) * width, totals + (1 - before) * width, error);
    *first_event = ok ? totals[TOTAL_EVENTS] : 0;
    for (size_t a = 0; ok && a < FIXED_ARRAYS; a++) {
        ok = read_slice(piece, a, totals, width, error);
    }
    for (size_t s = 0; ok && s < scheme_count; s++) {
        ok = read_slice(piece, FIXED_ARRAYS + piece->chosen[s], totals, width, error);
    }
    for (size_t c = 0; ok && c < stored->column_count; c++) {
        ok = read_slice(piece, first_column + c, totals, width, error);
    }
    return ok;
}

/* False if the slice has too few left. */
static bool next(Piece *piece, size_t index, void *target, size_t bytes) {
    Slice *slice = &piece->slices[index];
    if (bytes > slice->length - slice->used) {
        return false;
    }
    memcpy(target, slice->bytes + slice->used, bytes);
    slice->used += bytes;
    return true;
}

static bool next_keys(Piece *piece, Event *record) {
    Slice *slice = &piece->slices[ARRAY_KEY_TEXT];
    const char *end = memchr(slice->bytes + slice->used, '\0', slice->length - slice->used);
    record->keys = slice->bytes + slice->used;
    slice->used = end ? (size_t)(end + 1 - slice->bytes) : slice->length;
    return end != NULL;
}

static bool next_record(Piece *piece, Event *record, double *columns, uint8_t *decays) {
    const StoredFile *stored = piece->stored;
    uint8_t outcome;
    bool ok = next(piece, ARRAY_NUMBER, &record->number, sizeof record->number) &&
              next(piece, ARRAY_WEIGHT, &record->weight, sizeof record->weight) &&
              next(piece, ARRAY_DECAY_COUNT, decays, 1) && *decays <= EVENT_MAX_CASCADES &&
              next(piece, ARRAY_OUTCOME, &outcome, 1) && outcome < stored->outcome_count &&
              (!*stored->key_header || next_keys(piece, record));
    for (size_t c = 0; ok && c < stored->column_count; c++) {
        ok = next(piece, FIXED_ARRAYS + stored->scheme_count + c, &columns[c], sizeof *columns);
    }
    record->columns = columns;
    record->outcome = ok ? stored->outcomes[outcome] : OUTCOME_BAD_RECORD;
    record->lacks_truth = record->outcome == OUTCOME_WEIGHTED && *decays == 0;
    return ok && (record->outcome == OUTCOME_WEIGHTED || *decays == 0);
}

/* Appends the decay's tensors to piece->known, of which there are `known` so far. */
static bool next_decay(Piece *piece, size_t scheme_count, Cascade *cascade, size_t *known,
                       Error *error) {
    uint32_t index;
    if (!next(piece, ARRAY_CASCADE, &index, sizeof index) ||
        index >= piece->stored->cascade_count) {
        return fail_damaged(piece, error);
    }
    const StoredCascade *shape = &piece->stored->cascades[index];
    cascade->signature = shape->signature;
    cascade->count = shape->count;
    bool ok = true;
    for (size_t i = 0; ok && i < shape->count; i++) {
        cascade->particles[i] = shape->particles[i];
        ok = next(piece, ARRAY_MOMENTA, &cascade->particles[i].p, sizeof(FourVector));
    }
    for (size_t s = 0; ok && s < scheme_count; s++) {
        const size_t features = shape->features[piece->chosen[s]];
        if (!reserve(&piece->known, &piece->known_capacity, *known + features, sizeof(double),
                     error)) {
            return false;
        }
        ok = next(piece, FIXED_ARRAYS + piece->chosen[s], piece->known + *known,
                  features * sizeof(double));
        *known += features;
    }
    return ok || fail_damaged(piece, error);
}

static bool add_event(Piece *piece, Event *record, double *columns, WeighedChunk *chunk,
                      Error *error) {
    uint8_t decays = 0;
    size_t known = 0;
    bool ok = next_record(piece, record, columns, &decays) || fail_damaged(piece, error);
    for (size_t d = 0; ok && d < decays; d++) {
        ok = next_decay(piece, chunk->scheme_count, &piece->cascades[d], &known, error);
    }
    return ok &&
           (weighed_add_event(chunk, record, piece->cascades, decays, piece->known, known, error) ||
            fail_within(error, "%s", piece->origin));
}

static bool weigh(const Feed *feed, void *pointer, WeighedChunk *chunk, Error *error) {
    (void)feed;
    Piece *piece = pointer;
    uint64_t first;
    arena_free(&piece->arena);
    chunk->origin = piece->origin;
    if (!choose_schemes(piece, chunk, error) ||
        !read_slices(piece, chunk->scheme_count, &first, error)) {
        return false;
    }
    const size_t count = piece->slices[ARRAY_OUTCOME].length, width = piece->stored->column_count;
    Event *records = arena_allocate(&piece->arena, count, sizeof *records, error);
    double *columns = arena_allocate(&piece->arena, count * width, sizeof *columns, error);
    bool ok = records && columns;
    for (size_t i = 0; ok && i < count; i++) {
        records[i].place = first + i + 1;
        ok = add_event(piece, &records[i], columns + i * width, chunk, error);
    }
    for (size_t a = 0; ok && a < piece->slice_count; a++) {
        ok = piece->slices[a].used == piece->slices[a].length || fail_damaged(piece, error);
    }
    return ok;
}

static double fraction_read(const Feed *feed) {
    const StoredFeed *self = (const StoredFeed *)feed;
    const size_t batches = self->stored->batch_count;
    const double part = batches ? (double)self->batches_taken / (double)batches : 1;
    return ((double)self->files_opened - 1 + part) / (double)feed->path_count;
}

static void free_feed(Feed *feed) {
    StoredFeed *self = (StoredFeed *)feed;
    stored_file_release(self->stored);
    arena_free(&self->arena);
    free(self);
}

/* A Table has done its work by now, so a change to it would go unheeded. The files of one job may
 * have had different ones, and so it is taken out of their settings. */
static bool check_table(const char *path, json_t *settings, const Node *table, Error *error) {
    const json_t *stored = json_object_get(settings, "table");
    json_t *own = json_of_node(table);
    const bool ok = (own || fail_memory(error)) &&
                    (!table || !json_is_object(stored) || json_equal(stored, own) ||
                     fail_input(error,
                                "%s: was stored with another Table than the card's; store it "
                                "again, or move the change to a histogram's Select or Weight",
                                path));
    json_decref(own);
    json_object_del(settings, "table");
    return ok;
}

/* Each file must have the card's physics, and events that no other has. */
static bool check_file(const char *path, const json_t *settings, const Node *table, Tensors *seen,
                       Error *error) {
    if (!any_stored_file(&path, 1)) {
        return fail_input(error, "%s: stored events cannot be mixed with other inputs", path);
    }
    Hdf5File *file = hdf5_open(path, STORED_KIND, STORED_VERSION, error);
    Tensors *origin = file ? tensors_of_file(file, error) : NULL;
    json_t *joined = origin ? settings_joined(origin->settings, settings, error) : NULL;
    const bool ok =
        origin &&
        (joined || fail_within(error, "%s: was stored with other physics than the card's", path)) &&
        check_table(path, origin->settings, table, error) &&
        (tensors_merge(seen, origin, error) ||
         fail_within(error, "%s: cannot join the files before it", path));
    json_decref(joined);
    tensors_free(origin);
    hdf5_free(file);
    return ok;
}

static bool check_files(StoredFeed *self, Error *error) {
    Feed *feed = &self->feed;
    json_t *settings = stored_settings(self->request.analysis, self->request.sample);
    Tensors *seen = settings || fail_memory(error) ? tensors_create(error) : NULL;
    bool ok = seen != NULL;
    for (size_t i = 0; ok && i < feed->path_count; i++) {
        ok = check_file(feed->paths[i], settings, self->request.sample->table, seen, error);
    }
    if (ok) {
        tensors_warn_if_partial(seen, self->request.context);
        ok = (feed->sources = tensors_inputs(seen, &self->arena, &feed->source_count, error));
    }
    tensors_free(seen);
    json_decref(settings);
    return ok;
}

Feed *stored_feed_open(const FeedRequest *request, const char *const *paths, size_t count,
                       Error *error) {
    StoredFeed *self = allocate(1, sizeof *self, error);
    if (!self) {
        return NULL;
    }
    Feed *feed = &self->feed;
    const char **copies = arena_allocate(&self->arena, count, sizeof *copies, error);
    *feed = (Feed){create_piece,    free_piece,         take, weigh, fraction_read, free_feed,
                   .paths = copies, .path_count = count};
    self->request = *request;
    bool ok = copies != NULL;
    for (size_t i = 0; ok && i < count; i++) {
        ok = (copies[i] = arena_text(&self->arena, paths[i], error)) != NULL;
    }
    if (!ok || !check_files(self, error) || !open_next(self, error) ||
        !(feed->key_header = arena_text(&self->arena, self->stored->key_header, error))) {
        free_feed(feed);
        return NULL;
    }
    return feed;
}
