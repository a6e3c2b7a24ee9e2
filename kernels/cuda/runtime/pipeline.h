/* Streams a batch of points through the GPU in pieces. While one lane's piece is on the device,
 * the host empties and refills the other lane's pinned buffer. */
#pragma once

#include "kernels/cuda/runtime/gpu.h"

/* Eight blocks of narrow.cu on each multiprocessor. */
enum { PIECE_POINTS_A_MULTIPROCESSOR = 512 };
/* In doubles: the 256 bytes of cudaMalloc. */
enum { BUFFER_ALIGNMENT = 32 };

/* A piece's arrays on the device. */
typedef enum {
    BUFFER_INPUTS, /* followed by any toy counts */
    BUFFER_VALUES,
    BUFFER_RESULTS,
    BUFFER_YIELD_PANEL,
    BUFFER_VARIANCE_PANEL,
    BUFFER_FEATURES,
    BUFFER_STRIPS,
    BUFFER_YIELDS,
    BUFFER_VARIANCES,
    BUFFER_PARTS,
    BUFFER_SUMS,
    BUFFER_COUNT
} Buffer;

typedef struct {
    size_t first, count; /* of the batch's points */
    size_t pitch;        /* count, rounded up to the task's granule */
    size_t part;
    cudaStream_t stream;
    cublasHandle_t blas;
    double *buffers[BUFFER_COUNT];
    const double *toy_counts; /* NULL, or [toy_rows][count] on the device */
} Piece;

typedef struct Task Task;
struct Task {
    Gpu *gpu;
    Seat *seat; /* the pipeline takes one */
    const Schedule *schedule;
    PointBatch points;
    const double *toy_counts; /* [toy_rows][points.stride] */
    size_t toy_rows;
    int threads;

    size_t granule;
    size_t part_count; /* each range of points runs once for each part */
    bool uses_blas;
    bool streamed; /* a matrix is sent with each piece, so the larger the better */
    /* A buffer has fixed + per_point * pitch doubles. The pipeline sizes the inputs and values. */
    size_t fixed[BUFFER_COUNT], per_point[BUFFER_COUNT];

    /* Queues the work from BUFFER_VALUES to BUFFER_RESULTS, which is at most its per_point * count
     * doubles long. */
    bool (*enqueue)(const Task *task, const Piece *piece, KernelError *error);
    /* Takes the results, now on the host. */
    void (*deliver)(const Task *task, const Piece *piece, const double *results);
    /* The results' true length for one point, if that varies with the part; else NULL. */
    size_t (*result_width)(const Task *task, size_t part);
};

bool pipeline_run(Task *task, KernelError *error);

/* Its parts, for a piece whose points are on the device already. */
size_t task_workspace(const Task *task, size_t count);
Piece piece_lay_out(const Task *task, const Lane *lane, double *workspace, size_t count);
bool piece_enqueue(const Task *task, const Piece *piece, KernelError *error);
/* After a failure, so that nothing queued outlives its buffers. */
void seat_drain(Seat *seat);

/* On the host, with the task's threads. */
void copy_rows(const Task *task, size_t rows, size_t length, double *to, size_t to_pitch,
               const double *from, size_t from_pitch);
