/* Adding events and bins. */
#include <stdlib.h>

#include "features/moments/internal.h"

SecondMoments *moments_create(const Layout *layout, Error *error) {
    SecondMoments *moments = allocate(1, sizeof *moments, error);
    if (moments) {
        moments->feature_count = moments->column_count = layout->feature_count;
    }
    return moments;
}

void moments_free(SecondMoments *moments) {
    if (moments) {
        for (size_t bin = 0; bin < moments->bin_count; bin++) {
            free(moments->bins[bin].products);
        }
        free(moments->bins);
        free(moments);
    }
}

size_t moments_bin_size(const SecondMoments *moments) {
    return triangle_size(moments->column_count);
}

bool moments_reserve(SecondMoments *moments, size_t bin, Error *error) {
    if (!reserve(&moments->bins, &moments->bin_count, bin + 1, sizeof(BinMoments), error)) {
        return false;
    }
    double **products = &moments->bins[bin].products;
    return *products || (*products = allocate(moments_bin_size(moments), sizeof(double), error));
}

bool moments_add_event(SecondMoments *moments, size_t bin, double weight, const double *tensor,
                       Error *error) {
    if (!moments_reserve(moments, bin, error)) {
        return false;
    }
    const size_t side = moments->feature_count;
    double *line = moments->bins[bin].products;
    for (size_t a = 0; a < side; line += side - a, a++) {
        if (tensor[a] != 0) {
            tensor_add(line, weight * weight * tensor[a], tensor + a, side - a);
        }
    }
    return true;
}

/* S becomes R S R^T: first each row is mapped, and then each column. */
static bool add_mapped(double *sum, size_t to, const double *triangle, size_t from,
                       const SubspaceMap *map, Error *error) {
    double *half =
        allocate(from * to + from + to + subspace_map_scratch_size(map), sizeof *half, error);
    if (!half) {
        return false;
    }
    double *line = half + from * to, *mapped = line + from, *scratch = mapped + to;
    for (size_t a = 0; a < from; a++) {
        for (size_t b = 0; b < from; b++) {
            line[b] = triangle[triangle_index(from, smaller(a, b), larger(a, b))];
        }
        subspace_map_apply(map, line, half + a * to, scratch);
    }
    for (size_t p = 0; p < to; p++) {
        for (size_t a = 0; a < from; a++) {
            line[a] = half[a * to + p];
        }
        subspace_map_apply(map, line, mapped, scratch);
        tensor_add(sum + triangle_index(to, p, p), 1, mapped + p, to - p);
    }
    free(half);
    return true;
}

bool moments_merge(SecondMoments *moments, size_t bin, const SecondMoments *other, size_t other_bin,
                   const SubspaceMap *map, Error *error) {
    if (!moments_reserve(moments, bin, error)) {
        return false;
    }
    double *own = moments->bins[bin].products;
    const double *added = other->bins[other_bin].products;
    if (map) {
        return add_mapped(own, moments->feature_count, added, other->feature_count, map, error);
    }
    tensor_add(own, 1, added, moments_bin_size(moments));
    return true;
}

void moments_mark_features(const SecondMoments *moments, bool *live) {
    const size_t side = moments->feature_count;
    for (size_t bin = 0; bin < moments->bin_count; bin++) {
        const double *triangle = moments->bins[bin].products;
        for (size_t k = 0; triangle && k < side; k++) {
            live[k] = live[k] || triangle[triangle_index(side, k, k)] != 0;
        }
    }
}

bool moments_read(SecondMoments *moments, Hdf5File *file, const char *group, const uint32_t *bins,
                  size_t count, const uint32_t *columns, size_t column_count, Error *error) {
    Arena arena = {0};
    const double *next =
        hdf5_read_finite(file, HDF5_PATH("%s/squares", group),
                         HDF5_MATRIX(count, triangle_size(column_count)), &arena, error);
    bool ok = next != NULL;
    for (size_t i = 0; ok && i < count; i++) {
        ok = moments_reserve(moments, bins[i], error);
        for (size_t a = 0; ok && a < column_count; a++) {
            double *triangle = moments->bins[bins[i]].products;
            for (size_t b = a; b < column_count; b++) {
                triangle[triangle_index(moments->feature_count, columns[a], columns[b])] += *next++;
            }
        }
    }
    arena_free(&arena);
    return ok;
}
