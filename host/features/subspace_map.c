/* Specialising a factor substitutes z = A y, so that each old feature is a sum of new ones, and the
 * tensor is multiplied by that sparse matrix along the factor's index. */
#include <stdlib.h>
#include <string.h>

#include "features/internal.h"

typedef struct {
    uint32_t from, to;
    double weight;
} Entry;

/* Turns [outer][from_count][inner] into [outer][to_count][inner]. */
typedef struct {
    size_t outer, from_count, to_count, inner;
    size_t entry_count, entry_capacity;
    Entry *entries;
} Stage;

struct SubspaceMap {
    size_t feature_count; /* of the result */
    size_t largest;       /* of the tensors between stages */
    size_t stage_count;
    Stage stages[];
};

/* columns[p][a]: the old z_a for the new y = e_p. */
static bool substitute(const Factor *from, const Factor *to, double complex *columns) {
    const size_t skip = factor_has_constant(from), size = skip + from->coordinate_count;
    bool inside = !to->whole && from->kind == to->kind &&
                  from->component_count == to->component_count &&
                  name_lists_equal(from->components, to->components, to->component_count);
    columns[0] = 1;
    inside = inside && factor_coordinates(from, to->origin, columns + skip);
    for (size_t k = 0; inside && k < to->coordinate_count; k++) {
        inside = factor_displacement(from, to->vectors + k * to->component_count,
                                     columns + (1 + k) * size + skip);
    }
    return inside;
}

static bool add_entry(Arena *arena, Stage *stage, Entry entry, Error *error) {
    if (entry.weight == 0) {
        return true;
    }
    if (!arena_reserve(arena, &stage->entries, &stage->entry_capacity, stage->entry_count + 1,
                       sizeof entry, error)) {
        return false;
    }
    stage->entries[stage->entry_count++] = entry;
    return true;
}

/* z_a conj(z_b) = sum A_ap conj(A_bq) y_p conj(y_q), and y_p conj(y_q) = R_pq + i I_pq, with R
 * symmetric and I antisymmetric. */
static bool expand_feature(Arena *arena, Stage *stage, const Factor *from, const Factor *to,
                           const double complex *columns, uint32_t feature, Error *error) {
    const FactorTerm term = factor_term(from, feature);
    const size_t size = factor_size(from), new_size = factor_size(to);
    bool ok = true;
    for (uint32_t p = 0; p < new_size; p++) {
        for (uint32_t q = 0; ok && q < new_size && columns[p * size + term.a] != 0; q++) {
            double complex weight = columns[p * size + term.a] * conj(columns[q * size + term.b]);
            weight *= term.imaginary ? -I : 1;
            FactorTerm target = {p < q ? p : q, p < q ? q : p, false};
            ok = add_entry(arena, stage,
                           (Entry){feature, factor_feature(to, target), creal(weight)}, error);
            if (ok && p != q && to->kind == FACTOR_COEFFICIENTS) {
                target.imaginary = true;
                const double part = p < q ? -cimag(weight) : cimag(weight);
                ok = add_entry(arena, stage, (Entry){feature, factor_feature(to, target), part},
                               error);
            }
        }
    }
    return ok;
}

static bool expand_any_term(Arena *arena, Stage *stage, const Factor *from, const Factor *to,
                            uint32_t feature, Error *error) {
    size_t features[ANY_MAX_SHARES];
    double weights[ANY_MAX_SHARES];
    const size_t count = any_expand_term(to, factor_term(from, feature), features, weights);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        ok = add_entry(arena, stage, (Entry){feature, features[i], weights[i]}, error);
    }
    return ok;
}

static bool fill_stage(Arena *arena, Stage *stage, const Factor *from, const Factor *to,
                       Error *error) {
    double complex *columns =
        allocate((1 + from->coordinate_count) * (1 + to->coordinate_count), sizeof *columns, error);
    bool ok = columns && (substitute(from, to, columns) ||
                          fail_input(error,
                                     "%s is already specialised, and the new specialisation "
                                     "does not lie within the old one",
                                     from->name));
    for (uint32_t feature = 0; ok && feature < stage->from_count; feature++) {
        ok = from->kind == FACTOR_ANY
                 ? expand_any_term(arena, stage, from, to, feature, error)
                 : expand_feature(arena, stage, from, to, columns, feature, error);
    }
    free(columns);
    return ok;
}

const SubspaceMap *subspace_map_create(Arena *arena, const Layout *from, const Layout *to,
                                       Error *error) {
    if (from->factor_count != to->factor_count) {
        fail(error, AMBOSS_BAD_CALL, "a specialisation must keep the factors of a layout");
        return NULL;
    }
    SubspaceMap *map =
        arena_allocate(arena, 1, sizeof *map + to->factor_count * sizeof(Stage), error);
    size_t outer = 1, inner = from->feature_count, size = 0;
    for (size_t f = 0; map && f < to->factor_count; f++) {
        const Factor *old = &from->factors[f], *fresh = &to->factors[f];
        inner /= old->feature_count;
        if (!factors_equal(old, fresh)) {
            Stage *stage = &map->stages[map->stage_count++];
            const size_t nodes = old->node_count;
            *stage = (Stage){outer * nodes, old->feature_count / nodes,
                             fresh->feature_count / nodes, .inner = inner};
            if (!fill_stage(arena, stage, old, fresh, error)) {
                return NULL;
            }
            map->largest = size > map->largest ? size : map->largest;
            size = outer * fresh->feature_count * inner;
        }
        outer *= fresh->feature_count;
    }
    if (map) {
        map->feature_count = to->feature_count;
    }
    return map;
}

bool subspace_map_is_identity(const SubspaceMap *map) {
    return map->stage_count == 0;
}

size_t subspace_map_scratch_size(const SubspaceMap *map) {
    return 2 * map->largest;
}

static void apply_stage(const Stage *stage, const double *restrict from, double *restrict to) {
    const size_t inner = stage->inner;
    memset(to, 0, stage->outer * stage->to_count * inner * sizeof *to);
    for (size_t o = 0; o < stage->outer; o++) {
        for (size_t e = 0; e < stage->entry_count; e++) {
            const Entry entry = stage->entries[e];
            for (size_t i = 0; i < inner; i++) {
                to[entry.to * inner + i] += entry.weight * from[entry.from * inner + i];
            }
        }
        from += stage->from_count * inner;
        to += stage->to_count * inner;
    }
}

void subspace_map_apply(const SubspaceMap *map, const double *tensor, double *reduced,
                        double *scratch) {
    if (map->stage_count == 0) {
        memmove(reduced, tensor, map->feature_count * sizeof *reduced);
    }
    for (size_t s = 0; s < map->stage_count; s++) {
        double *result = s + 1 == map->stage_count ? reduced : scratch + s % 2 * map->largest;
        apply_stage(&map->stages[s], tensor, result);
        tensor = result;
    }
}
