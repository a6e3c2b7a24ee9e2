/* The kernels that keep a whole model, and its descents, on the device. A round evaluates `count`
 * points, whose arrays are [row][count]. */
#pragma once

#include "kernels/cuda/device/launch.h"
#include "kernels/objective.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- objective.cu ---- */

typedef struct {
    Code code;
    size_t count;
    const double *inputs;
    double *slots, *outputs;
} CodeArgs;
cudaError_t launch_run_code(CodeArgs args, cudaStream_t stream);

/* What the host sends for a piece of a grid; the axes and the other parameters follow it. */
typedef struct {
    size_t first, rank;
} GridHeader;

typedef struct {
    const GridHeader *grid;
    size_t count, parameter_count, auxiliary_count;
    const double *auxiliaries;
    double *known;
} GridArgs;
cudaError_t launch_place_grid(GridArgs args, cudaStream_t stream);

typedef struct {
    size_t count, panel_count;
    const size_t *input_counts; /* [panel_count]; NULL without slopes */
    const double *results;      /* of each panel in turn: its deviance, then its slopes */
    const double *own_deviance;
    const double *constant; /* or NULL */
    double *slopes, *values;
} CollectArgs;
cudaError_t launch_collect_panels(CollectArgs args, cudaStream_t stream);

/* ---- descents.cu ---- */

/* A descent lives in a slot, from its admission until its result is packed. */
enum { SLOT_FREE, SLOT_RUNNING, SLOT_ENDED };
#define NOWHERE UINT32_MAX

typedef struct {
    DescentState state;
    double tolerance;
    uint32_t n, max_steps, data_set, evaluations;
} SlotHeader;

typedef struct {
    size_t capacity, parameter_count, data_size;
    uint32_t *phases; /* [capacity] */
    SlotHeader *headers;
    double *rules;     /* [capacity][4 P]: low, high, scale and parameter of each of n dimensions */
    double *numbers;   /* [slot_rows][capacity]: the point, its gradient, and DescentArrays */
    double *data_sets; /* [set][data_size] */
} Slots;

SHARED_FUNCTION size_t slot_rows(size_t parameter_count) {
    return 2 * parameter_count + descent_kept_size(parameter_count) +
           descent_scratch_size(parameter_count);
}

/* Places are among the numbers that the host sent. */
typedef struct {
    double tolerance;
    uint32_t slot, n, max_steps, held, data_set;
    uint32_t start, rules, metric; /* places; the last may be NOWHERE */
} Admission;

typedef struct {
    uint32_t data_set, place;
} NewDataSet;

typedef struct {
    Slots slots;
    const double *numbers;
    const Admission *admissions;
    const NewDataSet *new_sets;
    size_t count, new_set_count;
} AdmitArgs;
cudaError_t launch_admit(AdmitArgs args, cudaStream_t stream);

/* Lists the slots of one phase among the first `extent`, starting at `first` and wrapping round. */
typedef struct {
    const uint32_t *phases;
    size_t phase, extent, first;
    size_t count;
    uint32_t *list; /* [count], filled up with NOWHERE */
    size_t *found;  /* how many it holds */
} ChooseArgs;
cudaError_t launch_choose_slots(ChooseArgs args, cudaStream_t stream);

typedef struct {
    Slots slots;
    const uint32_t *list;
    size_t count, auxiliary_count;
    const double *auxiliaries;        /* the observed ones; NULL with data sets */
    double *known, *rows;             /* before the round: the proposals, and their data sets */
    const double *values, *gradients; /* after it */
} RoundArgs;
cudaError_t launch_propose(RoundArgs args, cudaStream_t stream);
cudaError_t launch_advance(RoundArgs args, cudaStream_t stream);

/* The point and the gradient follow it. */
typedef struct {
    double value, distance, first_distance;
    uint32_t slot, status, evaluations, unused;
} Ending;

SHARED_FUNCTION size_t ending_size(size_t parameter_count) {
    return sizeof(Ending) / sizeof(double) + 2 * parameter_count;
}

typedef struct {
    Slots slots;
    const uint32_t *list;
    size_t count;
    double *endings; /* [count][ending_size] */
} PackArgs;
cudaError_t launch_pack_endings(PackArgs args, cudaStream_t stream);

#ifdef __cplusplus
}
#endif
