/* A fixed scan. The device makes the grid's points, and only their values come back. */
#include <string.h>

#include "kernels/cuda/objective/objective.h"

static size_t grid_bytes(const KernelObjective *objective, const GridCall *call) {
    return sizeof(GridHeader) + call->rank * sizeof(GridAxis) +
           objective->spec.parameter_count * sizeof(double);
}

/* The description of the grid follows the round, in the lane's workspace. */
static bool scan_piece(const KernelObjective *objective, const GridCall *call, size_t first,
                       size_t count, const Lane *lane, KernelError *error) {
    const ObjectiveSpec *spec = &objective->spec;
    Round round = {.count = count};
    void *grid = lane->workspace + round_lay_out(objective, &round, lane->workspace);
    char *sent = (char *)(lane->pinned + count);
    size_t axes = call->rank * sizeof(GridAxis);
    memcpy(sent, &(GridHeader){call->first + first, call->rank}, sizeof(GridHeader));
    memcpy(sent + sizeof(GridHeader), call->axes, axes);
    memcpy(sent + sizeof(GridHeader) + axes, call->others, spec->parameter_count * sizeof(double));
    GridArgs place = {
        grid,       count, spec->parameter_count, spec->auxiliary_count, objective->auxiliaries,
        round.known};
    if (!cuda_ok(cudaMemcpyAsync(grid, sent, grid_bytes(objective, call), cudaMemcpyHostToDevice,
                                 lane->stream),
                 "sending a grid", error) ||
        !cuda_ok(launch_place_grid(place, lane->stream), "making a grid", error) ||
        !round_enqueue(objective, &round, lane, error) ||
        !lane_fetch(lane, lane->pinned, round.values, count * sizeof(double), error)) {
        return false;
    }
    memcpy(call->values + first, lane->pinned, count * sizeof(double));
    return true;
}

static bool prepare(const KernelObjective *objective, const GridCall *call, RoundLimits limits,
                    Seat *seat, KernelError *error) {
    Round round = {.count = smaller(limits.most, call->count)};
    size_t grid = grid_bytes(objective, call) / sizeof(double);
    return seat_report_late_error(seat, error) &&
           lane_prepare(seat, seat->lanes, round.count + grid,
                        round_lay_out(objective, &round, NULL) + grid, limits.blas, error);
}

/* Threads in other seats keep the device busy while this one writes its results. */
bool cuda_scan(KernelObjective *objective, const GridCall *call, KernelError *error) {
    RoundLimits limits = round_limits(objective, false, false);
    Seat *seat = take_any_seat(objective->gpu);
    bool ok = prepare(objective, call, limits, seat, error);
    if (!ok && error->out_of_memory && !seat_is_first(seat)) {
        seat_free_buffers(seat);
        seat_leave(seat);
        seat = take_first_seat(objective->gpu);
        ok = prepare(objective, call, limits, seat, error);
    }
    for (size_t first = 0; ok && first < call->count; first += limits.most) {
        ok = scan_piece(objective, call, first, smaller(limits.most, call->count - first),
                        seat->lanes, error);
    }
    if (!ok) {
        seat_drain(seat);
    }
    seat_leave(seat);
    return ok;
}
