/* At one node of a FACTOR_ANY, a squared weight is a sum over products of two terms. Each term is
 * quadratic in the functions a_k, so many products are sums of others: of the 55 that B -> D* has
 * in the Standard Model, 35 are independent. */
#pragma once

#include "features/moments/moments.h"

/* multiplier * x[terms.a] * x[terms.b] */
typedef struct {
    Pair terms;
    double multiplier;
} Product;

typedef struct Quartics {
    size_t term_count;
    size_t count;
    const Pair *basis; /* [count], the independent products */
    /* The product of terms a <= b in that basis, for y = triangle_index(term_count, a, b). */
    Substitution of_product;
    /* (M . x)^2 has basis[k] times the sum, over these from offsets[k] on, with M in place of x. */
    const size_t *offsets;
    const Product *products;
} Quartics;

/* Of a layout whose only factor is a FACTOR_ANY. */
const Quartics *quartics_create(Arena *arena, const Layout *layout, Error *error);
