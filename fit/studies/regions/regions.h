/* Confidence regions from a function on a grid: its projections, their intervals and contours, and
 * their pictures in text. */
#pragma once

#include "fit/studies/grid.h"
#include "formats/hdf5/hdf5.h"

enum { LEVEL_COUNT = 3 };

typedef struct {
    const char *name;
    double probability;
    char mark; /* in pictures */
} Level;

extern const Level LEVELS[LEVEL_COUNT];

/* Every 2^shift-th value of an axis, and the last. */
typedef struct {
    const GridAxis *axis;
    unsigned shift;
    size_t count;
} Sampling;

double sampling_value(const Sampling *sampling, size_t slot);

/* A function of one or two axes, minimised over the others. After projections_subtract it is the
 * rise above the reference. */
typedef struct {
    Sampling x, y;  /* y.count is 1 for a curve */
    double *values; /* [x.count][y.count] */
} Projection;

/* Memory does not grow with the grid, whose values arrive in order. */
typedef struct {
    const Grid *grid;
    Projection curves[MAX_GRID_AXES];
    Projection plane; /* of the first two axes */
    double lowest;
    size_t lowest_point;

    size_t seen;
    size_t indices[MAX_GRID_AXES];
    double pending[MAX_GRID_AXES]; /* the lowest so far under the current index of each axis */
} Projections;

bool projections_create(Projections *projections, const Grid *grid, Arena *arena, Error *error);
void projections_add(Projections *projections, const double *values, size_t count);
void projections_subtract(Projections *projections, double reference);

/* [[low, high], ...]: where a curve is at most `threshold`. */
json_t *curve_intervals(const Projection *curve, double threshold);
/* [[[x, y], ...], ...]: polylines that are closed, or end at the edge of the grid. */
json_t *plane_contours(const Projection *plane, double threshold);

void draw_curve(Text *text, const Projection *curve, const char *name, const char *quantity);
/* `best` is the (x, y) to mark. */
void draw_plane(Text *text, const Projection *plane, const char *x_name, const char *y_name,
                const double best[2]);

typedef struct {
    const char *const *names; /* of the parameters */
    const double *best;       /* likewise */
    const char *quantity;     /* what a curve shows */
    bool intervals;           /* whether the curves of a grid with several axes mean anything */
} RegionStyle;

/* Whether the innermost region is under three samples wide along some axis. */
bool regions_are_coarse(const Projections *projections);
/* " NAME=LOW:HIGH:COUNT" for each axis: a finer grid around the regions. */
void text_add_finer_grid(Text *text, const Projections *projections, const RegionStyle *style);
/* Adds "intervals" and "contours" to the file and the report. */
bool regions_publish(const Projections *projections, const RegionStyle *style, Hdf5File *file,
                     json_t **data, Text *text, Error *error);
