/* Bins as the kernels see them: a matrix, and a program that makes its features. */
#pragma once

#include "base/base.h"
#include "expression/graph.h"
#include "kernels/kernels.h"

typedef struct LikelihoodForm LikelihoodForm;
typedef struct Observation Observation;

/* Column k multiplies terms[k]. */
typedef struct {
    size_t count;
    Term *terms;
    double *values; /* [bins][count] */
} Columns;

/* Linear forms in the columns of a panel's yields. The square of each, times a weight, adds to the
 * variance of its bin. */
typedef struct {
    size_t *offsets; /* [bins + 1]: where each bin's rows begin */
    size_t column_count;
    size_t *columns;
    double *values; /* [rows][column_count] */
} RowSet;

/* Consecutive bins with one form of likelihood: one call of the kernel. */
typedef struct {
    const LikelihoodForm *form;
    const Observation *observation; /* of its first bin; it may run on into the next ones */
    size_t first_bin, bins;
    const double *observed; /* the whole observed data set */
    Columns yields;
    Columns second; /* see LikelihoodForm.second */
    /* With SECOND_VARIANCES, those that would take too many columns. They live in an arena. */
    size_t row_set_count;
    const RowSet *row_sets;
    double *row_weights; /* [sets][bins] */
    /* Set by model_lower. */
    size_t first_input; /* among the outputs of Model.forward */
    Term *inputs;
    FeatureProgram program;
    uint32_t *features; /* the program's value for each column of yields, then of second */
} Panel;

typedef struct {
    KernelMatrix *matrix;
    KernelData *data;
} UploadedMatrix;

typedef struct {
    const Backend *backend;
    bool borrowed; /* from another model, which frees it */
    UploadedMatrix whole;
    UploadedMatrix reduced;   /* fewer rows that serve the observed data, if there are such */
    UploadedMatrix *products; /* in place of `whole`, for a panel with row sets */
    size_t product_count;
} UploadedPanel;

typedef struct {
    LikelihoodCall kernel; /* without toy counts; its stride is its count */
    const double *data;    /* NULL for the observed data, else a whole data set for each point */
    size_t data_stride;
    double *rows; /* with data, room for the kernel's data rows of each point */
} PanelCall;

/* The numbers in its row sets. */
size_t panel_row_numbers(const Panel *panel);
void panel_free(Panel *panel);
void uploaded_panel_free(UploadedPanel *uploaded);

/* The entries `upload` and `evaluate` of a form whose kernel takes the panel as it is. */
bool panel_upload(const Backend *backend, const Panel *panel, UploadedPanel *uploaded,
                  Error *error);
bool panel_evaluate(const Panel *panel, const UploadedPanel *uploaded, const PanelCall *call,
                    Error *error);

/* Their parts, for the other forms. This one puts yields[rows][K] in place of the panel's. */
bool panel_upload_rows(const Backend *backend, const Panel *panel, size_t rows,
                       const double *yields, const DataSpec *data, UploadedMatrix *uploaded,
                       Error *error);
/* Copies the counts of its bins from `count` data sets to rows[bins][count]. */
void panel_gather(const Panel *panel, const double *data, size_t stride, size_t count,
                  double *rows);
