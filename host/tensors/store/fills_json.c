/* Fill records as files and reports hold them. */
#include <math.h>

#include "tensors/store/fills.h"

static json_t *json_of_fill(const FillRecord *fill) {
    json_t *inputs = json_array(), *outcomes = json_object();
    for (const FillInput *input = fill->inputs; input < fill->inputs + fill->input_count; input++) {
        inputs = json_appended(inputs, json_pack("{s:o, s:o}", "name", json_of_text(input->name),
                                                 "identity", json_of_text(input->identity)));
    }
    for (Outcome outcome = 0; outcome < OUTCOME_COUNT; outcome++) {
        outcomes = json_with(outcomes, outcome_name(outcome),
                             json_integer((json_int_t)fill->outcomes[outcome]));
    }
    return json_pack("{s:o, s:o, s:o, s:o, s:I, s:I, s:o, s:o, s:o}", "sample",
                     json_of_text(fill->sample), "inputs", inputs, "schemes",
                     json_of_names(fill->schemes, fill->scheme_count), "histograms",
                     json_of_names(fill->histograms, fill->histogram_count), "shard",
                     (json_int_t)fill->shard, "shards", (json_int_t)fill->shard_count, "outcomes",
                     outcomes, "sum_weights", json_of_number(fill->sum_weights),
                     "sum_squared_weights", json_of_number(fill->sum_squared_weights));
}

json_t *json_of_fills(const Fills *fills) {
    json_t *list = json_array();
    for (size_t f = 0; f < fills->count; f++) {
        list = json_appended(list, json_of_fill(&fills->records[f]));
    }
    return list;
}

static bool read_names(const json_t *list, Arena *arena, const char *const **names, size_t *count,
                       Error *error) {
    *count = json_array_size(list);
    const char **texts = arena_allocate(arena, *count, sizeof *texts, error);
    bool complete = json_is_array(list);
    for (size_t i = 0; texts && i < *count; i++) {
        texts[i] = json_string_value(json_array_get(list, i));
        complete = complete && texts[i];
    }
    *names = texts;
    return texts && (complete || fail_input(error, "is incomplete"));
}

static bool read_inputs(const json_t *list, Arena *arena, FillRecord *fill, Error *error) {
    fill->input_count = json_array_size(list);
    FillInput *inputs = arena_allocate(arena, fill->input_count, sizeof *inputs, error);
    bool complete = json_is_array(list);
    for (size_t i = 0; inputs && complete && i < fill->input_count; i++) {
        complete = json_unpack(json_array_get(list, i), "{s:s, s:s}", "name", &inputs[i].name,
                               "identity", &inputs[i].identity) == 0;
    }
    fill->inputs = inputs;
    return inputs && (complete || fail_input(error, "is incomplete"));
}

static double number_or_nan(const json_t *value) {
    return json_is_number(value) ? json_number_value(value) : NAN;
}

/* The record borrows its texts from `data`. */
static bool read_fill(json_t *data, Arena *arena, FillRecord *fill, Error *error) {
    json_t *inputs, *schemes, *histograms, *outcomes;
    json_int_t shard, shards;
    if (json_unpack(data, "{s:s, s:o, s:o, s:o, s:I, s:I, s:o}", "sample", &fill->sample, "inputs",
                    &inputs, "schemes", &schemes, "histograms", &histograms, "shard", &shard,
                    "shards", &shards, "outcomes", &outcomes) != 0 ||
        !json_is_object(outcomes) || shard < 0 || shard >= shards) {
        return fail_input(error, "is incomplete");
    }
    fill->shard = shard;
    fill->shard_count = shards;
    for (Outcome outcome = 0; outcome < OUTCOME_COUNT; outcome++) {
        fill->outcomes[outcome] =
            json_integer_value(json_object_get(outcomes, outcome_name(outcome)));
    }
    fill->sum_weights = number_or_nan(json_object_get(data, "sum_weights"));
    fill->sum_squared_weights = number_or_nan(json_object_get(data, "sum_squared_weights"));
    return read_inputs(inputs, arena, fill, error) &&
           read_names(schemes, arena, &fill->schemes, &fill->scheme_count, error) &&
           read_names(histograms, arena, &fill->histograms, &fill->histogram_count, error);
}

bool fills_of_json(Fills *fills, Arena *arena, const json_t *list, Error *error) {
    bool ok = json_is_array(list) || fail_input(error, "is incomplete");
    for (size_t f = 0; ok && f < json_array_size(list); f++) {
        Arena scratch = {0};
        FillRecord fill;
        ok = read_fill(json_array_get(list, f), &scratch, &fill, error) &&
             fills_add(fills, arena, &fill, error);
        arena_free(&scratch);
    }
    return ok;
}
