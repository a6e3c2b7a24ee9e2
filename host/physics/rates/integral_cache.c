/* A sample whose D decays in every way has thousands of plans, but only a few vertices. */
#include <pthread.h>
#include <stdlib.h>

#include "physics/rates/integrals.h"

typedef struct Entry {
    Decay decay;
    Dynamics dynamics;
    CachedIntegral kind;
    const double *values;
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

static double *find_or_compute(const Theory *theory, const Dynamics *dynamics, CachedIntegral kind,
                               Arena *arena, Error *error) {
    IntegralCache *cache = theory->integrals;
    for (const Entry *entry = cache->first; entry; entry = entry->next) {
        if (entry->kind.compute == kind.compute && entry->kind.coefficients == kind.coefficients &&
            dynamics_are_alike(&entry->dynamics, dynamics)) {
            return arena_copy(arena, entry->values, kind.count, sizeof *entry->values, error);
        }
    }
    double *values = kind.compute(theory, dynamics, arena, error);
    Entry *entry = values ? arena_allocate(&cache->arena, 1, sizeof *entry, error) : NULL;
    const double *kept =
        entry ? arena_copy(&cache->arena, values, kind.count, sizeof *values, error) : NULL;
    if (!kept) {
        return NULL;
    }
    *entry = (Entry){*dynamics->decay, *dynamics, kind, kept, cache->first};
    entry->dynamics.decay = &entry->decay;
    cache->first = entry;
    return values;
}

double *integral_cached(const Theory *theory, const Dynamics *dynamics, CachedIntegral kind,
                        Arena *arena, Error *error) {
    if (dynamics->model && form_factors_are_callback(dynamics->model)) {
        return kind.compute(theory, dynamics, arena, error);
    }
    pthread_mutex_lock(&theory->integrals->lock);
    double *values = find_or_compute(theory, dynamics, kind, arena, error);
    pthread_mutex_unlock(&theory->integrals->lock);
    return values;
}

double *dynamics_integral(const Theory *theory, const Dynamics *dynamics, Arena *arena,
                          Error *error) {
    const CachedIntegral kind = {dynamics_integrate, dynamics_feature_count(dynamics), NULL};
    return integral_cached(theory, dynamics, kind, arena, error);
}
