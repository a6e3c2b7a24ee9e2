#include "tensors/points/centred.h"

#include "tensors/points/internal.h"

static bool names_group(const Points *points, const VariationGroup *group) {
    for (size_t c = 0; points && c < points->column_count; c++) {
        if (names_equal_ignoring_case(points->columns[c].group, group->name)) {
            return true;
        }
    }
    return false;
}

bool points_centred_space(const Points *points, const PointSpace *space, Arena *arena,
                          PointSpace *centred, Error *error) {
    static const double ZEROS[FACTOR_MAX_DIRECTIONS] = {0};
    *centred = *space;
    for (size_t g = 0; g < space->group_count; g++) {
        if (!names_group(points, &space->groups[g])) {
            continue;
        }
        if (centred->groups == space->groups &&
            !(centred->groups = arena_copy(arena, space->groups, space->group_count,
                                           sizeof *space->groups, error))) {
            return false;
        }
        centred->groups[g].defaults = ZEROS;
    }
    return true;
}
