/* The yields, the variances' columns and each row set are one product each, which the back end
 * works out. The host squares the rows, and takes each bin's term.
 *
 * The gradient of a product u is sum slope * du. The Gaussian kernel gives sum 2 weight (u - n) du,
 * which is that for n = -slope / (2 weight), if the weight is so small that u is lost beside n. */
#include "fit/likelihood/forms/variance_rows.h"

#include <stdlib.h>
#include <string.h>

#include "kernels/bin_terms.h"

static const double TINY_WEIGHT = 0x1p-200;

/* The products of some points are held at once, up to this many numbers. */
enum { HELD_NUMBERS = 1 << 21, FEWEST_POINTS = 8 };

enum { YIELDS, VARIANCES, FIRST_SET };

static size_t product_count(const Panel *panel) {
    return FIRST_SET + panel->row_set_count;
}

/* 0 for a product that is always 0. */
static size_t line_count(const Panel *panel, size_t product) {
    if (product < FIRST_SET) {
        return product == YIELDS || panel->second.count > 0 ? panel->bins : 0;
    }
    const RowSet *set = &panel->row_sets[product - FIRST_SET];
    return set->column_count > 0 ? set->offsets[panel->bins] : 0;
}

static const UploadedMatrix *matrix_of(const UploadedPanel *uploaded, size_t product) {
    return product == YIELDS ? &uploaded->whole : &uploaded->products[product];
}

/* ---- Uploading ---- */

static bool describe_product(const Panel *panel, size_t product, Arena *arena, MatrixSpec *spec,
                             Error *error) {
    *spec = (MatrixSpec){.bins = line_count(panel, product), .program = panel->program};
    if (product < FIRST_SET) {
        const Columns *columns = product == YIELDS ? &panel->yields : &panel->second;
        spec->feature_count = columns->count;
        spec->features = panel->features + (product == YIELDS ? 0 : panel->yields.count);
        spec->yields = columns->values;
        return true;
    }
    const RowSet *set = &panel->row_sets[product - FIRST_SET];
    uint32_t *features = arena_allocate(arena, set->column_count, sizeof *features, error);
    for (size_t k = 0; features && k < set->column_count; k++) {
        features[k] = panel->features[set->columns[k]];
    }
    spec->feature_count = set->column_count;
    spec->features = features;
    spec->yields = set->values;
    return features != NULL;
}

static bool upload_product(const Backend *backend, const Panel *panel, size_t product,
                           UploadedMatrix *uploaded, Error *error) {
    Arena arena = {0};
    const size_t lines = line_count(panel, product);
    MatrixSpec spec;
    double *zeros = arena_allocate(&arena, 2 * lines, sizeof *zeros, error);
    bool ok = zeros && describe_product(panel, product, &arena, &spec, error);
    if (ok) {
        for (size_t i = 0; i < lines; i++) {
            zeros[lines + i] = TINY_WEIGHT;
        }
        const DataSpec data = {
            .kind = LIKELIHOOD_GAUSSIAN, .counts = zeros, .weights = zeros + lines};
        KernelError cause = {0};
        uploaded->matrix = backend->upload_matrix(backend, &spec, &cause);
        uploaded->data =
            uploaded->matrix ? backend->upload_data(uploaded->matrix, &data, &cause) : NULL;
        ok = uploaded->data || fail_kernel(error, &cause);
    }
    arena_free(&arena);
    return ok;
}

static bool upload(const Backend *backend, const Panel *panel, UploadedPanel *uploaded,
                   Error *error) {
    uploaded->products = allocate(product_count(panel), sizeof(UploadedMatrix), error);
    bool ok = uploaded->products != NULL;
    for (size_t i = 0; ok && i < product_count(panel); i++) {
        uploaded->product_count++;
        ok = line_count(panel, i) == 0 ||
             upload_product(backend, panel, i,
                            i == YIELDS ? &uploaded->whole : &uploaded->products[i], error);
    }
    return ok;
}

/* ---- Evaluating ---- */

/* Some points of a call. */
typedef struct {
    const Panel *panel;
    const UploadedPanel *uploaded;
    const PanelCall *call;
    size_t first, count;
    double *inputs, *gradient; /* [input][point] */
    double *values;            /* [product][point][line], which then become their slopes */
    double *variances;         /* [bin], of one point */
    double *counts;            /* [line][point], of one product */
    double *ignored;           /* [point] */
} Pass;

static bool work_out_products(const Pass *pass, KernelError *cause) {
    const PointBatch all = pass->call->kernel.points,
                     points = {pass->inputs, pass->count, pass->count};
    for (size_t i = 0; i < pass->panel->program.input_count; i++) {
        memcpy(pass->inputs + i * pass->count, all.inputs + i * all.stride + pass->first,
               pass->count * sizeof(double));
    }
    double *values = pass->values;
    for (size_t i = 0; i < product_count(pass->panel); i++) {
        const KernelMatrix *matrix = matrix_of(pass->uploaded, i)->matrix;
        if (matrix && !pass->uploaded->backend->contract(matrix, points, values, 1, cause)) {
            return false;
        }
        values += pass->count * line_count(pass->panel, i);
    }
    return true;
}

/* Adds the rows' squares to the variances; or, once those are slopes, makes the rows theirs. */
static void visit_rows(const Pass *pass, size_t point, bool to_slopes) {
    const Panel *panel = pass->panel;
    double *values = pass->values + pass->count * (panel->bins + line_count(panel, VARIANCES));
    for (size_t s = 0; s < panel->row_set_count; s++) {
        const size_t *offsets = panel->row_sets[s].offsets,
                     lines = line_count(panel, FIRST_SET + s);
        const double *weights = panel->row_weights + s * panel->bins;
        double *rows = values + point * lines;
        for (size_t bin = 0; lines > 0 && bin < panel->bins; bin++) {
            for (size_t r = offsets[bin]; r < offsets[bin + 1]; r++) {
                if (to_slopes) {
                    rows[r] *= 2 * weights[bin] * pass->variances[bin];
                } else {
                    pass->variances[bin] += weights[bin] * rows[r] * rows[r];
                }
            }
        }
        values += pass->count * lines;
    }
}

/* Returns one point's deviance, and turns its products into slopes. */
static double take_terms(const Pass *pass, size_t point) {
    const Panel *panel = pass->panel;
    const PanelCall *call = pass->call;
    const size_t bins = panel->bins, columned = line_count(panel, VARIANCES);
    double *yields = pass->values + point * bins, deviance = 0;
    double *own_variances = pass->values + pass->count * bins + point * columned;
    memset(pass->variances, 0, bins * sizeof(double));
    memcpy(pass->variances, own_variances, columned * sizeof(double));
    visit_rows(pass, point, false);
    for (size_t bin = 0, at = panel->first_bin; bin < bins; bin++, at++) {
        const double count = call->data ? call->data[at * call->data_stride + pass->first + point]
                                        : panel->observed[at];
        const BinTerm term = bin_beeston(yields[bin], count, pass->variances[bin]);
        deviance += term.deviance;
        yields[bin] = term.by_yield;
        pass->variances[bin] = term.by_variance;
    }
    if (call->kernel.gradient) {
        memcpy(own_variances, pass->variances, columned * sizeof(double));
        visit_rows(pass, point, true);
    }
    return isfinite(deviance) ? deviance : INFINITY;
}

static bool add_gradient(const Pass *pass, size_t product, const double *slopes,
                         KernelError *cause) {
    const size_t count = pass->count, lines = line_count(pass->panel, product);
    const LikelihoodCall *whole = &pass->call->kernel;
    const UploadedMatrix *matrix = matrix_of(pass->uploaded, product);
    for (size_t line = 0; line < lines; line++) {
        for (size_t p = 0; p < count; p++) {
            const double slope = slopes[p * lines + line];
            pass->counts[line * count + p] = isfinite(slope) ? slope / (-2 * TINY_WEIGHT) : 0;
        }
    }
    const LikelihoodCall call = {.points = {pass->inputs, count, count},
                                 .toy_counts = pass->counts,
                                 .deviance = pass->ignored,
                                 .gradient = pass->gradient};
    if (!pass->uploaded->backend->likelihood(matrix->matrix, matrix->data, &call, 1, cause)) {
        return false;
    }
    for (size_t i = 0; i < pass->panel->program.input_count; i++) {
        double *sums = whole->gradient + i * whole->points.stride + pass->first;
        for (size_t p = 0; p < count; p++) {
            const bool possible = whole->deviance[pass->first + p] < INFINITY;
            sums[p] =
                (product == YIELDS ? 0 : sums[p]) + (possible ? pass->gradient[i * count + p] : 0);
        }
    }
    return true;
}

static bool run_pass(const Pass *pass, KernelError *cause) {
    const LikelihoodCall *call = &pass->call->kernel;
    bool ok = work_out_products(pass, cause);
    for (size_t p = 0; ok && p < pass->count; p++) {
        call->deviance[pass->first + p] = take_terms(pass, p);
    }
    const double *slopes = pass->values;
    for (size_t i = 0; ok && call->gradient && i < product_count(pass->panel); i++) {
        const size_t lines = line_count(pass->panel, i);
        ok = lines == 0 || add_gradient(pass, i, slopes, cause);
        slopes += pass->count * lines;
    }
    return ok;
}

static bool evaluate(const Panel *panel, const UploadedPanel *uploaded, const PanelCall *call,
                     Error *error) {
    const size_t inputs = panel->program.input_count, total = call->kernel.points.count;
    size_t lines = 0, longest = 0;
    for (size_t i = 0; i < product_count(panel); i++) {
        lines += line_count(panel, i);
        longest = larger(longest, line_count(panel, i));
    }
    const size_t step = smaller(total, FEWEST_POINTS + HELD_NUMBERS / (1 + lines));
    double *numbers =
        malloc((step * (2 * inputs + lines + longest + 1) + panel->bins) * sizeof *numbers);
    if (!numbers) {
        return fail_memory(error);
    }
    Pass pass = {panel, uploaded, call, .inputs = numbers, .gradient = numbers + step * inputs};
    pass.values = pass.gradient + step * inputs;
    pass.counts = pass.values + step * lines;
    pass.ignored = pass.counts + step * longest;
    pass.variances = pass.ignored + step;
    KernelError cause = {0};
    bool ok = true;
    for (; ok && pass.first < total; pass.first += step) {
        pass.count = smaller(step, total - pass.first);
        ok = run_pass(&pass, &cause);
    }
    free(numbers);
    return ok || fail_kernel(error, &cause);
}

const LikelihoodForm VARIANCE_ROWS_FORM = {.kind = LIKELIHOOD_POISSON_BEESTON,
                                           .counts_events = true,
                                           .second = SECOND_VARIANCES,
                                           .upload = upload,
                                           .evaluate = evaluate};
