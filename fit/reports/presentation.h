/* Pieces of the reports. The text of a report is written from its JSON, so the two agree. */
#pragma once

#include "fit/studies/summary.h"

/* {NAME: VALUE} */
json_t *json_of_point(const char *const *names, const double *values, size_t count);

/* NaN for null or an absent value. */
double number_in(const json_t *value);
double number_at(const json_t *object, const char *key);
/* The width of a column that holds a heading and the keys of an object. */
int key_width(const json_t *object, const char *heading);
/* "NAME = VALUE, ...", cut short after a line's worth. */
void text_add_point(Text *text, const json_t *point);
/* "VALUE +- ERROR" in aligned columns, with as many digits as the error warrants. */
void text_add_measurement(Text *text, double value, double uncertainty);
/* Without the spaces before it. */
void text_end_line(Text *text);

/* The JSON of a fit, for people. */
void text_add_fit(Text *text, const json_t *fit);
void report_add_calibration(const Calibration *calibration, json_t **data, Text *text);
void draw_curve(Text *text, const Projection *curve, uint64_t levels, const char *name,
                const char *quantity);
/* `best` is the (x, y) to mark. */
void draw_plane(Text *text, const Projection *plane, uint64_t levels, const char *x_name,
                const char *y_name, const double best[2]);
