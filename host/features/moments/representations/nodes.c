/* Second moments of one decay with FACTOR_ANY. An event's tensor is L_node M, and its weight is
 * M . x(w), where the terms x are smooth in w. The square of that is as smooth, so it is
 * interpolated in the same way, as the sum of L_node (M . x[node])^2. No two nodes meet, and a bin
 * has just one number for each node and each independent product of two terms. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "features/moments/internal.h"
#include "features/moments/representations/quartics.h"

/* Events are squared side by side. */
enum { LANES = 8 };

static size_t node_count(const TensorMoments *moments) {
    return moments->layout->factors->node_count;
}

static bool prepare(TensorMoments *moments, Error *error) {
    if (!(moments->quartics = quartics_create(&moments->arena, moments->layout, error))) {
        return false;
    }
    moments->size = node_count(moments) * moments->quartics->count;
    moments->row_limit = LANES;
    return true;
}

static size_t batch_scratch(const TensorMoments *moments) {
    return LANES * (moments->quartics->term_count + node_count(moments) + moments->quartics->count);
}

/* The L sum to 1, so M is the sum over nodes. Writes M[term][LANES] and L[node]. */
static void take_apart(const TensorMoments *moments, const double *row, double *m, double *l) {
    const size_t terms = moments->quartics->term_count, nodes = node_count(moments);
    size_t largest = 0;
    for (size_t f = 0; f < terms; f++) {
        double sum = 0;
        for (size_t node = 0; node < nodes; node++) {
            sum += row[node * terms + f];
        }
        m[f * LANES] = sum;
        largest = fabs(sum) > fabs(m[largest * LANES]) ? f : largest;
    }
    for (size_t node = 0; node < nodes; node++) {
        l[node] = m[largest * LANES] != 0 ? row[node * terms + largest] / m[largest * LANES] : 0;
    }
}

/* From M[term][LANES] to squares[LANES][quartics]. */
static void square(const Quartics *quartics, const double *m, double *squares) {
    for (size_t k = 0; k < quartics->count; k++) {
        double sums[LANES] = {0};
        for (size_t i = quartics->offsets[k]; i < quartics->offsets[k + 1]; i++) {
            const Product product = quartics->products[i];
            const double *a = m + (size_t)product.terms.a * LANES,
                         *b = m + (size_t)product.terms.b * LANES;
#pragma omp simd
            for (size_t lane = 0; lane < LANES; lane++) {
                sums[lane] += product.multiplier * a[lane] * b[lane];
            }
        }
        for (size_t lane = 0; lane < LANES; lane++) {
            squares[lane * quartics->count + k] = sums[lane];
        }
    }
}

static void add_rows(const TensorMoments *moments, double *dense, const double *rows, size_t count,
                     double *scratch) {
    const Quartics *quartics = moments->quartics;
    const size_t nodes = node_count(moments);
    double *m = scratch, *l = m + LANES * quartics->term_count, *squares = l + LANES * nodes;
    for (size_t first = 0; first < count; first += LANES) {
        const size_t events = smaller(LANES, count - first);
        memset(m, 0, LANES * quartics->term_count * sizeof *m);
        for (size_t e = 0; e < events; e++) {
            take_apart(moments, rows + (first + e) * moments->width, m + e, l + e * nodes);
        }
        square(quartics, m, squares);
        add_outer_products(dense, l, nodes, squares, quartics->count, events);
    }
}

static bool add_pair(const TensorMoments *moments, double *dense, size_t a, size_t b,
                     double value) {
    const Quartics *quartics = moments->quartics;
    const size_t terms = quartics->term_count, node = a / terms, first = node * terms;
    if (b < first || b >= first + terms) {
        return false;
    }
    const Substitution *table = &quartics->of_product;
    const size_t product = triangle_index(terms, smaller(a, b) - first, larger(a, b) - first);
    for (size_t i = table->offsets[product]; i < table->offsets[product + 1]; i++) {
        dense[node * quartics->count + table->shares[i].feature] +=
            table->shares[i].multiplier * value;
    }
    return true;
}

/* The two features whose product a dense number multiplies. */
static Pair features_of(const TensorMoments *moments, size_t number) {
    const Quartics *quartics = moments->quartics;
    const Pair terms = quartics->basis[number % quartics->count];
    const uint32_t first = number / quartics->count * quartics->term_count;
    return (Pair){first + terms.a, first + terms.b};
}

static bool add_mapped(const TensorMoments *moments, double *dense, const TensorMoments *other,
                       const double *other_dense, const MomentsMap *map, Error *error) {
    (void)error;
    const size_t *offsets = map->by_feature.offsets;
    const Share *shares = map->by_feature.shares;
    for (size_t k = 0; k < other->size; k++) {
        const Pair old = features_of(other, k);
        for (size_t i = offsets[old.a]; other_dense[k] != 0 && i < offsets[old.a + 1]; i++) {
            for (size_t j = offsets[old.b]; j < offsets[old.b + 1]; j++) {
                add_pair(moments, dense, shares[i].feature, shares[j].feature,
                         shares[i].multiplier * shares[j].multiplier * other_dense[k]);
            }
        }
    }
    return true;
}

static void mark(const TensorMoments *moments, const bool *used, bool *live) {
    for (size_t k = 0; k < moments->size; k++) {
        const Pair features = features_of(moments, k);
        live[features.a] |= used[k];
        live[features.b] |= used[k];
    }
}

static bool select_used(const TensorMoments *moments, const bool *used, Subset *subset,
                        Arena *arena, Error *error) {
    uint32_t *column_of = allocate(moments->width, sizeof *column_of, error);
    subset->indices = arena_allocate(arena, moments->size, sizeof(size_t), error);
    subset->pairs = arena_allocate(arena, moments->size, sizeof(Pair), error);
    const bool ok = column_of && subset->indices && subset->pairs;
    for (size_t c = 0; ok && c < subset->column_count; c++) {
        column_of[subset->columns[c]] = c;
    }
    for (size_t k = 0; ok && k < moments->size; k++) {
        const Pair features = features_of(moments, k);
        subset->indices[subset->count] = k;
        subset->pairs[subset->count] = (Pair){column_of[features.a], column_of[features.b]};
        subset->count += used[k];
    }
    free(column_of);
    return ok;
}

const Representation NODES_REPRESENTATION = {.name = "products",
                                             .order = MOMENTS_SECOND,
                                             .prepare = prepare,
                                             .add_rows = add_rows,
                                             .batch_scratch = batch_scratch,
                                             .add_mapped = add_mapped,
                                             .add_pair = add_pair,
                                             .mark = mark,
                                             .select = select_used};
