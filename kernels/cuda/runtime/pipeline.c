#include "kernels/cuda/runtime/pipeline.h"

#include <string.h>

enum {
    PARALLEL_LENGTH = 1 << 17, /* doubles from which a copy repays starting threads */
    SHARES_FOR_POINTS = 2
};

void copy_rows(const Task *task, size_t rows, size_t length, double *to, size_t to_pitch,
               const double *from, size_t from_pitch) {
    int threads = task->threads > 1 && rows * length >= PARALLEL_LENGTH ? task->threads : 1;
#pragma omp parallel for num_threads(threads) if (threads > 1)
    for (size_t row = 0; row < rows; row++) {
        memcpy(to + row * to_pitch, from + row * from_pitch, length * sizeof *to);
    }
}

static size_t input_length(const Task *task, size_t count) {
    return (task->schedule->input_count + task->toy_rows) * count;
}

static size_t buffer_length(const Task *task, int buffer, size_t count) {
    size_t length = task->fixed[buffer] + task->per_point[buffer] * round_up(count, task->granule);
    return round_up(buffer == BUFFER_INPUTS ? input_length(task, count) : length, BUFFER_ALIGNMENT);
}

size_t task_workspace(const Task *task, size_t count) {
    size_t length = 0;
    for (int buffer = 0; buffer < BUFFER_COUNT; buffer++) {
        length += buffer_length(task, buffer, count);
    }
    return length;
}

Piece piece_lay_out(const Task *task, const Lane *lane, double *workspace, size_t count) {
    Piece piece = {.count = count,
                   .pitch = round_up(count, task->granule),
                   .stream = lane->stream,
                   .blas = lane->blas};
    for (int buffer = 0; buffer < BUFFER_COUNT; buffer++) {
        piece.buffers[buffer] = workspace;
        workspace += buffer_length(task, buffer, count);
    }
    return piece;
}

bool piece_enqueue(const Task *task, const Piece *piece, KernelError *error) {
    ValuesArgs values = {.schedule = *task->schedule,
                         .count = piece->count,
                         .pitch = piece->pitch,
                         .inputs = piece->buffers[BUFFER_INPUTS],
                         .values = piece->buffers[BUFFER_VALUES]};
    return cuda_ok(launch_build_values(values, piece->stream), "building features", error) &&
           task->enqueue(task, piece, error);
}

/* Whole granules waste no work, but toy counts of very many bins may not leave room for one. */
static size_t whole_granules(const Task *task, size_t count) {
    return count < task->granule ? larger(count, 1) : count - count % task->granule;
}

static size_t points_a_piece(const Task *task) {
    const Gpu *gpu = task->gpu;
    size_t per_point = task->schedule->input_count;
    for (int buffer = 0; buffer < BUFFER_COUNT; buffer++) {
        per_point += task->per_point[buffer];
    }
    size_t count = SHARES_FOR_POINTS * gpu->share / per_point;
    if (!task->streamed) {
        count = smaller(count, gpu->multiprocessors * PIECE_POINTS_A_MULTIPROCESSOR);
    }
    count = larger(count, task->granule);
    if (task->toy_rows > 0) {
        count = smaller(count, gpu->share / task->toy_rows);
    }
    return smaller(whole_granules(task, count), task->points.count);
}

static bool prepare_lanes(const Task *task, size_t count, KernelError *error) {
    size_t pinned = input_length(task, count) + task->per_point[BUFFER_RESULTS] * count;
    size_t workspace = task_workspace(task, count);
    size_t pieces = divide_up(task->points.count, count) * task->part_count;
    for (size_t lane = 0; lane < smaller(pieces, LANE_COUNT); lane++) {
        if (!lane_prepare(task->seat, &task->seat->lanes[lane], pinned, workspace, task->uses_blas,
                          error)) {
            return false;
        }
    }
    return true;
}

/* Returns the points a piece, halved until their buffers can be had, or 0. */
static size_t reserve_pieces(const Task *task, KernelError *error) {
    size_t count = points_a_piece(task);
    for (bool retried = false; !prepare_lanes(task, count, error); retried = true) {
        if (!error->out_of_memory || (retried && count <= task->granule)) {
            return 0;
        }
        seat_free_buffers(task->seat); /* one lane may hold what the other lacks */
        if (count > task->granule) {
            count = whole_granules(task, larger(count / 2, task->granule));
        }
    }
    return count;
}

static Piece piece_at(const Task *task, size_t index, size_t points_each) {
    const Lane *lane = &task->seat->lanes[index % LANE_COUNT];
    size_t first = index / task->part_count * points_each;
    Piece piece = piece_lay_out(task, lane, lane->workspace,
                                smaller(points_each, task->points.count - first));
    piece.first = first;
    piece.part = index % task->part_count;
    if (task->toy_rows > 0) {
        piece.toy_counts = piece.buffers[BUFFER_INPUTS] + task->schedule->input_count * piece.count;
    }
    return piece;
}

static bool send_points(const Task *task, const Piece *piece, double *pinned, KernelError *error) {
    size_t inputs = task->schedule->input_count, count = piece->count, stride = task->points.stride;
    if (inputs > 0) {
        copy_rows(task, inputs, count, pinned, count, task->points.inputs + piece->first, stride);
    }
    if (task->toy_rows > 0) {
        copy_rows(task, task->toy_rows, count, pinned + inputs * count, count,
                  task->toy_counts + piece->first, stride);
    }
    size_t bytes = input_length(task, count) * sizeof(double);
    return bytes == 0 || cuda_ok(cudaMemcpyAsync(piece->buffers[BUFFER_INPUTS], pinned, bytes,
                                                 cudaMemcpyHostToDevice, piece->stream),
                                 "sending points", error);
}

static double *pinned_results(const Task *task, const Piece *piece, const Lane *lane) {
    return lane->pinned + input_length(task, piece->count);
}

static bool start_piece(const Task *task, const Piece *piece, const Lane *lane,
                        KernelError *error) {
    size_t width = task->result_width ? task->result_width(task, piece->part)
                                      : task->per_point[BUFFER_RESULTS];
    return send_points(task, piece, lane->pinned, error) && piece_enqueue(task, piece, error) &&
           cuda_ok(cudaMemcpyAsync(pinned_results(task, piece, lane),
                                   piece->buffers[BUFFER_RESULTS],
                                   width * piece->count * sizeof(double), cudaMemcpyDeviceToHost,
                                   piece->stream),
                   "fetching results", error);
}

static bool run_pieces(const Task *task, size_t points_each, KernelError *error) {
    size_t piece_count = divide_up(task->points.count, points_each) * task->part_count;
    Piece pieces[LANE_COUNT];
    for (size_t index = 0; index < piece_count + LANE_COUNT; index++) {
        const Lane *lane = &task->seat->lanes[index % LANE_COUNT];
        Piece *piece = &pieces[index % LANE_COUNT];
        if (index >= LANE_COUNT) {
            if (!cuda_ok(cudaStreamSynchronize(lane->stream), "running kernels", error)) {
                return false;
            }
            task->deliver(task, piece, pinned_results(task, piece, lane));
        }
        if (index < piece_count) {
            *piece = piece_at(task, index, points_each);
            if (!start_piece(task, piece, lane, error)) {
                return false;
            }
        }
    }
    return true;
}

void seat_drain(Seat *seat) {
    for (Lane *lane = seat->lanes; lane < seat->lanes + LANE_COUNT; lane++) {
        if (lane->stream) {
            cuda_ok(cudaStreamSynchronize(lane->stream), "running kernels", &seat->late_error);
        }
    }
}

/* Returns the points a piece, or 0. Either way the task has a seat to leave. */
static size_t find_seat(Task *task, KernelError *error) {
    for (task->seat = take_any_seat(task->gpu);; task->seat = take_first_seat(task->gpu)) {
        size_t count = seat_report_late_error(task->seat, error) ? reserve_pieces(task, error) : 0;
        if (count > 0 || !error->out_of_memory || seat_is_first(task->seat)) {
            return count;
        }
        seat_free_buffers(task->seat);
        seat_leave(task->seat);
    }
}

bool pipeline_run(Task *task, KernelError *error) {
    if (!check_point_batch(task->points, task->schedule->input_count, error)) {
        return false;
    }
    if (task->points.count == 0 || task->part_count == 0) {
        return true;
    }
    task->per_point[BUFFER_VALUES] = task->schedule->value_count;
    size_t points_each = find_seat(task, error);
    bool ok = points_each > 0 && seat_report_late_error(task->seat, error) &&
              run_pieces(task, points_each, error);
    if (!ok) {
        seat_drain(task->seat);
    }
    seat_leave(task->seat);
    return ok;
}
