/* Panels on a back end. A Gaussian panel is whitened, so that its deviance is |T x - n|^2, and
 * with [T n] = Q R the observed data need only the few rows of R. */
#include <stdlib.h>
#include <string.h>

#include "fit/likelihood/bin_scales.h"
#include "fit/model/lapack.h"

void panel_whiten(const Description *description, const Panel *panel, double *rows, size_t width) {
    for (size_t i = 0; i < description->category_count; i++) {
        const Category *category = &description->categories[i];
        size_t first = category->first_bin;
        if (first >= panel->first_bin && first < panel->first_bin + panel->bins) {
            category_whiten(category, rows + (first - panel->first_bin) * width, width);
        }
    }
}

static bool upload_matrix(const Backend *backend, const Panel *panel, size_t rows,
                          const double *yields, const DataSpec *data, UploadedMatrix *uploaded,
                          Error *error) {
    MatrixSpec spec = {.bins = rows,
                       .program = panel->program,
                       .feature_count = panel->yields.count,
                       .features = panel->features,
                       .yields = yields,
                       .variance_count = panel->variances.count,
                       .variance_features = panel->features + panel->yields.count,
                       .variances = panel->variances.count ? panel->variances.values : NULL};
    KernelError failure = {0};
    uploaded->matrix = backend->upload_matrix(backend, &spec, &failure);
    uploaded->data =
        uploaded->matrix ? backend->upload_data(uploaded->matrix, data, &failure) : NULL;
    return uploaded->data || fail_kernel(error, &failure);
}

/* `joined` is [rows][K + 1], with the data in its last column. */
static bool upload_joined(const Backend *backend, const Panel *panel, size_t rows,
                          const double *joined, UploadedMatrix *uploaded, Error *error) {
    size_t count = panel->yields.count;
    double *yields = allocate(rows * (count + 2), sizeof *yields, error);
    if (!yields) {
        return false;
    }
    double *counts = yields + rows * count;
    double *weights = counts + rows;
    for (size_t row = 0; row < rows; row++) {
        memcpy(yields + row * count, joined + row * (count + 1), count * sizeof *yields);
        counts[row] = joined[row * (count + 1) + count];
        weights[row] = 1;
    }
    DataSpec data = {LIKELIHOOD_GAUSSIAN, counts, weights};
    bool ok = upload_matrix(backend, panel, rows, yields, &data, uploaded, error);
    free(yields);
    return ok;
}

/* Leaves R in the first `width` rows of matrix[rows][width]. */
static bool triangularise(double *matrix, size_t rows, size_t width, Error *error) {
    int m = (int)width;
    int n = (int)rows;
    int work_size = 64 * m;
    int info = 0;
    double *tau = allocate(width + (size_t)work_size, sizeof *tau, error);
    if (!tau) {
        return false;
    }
    dgelqf_(&m, &n, matrix, &m, tau, tau + width, &work_size, &info);
    free(tau);
    for (size_t row = 0; row < width; row++) {
        memset(matrix + row * width, 0, row * sizeof *matrix);
    }
    return info == 0 || fail(error, AMBOSS_UNAVAILABLE, "LAPACK's dgelqf failed with %d", info);
}

static bool upload_gaussian(const Backend *backend, const Description *description,
                            const Panel *panel, UploadedPanel *uploaded, Error *error) {
    size_t count = panel->yields.count;
    size_t width = count + 1;
    double *joined = allocate(panel->bins * width, sizeof *joined, error);
    if (!joined) {
        return false;
    }
    for (size_t bin = 0; bin < panel->bins; bin++) {
        memcpy(joined + bin * width, panel->yields.values + bin * count, count * sizeof *joined);
        joined[bin * width + count] = description->observed[panel->first_bin + bin];
    }
    panel_whiten(description, panel, joined, width);
    bool ok = upload_joined(backend, panel, panel->bins, joined, &uploaded->whole, error);
    if (ok && panel->bins > width) {
        ok = triangularise(joined, panel->bins, width, error) &&
             upload_joined(backend, panel, width, joined, &uploaded->reduced, error);
    }
    free(joined);
    return ok;
}

bool upload_panels(Upload *upload, const Model *model, Error *error) {
    upload->panels = allocate(model->panel_count, sizeof *upload->panels, error);
    bool ok = upload->panels != NULL;
    for (size_t i = 0; ok && i < model->panel_count; i++) {
        const Panel *panel = &model->panels[i];
        UploadedPanel *uploaded = &upload->panels[upload->panel_count++];
        DataSpec data = {panel->kind, model->description->observed + panel->first_bin, NULL};
        ok = panel->scale_errors ? upload_scaled_panel(upload->backend, panel, uploaded, error)
             : panel->kind == LIKELIHOOD_GAUSSIAN
                 ? upload_gaussian(upload->backend, model->description, panel, uploaded, error)
                 : upload_matrix(upload->backend, panel, panel->bins, panel->yields.values, &data,
                                 &uploaded->whole, error);
    }
    return ok;
}

void upload_free(Upload *upload) {
    const Backend *backend = upload->backend;
    for (size_t i = 0; i < upload->panel_count; i++) {
        UploadedPanel *panel = &upload->panels[i];
        backend->free_data(panel->whole.data);
        backend->free_data(panel->reduced.data);
        backend->free_matrix(panel->whole.matrix);
        backend->free_matrix(panel->reduced.matrix);
        backend->free_matrix(panel->transposed);
    }
    free(upload->panels);
    if (upload->owns_backend) {
        backend_close(upload->backend);
    }
    *upload = (Upload){0};
}
