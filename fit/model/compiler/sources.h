/* What a model's matrices were summed from. */
#pragma once

#include "fit/likelihood/panel.h"
#include "fit/model/compiler/monomials.h"

/* A part of a component. A bin's yield is multiplied by scale, its weight and its factor. */
typedef struct {
    const Component *component;
    const Part *part;
    Monomials monomials;
    VarianceForm variance; /* without pairs, unless the likelihood needs it */
    Term scale;
    const double *weights;
    const Term *bin_factors; /* NULL if all are 1 */
    /* The terms of its columns, one for each monomial and each pair; not with bin factors. */
    Term *yield_terms, *variance_terms;
    /* Its variances, if they are rows; with nominal errors, the first part has the component's. */
    const RowSet *rows;
} Source;

/* Of one category, in the order of its components and their parts. */
typedef struct Sources {
    Source *items;
    size_t count;
} Sources;

/* Add a bin's entry for monomial or pair k to row[places[k]]. The second is not thread-safe. */
void source_add_yields(const Source *source, size_t bin, const size_t *places, double *row);
void source_add_variances(const Source *source, size_t bin, const size_t *places, double *row);

/* row_sets.c. The panel is the whole of a category, and has a column for every term of its sources.
 */
bool source_has_rows(const Source *source);
bool panel_add_row_sets(Panel *panel, const Sources *sources, const Graph *graph, Arena *arena,
                        Error *error);
