#include "analysis/loop/notes.h"

#include <inttypes.h>
#include <string.h>

enum { EVENTS_SEARCHED = 100000 };

static bool add_all(NameList *list, const NameList *more, Arena *arena, Error *error) {
    for (size_t i = 0; i < more->count; i++) {
        if (!name_list_add(list, arena, more->names[i], NULL, error)) {
            return false;
        }
    }
    return true;
}

bool notes_add(Notes *notes, const Notes *chunk, const char *origin, uint64_t events_before,
               Arena *arena, Error *error) {
    if (chunk->first_lack && !notes->first_lack) {
        notes->events_before = events_before;
        notes->first_lack = arena_format(arena, error, "%s:%" PRIu64 ": %s", origin,
                                         chunk->first_line, chunk->first_lack);
        if (!notes->first_lack) {
            return false;
        }
    }
    return add_all(&notes->caveats, &chunk->caveats, arena, error) &&
           add_all(&notes->missing, &chunk->missing, arena, error);
}

bool notes_are_enough(const Notes *notes, uint64_t event_count) {
    return notes->first_lack && event_count - notes->events_before >= EVENTS_SEARCHED;
}

static bool same_scheme(const char *a, const char *b) {
    return strncmp(a, b, (size_t)(strrchr(a, '\t') - a) + 1) == 0;
}

/* The keys of the scheme of entry `first`, unless an earlier entry has listed them. */
static void text_add_scheme(Text *text, const NameList *missing, size_t first) {
    const char *entry = missing->names[first];
    for (size_t i = 0; i < first; i++) {
        if (same_scheme(entry, missing->names[i])) {
            return;
        }
    }
    const int length = (int)(strrchr(entry, '\t') - entry);
    text_format(text, "%s'%.*s' lacks ", first > 0 ? "; " : "", length, entry);
    for (size_t i = first; i < missing->count; i++) {
        if (same_scheme(entry, missing->names[i])) {
            text_format(text, "%s%s", i > first ? ", " : "", missing->names[i] + length + 1);
        }
    }
}

bool notes_check(const Notes *notes, Error *error) {
    if (notes->missing.count < 2) {
        return !notes->first_lack || fail_input(error, "%s", notes->first_lack);
    }
    Text text = {0};
    for (size_t i = 0; i < notes->missing.count; i++) {
        text_add_scheme(&text, &notes->missing, i);
    }
    fail_input(error, "%s. In all, %s", notes->first_lack, text_string(&text));
    text_free(&text);
    return false;
}

void notes_warn(const Notes *notes, const Context *context) {
    for (size_t i = 0; i < notes->caveats.count; i++) {
        context_warn(context, "%s", notes->caveats.names[i]);
    }
}
