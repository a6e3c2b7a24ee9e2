#include <stdlib.h>
#include <string.h>

#include "fit/likelihood/likelihood.h"

void panel_free(Panel *panel) {
    free(panel->yields.terms);
    free(panel->yields.values);
    free(panel->second.terms);
    free(panel->second.values);
}

void uploaded_panel_free(UploadedPanel *uploaded) {
    const Backend *backend = uploaded->backend;
    if (backend && !uploaded->borrowed) {
        backend->free_data(uploaded->whole.data);
        backend->free_data(uploaded->reduced.data);
        backend->free_matrix(uploaded->whole.matrix);
        backend->free_matrix(uploaded->reduced.matrix);
        backend->free_matrix(uploaded->transposed);
    }
}

bool panel_upload_rows(const Backend *backend, const Panel *panel, size_t rows,
                       const double *yields, const DataSpec *data, UploadedMatrix *uploaded,
                       Error *error) {
    MatrixSpec spec = {.bins = rows,
                       .program = panel->program,
                       .feature_count = panel->yields.count,
                       .features = panel->features,
                       .yields = yields,
                       .variance_count = panel->second.count,
                       .variance_features = panel->features + panel->yields.count,
                       .variances = panel->second.count ? panel->second.values : NULL};
    KernelError failure = {0};
    uploaded->matrix = backend->upload_matrix(backend, &spec, &failure);
    uploaded->data =
        uploaded->matrix ? backend->upload_data(uploaded->matrix, data, &failure) : NULL;
    return uploaded->data || fail_kernel(error, &failure);
}

bool panel_upload(const Backend *backend, const Panel *panel, UploadedPanel *uploaded,
                  Error *error) {
    DataSpec data = {.kind = panel->form->kind, .counts = panel->observed + panel->first_bin};
    return panel_upload_rows(backend, panel, panel->bins, panel->yields.values, &data,
                             &uploaded->whole, error);
}

double *panel_gather(const Panel *panel, const PanelCall *call, size_t first, double *to) {
    size_t count = call->kernel.points.count;
    for (size_t bin = 0; bin < panel->bins; bin++) {
        memcpy(to + bin * count, call->data + (first + bin) * call->data_stride,
               count * sizeof *to);
    }
    return to;
}

bool panel_run(const Backend *backend, const UploadedMatrix *matrix, const PanelCall *call,
               const double *toy_counts, Error *error) {
    LikelihoodCall kernel = call->kernel;
    kernel.toy_counts = toy_counts;
    KernelError failure;
    return backend->likelihood(matrix->matrix, matrix->data, &kernel, 1, &failure) ||
           fail_kernel(error, &failure);
}

bool panel_evaluate(const Panel *panel, const UploadedPanel *uploaded, const PanelCall *call,
                    Error *error) {
    const double *counts = NULL;
    if (call->data && call->data_stride == call->kernel.points.stride) {
        counts = call->data + panel->first_bin * call->data_stride;
    } else if (call->data) {
        counts = panel_gather(panel, call, panel->first_bin, call->rows);
    }
    return panel_run(uploaded->backend, &uploaded->whole, call, counts, error);
}
