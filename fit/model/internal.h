/* How a model is made. A card or a workspace is read into a Description. Compiling it
 *  - folds fixed parameters into a copy of its graph (terms.c),
 *  - finds the few features that each component still has (reduction.c),
 *  - gathers bins into panels, in whose matrices equal features share a column (panels.c),
 *  - splits each feature between the host's program and the kernel's (lowering.c), and
 *  - hands the matrices to a back end (upload.c).
 * A point then goes parameters -> kernel inputs -> features -> deviance, and its gradient comes
 * back the same way (evaluator.c). */
#pragma once

#include "fit/model/description.h"

/* Column k multiplies terms[k]. */
typedef struct {
    size_t count;
    Term *terms;
    double *values; /* [bins][count] */
} Columns;

/* Consecutive bins with one kind of likelihood: one call of the kernel. */
typedef struct {
    size_t first_bin, bins;
    LikelihoodKind kind;
    Columns yields;
    Columns variances;          /* or, with scale errors, the yields that are scaled */
    const double *scale_errors; /* or NULL */
    bool scales_are_counted;
    /* Set by model_lower. */
    size_t first_input; /* among the outputs of Model.forward */
    Term *inputs;
    FeatureProgram program;
    uint32_t *features; /* the program's value for each column of yields, then of variances */
} Panel;

typedef struct {
    KernelMatrix *matrix;
    KernelData *data;
} UploadedMatrix;

typedef struct {
    UploadedMatrix whole;     /* whitened, if Gaussian */
    UploadedMatrix reduced;   /* if there is one, it serves the observed data */
    KernelMatrix *transposed; /* for the gradient of a panel with scale errors */
} UploadedPanel;

typedef struct {
    Backend *backend;
    bool owns_backend;
    size_t panel_count;
    UploadedPanel *panels;
} Upload;

struct amboss_model {
    const Description *description;
    Description *own_description;    /* NULL if it came from model_fix */
    struct Publication *publication; /* NULL unless it was read from a Fit block */
    Context context;
    Arena arena;

    Parameter *parameters;
    bool *folded;
    bool holds_bin_scales;
    Graph *graph;
    Panel *panels;
    size_t panel_count;
    size_t input_count;
    /* From the parameters and the auxiliary data: the panels' inputs, then the constraints'
     * deviance. */
    Program *forward;
    /* From those two and the derivatives with respect to the panels' inputs: the gradient. */
    Program *backward;
    Upload upload;
};

/* model.c */
/* Takes over the description, also on failure. */
Model *model_of_description(Description *description, const Context *context, Error *error);
/* Every term of the description's graph, with folded parameters at their values. */
double *model_values(const Model *model, const double *parameters, Error *error);

/* describe.c: from the JSON of model_describe. */
void text_add_model_summary(Text *text, json_t *summary);

/* workspace.c: `path` is for messages. */
Model *model_of_workspace_text(const char *text, const char *path, const Node *settings,
                               const Context *context, Error *error);

/* panels.c: `renamed` takes the description's terms to those of the model's graph. */
bool model_build_panels(Model *model, const Term *renamed, Error *error);
void panel_free(Panel *panel);

/* lowering.c: sets the panels' programs, then the model's. */
bool model_lower(Model *model, const Term *renamed, Error *error);

/* upload.c */
/* Call it once the upload has its back end. */
bool upload_panels(Upload *upload, const Model *model, Error *error);
void upload_free(Upload *upload);
/* Whitens rows[panel->bins][width] by the categories of a Gaussian panel. */
void panel_whiten(const Description *description, const Panel *panel, double *rows, size_t width);
