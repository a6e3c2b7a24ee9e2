#include <stdlib.h>
#include <string.h>

#include "fit/likelihood/likelihood.h"

size_t panel_row_numbers(const Panel *panel) {
    size_t numbers = 0;
    for (size_t s = 0; s < panel->row_set_count; s++) {
        numbers += panel->row_sets[s].offsets[panel->bins] * panel->row_sets[s].column_count;
    }
    return numbers;
}

void panel_free(Panel *panel) {
    free(panel->yields.terms);
    free(panel->yields.values);
    free(panel->second.terms);
    free(panel->second.values);
}

void uploaded_panel_free(UploadedPanel *uploaded) {
    const Backend *backend = uploaded->backend;
    if (backend && !uploaded->borrowed) {
        for (size_t i = 0; i < uploaded->product_count; i++) {
            backend->free_data(uploaded->products[i].data);
            backend->free_matrix(uploaded->products[i].matrix);
        }
        free(uploaded->products);
        backend->free_data(uploaded->whole.data);
        backend->free_data(uploaded->reduced.data);
        backend->free_matrix(uploaded->whole.matrix);
        backend->free_matrix(uploaded->reduced.matrix);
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

void panel_gather(const Panel *panel, const double *data, size_t stride, size_t count,
                  double *rows) {
    data += panel->first_bin * stride;
    if (stride == count) {
        memcpy(rows, data, panel->bins * count * sizeof *rows);
        return;
    }
    for (size_t bin = 0; bin < panel->bins; bin++) {
        memcpy(rows + bin * count, data + bin * stride, count * sizeof *rows);
    }
}

static const double *toy_counts(const Panel *panel, const PanelCall *call) {
    size_t count = call->kernel.points.count;
    if (panel->form->gather) {
        panel->form->gather(panel, call->data, call->data_stride, count, call->rows);
    } else if (call->data_stride == count) {
        return call->data + panel->first_bin * count;
    } else {
        panel_gather(panel, call->data, call->data_stride, count, call->rows);
    }
    return call->rows;
}

bool panel_evaluate(const Panel *panel, const UploadedPanel *uploaded, const PanelCall *call,
                    Error *error) {
    const UploadedMatrix *matrix =
        uploaded->reduced.matrix && !call->data ? &uploaded->reduced : &uploaded->whole;
    LikelihoodCall kernel = call->kernel;
    kernel.toy_counts = call->data ? toy_counts(panel, call) : NULL;
    KernelError failure;
    return uploaded->backend->likelihood(matrix->matrix, matrix->data, &kernel, 1, &failure) ||
           fail_kernel(error, &failure);
}
