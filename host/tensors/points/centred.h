/* Points that replace a group's variations, and do not add to the card's. */
#pragma once

#include "tensors/points/points.h"

/* `space`, with every group that the points name at its central values. It borrows from `space`. */
bool points_centred_space(const Points *points, const PointSpace *space, Arena *arena,
                          PointSpace *centred, Error *error);
