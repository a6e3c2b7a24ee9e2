/* Streams and copies. Work waits in its stream's queue until that stream is synchronised. */
#include <stdlib.h>
#include <string.h>

#include "internal.h"

enum { MAX_STREAMS = 32 };

typedef struct Work Work;
struct Work {
    void (*run)(const void *work);
    Work *next;
    max_align_t payload[];
};

struct Stream {
    bool open;
    int device;
    Work *first, *last;
};

static struct Stream streams[MAX_STREAMS];

unsigned stream_bit(cudaStream_t stream) {
    return 1U << (stream - streams);
}

cudaError_t check_stream(cudaStream_t stream) {
    if (!stream) {
        return violate("the default stream is not ordered with non-blocking ones");
    }
    if (!stream->open) {
        return violate("the stream was destroyed");
    }
    return stream->device == current_device() ? cudaSuccess
                                              : violate("the stream belongs to another device");
}

void *enqueue(cudaStream_t stream, void (*run)(const void *work), size_t bytes) {
    Work *work = checked(calloc(1, sizeof *work + bytes));
    work->run = run;
    *(stream->first ? &stream->last->next : &stream->first) = work;
    stream->last = work;
    size_t busy = 0;
    for (int s = 0; s < MAX_STREAMS; s++) {
        busy += streams[s].first != NULL;
    }
    if (busy > statistics.most_busy_streams) {
        statistics.most_busy_streams = busy;
    }
    return work->payload;
}

static void empty_queue(cudaStream_t stream, bool run) {
    expose_device_memory(true);
    while (stream->first) {
        Work *work = stream->first;
        stream->first = work->next;
        if (run && !emulator_violation()[0]) {
            work->run(work->payload);
        }
        free(work);
    }
    expose_device_memory(false);
    release_claims(stream);
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *stream, unsigned flags) {
    (void)flags;
    cudaError_t status = begin_call(CALL_ALLOCATION);
    for (int s = 0; status == cudaSuccess && s < MAX_STREAMS; s++) {
        if (!streams[s].open) {
            streams[s] = (struct Stream){.open = true, .device = current_device()};
            *stream = &streams[s];
            statistics.held++;
            return end_call(cudaSuccess);
        }
    }
    return end_call(status != cudaSuccess ? status : cudaErrorMemoryAllocation);
}

/* A failure means that the work failed, so none is left. */
cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
    cudaError_t status = begin_call(CALL_OTHER);
    if (check_stream(stream) == cudaSuccess) {
        empty_queue(stream, status == cudaSuccess);
    }
    return end_call(status);
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
    cudaError_t status = begin_call(CALL_RELEASE);
    if (check_stream(stream) == cudaSuccess) {
        if (stream->first) {
            violate("destroyed a stream whose work nobody waited for");
            empty_queue(stream, false);
        }
        stream->open = false;
        statistics.held--;
    }
    return end_call(status);
}

void reset_streams(void) {
    for (int s = 0; s < MAX_STREAMS; s++) {
        if (streams[s].open) {
            empty_queue(&streams[s], false);
        }
        streams[s].open = false;
    }
}

typedef struct {
    void *to;
    const void *from;
    size_t bytes;
    bool has_snapshot;
    unsigned char snapshot[]; /* the host's bytes, when the copy was queued */
} Copy;

static void run_copy(const void *work) {
    const Copy *copy = work;
    if (copy->has_snapshot && memcmp(copy->from, copy->snapshot, copy->bytes) != 0) {
        violate("the host changed the source of a copy that had not finished");
    }
    memcpy(copy->to, copy->from, copy->bytes);
}

static cudaError_t queue_copy(void *to, const void *from, size_t bytes, bool sending,
                              cudaStream_t stream) {
    const void *host = sending ? from : to, *device = sending ? to : from;
    Space space = space_of(host);
    if (!host || space == ON_DEVICE) {
        return violate("the host side of a copy is not host memory");
    }
    if (claim("the device side of a copy", device, bytes, ON_DEVICE, sending, stream) ||
        (space == PINNED &&
         claim("the host side of a copy", host, bytes, PINNED, !sending, stream))) {
        return cudaErrorLaunchFailure;
    }
    Copy *copy = enqueue(stream, run_copy, sizeof *copy + (sending ? bytes : 0));
    *copy = (Copy){to, from, bytes, sending};
    if (sending) {
        memcpy(copy->snapshot, from, bytes);
        statistics.bytes_sent += bytes;
    } else {
        memset(to, POISON, bytes);
        statistics.bytes_fetched += bytes;
    }
    statistics.copies++;
    return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void *to, const void *from, size_t bytes, enum cudaMemcpyKind kind,
                            cudaStream_t stream) {
    cudaError_t status = begin_call(CALL_OTHER);
    if (status == cudaSuccess && check_stream(stream) == cudaSuccess) {
        status = queue_copy(to, from, bytes, kind == cudaMemcpyHostToDevice, stream);
    }
    return end_call(status);
}

typedef struct {
    void *to;
    int value;
    size_t bytes;
} Fill;

static void run_fill(const void *work) {
    const Fill *fill = work;
    memset(fill->to, fill->value, fill->bytes);
}

cudaError_t cudaMemsetAsync(void *to, int value, size_t bytes, cudaStream_t stream) {
    cudaError_t status = begin_call(CALL_OTHER);
    if (status == cudaSuccess && check_stream(stream) == cudaSuccess &&
        claim("the target of a memset", to, bytes, ON_DEVICE, true, stream) == cudaSuccess) {
        *(Fill *)enqueue(stream, run_fill, sizeof(Fill)) = (Fill){to, value, bytes};
    }
    return end_call(status);
}
