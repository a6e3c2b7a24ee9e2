/* A result in two forms: JSON for programs and text for people. */
#pragma once

#include <jansson.h>

#include "base/error.h"
#include "base/text.h"

struct amboss_report {
    json_t *data;
    Text json;
    Text text;
};
typedef struct amboss_report Report;

/* Takes over `data` and `text`, also on failure. NULL data or a failed text is a lack of memory.
 * With a NULL `report` both are only released. */
bool report_create(json_t *data, Text *text, Report **report, Error *error);
void report_free(Report *report);

/* Both take over their arguments and return the container, or NULL if either was NULL or memory
 * ran out; so a chain of them needs one check, at its end. */
json_t *json_appended(json_t *list, json_t *item);
json_t *json_with(json_t *object, const char *key, json_t *value);

/* JSON has no NaN or infinity: they become null. */
json_t *json_of_number(double value);
json_t *json_of_numbers(const double *values, size_t count);
json_t *json_of_column(const double *values, size_t count, size_t stride);
json_t *json_of_matrix(const double *values, size_t rows, size_t columns);
json_t *json_of_names(const char *const *names, size_t count);
/* Bytes that are not UTF-8, as in some paths, are replaced. */
json_t *json_of_text(const char *text);

/* What lies at a pointer such as "/parameters/re"; NULL if nothing does. */
const json_t *json_at_pointer(const json_t *data, const char *pointer);

/* Indented, with the shortest digits for numbers. */
void text_add_json(Text *text, const json_t *data);
