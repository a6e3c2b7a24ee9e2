/* The terms of a specialised factor. Those with the same two functions phi differ only in a product
 * of couplings, which is a Hermitian form in (1, x). Forms that others span need no feature. */
#include <math.h>

#include "features/internal.h"

enum {
    MOST_SIZE = 1 + SUBSPACE_MAX_COORDINATES,
    MOST_TERMS = BLOCK_COUNT * ANY_MAX_FUNCTIONS * ANY_MAX_FUNCTIONS
};

/* Beside the largest form, a remainder of this size is rounding. */
static const double DEPENDENCE = 1e-13;
/* A remainder below this share of the largest waits its turn, which keeps the weights small. */
static const double PIVOT_SHARE = 1e-3;

/* The terms of one pair of functions: each block's real part, then its imaginary part. */
typedef struct {
    FactorTerm terms[ANY_MAX_SHARES];
    size_t length;
    /* What is left of each form, after `shares` of the kept terms have been taken away. */
    double forms[ANY_MAX_SHARES][MOST_SIZE * MOST_SIZE];
    double shares[ANY_MAX_SHARES][ANY_MAX_SHARES];
    bool kept[ANY_MAX_SHARES];
} Kin;

static double dot(const double *a, const double *b, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

/* The sum of its real and imaginary parts, one symmetric and one not, holds all of a form. */
static void write_form(const Factor *factor, FactorTerm term, double *form) {
    const size_t size = 1 + factor->coordinate_count;
    double complex g[MOST_SIZE], h[MOST_SIZE], all[BLOCK_COUNT * ANY_MAX_FUNCTIONS];
    for (size_t p = 0; p < size; p++) {
        any_couplings(factor, p ? factor->vectors + (p - 1) * OPERATOR_COUNT : factor->origin, all);
        g[p] = term.imaginary ? -I * all[term.a] : all[term.a];
        h[p] = all[term.b];
    }
    for (size_t p = 0; p < size; p++) {
        for (size_t q = 0; q < size; q++) {
            const double complex entry = g[p] * conj(h[q]) + h[p] * conj(g[q]);
            form[p * size + q] = creal(entry) + cimag(entry);
        }
    }
}

/* Gives the largest, over the terms that are not yet kept. */
static double measure_remainders(const Kin *kin, double *sizes) {
    double largest = 0;
    for (size_t i = 0; i < ANY_MAX_SHARES; i++) {
        sizes[i] = kin->kept[i] ? 0 : sqrt(dot(kin->forms[i], kin->forms[i], kin->length));
        largest = fmax(largest, sizes[i]);
    }
    return largest;
}

/* A step of Gram-Schmidt. */
static void keep_term(Kin *kin, size_t chosen) {
    const double *pivot = kin->forms[chosen];
    kin->kept[chosen] = true;
    for (size_t i = 0; i < ANY_MAX_SHARES; i++) {
        if (kin->kept[i]) {
            continue;
        }
        const double part = dot(kin->forms[i], pivot, kin->length) / dot(pivot, pivot, kin->length);
        for (size_t e = 0; e < kin->length; e++) {
            kin->forms[i][e] -= part * pivot[e];
        }
        for (size_t j = 0; j < ANY_MAX_SHARES; j++) {
            kin->shares[i][j] += part * ((j == chosen) - kin->shares[chosen][j]);
        }
    }
}

static void sort_out_kin(const Factor *factor, size_t k, size_t l, Kin *kin) {
    *kin = (Kin){.length = (1 + factor->coordinate_count) * (1 + factor->coordinate_count)};
    for (size_t i = 0; i < ANY_MAX_SHARES; i++) {
        const size_t first = i / 2 * factor->any->function_count;
        kin->terms[i] = (FactorTerm){first + k, first + l, i % 2};
        write_form(factor, kin->terms[i], kin->forms[i]);
    }
    double sizes[ANY_MAX_SHARES], largest = measure_remainders(kin, sizes);
    for (const double least = DEPENDENCE * largest; largest > least;) {
        size_t chosen = 0;
        while (sizes[chosen] < PIVOT_SHARE * largest) {
            chosen++;
        }
        keep_term(kin, chosen);
        largest = measure_remainders(kin, sizes);
    }
}

static size_t place_among_kin(const Factor *factor, FactorTerm term, Kin *kin) {
    const size_t count = factor->any->function_count;
    sort_out_kin(factor, term.a % count, term.b % count, kin);
    return term.a / count * 2 + term.imaginary;
}

bool any_choose_terms(Arena *arena, Factor *factor, Error *error) {
    if (factor->coordinate_count > SUBSPACE_MAX_COORDINATES) {
        return fail_input(error, "%s has more than %d coordinates", factor->name,
                          SUBSPACE_MAX_COORDINATES);
    }
    const Factor whole = factor_of_any(0, factor->any, "");
    FactorTerm terms[MOST_TERMS];
    size_t count = 0;
    for (size_t f = 0; f < whole.feature_count / whole.node_count; f++) {
        Kin kin;
        terms[count] = factor_term(&whole, f);
        const size_t place = place_among_kin(factor, terms[count], &kin);
        count += kin.kept[place];
    }
    if (count == 0) { /* all coefficients are 0, but a tensor needs a feature */
        terms[count++] = factor_term(&whole, 0);
    }
    factor->node_count = whole.node_count;
    factor->input_count = whole.input_count;
    factor->feature_count = whole.node_count * count;
    factor->terms = arena_copy(arena, terms, count, sizeof *terms, error);
    return factor->terms != NULL;
}

size_t any_expand_term(const Factor *factor, FactorTerm term, size_t *features, double *weights) {
    Kin kin;
    const size_t place = place_among_kin(factor, term, &kin), side = factor->any->function_count;
    size_t count = 0;
    for (size_t f = 0; f < factor->feature_count / factor->node_count; f++) {
        const FactorTerm own = factor->terms[f];
        if (own.a % side == term.a % side && own.b % side == term.b % side) {
            const size_t i = own.a / side * 2 + own.imaginary;
            features[count] = f;
            weights[count++] = kin.kept[place] ? i == place : kin.shares[place][i];
        }
    }
    return count;
}
