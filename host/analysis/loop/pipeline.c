/* A ring of slots. Any thread takes the next chunk into a free slot and weighs it; the calling
 * thread does so too, whenever the oldest slot is not ready for it to commit. */
#include "analysis/loop/pipeline.h"

#include <pthread.h>
#include <stdlib.h>

/* Spare slots let the others carry on while the calling thread is busy with a chunk. */
enum { SLOTS_A_THREAD = 3, STACK_BYTES = 8 << 20 };

typedef struct {
    void *piece;
    WeighedChunk chunk;
    void *scratch;
    double fraction_read;
    bool ready;
    bool last; /* the feed had ended, and the slot is empty */
    bool failed;
    Error error;
} Slot;

typedef struct {
    const Job *job;
    Feed *feed;
    const Consumer *consumer;
    Slot *slots;
    size_t slot_count;
    pthread_t *workers;
    size_t worker_count;
    uint64_t chunks_read; /* of every shard; touched only by the thread that is reading */

    pthread_mutex_t mutex; /* guards what follows, and each slot's `ready` */
    pthread_cond_t may_take, may_commit;
    uint64_t taken, committed;
    bool reading;
    bool ended; /* nothing more is to be taken */
} Pipeline;

static bool prepare_slot(const Pipeline *pipeline, Slot *slot) {
    const Job *job = pipeline->job;
    if (slot->piece) {
        return true;
    }
    slot->chunk = (WeighedChunk){.analysis = job->analysis,
                                 .theory = pipeline->feed->theory,
                                 .schemes = job->schemes,
                                 .scheme_count = job->scheme_count};
    slot->scratch = allocate(1, pipeline->consumer->scratch_size, &slot->error);
    slot->piece = slot->scratch ? pipeline->feed->create_piece(&slot->error) : NULL;
    return slot->piece != NULL;
}

static bool read_own_chunk(Pipeline *pipeline, Slot *slot) {
    const Context *context = pipeline->job->context;
    bool taken = true;
    do {
        if (!pipeline->feed->take(pipeline->feed, slot->piece, &taken, &slot->error)) {
            return false;
        }
    } while (taken && pipeline->chunks_read++ % context->shard_count != context->shard);
    slot->last = !taken;
    slot->fraction_read = pipeline->feed->fraction_read(pipeline->feed);
    return true;
}

static bool work_on(const Pipeline *pipeline, Slot *slot) {
    const Consumer *consumer = pipeline->consumer;
    weighed_clear(&slot->chunk);
    return pipeline->feed->weigh(pipeline->feed, slot->piece, &slot->chunk, &slot->error) &&
           (!consumer->work ||
            consumer->work(consumer->user, slot->scratch, &slot->chunk, &slot->error));
}

static bool can_take(const Pipeline *pipeline) {
    return !pipeline->ended && !pipeline->reading &&
           pipeline->taken - pipeline->committed < pipeline->slot_count;
}

/* Entered and left with the mutex held. */
static void take_and_work(Pipeline *pipeline) {
    Slot *slot = &pipeline->slots[pipeline->taken++ % pipeline->slot_count];
    pipeline->reading = true;
    pthread_mutex_unlock(&pipeline->mutex);
    slot->failed = !prepare_slot(pipeline, slot) || !read_own_chunk(pipeline, slot);

    pthread_mutex_lock(&pipeline->mutex);
    pipeline->reading = false;
    pipeline->ended |= slot->failed || slot->last;
    pthread_cond_signal(&pipeline->may_take);
    pthread_cond_signal(&pipeline->may_commit);
    pthread_mutex_unlock(&pipeline->mutex);
    slot->failed = slot->failed || (!slot->last && !work_on(pipeline, slot));

    pthread_mutex_lock(&pipeline->mutex);
    slot->ready = true;
    pthread_cond_signal(&pipeline->may_commit);
}

static void *run_worker(void *argument) {
    Pipeline *pipeline = argument;
    pthread_mutex_lock(&pipeline->mutex);
    while (!pipeline->ended) {
        if (can_take(pipeline)) {
            take_and_work(pipeline);
        } else {
            pthread_cond_wait(&pipeline->may_take, &pipeline->mutex);
        }
    }
    pthread_mutex_unlock(&pipeline->mutex);
    return NULL;
}

/* If the system gives fewer threads, the work is done by those. */
static void start_workers(Pipeline *pipeline) {
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0) {
        return;
    }
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    while (pipeline->worker_count + 1 < (size_t)pipeline->job->context->threads &&
           pthread_create(&pipeline->workers[pipeline->worker_count], &attributes, run_worker,
                          pipeline) == 0) {
        pipeline->worker_count++;
    }
    pthread_attr_destroy(&attributes);
}

static Slot *oldest_when_ready(Pipeline *pipeline) {
    Slot *slot = &pipeline->slots[pipeline->committed % pipeline->slot_count];
    pthread_mutex_lock(&pipeline->mutex);
    while (!slot->ready) {
        if (can_take(pipeline)) {
            take_and_work(pipeline);
        } else {
            pthread_cond_wait(&pipeline->may_commit, &pipeline->mutex);
        }
    }
    pthread_mutex_unlock(&pipeline->mutex);
    return slot;
}

static bool commit(const Pipeline *pipeline, Slot *slot, Tally *tally, Error *error) {
    const Consumer *consumer = pipeline->consumer;
    const WeighedChunk *chunk = &slot->chunk;
    pipeline->feed->fraction_committed = slot->fraction_read;
    Notes *notes = &tally->notes;
    if (!notes_add(notes, &chunk->notes, chunk->origin, tally->event_count, &tally->arena, error) ||
        !tally_add(tally, chunk, error) ||
        (!notes->first_lack && !consumer->commit(consumer->user, slot->scratch, chunk, error))) {
        return false;
    }
    const double fraction = slot->fraction_read;
    const uint64_t total = fraction > 0 ? (uint64_t)((double)tally->event_count / fraction) : 0;
    return context_progress(pipeline->job->context, "events", tally->event_count, total, error);
}

static bool commit_all(Pipeline *pipeline, Tally *tally, Error *error) {
    for (;;) {
        Slot *slot = oldest_when_ready(pipeline);
        if (slot->failed) {
            *error = slot->error;
            return false;
        }
        if (slot->last || notes_are_enough(&tally->notes, tally->event_count)) {
            return true;
        }
        /* A job of one chunk is not worth any threads. */
        if (pipeline->committed == 0 && slot->fraction_read < 1) {
            start_workers(pipeline);
        }
        if (!commit(pipeline, slot, tally, error)) {
            return false;
        }
        pthread_mutex_lock(&pipeline->mutex);
        slot->ready = false;
        pipeline->committed++;
        pthread_cond_signal(&pipeline->may_take);
        pthread_mutex_unlock(&pipeline->mutex);
    }
}

static void finish(Pipeline *pipeline) {
    pthread_mutex_lock(&pipeline->mutex);
    pipeline->ended = true;
    pthread_cond_broadcast(&pipeline->may_take);
    pthread_mutex_unlock(&pipeline->mutex);
    for (size_t i = 0; i < pipeline->worker_count; i++) {
        pthread_join(pipeline->workers[i], NULL);
    }
    for (size_t i = 0; pipeline->slots && i < pipeline->slot_count; i++) {
        Slot *slot = &pipeline->slots[i];
        if (slot->scratch && pipeline->consumer->free_scratch) {
            pipeline->consumer->free_scratch(slot->scratch);
        }
        free(slot->scratch);
        weighed_free(&slot->chunk);
        if (slot->piece) {
            pipeline->feed->free_piece(slot->piece);
        }
    }
    free(pipeline->slots);
    free(pipeline->workers);
    pthread_cond_destroy(&pipeline->may_take);
    pthread_cond_destroy(&pipeline->may_commit);
    pthread_mutex_destroy(&pipeline->mutex);
}

bool pipeline_run(const Job *job, Feed *feed, const Consumer *consumer, Tally *tally,
                  Error *error) {
    const size_t threads = (size_t)job->context->threads;
    Pipeline pipeline = {.job = job,
                         .feed = feed,
                         .consumer = consumer,
                         .slot_count = threads == 1 ? 1 : SLOTS_A_THREAD * threads,
                         .mutex = PTHREAD_MUTEX_INITIALIZER,
                         .may_take = PTHREAD_COND_INITIALIZER,
                         .may_commit = PTHREAD_COND_INITIALIZER};
    pipeline.slots = allocate(pipeline.slot_count, sizeof *pipeline.slots, error);
    pipeline.workers = allocate(threads, sizeof *pipeline.workers, error);
    const bool ok = pipeline.slots && pipeline.workers && commit_all(&pipeline, tally, error);
    finish(&pipeline);
    if (!notes_check(&tally->notes, error) || !ok) {
        return false;
    }
    notes_warn(&tally->notes, job->context);
    return true;
}
