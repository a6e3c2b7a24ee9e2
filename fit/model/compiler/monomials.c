/* A factor's variables are written as linear forms in terms that cannot be taken apart, its atoms.
 * Its features are then polynomials of degree two, and monomials that always come together, as
 * re^2 and im^2 do, make one term. */
#include "fit/model/compiler/monomials.h"

#include <stdlib.h>

#include "expression/terms.h"

/* Sums are taken apart this deep at most. */
enum { MAX_DEPTH = 4, MAX_ATOMS = 1 << MAX_DEPTH };

typedef struct {
    size_t count;
    Term atoms[MAX_ATOMS];
    double multipliers[MAX_ATOMS];
} LinearForm;

static void add_to_form(Graph *graph, Term term, double multiplier, int depth, LinearForm *form) {
    term = term_without_constant(graph, term, &multiplier);
    TermInfo info = graph_term(graph, term);
    if (depth > 0 && (info.operation == OP_ADD || info.operation == OP_SUBTRACT)) {
        double second = info.operation == OP_ADD ? multiplier : -multiplier;
        add_to_form(graph, info.operands[0], multiplier, depth - 1, form);
        add_to_form(graph, info.operands[1], second, depth - 1, form);
    } else if (multiplier != 0) {
        form->atoms[form->count] = term;
        form->multipliers[form->count++] = multiplier;
    }
}

/* ---- Polynomials ---- */

typedef struct {
    Term low, high; /* the monomial's atoms */
    Share share;
    size_t order; /* keeps sums reproducible whatever qsort does with equal items */
} Entry;

typedef struct {
    Entry *entries;
    size_t count, capacity;
} Polynomials;

static bool add_product(Polynomials *all, const LinearForm *x, const LinearForm *y, Share share,
                        Error *error) {
    if (share.multiplier == 0) {
        return true;
    }
    if (!reserve(&all->entries, &all->capacity, all->count + x->count * y->count + 1, sizeof(Entry),
                 error)) {
        return false;
    }
    for (size_t i = 0; i < x->count; i++) {
        for (size_t j = 0; j < y->count; j++) {
            Term a = x->atoms[i];
            Term b = y->atoms[j];
            double multiplier = share.multiplier * (x->multipliers[i] * y->multipliers[j]);
            all->entries[all->count] =
                (Entry){a < b ? a : b, a < b ? b : a, {share.feature, multiplier}, all->count};
            all->count++;
        }
    }
    return true;
}

static int compare_entries(const void *first, const void *second) {
    const Entry *a = first;
    const Entry *b = second;
    const size_t keys[][2] = {{a->low, b->low},
                              {a->high, b->high},
                              {a->share.feature, b->share.feature},
                              {a->order, b->order}};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        if (keys[i][0] != keys[i][1]) {
            return keys[i][0] < keys[i][1] ? -1 : 1;
        }
    }
    return 0;
}

static bool same_monomial(const Entry *a, const Entry *b) {
    return a->low == b->low && a->high == b->high;
}

/* Leaves one entry for each monomial and feature, and none that is zero. */
static void collect_entries(Polynomials *all) {
    if (all->count > 0) {
        qsort(all->entries, all->count, sizeof(Entry), compare_entries);
    }
    size_t kept = 0;
    for (size_t i = 0; i < all->count;) {
        Entry sum = all->entries[i++];
        while (i < all->count && same_monomial(&sum, &all->entries[i]) &&
               sum.share.feature == all->entries[i].share.feature) {
            sum.share.multiplier += all->entries[i++].share.multiplier;
        }
        if (sum.share.multiplier != 0) {
            all->entries[kept++] = sum;
        }
    }
    all->count = kept;
}

static bool expand_factor(const PartFactor *factor, Graph *graph, const Term *renamed, int depth,
                          Polynomials *all, Error *error) {
    LinearForm *forms = allocate(factor->variable_count + 1, sizeof *forms, error);
    bool ok = forms != NULL;
    for (size_t v = 0; ok && v <= factor->variable_count; v++) {
        Term term = v ? factor->variables[v - 1] : graph_constant(graph, 1);
        add_to_form(graph, v && renamed ? renamed[term] : term, 1, depth, &forms[v]);
    }
    for (size_t f = 0; ok && f < factor->feature_count; f++) {
        FeatureStep step = factor->features[f];
        ok = add_product(all, &forms[step.a], &forms[step.b], (Share){f, 1}, error) &&
             add_product(all, &forms[step.c], &forms[step.d], (Share){f, step.scale}, error);
    }
    free(forms);
    collect_entries(all);
    return ok;
}

/* ---- Reductions ---- */

static bool reduction_allocate(ReducedPart *reduction, size_t terms, size_t shares, Arena *arena,
                               Error *error) {
    if (terms > MODEL_MAX_FEATURES || shares > 16 * (size_t)MODEL_MAX_FEATURES) {
        return fail_input(error, "a component can have at most %d features", MODEL_MAX_FEATURES);
    }
    *reduction = (ReducedPart){.terms = arena_allocate(arena, terms, sizeof(Term), error),
                               .offsets = arena_allocate(arena, terms + 1, sizeof(size_t), error),
                               .shares = arena_allocate(arena, shares, sizeof(Share), error)};
    return reduction->terms && reduction->offsets && reduction->shares;
}

static bool has_shares(const ReducedPart *reduction, size_t r, const Entry *entries, size_t count,
                       double sign) {
    if (reduction->offsets[r + 1] - reduction->offsets[r] != count) {
        return false;
    }
    const Share *shares = reduction->shares + reduction->offsets[r];
    for (size_t i = 0; i < count; i++) {
        if (shares[i].feature != entries[i].share.feature ||
            shares[i].multiplier != sign * entries[i].share.multiplier) {
            return false;
        }
    }
    return true;
}

/* The entries are those of one monomial. */
static void include_monomial(ReducedPart *reduction, Graph *graph, const Entry *entries,
                             size_t count) {
    Term monomial = graph_multiply(graph, entries->low, entries->high);
    for (size_t r = 0; r < reduction->count; r++) {
        if (has_shares(reduction, r, entries, count, 1)) {
            reduction->terms[r] = graph_add(graph, reduction->terms[r], monomial);
            return;
        }
        if (has_shares(reduction, r, entries, count, -1)) {
            reduction->terms[r] = graph_subtract(graph, reduction->terms[r], monomial);
            return;
        }
    }
    size_t first = reduction->offsets[reduction->count];
    for (size_t i = 0; i < count; i++) {
        reduction->shares[first + i] = entries[i].share;
    }
    reduction->terms[reduction->count++] = monomial;
    reduction->offsets[reduction->count] = first + count;
}

static bool reduce_to_depth(const PartFactor *factor, Graph *graph, const Term *renamed, int depth,
                            Arena *arena, ReducedPart *reduction, Error *error) {
    Polynomials all = {0};
    bool ok = expand_factor(factor, graph, renamed, depth, &all, error) &&
              reduction_allocate(reduction, all.count, all.count, arena, error);
    for (size_t first = 0, end = 0; ok && first < all.count; first = end) {
        while (end < all.count && same_monomial(&all.entries[first], &all.entries[end])) {
            end++;
        }
        include_monomial(reduction, graph, all.entries + first, end - first);
    }
    free(all.entries);
    return ok;
}

/* Taking sums apart pays when variables share their summands, as with a complex multiple of
 * re + i im, and costs when they do not, as with 1 + re. So both are tried. */
static bool reduce_factor(const PartFactor *factor, Graph *graph, const Term *renamed, Arena *arena,
                          ReducedPart *reduction, Error *error) {
    ReducedPart deep = {0};
    if (!reduce_to_depth(factor, graph, renamed, 0, arena, reduction, error) ||
        !reduce_to_depth(factor, graph, renamed, MAX_DEPTH, arena, &deep, error)) {
        return false;
    }
    if (deep.count < reduction->count) {
        *reduction = deep;
    }
    return true;
}

/* The direct product, where `inner` describes `inner_features` features. */
static bool multiply_reductions(ReducedPart outer, ReducedPart inner, size_t inner_features,
                                Graph *graph, Arena *arena, ReducedPart *product, Error *error) {
    if (!reduction_allocate(
            product, saturating_product(outer.count, inner.count),
            saturating_product(outer.offsets[outer.count], inner.offsets[inner.count]), arena,
            error)) {
        return false;
    }
    size_t next = 0;
    for (size_t r = 0; r < outer.count; r++) {
        for (size_t s = 0; s < inner.count; s++) {
            for (size_t i = outer.offsets[r]; i < outer.offsets[r + 1]; i++) {
                for (size_t j = inner.offsets[s]; j < inner.offsets[s + 1]; j++) {
                    Share a = outer.shares[i];
                    Share b = inner.shares[j];
                    product->shares[next++] = (Share){a.feature * inner_features + b.feature,
                                                      a.multiplier * b.multiplier};
                }
            }
            product->terms[product->count++] =
                graph_multiply(graph, outer.terms[r], inner.terms[s]);
            product->offsets[product->count] = next;
        }
    }
    return true;
}

static int compare_features(const void *first, const void *second) {
    uint32_t a = *(const uint32_t *)first;
    uint32_t b = *(const uint32_t *)second;
    return (a > b) - (a < b);
}

/* Renames features as the part's columns, and drops those that it lacks. */
static void keep_columns(const Part *part, ReducedPart *reduction) {
    size_t terms = 0;
    size_t shares = 0;
    for (size_t r = 0, next = 0; r < reduction->count; r++) {
        for (size_t end = reduction->offsets[r + 1]; next < end; next++) {
            Share share = reduction->shares[next];
            uint32_t feature = (uint32_t)share.feature;
            const uint32_t *column = bsearch(&feature, part->columns, part->column_count,
                                             sizeof feature, compare_features);
            if (column) {
                reduction->shares[shares++] =
                    (Share){(size_t)(column - part->columns), share.multiplier};
            }
        }
        if (shares > reduction->offsets[terms]) {
            reduction->terms[terms++] = reduction->terms[r];
            reduction->offsets[terms] = shares;
        }
    }
    reduction->count = terms;
}

bool reduce_part(const Part *part, Graph *graph, const Term *renamed, Arena *arena,
                 ReducedPart *reduction, Error *error) {
    if (!reduction_allocate(reduction, 1, 1, arena, error)) {
        return false;
    }
    reduction->count = 1;
    reduction->terms[0] = graph_constant(graph, 1);
    reduction->offsets[1] = 1;
    reduction->shares[0] = (Share){0, 1};
    for (size_t f = 0; f < part->factor_count; f++) {
        const PartFactor *factor = &part->factors[f];
        ReducedPart inner = {0};
        if (!reduce_factor(factor, graph, renamed, arena, &inner, error) ||
            !multiply_reductions(*reduction, inner, factor->feature_count, graph, arena, reduction,
                                 error)) {
            return false;
        }
    }
    if (part->columns) {
        keep_columns(part, reduction);
    }
    return true;
}

double reduced_yield(const ReducedPart *reduction, size_t r, const double *row) {
    double sum = 0;
    for (size_t i = reduction->offsets[r]; i < reduction->offsets[r + 1]; i++) {
        sum += reduction->shares[i].multiplier * row[reduction->shares[i].feature];
    }
    return sum;
}

bool part_total(const Part *part, size_t bins, Graph *graph, Term *total, Error *error) {
    Arena arena = {0};
    ReducedPart reduction = {0};
    bool ok = reduce_part(part, graph, NULL, &arena, &reduction, error);
    *total = graph_constant(graph, 0);
    for (size_t r = 0; ok && r < reduction.count; r++) {
        double sum = 0;
        for (size_t bin = 0; bin < bins; bin++) {
            sum += reduced_yield(&reduction, r, part->yields + bin * part->column_count);
        }
        *total = graph_add(graph, *total,
                           graph_multiply(graph, graph_constant(graph, sum), reduction.terms[r]));
    }
    arena_free(&arena);
    return ok;
}
