/* The sum of weights and the sum of their squares at one theory. The second over the square of the
 * first is the relative variance that a bin then keeps at every theory. */
#include "features/moments/internal.h"

static bool prepare(TensorMoments *moments, Error *error) {
    (void)error;
    moments->size = 2;
    return true;
}

static void add_event(const TensorMoments *moments, double *dense, const EventTensor *event) {
    (void)moments;
    const double weight = event->weight * event->nominal;
    dense[0] += weight;
    dense[1] += weight * weight;
}

static void mark(const TensorMoments *moments, const bool *used, bool *live) {
    (void)moments, (void)used, (void)live;
}

static bool select_both(const TensorMoments *moments, const bool *used, Subset *subset,
                        Arena *arena, Error *error) {
    (void)moments, (void)used;
    subset->count = 2;
    subset->indices = arena_copy(arena, (size_t[]){0, 1}, 2, sizeof(size_t), error);
    return subset->indices != NULL;
}

const Representation NOMINAL_REPRESENTATION = {.name = "nominal",
                                               .order = MOMENTS_NOMINAL,
                                               .prepare = prepare,
                                               .add_event = add_event,
                                               .mark = mark,
                                               .select = select_both};
