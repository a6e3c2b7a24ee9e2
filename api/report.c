#include <math.h>

#include "api/api.h"

const char *amboss_report_json(const amboss_report *report) {
    return report ? text_string(&report->json) : "";
}

const char *amboss_report_text(const amboss_report *report) {
    return report ? text_string(&report->text) : "";
}

static bool flatten(const json_t *data, double *values, size_t capacity, size_t *count) {
    if (json_is_array(data)) {
        for (size_t i = 0; i < json_array_size(data); i++) {
            if (!flatten(json_array_get(data, i), values, capacity, count)) {
                return false;
            }
        }
        return true;
    }
    if (*count < capacity) {
        values[*count] = json_is_null(data)   ? NAN
                         : json_is_true(data) ? 1
                                              : json_number_value(data);
    }
    ++*count;
    return !json_is_object(data) && !json_is_string(data);
}

amboss_status amboss_report_numbers(const amboss_report *report, const char *pointer,
                                    double *values, size_t capacity, size_t *count,
                                    amboss_error *error) {
    error = ERROR_OR_LOCAL(error);
    if (!GIVEN(report, error) || !GIVEN(pointer, error) || (capacity && !GIVEN(values, error))) {
        return error->status;
    }
    const json_t *data = json_at_pointer(report->data, pointer);
    size_t found = 0;
    if (!data || !flatten(data, values, capacity, &found)) {
        fail(error, AMBOSS_BAD_CALL, "the report has no numbers at '%s'", pointer);
        return error->status;
    }
    if (count) {
        *count = found;
    }
    return AMBOSS_OK;
}

const char *amboss_report_string(const amboss_report *report, const char *pointer) {
    return report && pointer ? json_string_value(json_at_pointer(report->data, pointer)) : NULL;
}

amboss_status amboss_report_save(const amboss_report *report, const char *path, const char *options,
                                 amboss_error *error) {
    static const char *const KEYS[] = {"json", "latex", NULL};
    error = ERROR_OR_LOCAL(error);
    Arena arena = {0};
    const Node *root = NULL;
    bool json = false, latex = false;
    bool ok = GIVEN(report, error) && GIVEN(path, error) &&
              (root = document_read_options(&arena, options, KEYS, error)) &&
              node_boolean(node_find(root, "json"), &json, error) &&
              node_boolean(node_find(root, "latex"), &latex, error);
    if (ok && latex) {
        const json_t *table = json_object_get(report->data, "latex");
        ok = table ? output_save(path, json_string_value(table), json_string_length(table), error)
                   : fail(error, AMBOSS_BAD_CALL, "only a table of uncertainties has a LaTeX form");
    } else if (ok) {
        const Text *text = json ? &report->json : &report->text;
        ok = output_save(path, text->data, text->length, error);
    }
    arena_free(&arena);
    return status_of(ok, error);
}

void amboss_report_free(amboss_report *report) {
    report_free(report);
}
