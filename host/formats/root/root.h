/* Histograms in ROOT files: TH1, TH2 and TH3 of any type of number. The layouts are those of the
 * "ROOT files" chapter of ROOT's reference guide. Trees are left to the Python package. */
#pragma once

#include "base/base.h"

enum { ROOT_MAX_AXES = 3, ROOT_MAX_OBJECT_BYTES = 1 << 30 };

typedef struct {
    const char *title;
    size_t bin_count;
    double *edges; /* [bin_count + 1] */
} RootAxis;

/* Without flow bins, and with the last axis fastest. */
typedef struct {
    size_t axis_count;
    RootAxis axes[ROOT_MAX_AXES];
    size_t bin_count;
    double *values;
    double *variances; /* as in ROOT, the values themselves unless squared weights were kept */
} RootHistogram;

bool root_is_file(const char *path);
/* `name` is such as "folder/signal", or "signal;2" for a cycle other than the last. */
bool root_read_histogram(const char *path, const char *name, Arena *arena, RootHistogram *histogram,
                         Error *error);
