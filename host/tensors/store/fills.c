/* The record of which events went into a store, so that none is counted twice or missed unseen. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>
#include <zlib.h>

#include "tensors/store/internal.h"

/* Starts the identity of a pipe or of memory, which is unique to the fill that read it. */
#define UNKNOWN_PREFIX "unknown-"

enum { PIECE_BYTES = 64 << 10, PIECE_COUNT = 16 };

/* A large file is judged by evenly spread pieces, since every shard reads them. */
const char *input_identity(Arena *arena, const char *path, Error *error) {
    struct stat status;
    if (strcmp(path, "-") == 0 || stat(path, &status) != 0 || !S_ISREG(status.st_mode)) {
        return "";
    }
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    const off_t spread = (status.st_size - PIECE_BYTES) / (PIECE_COUNT - 1);
    const off_t step = spread > PIECE_BYTES ? spread : PIECE_BYTES;
    unsigned long crc = 0, adler = 1;
    unsigned char piece[PIECE_BYTES];
    ssize_t length = descriptor < 0 ? -1 : 0;
    for (off_t at = 0; length >= 0 && at < status.st_size; at += step) {
        if ((length = pread(descriptor, piece, sizeof piece, at)) > 0) {
            crc = crc32(crc, piece, length);
            adler = adler32(adler, piece, length);
        }
    }
    const bool ok = length >= 0 || fail_system(error, path, "read it");
    if (descriptor >= 0) {
        close(descriptor);
    }
    return ok ? arena_format(arena, error, "%lld-%08lx%08lx", (long long)status.st_size, crc, adler)
              : NULL;
}

static json_t *unique_identity(const void *owner) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return json_sprintf(UNKNOWN_PREFIX "%llx.%lx-%x-%x", (long long)now.tv_sec, now.tv_nsec,
                        (unsigned)getpid(), (unsigned)(uintptr_t)owner);
}

bool tensors_add_fill(Tensors *tensors, const FillRecord *record, Error *error) {
    json_t *inputs = json_array(), *outcomes = json_object();
    for (size_t i = 0; i < record->input_count; i++) {
        const FillInput *input = &record->inputs[i];
        json_t *identity =
            *input->identity ? json_of_text(input->identity) : unique_identity(tensors);
        inputs = json_appended(inputs, json_pack("{s:o, s:o}", "name", json_of_text(input->name),
                                                 "identity", identity));
    }
    for (Outcome outcome = 0; outcome < OUTCOME_COUNT; outcome++) {
        outcomes = json_with(outcomes, outcome_name(outcome),
                             json_integer((json_int_t)record->outcomes[outcome]));
    }
    json_t *fill = json_pack(
        "{s:o, s:o, s:o, s:o, s:I, s:I, s:o, s:o, s:o}", "sample", json_of_text(record->sample),
        "inputs", inputs, "schemes", json_of_names(record->schemes, record->scheme_count),
        "histograms", json_of_names(record->histograms, record->histogram_count), "shard",
        (json_int_t)record->shard, "shards", (json_int_t)record->shard_count, "outcomes", outcomes,
        "sum_weights", json_of_number(record->sum_weights), "sum_squared_weights",
        json_of_number(record->sum_squared_weights));
    return json_array_append_new(tensors->fills, fill) == 0 || fail_memory(error);
}

/* With a key, the strings are members of the list's items. */
static bool all_are_texts(const json_t *list, const char *key) {
    bool ok = json_is_array(list);
    for (size_t i = 0; ok && i < json_array_size(list); i++) {
        const json_t *item = json_array_get(list, i);
        ok = json_is_string(key ? json_object_get(item, key) : item);
    }
    return ok;
}

bool fills_are_complete(const json_t *fills) {
    bool ok = all_are_texts(fills, "sample");
    for (size_t f = 0; ok && f < json_array_size(fills); f++) {
        const json_t *fill = json_array_get(fills, f), *inputs = json_object_get(fill, "inputs");
        ok = all_are_texts(inputs, "name") && all_are_texts(inputs, "identity") &&
             all_are_texts(json_object_get(fill, "schemes"), NULL) &&
             all_are_texts(json_object_get(fill, "histograms"), NULL) &&
             json_is_object(json_object_get(fill, "outcomes")) &&
             member_integer(fill, "shard") >= 0 &&
             member_integer(fill, "shard") < member_integer(fill, "shards");
    }
    return ok;
}

static size_t find_text(const json_t *list, const char *text) {
    for (size_t i = 0; i < json_array_size(list); i++) {
        if (strcmp(json_string_value(json_array_get(list, i)), text) == 0) {
            return i;
        }
    }
    return NAME_NOT_FOUND;
}

bool fill_has_histogram(const json_t *fill, const char *name) {
    return find_text(json_object_get(fill, "histograms"), name) != NAME_NOT_FOUND;
}

bool fills_follow_histogram(json_t *fills, const char *name, const char *copy, Error *error) {
    for (size_t f = 0; f < json_array_size(fills); f++) {
        json_t *names = json_object_get(json_array_get(fills, f), "histograms");
        const size_t index = find_text(names, name);
        if (index != NAME_NOT_FOUND && (copy ? json_array_append_new(names, json_of_text(copy))
                                             : json_array_remove(names, index)) != 0) {
            return fail_memory(error);
        }
    }
    return true;
}

/* Stored events have no histograms, and so two empty lists count as sharing. */
static bool share_a_name(const json_t *a, const json_t *b, const char *key) {
    const json_t *own = json_object_get(a, key), *other = json_object_get(b, key);
    for (size_t i = 0; i < json_array_size(own); i++) {
        if (find_text(other, json_string_value(json_array_get(own, i))) != NAME_NOT_FOUND) {
            return true;
        }
    }
    return json_array_size(own) + json_array_size(other) == 0;
}

static bool share_a_block(const json_t *a, const json_t *b) {
    return strcmp(member_text(a, "sample"), member_text(b, "sample")) == 0 &&
           share_a_name(a, b, "schemes") && share_a_name(a, b, "histograms");
}

static bool is_unknown(const char *identity) {
    return strncmp(identity, UNKNOWN_PREFIX, strlen(UNKNOWN_PREFIX)) == 0;
}

/* Whether both cut the same list of inputs into the same shards. Pipes get the benefit of doubt. */
static bool cut_alike(const json_t *a, const json_t *b) {
    const json_t *own = json_object_get(a, "inputs"), *other = json_object_get(b, "inputs");
    bool alike = member_integer(a, "shards") > 1 &&
                 member_integer(a, "shards") == member_integer(b, "shards") &&
                 json_array_size(own) == json_array_size(other);
    for (size_t i = 0; alike && i < json_array_size(own); i++) {
        const char *x = member_text(json_array_get(own, i), "identity");
        const char *y = member_text(json_array_get(other, i), "identity");
        alike = strcmp(x, y) == 0 || (is_unknown(x) && is_unknown(y));
    }
    return alike;
}

/* `identities` has those of `other` as its keys. */
static bool check_pair(const json_t *fill, const json_t *other, const json_t *identities,
                       Error *error) {
    const char *sample = member_text(fill, "sample");
    const json_int_t shard = member_integer(fill, "shard"), shards = member_integer(fill, "shards");
    if (cut_alike(fill, other)) {
        return shard != member_integer(other, "shard") ||
               fail_input(error, "shard %lld/%lld of sample '%s' would be counted twice", shard,
                          shards, sample);
    }
    const json_t *inputs = json_object_get(fill, "inputs");
    const bool sharded = shards > 1 || member_integer(other, "shards") > 1;
    for (size_t i = 0; i < json_array_size(inputs); i++) {
        const json_t *input = json_array_get(inputs, i);
        if (json_object_get(identities, member_text(input, "identity"))) {
            return fail_input(error, "the events of '%s' would be counted twice in sample '%s'%s",
                              member_text(input, "name"), sample,
                              sharded ? ": shards add up only if they cut the same list of inputs "
                                        "into the same number"
                                      : "");
        }
    }
    return true;
}

bool fills_are_disjoint(const json_t *fills, const json_t *others, Error *error) {
    bool ok = true;
    for (size_t o = 0; ok && o < json_array_size(others); o++) {
        const json_t *other = json_array_get(others, o), *inputs = json_object_get(other, "inputs");
        json_t *identities = json_object();
        for (size_t i = 0; i < json_array_size(inputs); i++) {
            identities = json_with(identities, member_text(json_array_get(inputs, i), "identity"),
                                   json_true());
        }
        ok = identities || fail_memory(error);
        for (size_t f = 0; ok && f < json_array_size(fills); f++) {
            const json_t *fill = json_array_get(fills, f);
            ok = !share_a_block(fill, other) || check_pair(fill, other, identities, error);
        }
        json_decref(identities);
    }
    return ok;
}

/* How many shards of fill `index` there are, or 0 unless it is the first of them. */
static json_int_t count_shards(const json_t *fills, size_t index) {
    const json_t *fill = json_array_get(fills, index);
    json_int_t count = 1;
    for (size_t f = 0; f < json_array_size(fills); f++) {
        const json_t *other = json_array_get(fills, f);
        if (f != index && share_a_block(fill, other) && cut_alike(fill, other)) {
            if (f < index) {
                return 0;
            }
            count++;
        }
    }
    return count;
}

void tensors_warn_if_partial(const Tensors *tensors, const Context *context) {
    for (size_t f = 0; f < json_array_size(tensors->fills); f++) {
        const json_t *fill = json_array_get(tensors->fills, f);
        const json_int_t shards = member_integer(fill, "shards");
        const json_int_t count = shards > 1 ? count_shards(tensors->fills, f) : 0;
        if (count > 0 && count < shards &&
            (json_array_size(json_object_get(fill, "histograms")) || !tensors->histogram_count)) {
            context_warn(context, "sample '%s' has only %lld of its %lld shards; add the rest",
                         member_text(fill, "sample"), count, shards);
        }
    }
}

static json_int_t count_events(const json_t *fill) {
    json_int_t events = 0;
    const char *outcome;
    json_t *count;
    json_object_foreach(json_object_get(fill, "outcomes"), outcome, count) {
        events += json_integer_value(count);
    }
    return events;
}

/* Adds the fill's events to those of each of its histograms and schemes, by sample. */
static json_t *add_coverage(json_t *samples, const json_t *fill) {
    const char *sample = member_text(fill, "sample");
    const json_t *histograms = json_object_get(fill, "histograms");
    const json_t *schemes = json_object_get(fill, "schemes");
    json_t *known = json_object_get(samples, sample);
    json_t *parts = known ? json_incref(known) : json_object();
    for (size_t h = 0; h < json_array_size(histograms); h++) {
        for (size_t s = 0; s < json_array_size(schemes); s++) {
            json_t *name = json_sprintf("histogram '%s', scheme '%s'",
                                        json_string_value(json_array_get(histograms, h)),
                                        json_string_value(json_array_get(schemes, s)));
            const char *key = name ? json_string_value(name) : "";
            parts = json_with(parts, key,
                              json_integer(member_integer(parts, key) + count_events(fill)));
            json_decref(name);
        }
    }
    return json_with(samples, sample, parts);
}

void tensors_warn_if_uneven(const Tensors *tensors, const Context *context) {
    json_t *samples = json_object(), *parts, *count;
    for (size_t f = 0; f < json_array_size(tensors->fills); f++) {
        samples = add_coverage(samples, json_array_get(tensors->fills, f));
    }
    const char *sample, *name;
    json_object_foreach(samples, sample, parts) {
        const char *first = json_object_iter_key(json_object_iter(parts));
        json_object_foreach(parts, name, count) {
            if (json_integer_value(count) != member_integer(parts, first)) {
                context_warn(context, "sample '%s' gave %lld events to %s, but %lld to %s", sample,
                             member_integer(parts, first), first, json_integer_value(count), name);
                break;
            }
        }
    }
    json_decref(samples);
}

static bool sample_has_weights(const json_t *fills, const char *sample) {
    for (size_t f = 0; f < json_array_size(fills); f++) {
        const json_t *fill = json_array_get(fills, f);
        if (member_integer(json_object_get(fill, "outcomes"), outcome_name(OUTCOME_WEIGHTED)) > 0 &&
            strcmp(member_text(fill, "sample"), sample) == 0) {
            return true;
        }
    }
    return false;
}

bool tensors_check_accepted(const Tensors *tensors, Error *error) {
    for (size_t f = 0; f < json_array_size(tensors->fills); f++) {
        const json_t *fill = json_array_get(tensors->fills, f);
        const json_int_t shards = member_integer(fill, "shards");
        if (shards > 1 && !sample_has_weights(tensors->fills, member_text(fill, "sample")) &&
            count_shards(tensors->fills, f) == shards) {
            return fail_input(error,
                              "no event of sample '%s' was weighted in any of its %lld shards",
                              member_text(fill, "sample"), shards);
        }
    }
    return true;
}

const FillInput *tensors_inputs(const Tensors *tensors, Arena *arena, size_t *count, Error *error) {
    size_t capacity = 1;
    FillInput *list = arena_allocate(arena, capacity, sizeof *list, error);
    *count = 0;
    for (size_t f = 0; list && f < json_array_size(tensors->fills); f++) {
        const json_t *fill = json_array_get(tensors->fills, f);
        const json_t *inputs = json_object_get(fill, "inputs");
        for (size_t i = 0; member_integer(fill, "shard") == 0 && i < json_array_size(inputs); i++) {
            const json_t *input = json_array_get(inputs, i);
            FillInput copy;
            if (!(copy.name = arena_text(arena, member_text(input, "name"), error)) ||
                !(copy.identity = arena_text(arena, member_text(input, "identity"), error)) ||
                !arena_reserve(arena, &list, &capacity, *count + 1, sizeof copy, error)) {
                return NULL;
            }
            list[(*count)++] = copy;
        }
    }
    return list;
}
