/* A loop's event: its decays, as the caller adds them. */
#include <math.h>
#include <string.h>

#include "analysis/own_loop/internal.h"
#include "events/sources/in_memory.h"

void event_forget_weights(LoopEvent *event) {
    memset(event->has_amplitudes, 0, sizeof event->has_amplitudes);
    event->has_tensors = false;
}

bool loop_start_event(Loop *loop, double weight, bool keep, Error *error) {
    LoopEvent *event = &loop->event;
    if (!isfinite(weight)) {
        return fail_input(error, "an event's weight must be finite");
    }
    event->record.weight = weight;
    if (keep) {
        return true;
    }
    event->record.number++;
    event->record.outcome = OUTCOME_WEIGHTED;
    event->count = event->loaded_count = event->value_count = 0;
    event_forget_weights(event);
    Compiled *compiled = loop->compiled;
    for (size_t b = 0; compiled && b < compiled->observables->booking_count; b++) {
        compiled->bins[b] = BIN_OUTSIDE;
    }
    if (compiled) {
        weighed_clear(&compiled->chunk);
    }
    return true;
}

void loop_warn_of_outcome(Loop *loop, Outcome outcome) {
    if (!(loop->warned >> outcome & 1)) {
        context_warn(&loop->context,
                     "event %lld has no weight: %s. Such events give NaN and fill no histogram; "
                     "this is said only once",
                     (long long)loop->event.record.number - 1, outcome_name(outcome));
    }
    loop->warned |= 1U << outcome;
}

/* A plan that failed must not stay behind as one that rejects its cascade. */
static DecayPlan *plan_of(Loop *loop, const Cascade *cascade, Error *error) {
    DecayPlan *plan = weighed_plan(&loop->compiled->chunk, cascade, error);
    if (plan && loop->compiled->chunk.notes.first_lack) {
        fail_input(error, "%s", loop->compiled->chunk.notes.first_lack);
        plan = NULL;
    }
    if (!plan) {
        compiled_reset_chunk(loop->compiled);
        event_forget_weights(&loop->event);
    }
    return plan;
}

DecayPlan *loop_plan(Loop *loop, size_t cascade, Error *error) {
    return plan_of(loop, &loop->event.cascades[cascade], error);
}

SeenCascade *loop_seen(Loop *loop, const DecayPlan *plan, Error *error) {
    Compiled *compiled = loop->compiled;
    for (size_t i = 0; i < compiled->seen_count; i++) {
        if (compiled->seen[i].label_hash == plan->label_hash) {
            return &compiled->seen[i];
        }
    }
    if (plan->weights && loop->vertices.count == 0) {
        theory_warn_of_idle_groups(compiled->analysis->theory, &loop->context);
    }
    const size_t told = loop->caveats.count;
    const SeenCascade seen = {plan->label_hash, NULL};
    if ((plan->weights &&
         (!name_list_add(&loop->vertices, &loop->arena, plan->vertex, NULL, error) ||
          !weight_plan_list_caveats(plan->weights, &loop->caveats, &loop->arena, error))) ||
        !arena_append(&compiled->arena, &compiled->seen, &compiled->seen_count,
                      &compiled->seen_capacity, &seen, sizeof seen, error)) {
        return NULL;
    }
    for (size_t i = told; i < loop->caveats.count; i++) {
        context_warn(&loop->context, "%s", loop->caveats.names[i]);
    }
    return &compiled->seen[compiled->seen_count - 1];
}

/* ---- The record's momenta, once its photons have been recombined ---- */

typedef struct {
    const DecayRecord *record;
    const Cascade *cascade;
    double unit;
    double *momenta;
    bool *taken;
} Matching;

/* The particle of the record, not yet taken, that is nearest to one of the cascade. */
static int32_t nearest_daughter(const Matching *matching, int32_t parent,
                                const CascadeParticle *wanted) {
    const DecayRecord *record = matching->record;
    int32_t best = -1;
    double least = INFINITY;
    for (size_t i = 0; i < record->count; i++) {
        const double *p = record->momenta + 4 * i, u = matching->unit;
        const double distance = fabs(p[0] * u - wanted->p.e) + fabs(p[1] * u - wanted->p.x) +
                                fabs(p[2] * u - wanted->p.y) + fabs(p[3] * u - wanted->p.z);
        if (!matching->taken[i] && record->parents[i] == parent && distance < least &&
            particle_usual_id(record->pdg[i]) == wanted->pdg) {
            best = (int32_t)i;
            least = distance;
        }
    }
    return best;
}

/* Whether `index` of the record is where particle `at` of the cascade decays. */
static bool match_decay(const Matching *matching, int32_t index, int at) {
    const CascadeParticle *parent = &matching->cascade->particles[at];
    const CascadeParticle *daughters = &matching->cascade->particles[parent->first_daughter];
    if (parent->daughter_count == 0 || nearest_daughter(matching, index, daughters) < 0) {
        return false;
    }
    for (int d = 0; d < parent->daughter_count; d++) {
        const int32_t found = nearest_daughter(matching, index, &daughters[d]);
        if (found >= 0) {
            const FourVector p = vector_scale(daughters[d].p, 1 / matching->unit);
            matching->taken[found] = true;
            memcpy(matching->momenta + 4 * (size_t)found, (double[]){p.e, p.x, p.y, p.z},
                   4 * sizeof(double));
            match_decay(matching, found, parent->first_daughter + d);
        }
    }
    const DecayRecord *record = matching->record;
    for (size_t i = 0; i < record->count; i++) {
        if (record->parents[i] == index && record->pdg[i] == PDG_PHOTON && !matching->taken[i]) {
            memset(matching->momenta + 4 * i, 0, 4 * sizeof(double));
        }
    }
    return true;
}

static bool write_recombined(Loop *loop, const DecayRecord *record, const Cascade *cascade,
                             double *momenta, Error *error) {
    bool *taken = (bool *)loop_work(loop, record->count, error);
    if (!taken) {
        return false;
    }
    memset(taken, 0, record->count);
    const Matching matching = {record, cascade, theory_unit(loop->compiled->analysis->theory),
                               momenta, taken};
    for (size_t i = 0; i < record->count; i++) {
        if (record->pdg[i] == cascade->particles[0].pdg && match_decay(&matching, (int32_t)i, 0)) {
            break;
        }
    }
    return true;
}

/* ---- Adding decays ---- */

static bool check_tree(const DecayRecord *record, Error *error) {
    for (size_t i = 0; i < record->count; i++) {
        size_t steps = 0;
        /* Only a parent that comes after its daughter can close a cycle. */
        for (int32_t at = record->parents[i]; at > (int32_t)i; at = record->parents[at]) {
            if (++steps > record->count || record->parents[at] == (int32_t)i) {
                return fail_input(error, "the decay tree has a cycle, above particle %zu", i);
            }
        }
        if (record->parents[i] == (int32_t)i) {
            return fail_input(error, "particle %zu is its own parent", i);
        }
    }
    return true;
}

static bool find_cascades(Loop *loop, const DecayRecord *record, const Cascade **cascades,
                          size_t *count, Error *error) {
    const int64_t offsets[] = {0, (int64_t)record->count}, number = loop->event.record.number - 1;
    const EventArrays arrays = {1,       offsets, record->pdg, record->momenta, record->parents,
                                &number, NULL};
    events_clear(loop->record);
    if (!events_add(loop->record, &arrays, error) || !check_tree(record, error)) {
        return false;
    }
    Particle *particles = loop->record->particles;
    const double unit = theory_unit(loop->compiled->analysis->theory);
    for (size_t i = 0; unit != 1 && i < record->count; i++) {
        particles[i].p = vector_scale(particles[i].p, unit);
    }
    const Event event = {.weight = 1, .particle_count = record->count, .particles = particles};
    return cascades_find(loop->finder, &event, cascades, count, error);
}

/* A B that has mixed is often added twice: once for each of its flavours. */
static bool has_cascade(const LoopEvent *event, const Cascade *cascade) {
    for (size_t i = 0; i < event->count; i++) {
        const FourVector a = event->cascades[i].particles[1].p, b = cascade->particles[1].p;
        if (event->cascades[i].signature == cascade->signature && a.e == b.e && a.x == b.x &&
            a.y == b.y && a.z == b.z) {
            return true;
        }
    }
    return false;
}

static bool append_cascade(LoopEvent *event, const Cascade *cascade, uint64_t id, Error *error) {
    if (has_cascade(event, cascade)) {
        return true;
    }
    if (event->count == EVENT_MAX_CASCADES) {
        return fail_input(error, "an event has more than %d decays; was it started anew?",
                          EVENT_MAX_CASCADES);
    }
    if (!reserve(&event->cascades, &event->cascade_capacity, event->count + 1, sizeof *cascade,
                 error)) {
        return false;
    }
    memcpy(&event->cascades[event->count], cascade,
           offsetof(Cascade, particles) + cascade->count * sizeof *cascade->particles);
    event->ids[event->count++] = id;
    event_forget_weights(event);
    return true;
}

bool loop_add_decay(Loop *loop, const DecayRecord *record, double *recombined, uint64_t *id,
                    Error *error) {
    const Cascade *cascades;
    size_t count;
    *id = 0;
    if (loop->event.loaded_count > 0) {
        return fail(error, AMBOSS_BAD_CALL, "no decay can be added to an event that was loaded");
    }
    if (!loop_compiled(loop, error) || !find_cascades(loop, record, &cascades, &count, error)) {
        return false;
    }
    if (recombined) {
        memcpy(recombined, record->momenta, 4 * record->count * sizeof *recombined);
    }
    for (const Cascade *cascade = cascades; cascade < cascades + count; cascade++) {
        const DecayPlan *plan = plan_of(loop, cascade, error);
        if (!plan || (recombined && !write_recombined(loop, record, cascade, recombined, error))) {
            return false;
        }
        if (!plan->accepted) {
            continue;
        }
        *id = *id ? *id : hammer_process_id(cascade);
        if (!loop_seen(loop, plan, error) || !append_cascade(&loop->event, cascade, *id, error)) {
            return false;
        }
    }
    return true;
}

void loop_remove_decay(Loop *loop, uint64_t id) {
    LoopEvent *event = &loop->event;
    size_t kept = 0;
    for (size_t i = 0; i < event->count; i++) {
        if (event->ids[i] != id) {
            memmove(&event->cascades[kept], &event->cascades[i], sizeof(Cascade));
            event->ids[kept++] = event->ids[i];
        }
    }
    event->count = kept;
    kept = 0;
    for (size_t i = 0; i < event->loaded_count; i++) {
        if (event->loaded[i].id != id) {
            event->loaded[kept++] = event->loaded[i];
        }
    }
    event->loaded_count = kept;
    event_forget_weights(event);
}

size_t loop_decays(const Loop *loop, uint64_t *ids, size_t capacity) {
    const LoopEvent *event = &loop->event;
    size_t count = 0;
    for (size_t i = 0; i < event->count + event->loaded_count; i++) {
        if (i < event->count || loaded_starts_decay(event, i)) {
            if (count < capacity) {
                ids[count] = i < event->count ? event->ids[i] : event->loaded[i].id;
            }
            count++;
        }
    }
    return count;
}

const WeighedEvent *loop_weigh_tensors(Loop *loop, Error *error) {
    LoopEvent *event = &loop->event;
    WeighedChunk *chunk = &loop->compiled->chunk;
    if (event->has_tensors) {
        return chunk->events;
    }
    event_forget_weights(event);
    weighed_clear(chunk);
    for (size_t i = 0; i < event->count; i++) {
        if (!loop_plan(loop, i, error)) {
            return NULL;
        }
    }
    if (!weighed_add_event(chunk, &event->record, event->cascades, event->count, NULL, 0, error)) {
        compiled_reset_chunk(loop->compiled);
        return NULL;
    }
    event->has_tensors = true;
    return chunk->events;
}
