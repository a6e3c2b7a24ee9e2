/* Only products of the same four form factors can depend on each other. Which do is a matter of the
 * couplings that the factor leaves free, so it is read from their values at random points. */
#include "features/moments/representations/quartics.h"

#include <math.h>
#include <stdlib.h>

#include "features/any/any.h"
#include "features/moments/internal.h"

enum {
    /* Four form factors pair up in three ways, and a pair has a real and an imaginary part for each
     * neutrino chirality. */
    MOST_KIN = 3 * (2 * BLOCK_COUNT) * (2 * BLOCK_COUNT),
    POINTS = MOST_KIN + 16
};

/* For vectors of length 1: a remainder or a share of this size is rounding. */
static const double ROUNDING = 1e-11;
/* A remainder below this part of the largest waits its turn, which keeps the shares small. */
static const double PIVOT_PART = 0.03;

typedef struct {
    Pair terms;
    uint32_t functions; /* the four, sorted, a byte each */
    uint32_t imaginary; /* how many of its terms are */
} Candidate;

/* That a product has a share of one in the basis. */
typedef struct {
    Pair terms;
    Share share;
} Relation;

typedef struct {
    const Factor *factor;
    size_t term_count;
    double (*values)[POINTS]; /* of each term */
    Pair *basis;
    size_t count;
    Relation *relations; /* in the order of their kin */
    size_t relation_count, relation_capacity;
    Error *error;
} Search;

static double dot(const double *a, const double *b) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < POINTS; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

/* Of either sign, and away from 0. */
static double random_number(Random *random) {
    const double uniform = random_uniform(random);
    return uniform < 0.5 ? uniform - 1 : uniform + uniform;
}

static void draw_inputs(const Factor *factor, Random *random, double *phi, double *inputs) {
    double complex coordinates[SUBSPACE_MAX_COORDINATES], operators[OPERATOR_COUNT];
    for (size_t k = 0; k < factor->coordinate_count; k++) {
        const double real = random_number(random);
        coordinates[k] = real + I * random_number(random);
    }
    if (!factor->whole) {
        factor_components(factor, coordinates, operators);
    }
    for (size_t k = 0; k < factor->any->function_count; k++) {
        phi[k] = random_number(random);
    }
    any_inputs(factor, factor->whole ? coordinates : operators, phi, inputs, 1);
}

/* A term that is always 0, as Im(a_k conj(a_l)) is with one coupling, is made exactly so. */
static bool draw_values(Search *search, const Layout *layout, Arena *arena) {
    const Factor *factor = search->factor;
    const size_t phi_count = factor->node_count * factor->any->function_count;
    double *phi = arena_allocate(arena, phi_count + layout->input_count + layout->feature_count,
                                 sizeof *phi, search->error);
    if (!phi) {
        return false;
    }
    double *z = phi + phi_count, *features = z + layout->input_count;
    for (size_t point = 0; point < POINTS; point++) {
        draw_inputs(factor, &(Random){.stream = point}, phi, z);
        layout_features(layout, z, 1, features);
        for (size_t f = 0; f < search->term_count; f++) {
            const FactorTerm term = factor_term(factor, f);
            const double *a = z + 2 * (size_t)term.a, *b = z + 2 * (size_t)term.b;
            const double size = (fabs(a[0]) + fabs(a[1])) * (fabs(b[0]) + fabs(b[1]));
            search->values[f][point] = fabs(features[f]) > 1e-15 * size ? features[f] : 0;
        }
    }
    return true;
}

static Candidate candidate_of(const Factor *factor, Pair terms) {
    const FactorTerm a = factor_term(factor, terms.a), b = factor_term(factor, terms.b);
    const uint32_t indices[] = {a.a, a.b, b.a, b.b};
    Candidate candidate = {terms, .imaginary = a.imaginary + b.imaginary};
    for (size_t function = 0; function < factor->any->function_count; function++) {
        for (size_t i = 0; i < COUNT_OF(indices); i++) {
            if (indices[i] % factor->any->function_count == function) {
                candidate.functions = candidate.functions << 8 | function;
            }
        }
    }
    return candidate;
}

/* Real terms come first, so that a fit with real couplings needs none of the others. */
static int compare_candidates(const void *first, const void *second) {
    const Candidate *a = first, *b = second;
    const uint32_t keys[][2] = {{a->functions, b->functions},
                                {a->imaginary, b->imaginary},
                                {a->terms.a, b->terms.a},
                                {a->terms.b, b->terms.b}};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        if (keys[i][0] != keys[i][1]) {
            return keys[i][0] < keys[i][1] ? -1 : 1;
        }
    }
    return 0;
}

/* ---- Gram-Schmidt among the products of the same four form factors ---- */

typedef struct {
    size_t count;
    double lengths[MOST_KIN];
    /* What is left of each product, scaled to length 1, less `shares` of the kept ones. */
    double remainders[MOST_KIN][POINTS];
    double shares[MOST_KIN][MOST_KIN];
    bool kept[MOST_KIN];
} Kin;

static void kin_start(Kin *kin, const Search *search, const Candidate *candidates, size_t count) {
    *kin = (Kin){.count = count};
    for (size_t i = 0; i < count; i++) {
        double *values = kin->remainders[i];
        for (size_t p = 0; p < POINTS; p++) {
            values[p] =
                search->values[candidates[i].terms.a][p] * search->values[candidates[i].terms.b][p];
        }
        kin->lengths[i] = sqrt(dot(values, values));
        for (size_t p = 0; kin->lengths[i] > 0 && p < POINTS; p++) {
            values[p] /= kin->lengths[i];
        }
    }
}

/* Returns kin->count if the kept ones span the rest. */
static size_t kin_choose(const Kin *kin) {
    double sizes[MOST_KIN] = {0}, largest = 0;
    for (size_t i = 0; i < kin->count; i++) {
        sizes[i] = kin->kept[i] ? 0 : sqrt(dot(kin->remainders[i], kin->remainders[i]));
        largest = fmax(largest, sizes[i]);
    }
    size_t chosen = 0;
    while (chosen < kin->count && (largest <= ROUNDING || sizes[chosen] < PIVOT_PART * largest)) {
        chosen++;
    }
    return chosen;
}

static void kin_keep(Kin *kin, size_t chosen) {
    const double *pivot = kin->remainders[chosen], square = dot(pivot, pivot);
    kin->kept[chosen] = true;
    for (size_t i = 0; i < kin->count; i++) {
        if (!kin->kept[i]) {
            const double part = dot(kin->remainders[i], pivot) / square;
            tensor_add(kin->remainders[i], -part, pivot, POINTS);
            tensor_add(kin->shares[i], -part, kin->shares[chosen], kin->count);
            kin->shares[i][chosen] += part;
        }
    }
}

static bool relate_kin(Search *search, const Candidate *candidates, size_t count) {
    Kin kin;
    kin_start(&kin, search, candidates, count);
    for (size_t chosen; (chosen = kin_choose(&kin)) < count;) {
        kin_keep(&kin, chosen);
    }
    if (!reserve(&search->relations, &search->relation_capacity,
                 search->relation_count + count * count, sizeof(Relation), search->error)) {
        return false;
    }
    for (size_t k = 0; k < count; k++) {
        for (size_t i = 0; kin.kept[k] && i < count; i++) {
            const double share = kin.kept[i] ? i == k : kin.shares[i][k];
            if (fabs(share) > ROUNDING) {
                search->relations[search->relation_count++] = (Relation){
                    candidates[i].terms, {search->count, share * kin.lengths[i] / kin.lengths[k]}};
            }
        }
        search->basis[search->count] = candidates[k].terms;
        search->count += kin.kept[k];
    }
    return true;
}

static bool relate_all(Search *search, Arena *arena) {
    const size_t total = triangle_size(search->term_count);
    Candidate *candidates = arena_allocate(arena, total, sizeof *candidates, search->error);
    if (!candidates) {
        return false;
    }
    for (uint32_t a = 0, i = 0; a < search->term_count; a++) {
        for (uint32_t b = a; b < search->term_count; b++) {
            candidates[i++] = candidate_of(search->factor, (Pair){a, b});
        }
    }
    qsort(candidates, total, sizeof *candidates, compare_candidates);
    bool ok = true;
    for (size_t first = 0, end = 0; ok && first < total; first = end) {
        while (end < smaller(total, first + MOST_KIN) &&
               candidates[end].functions == candidates[first].functions) {
            end++;
        }
        ok = relate_kin(search, candidates + first, end - first);
    }
    return ok;
}

/* ---- The two tables ---- */

static const Quartics *tabulate(const Search *search, Arena *arena) {
    Error *error = search->error;
    const size_t side = search->term_count, total = search->relation_count;
    size_t *offsets = arena_allocate(arena, search->count + 1, sizeof *offsets, error);
    Product *products = arena_allocate(arena, total, sizeof *products, error);
    Share *shares = allocate(total, sizeof *shares, error);
    for (size_t i = 0; offsets && products && shares && i < total; i++) {
        const Relation *relation = &search->relations[i];
        const Pair terms = relation->terms;
        offsets[relation->share.feature + 1] = i + 1;
        products[i] = (Product){terms, (terms.a == terms.b ? 1 : 2) * relation->share.multiplier};
        shares[i] = (Share){triangle_index(side, terms.a, terms.b), relation->share.multiplier};
    }
    Quartics quartics = {.term_count = side,
                         .count = search->count,
                         .basis =
                             arena_copy(arena, search->basis, search->count, sizeof(Pair), error),
                         .offsets = offsets,
                         .products = products};
    const bool ok = offsets && products && shares && quartics.basis &&
                    substitution_transpose((Substitution){search->count, offsets, shares},
                                           triangle_size(side), &quartics.of_product, arena, error);
    free(shares);
    return ok ? arena_copy(arena, &quartics, 1, sizeof quartics, error) : NULL;
}

const Quartics *quartics_create(Arena *arena, const Layout *layout, Error *error) {
    const size_t terms = layout->feature_count / layout->factors->node_count;
    Arena scratch = {0};
    Search search = {.factor = layout->factors,
                     .term_count = terms,
                     .values = arena_allocate(&scratch, terms, sizeof *search.values, error),
                     .basis =
                         arena_allocate(&scratch, triangle_size(terms) + 1, sizeof(Pair), error),
                     .error = error};
    const bool ok = search.values && search.basis && draw_values(&search, layout, &scratch) &&
                    relate_all(&search, &scratch);
    const Quartics *quartics = ok ? tabulate(&search, arena) : NULL;
    free(search.relations);
    arena_free(&scratch);
    return quartics;
}
