/* Sums of second moments, and their values. */

#include "features/moments/internal.h"

SecondMoments *moments_sum_create(Arena *arena, const Layout *layout, size_t bin_count,
                                  const uint32_t *columns, size_t column_count, Error *error) {
    const SecondMoments sum = {.feature_count = layout->feature_count,
                               .bin_count = bin_count,
                               .bins = arena_allocate(arena, bin_count, sizeof(BinMoments), error),
                               .column_count = column_count,
                               .columns = columns};
    return sum.bins ? arena_copy(arena, &sum, 1, sizeof sum, error) : NULL;
}

bool moments_sum_include(SecondMoments *sum, size_t bin, const SecondMoments *part, size_t part_bin,
                         Arena *arena, Error *error) {
    BinMoments *last = &sum->bins[bin];
    if (!last->products) {
        *last = part->bins[part_bin];
        return true;
    }
    while (last->next) {
        last = last->next;
    }
    return (last->next = arena_copy(arena, &part->bins[part_bin], 1, sizeof *last, error));
}

const SecondMoments *moments_of_variances(Arena *arena, const double *variances, Error *error) {
    const SecondMoments sum = {.feature_count = 1, .column_count = 1, .variances = variances};
    return arena_copy(arena, &sum, 1, sizeof sum, error);
}

/* Element (a, b) of a bin's S, by columns with a <= b. */
static double element(const SecondMoments *sum, size_t bin, size_t a, size_t b) {
    if (sum->variances) {
        return sum->variances[bin];
    }
    const size_t index = triangle_index(sum->feature_count, sum->columns[a], sum->columns[b]);
    double total = 0;
    for (const BinMoments *part = &sum->bins[bin]; part && part->products; part = part->next) {
        total += part->products[index];
    }
    return total;
}

void moments_gather(const SecondMoments *sum, size_t bin, double *triangle) {
    for (size_t a = 0; a < sum->column_count; a++) {
        for (size_t b = a; b < sum->column_count; b++) {
            *triangle++ = element(sum, bin, a, b);
        }
    }
}

double moments_evaluate(const SecondMoments *sum, size_t bin, const double *x) {
    double total = 0;
    for (size_t a = 0; a < sum->column_count; a++) {
        double beyond = 0;
        for (size_t b = a + 1; x[a] != 0 && b < sum->column_count; b++) {
            beyond += element(sum, bin, a, b) * x[b];
        }
        total += x[a] * (element(sum, bin, a, a) * x[a] + 2 * beyond);
    }
    return total;
}

const double *moments_triangles(const SecondMoments *sum, Arena *arena, Error *error) {
    const size_t size = moments_bin_size(sum);
    double *triangles = arena_allocate(arena, sum->bin_count * size, sizeof *triangles, error);
    for (size_t bin = 0; triangles && bin < sum->bin_count; bin++) {
        moments_gather(sum, bin, triangles + bin * size);
    }
    return triangles;
}

/* As hash_bytes would give for all the triangles, end to end. */
uint64_t moments_hash(uint64_t hash, const SecondMoments *sum, size_t bin_count) {
    for (size_t bin = 0; bin < bin_count; bin++) {
        for (size_t a = 0; a < sum->column_count; a++) {
            for (size_t b = a; b < sum->column_count; b++) {
                const union {
                    double value;
                    uint64_t bits;
                } number = {element(sum, bin, a, b)};
                hash = hash_combine(hash, number.bits);
            }
        }
    }
    return hash_combine(hash, bin_count * moments_bin_size(sum) * sizeof(double));
}

bool moments_write(const SecondMoments *sum, Hdf5File *file, const char *group, Error *error) {
    Arena arena = {0};
    const double *triangles = moments_triangles(sum, &arena, error);
    const bool ok = triangles && hdf5_write(file, HDF5_PATH("%s/squares", group), HDF5_DOUBLE,
                                            HDF5_MATRIX(sum->bin_count, moments_bin_size(sum)),
                                            triangles, error);
    arena_free(&arena);
    return ok;
}

bool variance_form_create(VarianceForm *form, const SecondMoments *sum, Substitution substitution,
                          Arena *arena, Error *error) {
    if (triangle_size(substitution.count) > LAYOUT_MAX_FEATURES) {
        return fail_input(error, "a component's variance can have at most %d features",
                          LAYOUT_MAX_FEATURES);
    }
    Pair *pairs = arena_allocate(arena, triangle_size(substitution.count), sizeof *pairs, error);
    *form = (VarianceForm){.pairs = pairs, .sum = sum, .substitution = substitution};
    for (uint32_t r = 0; pairs && r < substitution.count; r++) {
        for (uint32_t s = r; s < substitution.count; s++) {
            pairs[form->pair_count++] = (Pair){r, s};
        }
    }
    return pairs &&
           (form->scratch = arena_allocate(arena, moments_bin_size(sum), sizeof(double), error));
}

void variance_form_add(const VarianceForm *form, size_t bin, double scale, const size_t *places,
                       double *row) {
    const size_t *offsets = form->substitution.offsets, side = form->sum->column_count;
    moments_gather(form->sum, bin, form->scratch);
    for (size_t k = 0; k < form->pair_count; k++) {
        const Pair pair = form->pairs[k];
        double sum = 0;
        for (size_t i = offsets[pair.a]; i < offsets[pair.a + 1]; i++) {
            for (size_t j = offsets[pair.b]; j < offsets[pair.b + 1]; j++) {
                const Share a = form->substitution.shares[i], b = form->substitution.shares[j];
                sum += a.multiplier * b.multiplier *
                       form->scratch[triangle_index(side, smaller(a.feature, b.feature),
                                                    larger(a.feature, b.feature))];
            }
        }
        row[places[k]] += (pair.a == pair.b ? 1 : 2) * scale * sum;
    }
}
