#include "inference_checks.h"
#include "model_checks.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_KEPT = 256 };

static struct {
    Arena arena;
    Model *models[MAX_KEPT];
    Report *reports[MAX_KEPT];
    size_t model_count, report_count;
} kept;

int release_results(void **state) {
    (void)state;
    while (kept.model_count > 0) {
        model_free(kept.models[--kept.model_count]);
    }
    while (kept.report_count > 0) {
        report_free(kept.reports[--kept.report_count]);
    }
    arena_free(&kept.arena);
    return 0;
}

const char *workspace_file(const char *name, const char *samples, const char *data,
                           const char *parameters) {
    char *text = (char *)formatted(
        "{'version': '1.0.0', 'channels': [{'name': 'c', 'samples': [%s]}], 'observations': "
        "[{'name': 'c', 'data': %s}], 'measurements': [{'name': 'm', 'config': {'poi': 'mu', "
        "'parameters': [%s]}}]}",
        samples, data, parameters);
    for (char *c = text; *c; c++) {
        *c = *c == '\'' ? '"' : *c;
    }
    return scratch_file(name, text);
}

const char *counting_workspace(void) {
    return workspace_file(
        "counting.json",
        "{'name': 'signal', 'data': [20, 200, 40], 'modifiers': [{'name': 'mu', 'type': "
        "'normfactor', 'data': null}]}, {'name': 'background', 'data': [900, 600, 400], "
        "'modifiers': [{'name': 'b', 'type': 'normfactor', 'data': null}, {'name': 'tilt', 'type': "
        "'histosys', 'data': {'hi_data': [930, 600, 380], 'lo_data': [870, 600, 420]}}]}",
        "[935, 790, 428]", "");
}

const Model *open_workspace(const char *path) {
    Error error = {0};
    Context context = context_default();
    assert_true(kept.model_count < MAX_KEPT);
    Model *model = kept.models[kept.model_count++] = read_workspace(path, NULL, &context, &error);
    assert_ok(model, error);
    return model;
}

const Model *one_bin(double background, double count) {
    return open_workspace(workspace_file("one.json",
                                         formatted("{'name': 's', 'data': [10], 'modifiers': [" MU
                                                   "]}, {'name': 'b', 'data': [%g], "
                                                   "'modifiers': []}",
                                                   background),
                                         formatted("[%g]", count), ""));
}

static const Report *run(const Model *model, const char *options, const Context *context,
                         const char *name, bool alternative) {
    Error error = {0};
    Context where = context ? *context : context_default();
    assert_true(kept.report_count < MAX_KEPT);
    Report **report = &kept.reports[kept.report_count++];
    assert_ok((name ? (alternative ? amboss_toys : amboss_scan)(
                          model, options, &where, scratch_path("%s", name), report, &error)
                    : (alternative ? amboss_limit : amboss_fit)(model, options, &where, report,
                                                                &error)) == AMBOSS_OK,
              error);
    return *report;
}

const Report *fit_of(const Model *model, const char *options) {
    return run(model, options, NULL, NULL, false);
}

const Report *limit_of(const Model *model, const char *options) {
    return run(model, options, NULL, NULL, true);
}

const Report *scan_of(const Model *model, const char *options, const Context *context,
                      const char *name) {
    return run(model, options, context, name, false);
}

const Report *toys_of(const Model *model, const char *options, const Context *context,
                      const char *name) {
    return run(model, options, context, name, true);
}

const json_t *json_at(const Report *report, const char *path) {
    const json_t *data = report->data;
    for (const char *rest = path; data && *rest;) {
        int length = (int)strcspn(rest, "/");
        data = json_is_array(data) ? json_array_get(data, strtoul(rest, NULL, 10))
                                   : json_object_get(data, formatted("%.*s", length, rest));
        rest += length + (rest[length] == '/');
    }
    if (!data) {
        fail_msg("no %s in\n%s", path, text_string(&report->json));
    }
    return data;
}

double number_of(const Report *report, const char *path) {
    const json_t *value = json_at(report, path);
    assert_true(json_is_null(value) || json_is_boolean(value) || json_is_number(value));
    return json_is_null(value) ? NAN : json_is_true(value) ? 1 : json_number_value(value);
}

/* NULL if it is absent. */
static const double *read_dataset(const char *path, const char *dataset, size_t *count) {
    Error error = {0};
    Hdf5File *file = hdf5_open(path, NULL, 0, &error);
    assert_ok(file, error);
    Hdf5Array *array = hdf5_array_open(file, dataset, HDF5_DOUBLE, &error);
    double *values = NULL;
    *count = array != NULL;
    if (array) {
        for (size_t d = 0; d < hdf5_array_shape(array)->rank; d++) {
            *count *= hdf5_array_shape(array)->sizes[d];
        }
        values = arena_allocate(&kept.arena, *count, sizeof(double), &error);
        assert_ok(values && hdf5_array_read(array, 0, *count, values, &error), error);
    }
    hdf5_free(file);
    return values;
}

const double *dataset_of(const char *path, const char *dataset, size_t count) {
    size_t found;
    const double *values = read_dataset(path, dataset, &found);
    assert_non_null(values);
    assert_int_equal(found, count);
    return values;
}

void assert_same_study(const char *path, const char *other_path) {
    static const char *const DATASETS[] = {"/twice_nll", "/values",      "/errors",
                                           "/status",    "/statistic",   "/p_value",
                                           "/best_fit",  "/contours/95", "/intervals/0/68"};
    for (size_t d = 0; d < COUNT_OF(DATASETS); d++) {
        size_t count, other_count;
        const double *values = read_dataset(path, DATASETS[d], &count);
        const double *others = read_dataset(other_path, DATASETS[d], &other_count);
        assert_true(count == other_count && (count > 0 || d > 0));
        if (count > 0) {
            assert_memory_equal(values, others, count * sizeof(double));
        }
    }
}
