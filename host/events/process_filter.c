/* The Processes block: which cascades are weighted. */
#include "events/vertex.h"

enum { PROCESS_MAX_VERTICES = 12 };

/* One item of Include or Forbid. */
typedef struct {
    size_t count;
    Vertex *vertices;
} Process;

typedef struct {
    size_t count;
    Process *items;
} ProcessList;

struct ProcessFilter {
    ProcessList include;
    ProcessList forbid;
};

static bool read_process(const Node *node, Arena *arena, Process *process, Error *error) {
    process->count = node_item_count(node);
    if (process->count == 0 || process->count > PROCESS_MAX_VERTICES) {
        return node_fail(node, error, "an item needs 1 to %d vertices", PROCESS_MAX_VERTICES);
    }
    process->vertices = arena_allocate(arena, process->count, sizeof(Vertex), error);
    bool ok = process->vertices != NULL;
    for (size_t i = 0; ok && i < process->count; i++) {
        ok = vertex_read(node_item(node, i), &process->vertices[i], error);
    }
    return ok;
}

static bool read_list(const Node *node, Arena *arena, ProcessList *list, Error *error) {
    list->count = node_item_count(node);
    list->items = arena_allocate(arena, list->count, sizeof(Process), error);
    bool ok = list->items != NULL;
    for (size_t i = 0; ok && i < list->count; i++) {
        ok = read_process(node_item(node, i), arena, &list->items[i], error);
    }
    return ok;
}

const ProcessFilter *process_filter_read(const Node *include, const Node *forbid, Arena *arena,
                                         Error *error) {
    ProcessFilter *filter = arena_allocate(arena, 1, sizeof *filter, error);
    const bool ok = filter && read_list(include, arena, &filter->include, error) &&
                    read_list(forbid, arena, &filter->forbid, error);
    return ok ? filter : NULL;
}

static bool has_vertex(const Cascade *cascade, const Vertex *vertex) {
    for (size_t i = 0; i < cascade->count; i++) {
        if (vertex_matches_decay(vertex, cascade, i)) {
            return true;
        }
    }
    return false;
}

static bool has_all_vertices(const Cascade *cascade, const Process *process) {
    for (size_t i = 0; i < process->count; i++) {
        if (!has_vertex(cascade, &process->vertices[i])) {
            return false;
        }
    }
    return true;
}

/* Whether an earlier particle decays in the same way: a process is a set of vertices. */
static bool repeats_a_decay(const Cascade *cascade, size_t particle) {
    const CascadeParticle *all = cascade->particles;
    const CascadeParticle *later = &all[particle];
    for (const CascadeParticle *earlier = all; earlier < later; earlier++) {
        bool same = earlier->pdg == later->pdg && earlier->daughter_count == later->daughter_count;
        for (int i = 0; same && i < later->daughter_count; i++) {
            same = all[earlier->first_daughter + i].pdg == all[later->first_daughter + i].pdg;
        }
        if (same) {
            return true;
        }
    }
    return false;
}

/* Whether each decay from `particle` on can have a string of its own, among those not yet used. */
static bool names_all_decays(const Cascade *cascade, size_t particle, const Process *process,
                             unsigned used) {
    while (particle < cascade->count && (cascade->particles[particle].daughter_count == 0 ||
                                         repeats_a_decay(cascade, particle))) {
        particle++;
    }
    if (particle == cascade->count) {
        return true;
    }
    for (size_t i = 0; i < process->count; i++) {
        if (!(used >> i & 1) && vertex_matches_decay(&process->vertices[i], cascade, particle) &&
            names_all_decays(cascade, particle + 1, process, used | 1U << i)) {
            return true;
        }
    }
    return false;
}

bool process_filter_accepts(const ProcessFilter *filter, const Cascade *cascade) {
    bool accepted = filter->include.count == 0;
    for (size_t i = 0; !accepted && i < filter->include.count; i++) {
        accepted = has_all_vertices(cascade, &filter->include.items[i]);
    }
    for (size_t i = 0; accepted && i < filter->forbid.count; i++) {
        const Process *process = &filter->forbid.items[i];
        accepted =
            !(has_all_vertices(cascade, process) && names_all_decays(cascade, 0, process, 0));
    }
    return accepted;
}
