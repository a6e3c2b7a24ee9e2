/* A compressed panel runs three kernels on thin matrices: V takes the features to a few
 * coordinates, U takes those to the deviance and its slopes, and V takes the slopes back.
 * Variances that are columns have coordinates of their own, after those of the yields. */
#include <math.h>
#include <stdlib.h>

#include "fit/model/small/directions.h"

/* Thin matrices pay for a panel whose sides are both this long. */
enum { LEAST_SIDE = 300 };

static const double ACCURACY = 0.01, VARIANCE_ACCURACY = 0.001;

struct Compressed {
    Model view; /* the model, but for the forms of its panels */
    UploadedPanel *uploaded;
    bool *thin; /* for each panel; the others borrow the model's matrices */
    double cost;
    Arena arena;
};

static bool is_compressible(const Panel *panel) {
    bool has_columns = panel->form == &POISSON_FORM || panel->form == &BARLOW_BEESTON_FORM;
    return has_columns &&
           smaller(panel->bins, panel->yields.count + panel->second.count) >= LEAST_SIDE;
}

bool model_is_compressible(const Model *model) {
    for (size_t i = 0; i < model->panel_count; i++) {
        if (is_compressible(&model->panels[i])) {
            return true;
        }
    }
    return false;
}

/* The Gaussian term (u - n)^2 has the slope g where n = u - g / 2, so its kernel carries any slopes
 * back through V and the feature program. */
static bool carry_slopes_back(const UploadedPanel *uploaded, const PanelCall *call, size_t size,
                              double *coordinates, const double *slopes, double *unused,
                              Error *error) {
    for (size_t i = 0; i < size; i++) {
        coordinates[i] -= slopes[i] / 2;
    }
    LikelihoodCall back = call->kernel;
    back.deviance = unused;
    back.toy_counts = coordinates;
    KernelError failure;
    const UploadedMatrix *thin = &uploaded->reduced;
    return uploaded->backend->likelihood(thin->matrix, thin->data, &back, 1, &failure) ||
           fail_kernel(error, &failure);
}

/* A panel of this form has the rank as its count of yield columns; `reduced` is V, and `whole` U.
 */
static bool evaluate(const Panel *panel, const UploadedPanel *uploaded, const PanelCall *call,
                     Error *error) {
    size_t count = call->kernel.points.count, size = panel->yields.count * count;
    double *by_point = allocate(3 * size, sizeof(double), error);
    if (!by_point) {
        return false;
    }
    double *coordinates = by_point + size, *slopes = coordinates + size;
    KernelError failure = {0};
    bool ok = uploaded->backend->contract(uploaded->reduced.matrix, call->kernel.points, by_point,
                                          1, &failure);
    if (ok) {
        transpose(by_point, count, panel->yields.count, coordinates);
        PanelCall inner = *call;
        inner.kernel.points.inputs = coordinates;
        inner.kernel.gradient = call->kernel.gradient ? slopes : NULL;
        UploadedPanel outer = {.backend = uploaded->backend, .whole = uploaded->whole};
        ok = panel_evaluate(panel, &outer, &inner, error);
    } else {
        fail_kernel(error, &failure);
    }
    if (ok && call->kernel.gradient) {
        ok = carry_slopes_back(uploaded, call, size, coordinates, slopes, by_point, error);
    }
    free(by_point);
    return ok;
}

static const LikelihoodForm COMPRESSED_FORM = {.counts_events = true, .evaluate = evaluate};

/* Writes the projection of one matrix's columns into rows[rank][width]. */
static bool project(const Model *model, Panel panel, Columns columns, const Directions *directions,
                    double *rows, size_t width, Arena *scratch, Error *error) {
    if (directions->rank == 0) {
        return true;
    }
    panel.yields = columns;
    const double *projected =
        directions_project_panel(directions, model, &panel, 0, scratch, error);
    for (size_t i = 0; projected && i < columns.count * directions->rank; i++) {
        rows[i % directions->rank * width + i / directions->rank] = projected[i];
    }
    return projected != NULL;
}

/* The directions are those of the yields, and of the variances. */
static bool upload_thin(const Model *model, const Panel *panel, const Directions directions[2],
                        UploadedPanel *uploaded, Arena *scratch, Error *error) {
    size_t rank = directions[0].rank + directions[1].rank;
    size_t columns = panel->yields.count + panel->second.count;
    double *rows = arena_allocate(scratch, rank, (columns + 1) * sizeof(double), error);
    uint32_t *features = arena_allocate(scratch, rank, sizeof *features, error);
    if (!rows || !features ||
        !project(model, *panel, panel->yields, &directions[0], rows, columns, scratch, error) ||
        !project(model, *panel, panel->second, &directions[1],
                 rows + directions[0].rank * columns + panel->yields.count, columns, scratch,
                 error)) {
        return false;
    }
    double *ones = rows + rank * columns;
    for (size_t k = 0; k < rank; k++) {
        ones[k] = 1;
        features[k] = (uint32_t)k + 1;
    }
    Panel inner = *panel, outer = *panel;
    inner.yields.count = columns;
    inner.second = (Columns){0};
    outer.yields = (Columns){.count = directions[0].rank, .values = directions[0].basis};
    outer.second = (Columns){.count = directions[1].rank, .values = directions[1].basis};
    outer.program = (FeatureProgram){.input_count = rank};
    outer.features = features;
    DataSpec unit = {.kind = LIKELIHOOD_GAUSSIAN, .counts = ones, .weights = ones};
    *uploaded = (UploadedPanel){.backend = model->shared->backend};
    return panel_upload_rows(uploaded->backend, &inner, rank, rows, &unit, &uploaded->reduced,
                             error) &&
           panel->form->upload(uploaded->backend, &outer, uploaded, error);
}

/* variances[count][bins] of a panel, at the samples. */
static const double *sample_variances(const Model *model, const Panel *panel, SamplePoints samples,
                                      Arena *scratch, Error *error) {
    size_t size = model_parameter_count(model), count = panel->second.count;
    Function function = {0};
    const double *points = transposed(samples.points, samples.count, size, scratch, error);
    double *terms = NULL;
    if (points &&
        function_compile(&function, model->graph, size, panel->second.terms, count, false, error)) {
        terms = program_results(function.values, points, samples.count, count, error);
    }
    const double *variances = terms ? multiply(model, panel->second.values, panel->bins, count,
                                               terms, samples.count, scratch, error)
                                    : NULL;
    free(terms);
    function_free(&function);
    return variances;
}

/* What counts of a change in a bin's variance is its share of the whole, which `spreads` holds on
 * entry for the count alone. */
static bool find_variance_directions(Directions *directions, const Model *model, const Panel *panel,
                                     SamplePoints samples, double *spreads, Arena *scratch,
                                     Error *error) {
    const double *variances = sample_variances(model, panel, samples, scratch, error);
    for (size_t bin = 0; variances && bin < panel->bins; bin++) {
        spreads[bin] = pow(spreads[bin] + fmax(variances[bin], 0), 2);
    }
    return variances && directions_find(directions, model, variances, samples.count, panel->bins,
                                        spreads, panel->bins, VARIANCE_ACCURACY, scratch, error);
}

/* Before a fit, the data say best what the yields will be. */
static bool compress_panel(Compressed *compressed, const Model *model, size_t index,
                           const double *yields, SamplePoints samples, Error *error) {
    const Panel *panel = &model->panels[index];
    Arena scratch = {0};
    double *variances = arena_allocate(&scratch, panel->bins, sizeof(double), error);
    for (size_t bin = 0; variances && bin < panel->bins; bin++) {
        double start = yields[panel->first_bin + bin];
        variances[bin] = fmax(panel->observed[panel->first_bin + bin], fmin(1, fmax(start, 1e-4)));
    }
    Directions directions[2] = {{0}};
    compressed->thin[index] = true;
    compressed->uploaded[index] = (UploadedPanel){0};
    bool ok =
        variances &&
        directions_find(directions, model, yields + panel->first_bin, samples.count,
                        model_bin_count(model), variances, panel->bins, ACCURACY, &scratch,
                        error) &&
        (panel->second.count == 0 || find_variance_directions(&directions[1], model, panel, samples,
                                                              variances, &scratch, error)) &&
        upload_thin(model, panel, directions, &compressed->uploaded[index], &scratch, error);
    if (ok) {
        Panel *thin = &compressed->view.panels[index];
        thin->form = &COMPRESSED_FORM;
        thin->yields = (Columns){.count = directions[0].rank + directions[1].rank};
        thin->second = (Columns){0};
        compressed->cost += 3 * (double)(directions[0].rank * panel->yields.count +
                                         directions[1].rank * panel->second.count);
    }
    arena_free(&scratch);
    return ok;
}

static bool compress(Compressed *compressed, const Model *model, SamplePoints samples,
                     Error *error) {
    Arena *arena = &compressed->arena, scratch = {0};
    size_t count = model->panel_count;
    samples = samples_for_directions(model, samples);
    const UploadedPanel *whole = pool_panels(model, 0, error);
    compressed->view = *model;
    compressed->view.panels = arena_copy(arena, model->panels, count, sizeof(Panel), error);
    compressed->uploaded = whole ? arena_copy(arena, whole, count, sizeof *whole, error) : NULL;
    compressed->thin = arena_allocate(arena, count, sizeof(bool), error);
    const double *yields = sample_yields(model, samples, &scratch, error);
    bool ok = compressed->view.panels && compressed->uploaded && compressed->thin && yields;
    for (size_t i = 0; ok && i < count; i++) {
        if (is_compressible(&model->panels[i])) {
            ok = compress_panel(compressed, model, i, yields, samples, error);
        }
    }
    arena_free(&scratch);
    return ok;
}

Compressed *compressed_create(const Model *model, SamplePoints samples, Error *error) {
    Compressed *compressed = allocate(1, sizeof *compressed, error);
    if (compressed && !compress(compressed, model, samples, error)) {
        compressed_free(compressed);
        return NULL;
    }
    return compressed;
}

void compressed_free(Compressed *compressed) {
    if (!compressed) {
        return;
    }
    for (size_t i = 0; compressed->thin && i < compressed->view.panel_count; i++) {
        if (compressed->thin[i]) {
            uploaded_panel_free(&compressed->uploaded[i]);
        }
    }
    arena_free(&compressed->arena);
    free(compressed);
}

double compressed_cost(const Compressed *compressed) {
    return compressed->cost + model_cost(&compressed->view, true);
}

bool compressed_evaluator(const Compressed *compressed, int threads, Evaluator *evaluator,
                          Error *error) {
    if (!model_evaluator(&compressed->view, 0, threads, evaluator, error)) {
        return false;
    }
    evaluator->panels = compressed->uploaded;
    return true;
}
