#include "kernels/cuda/objective/objective.h"

#include <stdlib.h>

#include "kernels/cuda/objective/slots.h"

enum { SHARES_FOR_A_ROUND = 4 };

/* ---- Uploads ---- */

static bool upload_code(Seat *seat, const Code *code, Code *copy, KernelError *error) {
    *copy = (Code){.slot_count = code->slot_count,
                   .constant_count = code->constant_count,
                   .instruction_count = code->instruction_count,
                   .output_count = code->output_count};
    return (copy->constants =
                gpu_upload(seat, code->constants, code->constant_count * sizeof(double), error)) &&
           (copy->instructions = gpu_upload(
                seat, code->instructions, code->instruction_count * sizeof(Instruction), error)) &&
           (copy->outputs =
                gpu_upload(seat, code->outputs, code->output_count * sizeof(uint32_t), error));
}

static void release_code(Seat *seat, const Code *code) {
    gpu_free(seat, code->constants);
    gpu_free(seat, code->instructions);
    gpu_free(seat, code->outputs);
}

static bool upload_tables(Seat *seat, KernelObjective *objective, KernelError *error) {
    const ObjectiveSpec *spec = &objective->spec;
    size_t *counts = calloc(spec->panel_count + 1, sizeof *counts);
    if (!counts) {
        return kernel_fail_memory(error);
    }
    for (size_t i = 0; i < spec->panel_count; i++) {
        counts[i] = spec->panels[i].input_count;
    }
    objective->input_counts = gpu_upload(seat, counts, spec->panel_count * sizeof *counts, error);
    free(counts);
    return objective->input_counts &&
           (objective->auxiliaries = gpu_upload(seat, spec->auxiliaries,
                                                spec->auxiliary_count * sizeof(double), error)) &&
           (objective->constant = gpu_upload(seat, &spec->constant, sizeof(double), error));
}

KernelObjective *cuda_upload_objective(const Backend *backend, const ObjectiveSpec *spec,
                                       KernelError *error) {
    KernelObjective *objective = malloc(sizeof *objective);
    if (!objective) {
        kernel_fail_memory(error);
        return NULL;
    }
    *objective = (KernelObjective){
        .gpu = (Gpu *)backend,
        .spec = *spec,
        .queues = {{.lock = PTHREAD_MUTEX_INITIALIZER}, {.lock = PTHREAD_MUTEX_INITIALIZER}}};
    Seat *seat = take_first_seat(objective->gpu);
    bool ok = seat_report_late_error(seat, error) &&
              upload_code(seat, &spec->forward, &objective->forward, error) &&
              upload_code(seat, &spec->backward, &objective->backward, error) &&
              upload_tables(seat, objective, error);
    seat_leave(seat);
    if (!ok) {
        cuda_free_objective(objective);
        return NULL;
    }
    return objective;
}

void cuda_free_objective(KernelObjective *objective) {
    if (!objective) {
        return;
    }
    Seat *seat = take_first_seat(objective->gpu);
    release_code(seat, &objective->forward);
    release_code(seat, &objective->backward);
    gpu_free(seat, objective->input_counts);
    gpu_free(seat, objective->auxiliaries);
    gpu_free(seat, objective->constant);
    for (size_t i = 0; i < 2; i++) {
        slot_table_free(seat, objective->queues[i].table);
        pthread_mutex_destroy(&objective->queues[i].lock);
    }
    seat_leave(seat);
    free(objective);
}

/* ---- Rounds ---- */

static UploadedLikelihood likelihood_of(const ObjectivePanel *panel, bool toys) {
    return toys ? panel->toys : panel->observed;
}

size_t round_lay_out(const KernelObjective *objective, Round *round, double *workspace) {
    const ObjectiveSpec *spec = &objective->spec;
    size_t count = round->count, used = 0, panel_space = 0;
    for (size_t i = 0; i < spec->panel_count; i++) {
        UploadedLikelihood uploaded = likelihood_of(&spec->panels[i], round->toys);
        panel_space =
            larger(panel_space, likelihood_needs(uploaded, round->gradient, count).workspace);
    }
    size_t known = spec->parameter_count + spec->auxiliary_count + spec->input_count;
    round->known = carve(workspace, &used, known * count);
    round->rows = carve(workspace, &used, round->toys ? spec->data_size * count : 0);
    round->values = carve(workspace, &used, count);
    round->gradients = carve(workspace, &used, spec->parameter_count * count);
    round->inputs = carve(workspace, &used, (spec->input_count + 1) * count);
    round->slots = carve(workspace, &used,
                         larger(spec->forward.slot_count, spec->backward.slot_count) * count);
    round->results = carve(workspace, &used, (spec->panel_count + spec->input_count) * count);
    round->panel_space = carve(workspace, &used, panel_space);
    return used;
}

RoundLimits round_limits(const KernelObjective *objective, bool toys, bool gradient) {
    const Gpu *gpu = objective->gpu;
    RoundLimits limits = {.granule = POINT_BLOCK};
    for (size_t i = 0; i < objective->spec.panel_count; i++) {
        LikelihoodNeeds needs =
            likelihood_needs(likelihood_of(&objective->spec.panels[i], toys), gradient, 1);
        limits.granule = larger(limits.granule, needs.granule);
        limits.blas |= needs.blas;
    }
    Round one = {.toys = toys, .gradient = gradient, .count = limits.granule};
    Round two = {.toys = toys, .gradient = gradient, .count = 2 * limits.granule};
    size_t a_granule = round_lay_out(objective, &two, NULL) - round_lay_out(objective, &one, NULL);
    size_t granules = smaller(SHARES_FOR_A_ROUND * gpu->share / a_granule,
                              gpu->backend.preferred_batch / limits.granule);
    limits.most = larger(granules, 1) * limits.granule;
    return limits;
}

static bool enqueue_panels(const KernelObjective *objective, const Round *round, const Lane *lane,
                           KernelError *error) {
    const ObjectiveSpec *spec = &objective->spec;
    size_t count = round->count;
    bool ok = true;
    for (size_t i = 0; ok && i < spec->panel_count; i++) {
        const ObjectivePanel *panel = &spec->panels[i];
        ResidentCall call = {
            .count = count,
            .gradient = round->gradient,
            .inputs = round->inputs + panel->first_input * count,
            .toy_counts = round->toys ? round->rows + panel->first_row * count : NULL,
            .results = round->results + (i + (round->gradient ? panel->first_input : 0)) * count,
            .workspace = round->panel_space};
        ok = likelihood_enqueue(likelihood_of(panel, round->toys), &call, lane, error);
    }
    return ok;
}

bool round_enqueue(const KernelObjective *objective, const Round *round, const Lane *lane,
                   KernelError *error) {
    const ObjectiveSpec *spec = &objective->spec;
    size_t count = round->count;
    CodeArgs forward = {objective->forward, count, round->known, round->slots, round->inputs};
    CodeArgs backward = {objective->backward, count, round->known, round->slots, round->gradients};
    CollectArgs collect = {.count = count,
                           .panel_count = spec->panel_count,
                           .input_counts = round->gradient ? objective->input_counts : NULL,
                           .results = round->results,
                           .own_deviance = round->inputs + spec->input_count * count,
                           .constant = round->toys ? NULL : objective->constant,
                           .slopes = round->known +
                                     (spec->parameter_count + spec->auxiliary_count) * count,
                           .values = round->values};
    return cuda_ok(launch_run_code(forward, lane->stream), "evaluating expressions", error) &&
           enqueue_panels(objective, round, lane, error) &&
           cuda_ok(launch_collect_panels(collect, lane->stream), "summing panels", error) &&
           (!round->gradient ||
            cuda_ok(launch_run_code(backward, lane->stream), "differentiating expressions", error));
}

bool lane_fetch(const Lane *lane, void *pinned, const void *results, size_t bytes,
                KernelError *error) {
    return cuda_ok(cudaMemcpyAsync(pinned, results, bytes, cudaMemcpyDeviceToHost, lane->stream),
                   "fetching results", error) &&
           cuda_ok(cudaStreamSynchronize(lane->stream), "running kernels", error);
}
