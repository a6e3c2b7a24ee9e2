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

static bool expand_factor(const BoundFactor *factor, Graph *graph, const Term *renamed, int depth,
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

/* ---- Monomials ---- */

static bool monomials_allocate(Monomials *monomials, size_t terms, size_t shares, Arena *arena,
                               Error *error) {
    if (terms > LAYOUT_MAX_FEATURES || shares > 16 * (size_t)LAYOUT_MAX_FEATURES) {
        return fail_input(error, "a component can have at most %d features", LAYOUT_MAX_FEATURES);
    }
    *monomials = (Monomials){.terms = arena_allocate(arena, terms, sizeof(Term), error),
                             .offsets = arena_allocate(arena, terms + 1, sizeof(size_t), error),
                             .shares = arena_allocate(arena, shares, sizeof(Share), error)};
    return monomials->terms && monomials->offsets && monomials->shares;
}

static bool has_shares(const Monomials *monomials, size_t r, const Entry *entries, size_t count,
                       double sign) {
    if (monomials->offsets[r + 1] - monomials->offsets[r] != count) {
        return false;
    }
    const Share *shares = monomials->shares + monomials->offsets[r];
    for (size_t i = 0; i < count; i++) {
        if (shares[i].feature != entries[i].share.feature ||
            shares[i].multiplier != sign * entries[i].share.multiplier) {
            return false;
        }
    }
    return true;
}

/* The entries are those of one monomial. */
static void include_monomial(Monomials *monomials, Graph *graph, const Entry *entries,
                             size_t count) {
    Term monomial = graph_multiply(graph, entries->low, entries->high);
    for (size_t r = 0; r < monomials->count; r++) {
        if (has_shares(monomials, r, entries, count, 1)) {
            monomials->terms[r] = graph_add(graph, monomials->terms[r], monomial);
            return;
        }
        if (has_shares(monomials, r, entries, count, -1)) {
            monomials->terms[r] = graph_subtract(graph, monomials->terms[r], monomial);
            return;
        }
    }
    size_t first = monomials->offsets[monomials->count];
    for (size_t i = 0; i < count; i++) {
        monomials->shares[first + i] = entries[i].share;
    }
    monomials->terms[monomials->count++] = monomial;
    monomials->offsets[monomials->count] = first + count;
}

static bool collect_to_depth(const BoundFactor *factor, Graph *graph, const Term *renamed,
                             int depth, Arena *arena, Monomials *monomials, Error *error) {
    Polynomials all = {0};
    bool ok = expand_factor(factor, graph, renamed, depth, &all, error) &&
              monomials_allocate(monomials, all.count, all.count, arena, error);
    for (size_t first = 0, end = 0; ok && first < all.count; first = end) {
        while (end < all.count && same_monomial(&all.entries[first], &all.entries[end])) {
            end++;
        }
        include_monomial(monomials, graph, all.entries + first, end - first);
    }
    free(all.entries);
    return ok;
}

/* Taking sums apart pays when variables share their summands, as with a complex multiple of
 * re + i im, and costs when they do not, as with 1 + re. So both are tried. */
static bool collect_factor(const BoundFactor *factor, Graph *graph, const Term *renamed,
                           Arena *arena, Monomials *monomials, Error *error) {
    Monomials deep = {0};
    if (!collect_to_depth(factor, graph, renamed, 0, arena, monomials, error) ||
        !collect_to_depth(factor, graph, renamed, MAX_DEPTH, arena, &deep, error)) {
        return false;
    }
    if (deep.count < monomials->count) {
        *monomials = deep;
    }
    return true;
}

/* The direct product, where `inner` describes `inner_features` features. */
static bool multiply_monomials(Monomials outer, Monomials inner, size_t inner_features,
                               Graph *graph, Arena *arena, Monomials *product, Error *error) {
    if (!monomials_allocate(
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
static void keep_columns(const Part *part, Monomials *monomials) {
    size_t terms = 0;
    size_t shares = 0;
    for (size_t r = 0, next = 0; r < monomials->count; r++) {
        for (size_t end = monomials->offsets[r + 1]; next < end; next++) {
            Share share = monomials->shares[next];
            uint32_t feature = (uint32_t)share.feature;
            const uint32_t *column = bsearch(&feature, part->columns, part->column_count,
                                             sizeof feature, compare_features);
            if (column) {
                monomials->shares[shares++] =
                    (Share){(size_t)(column - part->columns), share.multiplier};
            }
        }
        if (shares > monomials->offsets[terms]) {
            monomials->terms[terms++] = monomials->terms[r];
            monomials->offsets[terms] = shares;
        }
    }
    monomials->count = terms;
}

bool monomials_of_part(const Part *part, Graph *graph, const Term *renamed, Arena *arena,
                       Monomials *monomials, Error *error) {
    if (!monomials_allocate(monomials, 1, 1, arena, error)) {
        return false;
    }
    monomials->count = 1;
    monomials->terms[0] = graph_constant(graph, 1);
    monomials->offsets[1] = 1;
    monomials->shares[0] = (Share){0, 1};
    for (size_t f = 0; f < part->factor_count; f++) {
        const BoundFactor *factor = &part->factors[f];
        Monomials inner = {0};
        if (!collect_factor(factor, graph, renamed, arena, &inner, error) ||
            !multiply_monomials(*monomials, inner, factor->feature_count, graph, arena, monomials,
                                error)) {
            return false;
        }
    }
    if (part->columns) {
        keep_columns(part, monomials);
    }
    return true;
}

double monomials_yield(const Monomials *monomials, size_t r, const double *row) {
    double sum = 0;
    for (size_t i = monomials->offsets[r]; i < monomials->offsets[r + 1]; i++) {
        sum += monomials->shares[i].multiplier * row[monomials->shares[i].feature];
    }
    return sum;
}

bool part_total(const Part *part, size_t bins, Graph *graph, Term *total, Error *error) {
    Arena arena = {0};
    Monomials monomials = {0};
    bool ok = monomials_of_part(part, graph, NULL, &arena, &monomials, error);
    *total = graph_constant(graph, 0);
    for (size_t r = 0; ok && r < monomials.count; r++) {
        double sum = 0;
        for (size_t bin = 0; bin < bins; bin++) {
            sum += monomials_yield(&monomials, r, part->yields + bin * part->column_count);
        }
        *total = graph_add(graph, *total,
                           graph_multiply(graph, graph_constant(graph, sum), monomials.terms[r]));
    }
    arena_free(&arena);
    return ok;
}
