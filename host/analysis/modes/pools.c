/* A generic sample has few decays of each mode, so modes are also judged together. */
#include <stdlib.h>
#include <string.h>

#include "analysis/modes/internal.h"

static void add_moments(Moments *sum, Moments term, double unit) {
    sum->br += term.br / unit;
    sum->bbr += term.bbr / unit;
    sum->bbrr += term.bbrr / (unit * unit);
}

/* One mode without a ratio of rates leaves its pool without. */
static void add_probe(ProbeSums *sum, const ProbeSums *term) {
    add_moments(&sum->all, term->all, term->rate_ratio);
    add_moments(&sum->excess, term->excess, term->rate_ratio);
    sum->largest = fmax(sum->largest, term->largest / term->rate_ratio);
    sum->winnings[0] += term->winnings[0];
    sum->winnings[1] += term->winnings[1];
    sum->rate_ratio = 1;
}

static Mode *pool_of(Modes *modes, size_t index, Error *error) {
    const Mode *mode = modes->items[index];
    for (size_t i = 0; i < index; i++) {
        if (strcmp(modes->items[i]->top, mode->top) == 0) {
            return modes->items[i]->pool;
        }
    }
    Mode pool = {
        .label = mode->top, .generated_with = mode->generated_with, .is_broad = mode->is_broad};
    pool.schemes = arena_allocate(&modes->arena, modes->scheme_count, sizeof *pool.schemes, error);
    return pool.schemes ? arena_copy(&modes->arena, &pool, 1, sizeof pool, error) : NULL;
}

static int most_frequent_first(const void *first, const void *second) {
    const Mode *a = *(Mode *const *)first, *b = *(Mode *const *)second;
    if (a->count != b->count) {
        return a->count > b->count ? -1 : 1;
    }
    const int order = strcmp(a->label, b->label);
    return order != 0 ? order : strcmp(a->generated_with, b->generated_with);
}

bool modes_finish(Modes *modes, Error *error) {
    if (modes->count > 0) {
        qsort(modes->items, modes->count, sizeof(Mode *), most_frequent_first);
    }
    for (size_t i = 0; i < modes->count; i++) {
        const Mode *mode = modes->items[i];
        Mode *pool = modes->items[i]->pool = pool_of(modes, i, error);
        if (!pool) {
            return false;
        }
        pool->count += mode->count;
        pool->has_phase_space |= mode->has_phase_space;
        pool->b += mode->b;
        pool->bb += mode->bb;
        for (size_t s = 0; s < modes->scheme_count; s++) {
            for (size_t p = 0; p < PROBE_COUNT; p++) {
                add_probe(&pool->schemes[s].probes[p], &mode->schemes[s].probes[p]);
            }
        }
    }
    return true;
}
