/* Second moments in the terms y that a fit leaves of the features. */
#include <stdlib.h>
#include <string.h>

#include "features/moments/internal.h"

/* The most terms for which every pair gets a product: of a triangle, and of events kept as rows.
 * Up to FEW_TERMS that always pays, since the likelihood's own kernel then does all the work. */
enum { MAX_TRIANGLE_TERMS = 512, MAX_ROW_TERMS = 64, FEW_TERMS = 16, ROW_COST = 4 };

/* What one of the listed dense numbers gives to one pair of terms. */
typedef struct {
    Pair terms;
    uint32_t number, pair;
    double multiplier;
} Link;

typedef struct VarianceWork {
    const MomentSum *sum;
    Substitution substitution;
    double *numbers; /* a bin's dense ones */
    double *tensor, *y;
    Link *links; /* if the numbers multiply listed pairs */
    size_t link_count, link_capacity;
} Work;

/* ---- Choosing the pairs ---- */

static bool prefers_rows(const MomentSum *sum, size_t terms) {
    if (sum->row_count == 0 || terms <= FEW_TERMS) {
        return terms > MAX_TRIANGLE_TERMS;
    }
    size_t rows = 0;
    for (size_t bin = 0; bin < sum->bin_count; bin++) {
        rows +=
            moment_sum_is_dense(sum, bin) ? terms : smaller(terms, moment_sum_row_count(sum, bin));
    }
    return terms > MAX_ROW_TERMS || ROW_COST * rows * terms < sum->bin_count * triangle_size(terms);
}

static bool list_every_pair(VarianceForm *form, size_t terms, Arena *arena, Error *error) {
    Pair *pairs = arena_allocate(arena, triangle_size(terms), sizeof *pairs, error);
    for (uint32_t r = 0; pairs && r < terms; r++) {
        for (uint32_t s = r; s < terms; s++) {
            pairs[form->pair_count++] = (Pair){r, s};
        }
    }
    return (form->pairs = pairs) != NULL;
}

bool substitution_transpose(Substitution by_term, size_t columns, Substitution *by_column,
                            Arena *arena, Error *error) {
    const size_t total = by_term.offsets[by_term.count];
    size_t *offsets = arena_allocate(arena, columns + 2, sizeof *offsets, error);
    Share *shares = arena_allocate(arena, total, sizeof *shares, error);
    if (!offsets || !shares) {
        return false;
    }
    for (size_t i = 0; i < total; i++) {
        offsets[by_term.shares[i].feature + 2]++;
    }
    for (size_t c = 0; c < columns; c++) {
        offsets[c + 2] += offsets[c + 1];
    }
    for (size_t r = 0; r < by_term.count; r++) {
        for (size_t i = by_term.offsets[r]; i < by_term.offsets[r + 1]; i++) {
            const Share share = by_term.shares[i];
            shares[offsets[share.feature + 1]++] = (Share){r, share.multiplier};
        }
    }
    *by_column = (Substitution){columns, offsets, shares};
    return true;
}

static bool link_number(Work *work, Substitution by_column, uint32_t number, Arena *arena,
                        Error *error) {
    const Pair pair = work->sum->dense.pairs[number];
    for (size_t i = by_column.offsets[pair.a]; i < by_column.offsets[pair.a + 1]; i++) {
        for (size_t j = by_column.offsets[pair.b]; j < by_column.offsets[pair.b + 1]; j++) {
            const Share r = by_column.shares[i], s = by_column.shares[j];
            if (!arena_reserve(arena, &work->links, &work->link_capacity, work->link_count + 1,
                               sizeof(Link), error)) {
                return false;
            }
            work->links[work->link_count++] =
                (Link){{smaller(r.feature, s.feature), larger(r.feature, s.feature)},
                       number,
                       .multiplier = r.multiplier * s.multiplier};
        }
    }
    return true;
}

static int compare_links(const void *first, const void *second) {
    const Link *a = first, *b = second;
    const uint32_t keys[][2] = {
        {a->terms.a, b->terms.a}, {a->terms.b, b->terms.b}, {a->number, b->number}};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        if (keys[i][0] != keys[i][1]) {
            return keys[i][0] < keys[i][1] ? -1 : 1;
        }
    }
    return (a->multiplier > b->multiplier) - (a->multiplier < b->multiplier);
}

/* Only the pairs of terms that the listed pairs of columns lead to. */
static bool list_linked_pairs(VarianceForm *form, Arena *arena, Error *error) {
    Work *work = form->work;
    const Subset *dense = &work->sum->dense;
    Substitution by_column;
    bool ok =
        substitution_transpose(work->substitution, dense->column_count, &by_column, arena, error);
    for (size_t k = 0; ok && k < dense->count; k++) {
        ok = link_number(work, by_column, k, arena, error);
    }
    Pair *pairs = ok ? arena_allocate(arena, work->link_count, sizeof *pairs, error) : NULL;
    if (pairs && work->link_count) {
        qsort(work->links, work->link_count, sizeof(Link), compare_links);
    }
    for (size_t i = 0; pairs && i < work->link_count; i++) {
        Link *link = &work->links[i];
        if (i == 0 || link->terms.a != link[-1].terms.a || link->terms.b != link[-1].terms.b) {
            pairs[form->pair_count++] = link->terms;
        }
        link->pair = form->pair_count - 1;
    }
    return (form->pairs = pairs) != NULL;
}

bool variance_form_create(VarianceForm *form, const MomentSum *sum, Substitution substitution,
                          Arena *arena, Error *error) {
    const size_t features = sum->row_count ? sum->like->layout->feature_count : 0;
    const Work work = {.sum = sum,
                       .substitution = substitution,
                       .numbers = arena_allocate(arena, sum->dense.count, sizeof(double), error),
                       .tensor = arena_allocate(arena, features, sizeof(double), error),
                       .y = arena_allocate(arena, substitution.count, sizeof(double), error)};
    *form = (VarianceForm){.work = arena_copy(arena, &work, 1, sizeof work, error)};
    if (!work.numbers || !work.tensor || !work.y || !form->work) {
        return false;
    }
    if (sum->dense.pairs) {
        return list_linked_pairs(form, arena, error);
    }
    form->as_rows = prefers_rows(sum, substitution.count);
    return form->as_rows || list_every_pair(form, substitution.count, arena, error);
}

/* ---- Their coefficients ---- */

/* Element (r, s) of S in the terms, from the gathered triangle. */
static double element(const Work *work, size_t r, size_t s) {
    const size_t *offsets = work->substitution.offsets, side = work->sum->dense.column_count;
    double sum = 0;
    for (size_t i = offsets[r]; i < offsets[r + 1]; i++) {
        for (size_t j = offsets[s]; j < offsets[s + 1]; j++) {
            const Share a = work->substitution.shares[i], b = work->substitution.shares[j];
            sum += a.multiplier * b.multiplier *
                   work->numbers[triangle_index(side, smaller(a.feature, b.feature),
                                                larger(a.feature, b.feature))];
        }
    }
    return sum;
}

static RowCursor first_event(const Work *work, size_t bin) {
    return (RowCursor){work->sum->row_count ? &work->sum->bins[bin] : NULL, 0};
}

/* Writes the next event's coefficients of the terms. */
static bool next_event(const Work *work, RowCursor *cursor, double *y) {
    const MomentSum *sum = work->sum;
    const Substitution *terms = &work->substitution;
    const double *row = moment_sum_next_row(sum, cursor);
    if (!row) {
        return false;
    }
    const double *tensor = row_expand(sum->like, row, sum->like->part_count, work->tensor);
    for (size_t r = 0; r < terms->count; r++) {
        y[r] = 0;
        for (size_t i = terms->offsets[r]; i < terms->offsets[r + 1]; i++) {
            y[r] +=
                terms->shares[i].multiplier * tensor[sum->dense.columns[terms->shares[i].feature]];
        }
    }
    return true;
}

static void add_dense(const VarianceForm *form, size_t bin, double scale, const size_t *places,
                      double *row) {
    const Work *work = form->work;
    moment_sum_gather(work->sum, bin, work->numbers);
    for (size_t i = 0; i < work->link_count; i++) {
        const Link *link = &work->links[i];
        row[places[link->pair]] += scale * link->multiplier * work->numbers[link->number];
    }
    for (size_t k = 0; !work->sum->dense.pairs && k < form->pair_count; k++) {
        const Pair pair = form->pairs[k];
        row[places[k]] += (pair.a == pair.b ? 1 : 2) * scale * element(work, pair.a, pair.b);
    }
}

void variance_form_add(const VarianceForm *form, size_t bin, double scale, const size_t *places,
                       double *row) {
    const Work *work = form->work;
    if (moment_sum_is_dense(work->sum, bin)) {
        add_dense(form, bin, scale, places, row);
    }
    for (RowCursor cursor = first_event(work, bin); next_event(work, &cursor, work->y);) {
        for (size_t k = 0; k < form->pair_count; k++) {
            const Pair pair = form->pairs[k];
            row[places[k]] +=
                (pair.a == pair.b ? 1 : 2) * scale * work->y[pair.a] * work->y[pair.b];
        }
    }
}

size_t variance_form_event_count(const VarianceForm *form, size_t bin) {
    const MomentSum *sum = form->work->sum;
    return moment_sum_is_dense(sum, bin) ? SIZE_MAX : moment_sum_row_count(sum, bin);
}

void variance_form_rows(const VarianceForm *form, size_t bin, double *rows) {
    for (RowCursor cursor = first_event(form->work, bin); next_event(form->work, &cursor, rows);) {
        rows += form->work->substitution.count;
    }
}

void variance_form_matrix(const VarianceForm *form, size_t bin, double *matrix) {
    const Work *work = form->work;
    const size_t side = work->substitution.count;
    const bool dense = moment_sum_is_dense(work->sum, bin);
    if (dense) {
        moment_sum_gather(work->sum, bin, work->numbers);
    }
    for (size_t r = 0; r < side; r++) {
        for (size_t s = r; s < side; s++) {
            matrix[r * side + s] = dense ? element(work, r, s) : 0;
        }
    }
    for (RowCursor cursor = first_event(work, bin); next_event(work, &cursor, work->y);) {
        for (size_t r = 0; r < side; r++) {
            tensor_add(matrix + r * side + r, work->y[r], work->y + r, side - r);
        }
    }
}
