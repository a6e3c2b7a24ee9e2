#include "analysis/jobs/routes.h"

#include <string.h>

/* One block, and how the tensors of an event's decays become its own. */
typedef struct {
    Block *block;
    const SubspaceMap **maps; /* [decays] */
    size_t *sizes;            /* [decays]: features after specialising */
    double *reduced, *products[2], *scratch;
} Target;

typedef struct Route {
    uint64_t key;
    const char *label;
    Target *targets; /* [bookings][schemes], each made when it is first needed */
} Route;

/* In the order of their labels, so that a record's order makes no new block. */
typedef struct {
    size_t count;
    const WeighedDecay *decays[EVENT_MAX_CASCADES];
} Decays;

void router_free(Router *router) {
    arena_free(&router->arena);
}

static void sort_decays(const WeighedChunk *chunk, const WeighedEvent *event, Decays *sorted) {
    for (sorted->count = 0; sorted->count < event->decay_count; sorted->count++) {
        const WeighedDecay *next = &chunk->decays[event->first_decay + sorted->count];
        size_t at = sorted->count;
        for (; at > 0 && strcmp(sorted->decays[at - 1]->plan->label, next->plan->label) > 0; at--) {
            sorted->decays[at] = sorted->decays[at - 1];
        }
        sorted->decays[at] = next;
    }
}

static bool make_route(Router *router, const Decays *decays, size_t scheme_count, Route *route,
                       Error *error) {
    route->label = "";
    for (size_t i = 0; route->label && i < decays->count; i++) {
        const DecayPlan *plan = decays->decays[i]->plan;
        route->label = name_list_add(&router->vertices, &router->arena, plan->vertex, NULL, error)
                           ? arena_format(&router->arena, error, "%s%s%s", route->label,
                                          i ? " & " : "", plan->label)
                           : NULL;
    }
    return route->label && (route->targets = arena_allocate(
                                &router->arena, router->observables->booking_count * scheme_count,
                                sizeof *route->targets, error));
}

static Route *route_for(Router *router, const Decays *decays, size_t scheme_count, Error *error) {
    Route route = {0};
    for (size_t i = 0; i < decays->count; i++) {
        route.key = hash_combine(route.key, decays->decays[i]->plan->label_hash);
    }
    size_t low = 0;
    for (size_t high = router->route_count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (router->routes[middle].key < route.key) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    if (low < router->route_count && router->routes[low].key == route.key) {
        return &router->routes[low];
    }
    if (!make_route(router, decays, scheme_count, &route, error) ||
        !arena_reserve(&router->arena, &router->routes, &router->route_capacity,
                       router->route_count + 1, sizeof route, error)) {
        return NULL;
    }
    memmove(&router->routes[low + 1], &router->routes[low],
            (router->route_count++ - low) * sizeof route);
    router->routes[low] = route;
    return &router->routes[low];
}

static const Layout *plan_maps(Arena *arena, const Booking *booking, const Decays *decays,
                               size_t scheme, Target *target, Error *error) {
    target->maps = arena_allocate(arena, decays->count, sizeof *target->maps, error);
    target->sizes = arena_allocate(arena, decays->count, sizeof *target->sizes, error);
    if (!target->maps || !target->sizes) {
        return NULL;
    }
    const Layout *product = NULL;
    size_t scratch_size = 0, reduced_size = 0;
    for (size_t i = 0; i < decays->count; i++) {
        /* A copy, since the plan's own goes when its chunk does. */
        const Layout *whole =
            layout_copy(arena, decays->decays[i]->plan->schemes[scheme].layout, error);
        const Layout *part =
            whole ? layout_specialise(arena, whole, &booking->specialisation, error) : NULL;
        if (!part || !(target->maps[i] = subspace_map_create(arena, whole, part, error)) ||
            !(product = product ? layout_product(arena, product, part, error) : part)) {
            return NULL;
        }
        target->sizes[i] = part->feature_count;
        reduced_size = larger(reduced_size, part->feature_count);
        scratch_size = larger(scratch_size, subspace_map_scratch_size(target->maps[i]));
    }
    target->reduced = arena_allocate(arena, reduced_size, sizeof(double), error);
    target->scratch = arena_allocate(arena, scratch_size, sizeof(double), error);
    return target->reduced && target->scratch ? product : NULL;
}

static bool make_target(Router *router, const Booking *booking, const Decays *decays, size_t scheme,
                        BlockKey key, Target *target, Error *error) {
    Arena *arena = &router->arena;
    const Layout *layout = plan_maps(arena, booking, decays, scheme, target, error);
    Histogram *histogram =
        layout ? tensors_add_histogram(router->tensors, &booking->spec, error) : NULL;
    if (!histogram || !(target->block = histogram_block(histogram, key, layout, error))) {
        fail_within(error, "%s", key.cascade);
        return node_fail_within(booking->node, error);
    }
    for (size_t i = 0; decays->count > 1 && i < 2; i++) {
        target->products[i] = arena_allocate(arena, layout->feature_count, sizeof(double), error);
        if (!target->products[i]) {
            return false;
        }
    }
    return true;
}

static const double *event_tensor(const Target *target, const WeighedChunk *chunk,
                                  const Decays *decays, size_t scheme) {
    static const double ONE = 1;
    const double *product = &ONE;
    size_t size = 1;
    for (size_t i = 0; i < decays->count; i++) {
        const double *tensor = weighed_tensor(chunk, decays->decays[i], scheme);
        if (!subspace_map_is_identity(target->maps[i])) {
            subspace_map_apply(target->maps[i], tensor, target->reduced, target->scratch);
            tensor = target->reduced;
        }
        if (decays->count == 1) {
            return tensor;
        }
        tensor_product(product, size, tensor, target->sizes[i], target->products[i % 2]);
        product = target->products[i % 2];
        size *= target->sizes[i];
    }
    return product;
}

bool router_add(Router *router, const WeighedChunk *chunk, size_t event, const Entry *entries,
                Error *error) {
    Decays decays;
    sort_decays(chunk, &chunk->events[event], &decays);
    const Route *route = route_for(router, &decays, chunk->scheme_count, error);
    for (size_t b = 0; route && b < router->observables->booking_count; b++) {
        for (size_t s = 0; entries[b].bin != BIN_OUTSIDE && s < chunk->scheme_count; s++) {
            Target *target = &route->targets[b * chunk->scheme_count + s];
            if (!target->block) {
                const BlockKey key = {
                    router->sample->name,
                    theory_scheme_name(router->analysis->theory, chunk->schemes[s]), route->label};
                if (!make_target(router, router->observables->bookings[b].booking, &decays, s, key,
                                 target, error)) {
                    return false;
                }
            }
            if (!block_add(target->block, entries[b].bin,
                           entries[b].weight * weighed_cap_factor(chunk, event, s),
                           event_tensor(target, chunk, &decays, s), error)) {
                return false;
            }
        }
    }
    return route != NULL;
}
