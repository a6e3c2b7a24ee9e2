/* A whole model on a back end, so that a job needs the host only for its results: parameters go
 * through code to the inputs of some likelihoods, and the gradient comes back the same way.
 * objective.c defines the calls by plain loops. */
#pragma once

#include "kernels/descent_step.h"
#include "kernels/kernels.h"
#include "kernels/operations.h"

typedef struct {
    const KernelMatrix *matrix;
    const KernelData *data;
} UploadedLikelihood;

typedef struct {
    UploadedLikelihood observed, toys; /* the first may have fewer rows */
    size_t first_input, input_count;
    size_t first_row; /* of its toy counts, in a data set */
} ObjectivePanel;

/* A data set is the auxiliary measurements, and then the toy counts of each panel. The objective
 * borrows all that the spec points to. */
struct ObjectiveSpec {
    size_t parameter_count, auxiliary_count, input_count, data_size;
    const double *auxiliaries; /* the observed ones */
    double constant;           /* added to the observed data's deviance */
    /* From the parameters and the auxiliaries: the inputs, then a deviance of its own. */
    Code forward;
    /* From those two and the derivatives by the inputs: the gradient. */
    Code backward;
    size_t panel_count;
    const ObjectivePanel *panels; /* their inputs end to end */
};

/* Points and gradients have every parameter. */
typedef struct {
    const double *start;
    const double *data;   /* NULL for the observed data */
    const double *metric; /* as for descent_begin, like `held` */
    size_t held;
    /* Where it ended; either may be NULL, and `point` may be `start`. */
    double *point, *gradient;
    double value, distance, first_distance;
    DescentStatus status;
    size_t evaluations;
} DescentItem;

/* Runs every descent to its end. With no dimensions that is one evaluation. Either all items have
 * data or none has, and neighbours should share theirs. An item's result never depends on the
 * others, so a device joins the calls that many threads make at once. */
struct DescentCall {
    DescentRules rules;
    const uint32_t *dimensions; /* [rules.n], the parameter of each */
    DescentItem *items;
    size_t count;
    /* Optional: whether other threads are on their way with calls, for which a device may wait. */
    bool (*expects_others)(void *user);
    void *user;
};

typedef struct {
    size_t parameter;
    double low, high; /* the first and last value */
    size_t count;
} GridAxis;

/* As numpy.linspace. */
SHARED_FUNCTION double axis_value(const GridAxis *axis, size_t index) {
    if (index + 1 == axis->count) {
        return axis->high;
    }
    return (double)index * ((axis->high - axis->low) / (double)(axis->count - 1)) + axis->low;
}

/* Sets the grid's parameters in values[parameter * stride]. The last axis is fastest. */
SHARED_FUNCTION void axes_place(const GridAxis *axes, size_t rank, size_t point, double *values,
                                size_t stride) {
    for (size_t a = rank; a-- > 0; point /= axes[a].count) {
        values[axes[a].parameter * stride] = axis_value(&axes[a], point % axes[a].count);
    }
}

/* The values for the observed data at `count` points of a grid, from `first` on. */
struct GridCall {
    const GridAxis *axes;
    size_t rank;
    const double *others; /* [parameter_count] */
    size_t first, count;
    double *values;
};

/* The table's entries by plain loops, over the `likelihood` of any back end on the host. */
KernelObjective *plain_upload_objective(const Backend *backend, const ObjectiveSpec *spec,
                                        KernelError *error);
bool plain_descend(KernelObjective *objective, const DescentCall *call, KernelError *error);
bool plain_scan(KernelObjective *objective, const GridCall *call, KernelError *error);
void plain_free_objective(KernelObjective *objective);
