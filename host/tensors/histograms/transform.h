/* One histogram made from another. */
#pragma once

#include "tensors/histograms/histogram.h"

typedef struct {
    const char *name;
    bool pool;                            /* the cascades of equal layout */
    const Specialisation *specialisation; /* may be NULL */
    size_t axis_count;                    /* the axes that stay, in their new order */
    size_t axes[HISTOGRAM_MAX_AXES];
} Transform;

Histogram *histogram_transformed(const Histogram *source, const Transform *transform, Error *error);
