/* A study is a scan or a run of toys: many items, each with a few results, that are computed in
 * blocks and streamed to a file (docs/fitting.md has the layout). */
#pragma once

#include "fit/studies/grid.h"
#include "formats/hdf5/hdf5.h"

#define SCAN_KIND "scan"
#define TOYS_KIND "toys"

enum {
    STUDY_FORMAT = 1,
    MAX_HYPOTHESES = 100000,
    MAX_TOYS = 10000000, /* at each */
    MAX_ALL_TOYS = 2000000000
};

/* All that the file holds beside the results. */
typedef struct {
    uint64_t job; /* equal for the shards of one run */
    uint64_t shard, shard_count;
    uint64_t first_item, item_count; /* of this shard */
    const char *card;
    const char **names;
    size_t parameter_count;
    double *start;
    Grid grid;

    bool fitted; /* false for a scan that only evaluates */
    double *best;
    double best_value;
    uint64_t best_status;

    uint64_t toys; /* at each point of the grid; 0 for a scan */
    uint64_t seed;
    uint64_t degrees; /* the number of parameters that are tested */
    double *truth;    /* [points][parameters] */
    double *observed; /* [points], the statistic of the data */
} Study;

/* The results of consecutive items. Those that a study does not have are NULL. */
typedef struct {
    size_t first, count;
    double *twice_nll;
    double *statistic;
    double *values, *errors; /* [count][parameters] */
    uint8_t *status;         /* an Verdict */
} Results;

size_t study_items(const Study *study);
size_t study_item_bytes(const Study *study);
/* Lays results out in a buffer of count * study_item_bytes() bytes. */
Results study_results(const Study *study, size_t first, size_t count, void *buffer);

/* ---- Files ---- */

bool study_read(Study *study, Hdf5File *file, Arena *arena, Error *error);
/* The grid's dimensions, then up to two more that are not 0. */
Hdf5Shape study_shape(const Study *study, size_t inner, size_t innermost);

/* Takes the results of the study's shard in order, and sums them up in the report. */
typedef struct StudyWriter StudyWriter;

StudyWriter *study_writer_create(const Study *study, const char *path, Error *error);
bool study_writer_add(StudyWriter *writer, const Results *results, Error *error);
/* Adds the results of the shard in `file`, which `part` describes. */
bool study_writer_copy(StudyWriter *writer, const Study *part, Hdf5File *file,
                       const Context *context, Error *error);
bool study_writer_commit(StudyWriter *writer, const Context *context, Report **report,
                         Error *error);
void study_writer_free(StudyWriter *writer);

/* ---- Running ---- */

typedef struct {
    Blocking blocking;
    const char *unit;
    size_t batch;       /* points a call of the model */
    double evaluations; /* for one item, roughly */
    /* Runs on many threads, each with a solver of its own. */
    bool (*compute)(const void *user, Solver *solver, const Results *results, Error *error);
    const void *user;
} StudyPlan;

/* The description of a run on `grid`, with the best fit if one has been made. */
Study study_of(const Inference *inference, const Grid *grid);
/* Fails at once for an output that cannot be written. */
bool study_check_output(const char *path, Error *error);
/* Computes the context's shard, or what its checkpoint lacks, and writes the file. */
bool study_run(Inference *inference, Study *study, const StudyPlan *plan, const char *path,
               Report **report, Error *error);
