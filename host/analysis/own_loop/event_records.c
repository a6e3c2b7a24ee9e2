/* An event's tensors as a record. docs/file-format.md has the layout of amboss's own. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/own_loop/internal.h"

enum { MAX_LAYOUTS = 4096, MAX_NAMES = 100000, MAX_TENSORS = 4096 };

static const KnownLayout *find_layout(const Loop *loop, const char *text) {
    for (size_t i = 0; i < loop->layout_count; i++) {
        if (strcmp(loop->layouts[i].text, text) == 0) {
            return &loop->layouts[i];
        }
    }
    return NULL;
}

static bool layout_of_text(Loop *loop, const char *text, KnownLayout *known, Error *error) {
    const KnownLayout *found = find_layout(loop, text);
    if (found) {
        *known = *found;
        return true;
    }
    if (loop->layout_count == MAX_LAYOUTS) {
        return fail_input(error, "the events have more than %d kinds of tensor", MAX_LAYOUTS);
    }
    json_t *data = json_loads(text, 0, NULL);
    known->layout = data ? layout_of_json(&loop->arena, data, error) : NULL;
    const bool ok = (data || fail_input(error, "the layout of a tensor is damaged")) &&
                    known->layout && (known->text = arena_text(&loop->arena, text, error)) &&
                    arena_append(&loop->arena, &loop->layouts, &loop->layout_count,
                                 &loop->layout_capacity, known, sizeof *known, error);
    json_decref(data);
    return ok;
}

static bool know_layout(Loop *loop, const Layout *layout, KnownLayout *known, Error *error) {
    for (size_t i = 0; i < loop->layout_count; i++) {
        if (layouts_equal(loop->layouts[i].layout, layout)) {
            *known = loop->layouts[i];
            return true;
        }
    }
    json_t *data = json_of_layout(layout);
    char *text = json_dumps(data, JSON_COMPACT);
    const bool ok = text ? layout_of_text(loop, text, known, error) : fail_memory(error);
    free(text);
    json_decref(data);
    return ok;
}

/* ---- Saving ---- */

static void put_text(Text *bytes, const char *text) {
    text_append(bytes, text, strlen(text) + 1);
}

static void put_tensor(Text *bytes, const LoadedTensor *tensor, const double *values) {
    text_append(bytes, (const char *)&tensor->id, sizeof tensor->id);
    text_append(bytes, (const char *)&tensor->twin, sizeof tensor->twin);
    put_text(bytes, tensor->scheme);
    put_text(bytes, tensor->label);
    put_text(bytes, tensor->known.text);
    text_append(bytes, (const char *)values, tensor->known.layout->feature_count * sizeof *values);
}

static const SavedForm *saved_forms(Loop *loop, const DecayPlan *plan, Error *error) {
    SeenCascade *seen = loop_seen(loop, plan, error);
    if (!seen || seen->forms) {
        return seen ? seen->forms : NULL;
    }
    Arena *arena = &loop->compiled->arena;
    const size_t count = loop->compiled->chunk.scheme_count;
    SavedForm *forms = arena_allocate(arena, count, sizeof *forms, error);
    Specialisation fixed;
    bool ok = forms && loop_specialisation(loop, NULL, arena, &fixed, error);
    for (size_t s = 0; ok && s < count; s++) {
        const Layout *whole = layout_copy(arena, plan->schemes[s].layout, error);
        const Layout *part = whole ? layout_specialise(arena, whole, &fixed, error) : NULL;
        ok = part && (forms[s].map = subspace_map_create(arena, whole, part, error)) &&
             know_layout(loop, part, &forms[s].known, error);
    }
    return seen->forms = ok ? forms : NULL;
}

static bool put_decay(Loop *loop, const WeighedDecay *decay, LoadedTensor tensor, Text *bytes,
                      Error *error) {
    const WeighedChunk *chunk = &loop->compiled->chunk;
    const SavedForm *forms = saved_forms(loop, decay->plan, error);
    for (size_t s = 0; forms && s < chunk->scheme_count; s++) {
        const size_t size = forms[s].known.layout->feature_count;
        const double *values = weighed_tensor(chunk, decay, s);
        if (!subspace_map_is_identity(forms[s].map)) {
            double *reduced =
                loop_work(loop, size + subspace_map_scratch_size(forms[s].map), error);
            if (!reduced) {
                return false;
            }
            subspace_map_apply(forms[s].map, values, reduced, reduced + size);
            values = reduced;
        }
        tensor.scheme = theory_scheme_name(chunk->theory, s);
        tensor.label = decay->plan->label;
        tensor.known = forms[s].known;
        put_tensor(bytes, &tensor, values);
    }
    return forms != NULL;
}

static bool put_cascades(Loop *loop, Text *bytes, Error *error) {
    const LoopEvent *event = &loop->event;
    const WeighedDecay *decay = loop->compiled->chunk.decays;
    for (size_t i = 0; i < event->count; i++) {
        const DecayPlan *plan = loop_plan(loop, i, error);
        LoadedTensor tensor = {.id = event->ids[i]};
        for (size_t earlier = 0; earlier < i; earlier++) {
            tensor.twin += event->ids[earlier] == tensor.id;
        }
        if (!plan || (plan->accepted && !put_decay(loop, decay++, tensor, bytes, error))) {
            return false;
        }
    }
    return true;
}

bool event_save(Loop *loop, Text *bytes, Error *error) {
    const LoopEvent *event = &loop->event;
    const Compiled *compiled = loop->compiled;
    if (isfinite(compiled->analysis->weight_cap) ||
        theory_rate_preservation(compiled->chunk.theory) == PRESERVE_EACH_POINT) {
        return fail_input(error, "a record of an event can hold neither a WeightCap nor rates that "
                                 "are preserved at each point");
    }
    const WeighedEvent *weighed = event->loaded_count ? NULL : loop_weigh_tensors(loop, error);
    if (!event->loaded_count && !weighed) {
        return false;
    }
    const Outcome outcome = weighed ? weighed->outcome : OUTCOME_WEIGHTED;
    text_append(bytes, (const char *)&event->record.weight, sizeof event->record.weight);
    put_text(bytes, outcome_name(outcome == OUTCOME_NO_DECAY ? OUTCOME_WEIGHTED : outcome));
    for (size_t i = 0; i < event->loaded_count; i++) {
        put_tensor(bytes, &event->loaded[i], event->values + event->loaded[i].offset);
    }
    return outcome != OUTCOME_WEIGHTED || put_cascades(loop, bytes, error);
}

/* ---- Loading ---- */

static bool keep_name(Loop *loop, const char **name, Error *error) {
    size_t index;
    if (loop->names.count == MAX_NAMES) {
        return fail_input(error, "the events have more than %d schemes and cascades", MAX_NAMES);
    }
    if (!name_list_add(&loop->names, &loop->arena, *name, &index, error)) {
        return false;
    }
    *name = loop->names.names[index];
    return true;
}

static bool add_tensor(Loop *loop, LoadedTensor tensor, const void *values, Error *error) {
    LoopEvent *event = &loop->event;
    const size_t size = tensor.known.layout->feature_count;
    if (!keep_name(loop, &tensor.scheme, error) || !keep_name(loop, &tensor.label, error)) {
        return false;
    }
    for (size_t i = 0; i < event->loaded_count; i++) {
        const LoadedTensor *old = &event->loaded[i];
        if (old->id == tensor.id && old->twin == tensor.twin && old->scheme == tensor.scheme) {
            return fail_input(error, "the event has scheme '%s' already", tensor.scheme);
        }
    }
    if (event->loaded_count == MAX_TENSORS || event->value_count + size > LAYOUT_MAX_FEATURES) {
        return fail_input(error, "an event has more than %d tensors or %d numbers", MAX_TENSORS,
                          LAYOUT_MAX_FEATURES);
    }
    if (!reserve(&event->loaded, &event->loaded_capacity, event->loaded_count + 1, sizeof tensor,
                 error) ||
        !reserve(&event->values, &event->value_capacity, event->value_count + size, sizeof(double),
                 error)) {
        return false;
    }
    tensor.offset = event->value_count;
    const double *kept = memcpy(event->values + tensor.offset, values, size * sizeof(double));
    for (size_t k = 0; k < size; k++) {
        event->record.outcome = isfinite(kept[k]) ? event->record.outcome : OUTCOME_NOT_FINITE;
    }
    event->value_count += size;
    event->loaded[event->loaded_count++] = tensor;
    return true;
}

/* Where the caller has placed the event stays. */
static bool start_loading(Loop *loop, double weight, bool merge, Error *error) {
    LoopEvent *event = &loop->event;
    if (merge && event->count > 0) {
        return fail(error, AMBOSS_BAD_CALL, "a record can be merged only into a loaded event");
    }
    if (!merge) {
        event->count = event->loaded_count = event->value_count = 0;
        event->record.outcome = OUTCOME_WEIGHTED;
        event_forget_weights(event);
    }
    return loop_start_event(loop, weight, true, error);
}

/* Half an event must not pass for a whole one. */
static bool finish_loading(Loop *loop, bool ok, Error *error) {
    ok = ok && (loop_decays(loop, NULL, 0) <= EVENT_MAX_CASCADES ||
                fail_input(error, "an event has more than %d decays", EVENT_MAX_CASCADES));
    if (!ok) {
        loop->event.count = loop->event.loaded_count = loop->event.value_count = 0;
        loop->event.record.outcome = OUTCOME_BAD_RECORD;
        event_forget_weights(&loop->event);
    }
    return ok;
}

typedef struct {
    const unsigned char *at, *end;
} Cursor;

static const void *take(Cursor *cursor, size_t size, void *copy, Error *error) {
    if (size > (size_t)(cursor->end - cursor->at)) {
        fail_input(error, "the record is cut short");
        return NULL;
    }
    cursor->at += size;
    return copy ? memcpy(copy, cursor->at - size, size) : cursor->at - size;
}

static const char *take_text(Cursor *cursor, Error *error) {
    return take(cursor, strnlen((const char *)cursor->at, cursor->end - cursor->at) + 1, NULL,
                error);
}

static bool take_tensor(Loop *loop, Cursor *cursor, Error *error) {
    LoadedTensor tensor = {0};
    const char *layout;
    const void *values;
    return take(cursor, sizeof tensor.id, &tensor.id, error) &&
           take(cursor, sizeof tensor.twin, &tensor.twin, error) &&
           (tensor.scheme = take_text(cursor, error)) &&
           (tensor.label = take_text(cursor, error)) && (layout = take_text(cursor, error)) &&
           layout_of_text(loop, layout, &tensor.known, error) &&
           (values =
                take(cursor, tensor.known.layout->feature_count * sizeof(double), NULL, error)) &&
           add_tensor(loop, tensor, values, error);
}

bool event_load_own(Loop *loop, const unsigned char *bytes, size_t length, bool merge,
                    Error *error) {
    Cursor cursor = {bytes, bytes + length};
    double weight = 1;
    const char *name =
        take(&cursor, sizeof weight, &weight, error) ? take_text(&cursor, error) : NULL;
    bool ok = name && start_loading(loop, weight, merge, error);
    if (ok && strcmp(name, outcome_name(OUTCOME_WEIGHTED)) != 0) {
        loop->event.record.outcome = OUTCOME_BAD_RECORD;
        for (Outcome outcome = OUTCOME_BAD_RECORD; outcome < OUTCOME_COUNT; outcome++) {
            if (strcmp(name, outcome_name(outcome)) == 0) {
                loop->event.record.outcome = outcome;
            }
        }
    }
    while (ok && cursor.at < cursor.end) {
        ok = take_tensor(loop, &cursor, error);
    }
    return finish_loading(loop, ok, error);
}

static bool add_hammers_tensor(void *user, const SavedWeight *weight, Error *error) {
    LoadedTensor tensor = {.id = weight->id, .scheme = weight->scheme, .label = CASCADES_POOLED};
    return know_layout(user, weight->layout, &tensor.known, error) &&
           add_tensor(user, tensor, weight->tensor, error);
}

bool event_load_hammers(Loop *loop, FlatBuffer *buffer, bool merge, Error *error) {
    return finish_loading(
        loop,
        start_loading(loop, saved_base_weight(buffer), merge, error) &&
            saved_event_read(buffer, loop->compiled->chunk.theory, add_hammers_tensor, loop, error),
        error);
}
