/* Descents in slots. A thread has a descent, and takes the step of descent_step.h. Each round lists
 * the slots that are running, so one that ends is replaced at once. */
#include "kernels/cuda/device/common.cuh"
#include "kernels/cuda/device/objective.h"

enum { CHOOSING_THREADS = 256, ROWS_A_THREAD = 64 };

extern __shared__ double2 shared_memory[];

DEVICE_FUNCTION const double *rules_of(const Slots *slots, size_t slot) {
    return slots->rules + slot * 4 * slots->parameter_count;
}

DEVICE_FUNCTION DescentRules descent_rules(const Slots *slots, size_t slot) {
    const SlotHeader *header = &slots->headers[slot];
    const double *low = rules_of(slots, slot);
    size_t n = header->n;
    DescentRules rules = {n, low, low + n, low + 2 * n, header->tolerance, header->max_steps};
    return rules;
}

DEVICE_FUNCTION size_t parameter_of(const DescentRules *rules, size_t dimension) {
    return (size_t)rules->scale[rules->n + dimension];
}

DEVICE_FUNCTION DescentArrays arrays_of(const Slots *slots, size_t slot, size_t n) {
    double *kept = slots->numbers + 2 * slots->parameter_count * slots->capacity + slot;
    return descent_arrays(n, kept, kept + descent_kept_size(n) * slots->capacity, slots->capacity);
}

static __global__ void __launch_bounds__(POINT_BLOCK) store_data_sets(const AdmitArgs args) {
    NewDataSet set = args.new_sets[blockIdx.x];
    size_t size = args.slots.data_size;
    for (size_t i = threadIdx.x; i < size; i += POINT_BLOCK) {
        args.slots.data_sets[set.data_set * size + i] = args.numbers[set.place + i];
    }
}

static __global__ void __launch_bounds__(POINT_BLOCK) admit_descents(const AdmitArgs args) {
    if (thread_position() >= args.count) {
        return;
    }
    const Slots *slots = &args.slots;
    const Admission admission = args.admissions[thread_position()];
    size_t slot = admission.slot, all = slots->parameter_count;
    SlotHeader *header = &slots->headers[slot];
    header->tolerance = admission.tolerance;
    header->n = admission.n;
    header->max_steps = admission.max_steps;
    header->data_set = admission.data_set;
    header->evaluations = 0;
    for (size_t i = 0; i < 4 * (size_t)admission.n; i++) {
        slots->rules[slot * 4 * all + i] = args.numbers[admission.rules + i];
    }
    for (size_t i = 0; i < all; i++) {
        slots->numbers[i * slots->capacity + slot] = args.numbers[admission.start + i];
    }
    DescentRules rules = descent_rules(slots, slot);
    DescentArrays arrays = arrays_of(slots, slot, rules.n);
    for (size_t i = 0; i < rules.n; i++) {
        arrays.proposal[i * arrays.stride] =
            args.numbers[admission.start + parameter_of(&rules, i)];
    }
    descent_begin(&rules, &header->state, &arrays, admission.held,
                  admission.metric == NOWHERE ? NULL : args.numbers + admission.metric);
    slots->phases[slot] = SLOT_RUNNING;
}

/* One block. Each thread counts the slots of its own stretch, and so learns where its list begins.
 */
static __global__ void __launch_bounds__(CHOOSING_THREADS) choose_slots(const ChooseArgs args) {
    uint32_t *counts = (uint32_t *)shared_memory, span = (uint32_t)args.extent;
    uint32_t stretch = (span + CHOOSING_THREADS - 1) / CHOOSING_THREADS;
    uint32_t begin = threadIdx.x * stretch, end = (uint32_t)smaller(begin + stretch, span);
    uint32_t own = 0, place = 0, total = 0;
    for (uint32_t i = begin; i < end; i++) {
        own += args.phases[((uint32_t)args.first + i) % span] == args.phase;
    }
    counts[threadIdx.x] = own;
    __syncthreads(); /* every stretch is counted */
    for (uint32_t thread = 0; thread < CHOOSING_THREADS; thread++) {
        place += thread < threadIdx.x ? counts[thread] : 0;
        total += counts[thread];
    }
    for (uint32_t i = begin; i < end && place < args.count; i++) {
        uint32_t slot = ((uint32_t)args.first + i) % span;
        if (args.phases[slot] == args.phase) {
            args.list[place++] = slot;
        }
    }
    for (size_t i = total + threadIdx.x; i < args.count; i += CHOOSING_THREADS) {
        args.list[i] = NOWHERE;
    }
    if (threadIdx.x == 0) {
        *args.found = smaller(total, args.count);
    }
}

/* A point without a slot keeps whatever numbers were there, and its result is not looked at. */
static __global__ void __launch_bounds__(POINT_BLOCK) propose_points(const RoundArgs args) {
    size_t point = thread_position(), slot = args.list[point];
    if (slot == NOWHERE) {
        return;
    }
    const Slots *slots = &args.slots;
    DescentRules rules = descent_rules(slots, slot);
    DescentArrays arrays = arrays_of(slots, slot, rules.n);
    double *known = args.known + point;
    for (size_t i = 0; i < slots->parameter_count; i++) {
        known[i * args.count] = slots->numbers[i * slots->capacity + slot];
    }
    for (size_t i = 0; i < rules.n; i++) {
        known[parameter_of(&rules, i) * args.count] = arrays.proposal[i * arrays.stride];
    }
    const double *auxiliaries = args.auxiliaries;
    if (!auxiliaries) {
        auxiliaries = slots->data_sets + slots->headers[slot].data_set * slots->data_size;
    }
    for (size_t i = 0; i < args.auxiliary_count; i++) {
        known[(slots->parameter_count + i) * args.count] = auxiliaries[i];
    }
}

static __global__ void __launch_bounds__(POINT_BLOCK) spread_data_sets(const RoundArgs args) {
    size_t point = thread_position(), slot = args.list[point], size = args.slots.data_size;
    if (slot == NOWHERE) {
        return;
    }
    const double *data = args.slots.data_sets + args.slots.headers[slot].data_set * size;
    size_t first = (size_t)blockIdx.y * ROWS_A_THREAD;
    for (size_t row = first; row < smaller(first + ROWS_A_THREAD, size); row++) {
        args.rows[row * args.count + point] = data[row];
    }
}

static __global__ void __launch_bounds__(POINT_BLOCK, 1) advance_descents(const RoundArgs args) {
    size_t point = thread_position(), slot = args.list[point];
    if (slot == NOWHERE) {
        return;
    }
    const Slots *slots = &args.slots;
    SlotHeader *header = &slots->headers[slot];
    DescentRules rules = descent_rules(slots, slot);
    DescentArrays arrays = arrays_of(slots, slot, rules.n);
    const double value = args.values[point], *gradient = args.gradients + point;
    for (size_t i = 0; i < rules.n; i++) {
        arrays.proposal_gradient[i * arrays.stride] =
            isinf(value) ? 0 : gradient[parameter_of(&rules, i) * args.count];
    }
    bool goes_on = descent_advance(&rules, &header->state, &arrays, value);
    for (size_t i = 0; header->state.backtracks == 0 && i < slots->parameter_count; i++) {
        slots->numbers[(slots->parameter_count + i) * slots->capacity + slot] =
            isinf(value) ? 0 : gradient[i * args.count];
    }
    header->evaluations++;
    slots->phases[slot] = goes_on ? SLOT_RUNNING : SLOT_ENDED;
}

static __global__ void __launch_bounds__(POINT_BLOCK, 1) pack_endings(const PackArgs args) {
    size_t position = thread_position();
    if (position >= args.count || args.list[position] == NOWHERE) {
        return;
    }
    const Slots *slots = &args.slots;
    uint32_t slot = args.list[position];
    const SlotHeader *header = &slots->headers[slot];
    Ending *ending = (Ending *)(args.endings + position * ending_size(slots->parameter_count));
    Ending own = {header->state.value,
                  header->state.distance,
                  header->state.first_distance,
                  slot,
                  (uint32_t)header->state.status,
                  header->evaluations,
                  0};
    *ending = own;
    double *numbers = (double *)(ending + 1);
    for (size_t i = 0; i < 2 * slots->parameter_count; i++) {
        numbers[i] = slots->numbers[i * slots->capacity + slot];
    }
    DescentRules rules = descent_rules(slots, slot);
    DescentArrays arrays = arrays_of(slots, slot, rules.n);
    for (size_t i = 0; i < rules.n; i++) {
        numbers[parameter_of(&rules, i)] = arrays.point[i * arrays.stride];
    }
    slots->phases[slot] = SLOT_FREE;
}

cudaError_t launch_admit(AdmitArgs args, cudaStream_t stream) {
    cudaError_t status = cudaSuccess;
    if (args.new_set_count > 0) {
        status = launch_along((const void *)store_data_sets, args.new_set_count * POINT_BLOCK, 1,
                              &args, stream);
    }
    if (status != cudaSuccess) {
        return status;
    }
    return launch_along((const void *)admit_descents, args.count, 1, &args, stream);
}

cudaError_t launch_choose_slots(ChooseArgs args, cudaStream_t stream) {
    return launch((const void *)choose_slots, extent(1, 1), extent(CHOOSING_THREADS, 1),
                  CHOOSING_THREADS * sizeof(uint32_t), &args, stream);
}

cudaError_t launch_propose(RoundArgs args, cudaStream_t stream) {
    cudaError_t status = launch_along((const void *)propose_points, args.count, 1, &args, stream);
    if (status != cudaSuccess || args.auxiliaries) {
        return status;
    }
    return launch_along((const void *)spread_data_sets, args.count,
                        divide_up(args.slots.data_size, ROWS_A_THREAD), &args, stream);
}

cudaError_t launch_advance(RoundArgs args, cudaStream_t stream) {
    return launch_along((const void *)advance_descents, args.count, 1, &args, stream);
}

cudaError_t launch_pack_endings(PackArgs args, cudaStream_t stream) {
    return launch_along((const void *)pack_endings, args.count, 1, &args, stream);
}
