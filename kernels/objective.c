#include "kernels/objective.h"

#include <stdlib.h>
#include <string.h>

#include "kernels/spec.h"

struct KernelObjective {
    const Backend *backend;
    ObjectiveSpec spec;
};

KernelObjective *plain_upload_objective(const Backend *backend, const ObjectiveSpec *spec,
                                        KernelError *error) {
    KernelObjective *objective = malloc(sizeof *objective);
    if (!objective) {
        kernel_fail_memory(error);
        return NULL;
    }
    *objective = (KernelObjective){backend, *spec};
    return objective;
}

void plain_free_objective(KernelObjective *objective) {
    free(objective);
}

/* One allocation, which starts at `known`. */
typedef struct {
    double *known; /* the parameters, the auxiliaries, the derivatives by the inputs */
    double *inputs, *slots, *gradient;
    double *kept, *scratch; /* of a descent */
} Numbers;

static bool numbers_create(Numbers *numbers, const ObjectiveSpec *spec, size_t n,
                           KernelError *error) {
    size_t known = spec->parameter_count + spec->auxiliary_count + spec->input_count;
    size_t slots = larger(spec->forward.slot_count, spec->backward.slot_count);
    numbers->known = calloc(known + spec->input_count + 1 + slots + spec->parameter_count +
                                descent_kept_size(n) + descent_scratch_size(n),
                            sizeof(double));
    if (!numbers->known) {
        kernel_fail_memory(error);
        return false;
    }
    numbers->inputs = numbers->known + known;
    numbers->slots = numbers->inputs + spec->input_count + 1;
    numbers->gradient = numbers->slots + slots;
    numbers->kept = numbers->gradient + spec->parameter_count;
    numbers->scratch = numbers->kept + descent_kept_size(n);
    return true;
}

/* At the parameters in numbers->known. An impossible point gets +infinity and a zero gradient. */
static bool evaluate(const KernelObjective *objective, const Numbers *numbers, const double *data,
                     double *value, KernelError *error) {
    const ObjectiveSpec *spec = &objective->spec;
    double *auxiliaries = numbers->known + spec->parameter_count;
    double *slopes = auxiliaries + spec->auxiliary_count;
    for (size_t i = 0; i < spec->auxiliary_count; i++) {
        auxiliaries[i] = data ? data[i] : spec->auxiliaries[i];
    }
    code_run(&spec->forward, numbers->known, numbers->slots, numbers->inputs, 1);
    *value = numbers->inputs[spec->input_count];
    for (const ObjectivePanel *panel = spec->panels; panel < spec->panels + spec->panel_count;
         panel++) {
        UploadedLikelihood uploaded = data ? panel->toys : panel->observed;
        double deviance = 0;
        LikelihoodCall call = {{numbers->inputs + panel->first_input, 1, 1},
                               data ? data + panel->first_row : NULL,
                               &deviance,
                               slopes + panel->first_input};
        if (!objective->backend->likelihood(uploaded.matrix, uploaded.data, &call, 1, error)) {
            return false;
        }
        *value += deviance;
    }
    *value += data ? 0 : spec->constant;
    code_run(&spec->backward, numbers->known, numbers->slots, numbers->gradient, 1);
    if (!isfinite(*value)) {
        *value = INFINITY;
        memset(numbers->gradient, 0, spec->parameter_count * sizeof(double));
    }
    return true;
}

static void keep(double *to, const double *from, size_t count) {
    if (to) {
        memcpy(to, from, count * sizeof *to);
    }
}

static bool descend_one(const KernelObjective *objective, const DescentCall *call,
                        const Numbers *numbers, DescentItem *item, KernelError *error) {
    size_t n = call->rules.n, all = objective->spec.parameter_count;
    DescentArrays arrays = descent_arrays(n, numbers->kept, numbers->scratch, 1);
    DescentState state;
    memcpy(numbers->known, item->start, all * sizeof(double));
    for (size_t i = 0; i < n; i++) {
        arrays.proposal[i] = item->start[call->dimensions[i]];
    }
    descent_begin(&call->rules, &state, &arrays, item->held, item->metric);
    item->evaluations = 0;
    for (bool goes_on = true; goes_on; item->evaluations++) {
        double value = 0;
        for (size_t i = 0; i < n; i++) {
            numbers->known[call->dimensions[i]] = arrays.proposal[i];
        }
        if (!evaluate(objective, numbers, item->data, &value, error)) {
            return false;
        }
        for (size_t i = 0; i < n; i++) {
            arrays.proposal_gradient[i] = numbers->gradient[call->dimensions[i]];
        }
        goes_on = descent_advance(&call->rules, &state, &arrays, value);
        if (state.backtracks == 0) {
            keep(item->point, numbers->known, all);
            keep(item->gradient, numbers->gradient, all);
        }
    }
    item->value = state.value;
    item->distance = state.distance;
    item->first_distance = state.first_distance;
    item->status = state.status;
    return true;
}

bool plain_descend(KernelObjective *objective, const DescentCall *call, KernelError *error) {
    Numbers numbers;
    bool ok = numbers_create(&numbers, &objective->spec, call->rules.n, error);
    for (size_t i = 0; ok && i < call->count; i++) {
        ok = descend_one(objective, call, &numbers, &call->items[i], error);
    }
    free(numbers.known);
    return ok;
}

bool plain_scan(KernelObjective *objective, const GridCall *call, KernelError *error) {
    Numbers numbers;
    bool ok = numbers_create(&numbers, &objective->spec, 0, error);
    for (size_t i = 0; ok && i < call->count; i++) {
        memcpy(numbers.known, call->others, objective->spec.parameter_count * sizeof(double));
        axes_place(call->axes, call->rank, call->first + i, numbers.known, 1);
        ok = evaluate(objective, &numbers, NULL, &call->values[i], error);
    }
    free(numbers.known);
    return ok;
}
