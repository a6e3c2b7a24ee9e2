/* The distributions of test statistics. */
#pragma once

#include <stddef.h>

/* The probability above x. */
double normal_tail(double x);
double chi2_tail(double x, size_t degrees);
/* The x that has `probability` below it. */
double chi2_quantile(double probability, size_t degrees);

/* For qsort, of doubles. */
int compare_numbers(const void *a, const void *b);
