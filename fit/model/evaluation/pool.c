#include "fit/model/evaluation/pool.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "fit/model/evaluation/device.h"

struct Scratch {
    double *numbers;
    size_t capacity;
    pthread_t user; /* the last one, in whose cache it may still be */
    Scratch *next;
};

struct Pool {
    size_t panel_count;
    const Backend *backend;
    UploadedPanel *panels;

    pthread_mutex_t lock; /* guards the rest, which is made when it is first needed */
    Scratch *idle;
    Backend *device; /* a GPU that "auto" chose */
    UploadedPanel *device_panels;
    Resident *resident; /* on that, or else on the model's own back end */
    KernelMatrix **plain;
    Function features[2]; /* without and with slopes */
};

static void free_panels(UploadedPanel *panels, size_t count) {
    for (size_t i = 0; panels && i < count; i++) {
        uploaded_panel_free(&panels[i]);
    }
    free(panels);
}

static UploadedPanel *upload_panels(const Model *model, const Backend *backend, Error *error) {
    UploadedPanel *uploaded = allocate(model->panel_count, sizeof *uploaded, error);
    for (size_t i = 0; uploaded && i < model->panel_count; i++) {
        const Panel *panel = &model->panels[i];
        const Model *original = backend == model->shared->backend ? model->original : NULL;
        if (original && original->panels[i].yields.values == panel->yields.values) {
            uploaded[i] = original->pool->panels[i];
            uploaded[i].borrowed = true;
            continue;
        }
        uploaded[i].backend = backend;
        if (!panel->form->upload(backend, panel, &uploaded[i], error)) {
            free_panels(uploaded, model->panel_count);
            return NULL;
        }
    }
    return uploaded;
}

Pool *pool_create(const Model *model, Error *error) {
    Pool *pool = allocate(1, sizeof *pool, error);
    if (!pool) {
        return NULL;
    }
    *pool = (Pool){.panel_count = model->panel_count,
                   .backend = model->shared->backend,
                   .lock = PTHREAD_MUTEX_INITIALIZER};
    pool->panels = upload_panels(model, pool->backend, error);
    pool->plain = allocate(model->panel_count, sizeof(KernelMatrix *), error);
    if (!pool->panels || !pool->plain) {
        pool_free(pool);
        return NULL;
    }
    return pool;
}

void pool_free(Pool *pool) {
    if (!pool) {
        return;
    }
    while (pool->idle) {
        Scratch *scratch = pool->idle;
        pool->idle = scratch->next;
        free(scratch->numbers);
        free(scratch);
    }
    for (size_t i = 0; pool->plain && i < pool->panel_count; i++) {
        pool->backend->free_matrix(pool->plain[i]);
    }
    free(pool->plain);
    function_free(&pool->features[0]);
    function_free(&pool->features[1]);
    resident_free(pool->resident);
    free_panels(pool->panels, pool->panel_count);
    free_panels(pool->device_panels, pool->panel_count);
    backend_close(pool->device);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}

/* ---- The back end ---- */

bool pool_open_device(const Model *model, KernelError *error) {
    Pool *pool = model->pool;
    pthread_mutex_lock(&pool->lock);
    bool ok = pool->device || (pool->device = cuda_backend_open(model->context.device, error));
    pthread_mutex_unlock(&pool->lock);
    return ok;
}

const UploadedPanel *pool_panels(const Model *model, bool on_device, Error *error) {
    Pool *pool = model->pool;
    if (!on_device || pool->backend->on_device) {
        return pool->panels;
    }
    KernelError failure = {0};
    if (!pool_open_device(model, &failure)) {
        fail_kernel(error, &failure);
        return NULL;
    }
    pthread_mutex_lock(&pool->lock);
    if (!pool->device_panels) {
        pool->device_panels = upload_panels(model, pool->device, error);
    }
    const UploadedPanel *panels = pool->device_panels;
    pthread_mutex_unlock(&pool->lock);
    return panels;
}

bool evaluator_resident(const Evaluator *evaluator, const Resident **resident, Error *error) {
    const Model *model = evaluator->model;
    Pool *pool = model->pool;
    *resident = NULL;
    if (!(evaluator->on_device || model->context.backend == BACKEND_REFERENCE) ||
        !model_can_reside(model)) {
        return true;
    }
    pthread_mutex_lock(&pool->lock);
    if (!pool->resident) {
        pool->resident = resident_create(model, evaluator->panels,
                                         pool->device ? pool->device : pool->backend, error);
    }
    *resident = pool->resident;
    pthread_mutex_unlock(&pool->lock);
    return *resident != NULL;
}

/* ---- Scratch space ---- */

static Scratch *take_idle(Pool *pool) {
    pthread_mutex_lock(&pool->lock);
    Scratch **link = &pool->idle;
    while (*link && (*link)->next && !pthread_equal((*link)->user, pthread_self())) {
        link = &(*link)->next;
    }
    Scratch *scratch = *link;
    if (scratch) {
        *link = scratch->next;
    }
    pthread_mutex_unlock(&pool->lock);
    return scratch;
}

double *pool_borrow(Pool *pool, size_t count, Scratch **scratch, Error *error) {
    Scratch *own = take_idle(pool);
    if (!own && !(own = allocate(1, sizeof *own, error))) {
        return NULL;
    }
    own->user = pthread_self();
    if (!own->numbers || own->capacity < count) {
        free(own->numbers);
        own->numbers = allocate(count, sizeof(double), error);
        own->capacity = count;
    }
    if (!own->numbers) {
        free(own);
        return NULL;
    }
    *scratch = own;
    return own->numbers;
}

void pool_return(Pool *pool, Scratch *scratch) {
    pthread_mutex_lock(&pool->lock);
    scratch->next = pool->idle;
    pool->idle = scratch;
    pthread_mutex_unlock(&pool->lock);
}

/* ---- Yields ---- */

static bool compile_features(const Model *model, bool with_slopes, Function *features,
                             Error *error) {
    size_t count = 0;
    for (size_t i = 0; i < model->panel_count; i++) {
        count += model->panels[i].yields.count;
    }
    Term *terms = allocate(count, sizeof *terms, error);
    for (size_t i = 0, next = 0; terms && i < model->panel_count; i++) {
        const Columns *yields = &model->panels[i].yields;
        memcpy(terms + next, yields->terms, yields->count * sizeof *terms);
        next += yields->count;
    }
    bool ok = terms && function_compile(features, model->graph, model_parameter_count(model), terms,
                                        count, with_slopes, error);
    if (!ok) {
        function_free(features);
        *features = (Function){0};
    }
    free(terms);
    return ok;
}

bool pool_predictor(const Model *model, bool with_slopes, Predictor *predictor, Error *error) {
    Pool *pool = model->pool;
    Function *features = &pool->features[with_slopes];
    pthread_mutex_lock(&pool->lock);
    bool ok = features->values || compile_features(model, with_slopes, features, error);
    for (size_t i = 0; ok && i < model->panel_count; i++) {
        const Panel *panel = &model->panels[i];
        KernelError failure = {0};
        if (!pool->plain[i]) {
            pool->plain[i] = backend_upload_plain(pool->backend, panel->yields.values, panel->bins,
                                                  panel->yields.count, &failure);
        }
        ok = pool->plain[i] || fail_kernel(error, &failure);
    }
    pthread_mutex_unlock(&pool->lock);
    *predictor = (Predictor){features, pool->plain};
    return ok;
}
