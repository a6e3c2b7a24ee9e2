/* Threads take blocks in turn and save them to the checkpoint; the file is written in order. So a
 * run that was resumed, or had other threads, writes the same file. */
#include <omp.h>
#include <pthread.h>
#include <stdlib.h>

#include "fit/studies/checkpoint.h"
#include "fit/studies/study.h"

enum { DEVICE_WORKERS = 4 }; /* enough to hide the host's work behind the device's */

/* On the slow side, in bytes a second. */
static const double WRITING_SPEED = 2e8;
/* A smaller file costs nothing to write at the end. */
static const double LARGE_FILE = 8e6;
/* Work that is this close to the end, in seconds, is not worth saving twice. */
static const double LAST_MOMENTS = 2;

typedef struct {
    const Study *study;
    const StudyPlan *plan;
    size_t first_block, block_count; /* of the shard */
    Checkpoint *checkpoint;
    EngineSpec spec;
    Watch watch;
    atomic_size_t next;
    const char *path;
    Error *error;            /* belongs to the thread that first sets watch.stopped */
    pthread_mutex_t writing; /* guards the rest */
    StudyWriter *writer;
    size_t written; /* blocks */
    void *buffer;
} Campaign;

Study study_of(const Inference *inference, const Grid *grid) {
    Study study = {.job = grid_fingerprint(grid, inference_fingerprint(inference)),
                   .card = model_card_text(inference->original),
                   .names = inference->names,
                   .parameter_count = inference->count,
                   .start = inference->start,
                   .grid = *grid,
                   .fitted = inference->minima.count > 0};
    if (study.fitted) {
        const Trial *best = inference->minima.items[0];
        study.best = best->point;
        study.best_value = best->value;
        study.best_status = trial_status(best, &inference->space);
    }
    return study;
}

bool study_check_output(const char *path, Error *error) {
    Output *output = output_reserve(path, error);
    bool writable = output != NULL;
    output_free(output);
    return writable;
}

static double shard_bytes(const Study *study) {
    return (double)study->item_count * (double)study_item_bytes(study);
}

static Results block_results(const Campaign *campaign, size_t block, void *buffer) {
    const Blocking *blocking = &campaign->plan->blocking;
    size_t first = block_start(blocking, campaign->first_block + block);
    size_t end = block_start(blocking, campaign->first_block + block + 1);
    return study_results(campaign->study, first, end - first, buffer);
}

static void *allocate_block(const Campaign *campaign, Error *error) {
    return allocate(campaign->plan->blocking.size, study_item_bytes(campaign->study), error);
}

/* Gives the file the blocks that come next, as far as the checkpoint has them. */
static bool write_saved_blocks(Campaign *campaign, bool reports, Error *error) {
    bool ok = campaign->writer ||
              (campaign->writer = study_writer_create(campaign->study, campaign->path, error));
    while (ok && !campaign->watch.stopped && campaign->written < campaign->block_count &&
           checkpoint_has(campaign->checkpoint, campaign->written)) {
        Results results = block_results(campaign, campaign->written, campaign->buffer);
        ok = checkpoint_load(campaign->checkpoint, campaign->written++, campaign->buffer,
                             results.count * study_item_bytes(campaign->study), error) &&
             study_writer_add(campaign->writer, &results, error) &&
             (!reports || watch_report(&campaign->watch, error));
    }
    return ok;
}

/* A large file is written while the last blocks run, but from no earlier than need be, since a kill
 * leaves the unfinished file behind. */
static bool keep_block(Campaign *campaign, size_t block, void *buffer, double seconds, bool reports,
                       Error *error) {
    Results results = block_results(campaign, block, buffer);
    double bytes = shard_bytes(campaign->study);
    double left = (double)(campaign->block_count - block) * seconds / omp_get_num_threads();
    bool ok = true, kept = false;
    if (bytes > LARGE_FILE && left < LAST_MOMENTS + 2 * bytes / WRITING_SPEED &&
        pthread_mutex_trylock(&campaign->writing) == 0) {
        ok = write_saved_blocks(campaign, reports, error);
        if ((kept = ok && left < LAST_MOMENTS && campaign->written == block)) {
            campaign->written++;
            ok = study_writer_add(campaign->writer, &results, error);
        }
        pthread_mutex_unlock(&campaign->writing);
    }
    return ok &&
           (kept || checkpoint_save(campaign->checkpoint, block, buffer,
                                    results.count * study_item_bytes(campaign->study), error));
}

static bool work(Campaign *campaign, Engine *engine, Error *error) {
    const StudyPlan *plan = campaign->plan;
    void *buffer = allocate_block(campaign, error);
    bool ok = buffer != NULL, reports = engine->spec.reports;
    for (size_t block; ok && (block = campaign->next++) < campaign->block_count;) {
        if (checkpoint_has(campaign->checkpoint, block)) {
            continue;
        }
        Results results = block_results(campaign, block, buffer);
        double began = omp_get_wtime();
        ok = plan->compute(plan->user, engine->solver, &results, error) &&
             keep_block(campaign, block, buffer, omp_get_wtime() - began, reports, error);
        campaign->watch.done += results.count;
        ok = ok && (!reports || watch_report(&campaign->watch, error));
    }
    free(buffer);
    return ok;
}

static bool compute_blocks(Campaign *campaign, size_t missing) {
    /* One block cannot be shared out, but its batches can. */
    int workers = (int)smaller(missing, (size_t)campaign->spec.threads);
    campaign->spec.threads = workers > 1 ? 1 : campaign->spec.threads;
    Engine *first = engine_create(&campaign->spec, campaign->error);
    if (!first) {
        return false;
    }
    campaign->spec.reports = false;
    workers = first->on_device && workers > DEVICE_WORKERS ? DEVICE_WORKERS : workers;
#pragma omp parallel num_threads(workers)
    {
        Error error = {0};
        Engine *engine = omp_get_thread_num() == 0 ? first : engine_create(&campaign->spec, &error);
        if (!(engine && work(campaign, engine, &error)) &&
            !atomic_exchange(&campaign->watch.stopped, true)) {
            *campaign->error = error;
        }
        engine_free(engine);
    }
    return !campaign->watch.stopped;
}

static bool compute_missing(Campaign *campaign) {
    size_t missing = 0;
    Watch *watch = &campaign->watch;
    for (size_t block = 0; block < campaign->block_count; block++) {
        bool saved = checkpoint_has(campaign->checkpoint, block);
        missing += !saved;
        watch->done += saved ? block_results(campaign, block, NULL).count : 0;
    }
    if (watch->done > 0) {
        context_warn(watch->context, "resuming from %s, which holds %llu of %llu %s",
                     checkpoint_path(campaign->checkpoint), (unsigned long long)watch->done,
                     (unsigned long long)watch->total, watch->unit);
    }
    return missing == 0 || compute_blocks(campaign, missing);
}

static bool run_campaign(Campaign *campaign, Report **report, Error *error) {
    const Study *study = campaign->study;
    uint64_t job = hash_combine(hash_combine(study->job, study->shard), study->shard_count);
    bool ok = (campaign->checkpoint = checkpoint_open(campaign->path, job, campaign->block_count,
                                                      shard_bytes(study), error)) &&
              (campaign->buffer = allocate_block(campaign, error)) && compute_missing(campaign) &&
              write_saved_blocks(campaign, true, error) &&
              study_writer_commit(campaign->writer, campaign->watch.context, report, error);
    if (!ok && error->status == AMBOSS_INTERRUPTED) {
        fail(error, AMBOSS_INTERRUPTED, "interrupted: run the same job again to resume it");
    }
    study_writer_free(campaign->writer);
    free(campaign->buffer);
    pthread_mutex_destroy(&campaign->writing);
    checkpoint_close(campaign->checkpoint, ok);
    return ok;
}

/* The first `count % shards` shards have one block more. */
static size_t first_block_of_shard(size_t count, uint64_t shard, uint64_t shards) {
    return shard * (count / shards) + smaller(shard, count % shards);
}

bool study_run(Inference *inference, Study *study, const StudyPlan *plan, const char *path,
               Report **report, Error *error) {
    const Context *context = inference->context;
    const Blocking *blocking = &plan->blocking;
    size_t blocks = blocking_count(blocking);
    size_t first = first_block_of_shard(blocks, context->shard, context->shard_count);
    size_t end = first_block_of_shard(blocks, context->shard + 1, context->shard_count);
    study->job = hash_combine(hash_combine(study->job, blocking->slab), blocking->size);
    study->shard = context->shard;
    study->shard_count = context->shard_count;
    study->first_item = block_start(blocking, first);
    study->item_count = block_start(blocking, end) - study->first_item;

    /* The first fit's engine may hold much of a device's memory. */
    engine_free(inference->engine);
    inference->engine = NULL;
    Campaign campaign = {
        .study = study,
        .plan = plan,
        .first_block = first,
        .block_count = end - first,
        .spec = {.model = inference->model,
                 .watch = &campaign.watch,
                 .reports = true,
                 .threads = context->threads,
                 .points = plan->evaluations * (double)study->item_count,
                 .batch = plan->batch,
                 .algorithm = inference->algorithm},
        .watch = {.context = context, .unit = plan->unit, .total = study->item_count},
        .path = path,
        .error = error,
        .writing = PTHREAD_MUTEX_INITIALIZER};
    return run_campaign(&campaign, report, error);
}
