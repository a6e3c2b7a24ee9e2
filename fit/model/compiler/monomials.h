/* Specialisation: the features of a part, written exactly as sums of fewer terms. It looks at the
 * structure of the graph alone, never at a numerical rank. */
#pragma once

#include "fit/model/description.h"

/* A Substitution, with a term of the graph for each y. */
typedef struct {
    size_t count;
    Term *terms;
    size_t *offsets;
    Share *shares;
} Monomials;

/* `renamed` takes the part's variables to terms of `graph`; NULL if they are its own. */
bool monomials_of_part(const Part *part, Graph *graph, const Term *renamed, Arena *arena,
                       Monomials *monomials, Error *error);
/* The column of term r in one row of the part's yields. */
double monomials_yield(const Monomials *monomials, size_t r, const double *row);

/* The sum of a part's yields over its bins, as a term of the graph that holds its variables. */
bool part_total(const Part *part, size_t bins, Graph *graph, Term *total, Error *error);
