/* From a chunk's events to the inputs of the observables' program. */

#include "analysis/observables/observables.h"

/* What each leaf selects in this plan's cascades. */
static const Selected *selections(const Observables *observables, WeighedChunk *chunk,
                                  const WeighedDecay *decay, Error *error) {
    if (!decay->plan->cache) {
        Selected *all =
            arena_allocate(&chunk->plan_arena, observables->leaf_count, sizeof *all, error);
        for (size_t i = 0; all && i < observables->leaf_count; i++) {
            if (observables->leaves[i].kind == LEAF_PARTICLE) {
                all[i] =
                    selector_apply(&observables->leaves[i].selector,
                                   chunk->particles + decay->first_particle, decay->particle_count);
            }
        }
        decay->plan->cache = all;
    }
    return decay->plan->cache;
}

/* The signal is the first decay that qualifies, and the tag the first of the others. */
static void find_sides(const WeighedChunk *chunk, const WeighedEvent *event,
                       const WeighedDecay *sides[2]) {
    for (size_t i = 0; i < event->decay_count; i++) {
        const WeighedDecay *decay = &chunk->decays[event->first_decay + i];
        if (!sides[0] && decay->plan->signal) {
            sides[0] = decay;
        } else if (!sides[1]) {
            sides[1] = decay;
        }
    }
}

/* From the event's contents, so that it is the same however files are split, joined or shared out,
 * and differs between events of equal number. Single precision hides the file's units. A row
 * without truth has only its place. */
static uint64_t event_key(const WeighedChunk *chunk, const WeighedEvent *event) {
    if (event->decay_count == 0) {
        return hash_combine((uint64_t)event->record->number, event->record->place);
    }
    const FourVector p = chunk->particles[chunk->decays[event->first_decay].first_particle + 1].p;
    const float rounded[4] = {(float)p.e, (float)p.x, (float)p.y, (float)p.z};
    return hash_bytes((uint64_t)event->record->number, rounded, sizeof rounded);
}

static void set_particle(const Selected *selected, const CascadeParticle *particles, double *inputs,
                         size_t stride) {
    const bool present = selected && selected->present;
    FourVector p = present ? (FourVector){0, 0, 0, 0} : (FourVector){NAN, NAN, NAN, NAN};
    for (size_t i = 0; present && i < selected->count; i++) {
        p = vector_add(p, particles[selected->particles[i]].p);
    }
    const double values[PARTICLE_INPUTS] = {p.e,
                                            p.x,
                                            p.y,
                                            p.z,
                                            present ? (double)selected->pdg : 0,
                                            present ? (double)selected->charge : NAN};
    for (size_t k = 0; k < PARTICLE_INPUTS; k++) {
        inputs[k * stride] = values[k];
    }
}

static double scalar_input(const Leaf *leaf, const WeighedChunk *chunk, const WeighedEvent *event) {
    switch (leaf->kind) {
    case LEAF_COLUMN:
        return event->record->columns[leaf->key];
    case LEAF_GAUSS:
        return random_gauss(&(Random){.seed = leaf->key, .stream = event_key(chunk, event)});
    case LEAF_UNIFORM:
        return random_uniform(&(Random){.seed = leaf->key, .stream = event_key(chunk, event)});
    case LEAF_NUMBER:
        return (double)event->record->number;
    default:
        return event->record->weight;
    }
}

static bool set_inputs(const Observables *observables, WeighedChunk *chunk,
                       const WeighedEvent *event, double *inputs, size_t stride, Error *error) {
    const WeighedDecay *sides[2] = {NULL, NULL};
    const Selected *selected[2] = {NULL, NULL};
    find_sides(chunk, event, sides);
    for (size_t side = 0; side < 2; side++) {
        if (sides[side] && !(selected[side] = selections(observables, chunk, sides[side], error))) {
            return false;
        }
    }
    for (size_t i = 0; i < observables->leaf_count; i++) {
        const Leaf *leaf = &observables->leaves[i];
        double *first = inputs + leaf->first_input * stride;
        const size_t side = leaf->selector.of_tag;
        if (leaf->kind != LEAF_PARTICLE) {
            *first = scalar_input(leaf, chunk, event);
        } else if (sides[side]) {
            set_particle(&selected[side][i], chunk->particles + sides[side]->first_particle, first,
                         stride);
        } else {
            set_particle(NULL, NULL, first, stride);
        }
    }
    return true;
}

bool observables_evaluate(const Observables *observables, WeighedChunk *chunk,
                          ObservableValues *values, Error *error) {
    const size_t count = chunk->event_count;
    /* Not a power of two, at which the inputs of one event would share a set of the cache. */
    const size_t stride = count | 8;
    const size_t input_size = observables->input_count * stride;
    const size_t output_size = observables->output_count * count;
    if (!reserve(&values->memory, &values->capacity,
                 1 + input_size + output_size + program_workspace_size(observables->program),
                 sizeof *values->memory, error)) {
        return false;
    }
    double *inputs = values->memory, *outputs = inputs + input_size;
    for (size_t i = 0; i < count; i++) {
        if (chunk->events[i].outcome == OUTCOME_WEIGHTED &&
            !set_inputs(observables, chunk, &chunk->events[i], inputs + i, stride, error)) {
            return false;
        }
    }
    program_run(observables->program, inputs, stride, count, outputs, count, outputs + output_size);
    values->outputs = outputs;
    return true;
}
