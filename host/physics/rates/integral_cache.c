/* A sample whose D decays in every way has thousands of plans, but only a few vertices. */
#include <pthread.h>
#include <stdlib.h>

#include "physics/rates/integrals.h"

typedef struct Entry {
    Decay decay;
    Dynamics dynamics;
    const double *tensor;
    const struct Entry *next;
} Entry;

struct IntegralCache {
    pthread_mutex_t lock;
    Arena arena;
    const Entry *first;
};

IntegralCache *integral_cache_create(Error *error) {
    IntegralCache *cache = allocate(1, sizeof *cache, error);
    if (cache && pthread_mutex_init(&cache->lock, NULL) != 0) {
        free(cache);
        fail_memory(error);
        return NULL;
    }
    return cache;
}

void integral_cache_free(IntegralCache *cache) {
    if (cache) {
        pthread_mutex_destroy(&cache->lock);
        arena_free(&cache->arena);
        free(cache);
    }
}

static double *find_or_integrate(const Theory *theory, const Dynamics *dynamics, Arena *arena,
                                 Error *error) {
    IntegralCache *cache = theory->integrals;
    const size_t count = dynamics_feature_count(dynamics);
    for (const Entry *entry = cache->first; entry; entry = entry->next) {
        if (dynamics_are_alike(&entry->dynamics, dynamics)) {
            return arena_copy(arena, entry->tensor, count, sizeof *entry->tensor, error);
        }
    }
    double *tensor = dynamics_integrate(theory, dynamics, arena, error);
    Entry *entry = tensor ? arena_allocate(&cache->arena, 1, sizeof *entry, error) : NULL;
    const double *kept =
        entry ? arena_copy(&cache->arena, tensor, count, sizeof *tensor, error) : NULL;
    if (!kept) {
        return NULL;
    }
    *entry = (Entry){*dynamics->decay, *dynamics, kept, cache->first};
    entry->dynamics.decay = &entry->decay;
    cache->first = entry;
    return tensor;
}

double *dynamics_integral(const Theory *theory, const Dynamics *dynamics, Arena *arena,
                          Error *error) {
    if (dynamics->model && form_factors_are_callback(dynamics->model)) {
        return dynamics_integrate(theory, dynamics, arena, error);
    }
    pthread_mutex_lock(&theory->integrals->lock);
    double *tensor = find_or_integrate(theory, dynamics, arena, error);
    pthread_mutex_unlock(&theory->integrals->lock);
    return tensor;
}
