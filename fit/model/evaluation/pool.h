/* What evaluating a model needs, kept for as long as the model lives: its matrices on each back
 * end, and scratch space. Any thread may ask for them. */
#pragma once

#include "expression/terms.h"
#include "fit/model/internal.h"

typedef struct Pool Pool;

/* Uploads the panels to the model's own back end. */
Pool *pool_create(const Model *model, Error *error);
void pool_free(Pool *pool);

/* The panels[panel_count] on the model's own back end, which cannot fail, or on the GPU that "auto"
 * has chosen. */
const UploadedPanel *pool_panels(const Model *model, bool on_device, Error *error);
bool pool_open_device(const Model *model, KernelError *error);

/* Borrows room for `count` numbers, which are not cleared. */
typedef struct Scratch Scratch;
double *pool_borrow(Pool *pool, size_t count, Scratch **scratch, Error *error);
void pool_return(Pool *pool, Scratch *scratch);

/* Yields are linear in the features, so one matrix for each panel takes features to yields, and the
 * features' slopes to the Jacobian. */
typedef struct {
    const Function *features; /* of all panels, end to end */
    KernelMatrix *const *matrices;
} Predictor;

bool pool_predictor(const Model *model, bool with_slopes, Predictor *predictor, Error *error);

/* from[rows][columns] becomes to[columns][rows]. */
static inline void transpose(const double *from, size_t rows, size_t columns, double *to) {
    for (size_t row = 0; row < rows; row++) {
        for (size_t column = 0; column < columns; column++) {
            to[column * rows + row] = from[row * columns + column];
        }
    }
}
