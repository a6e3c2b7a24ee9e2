/* What the files behind moments.h share. */
#pragma once

#include "features/moments/moments.h"

typedef struct BinMoments {
    double *products;        /* the upper triangle of S, row by row; NULL if it is 0 */
    struct BinMoments *next; /* in a sum, which has one for each part */
} BinMoments;

struct SecondMoments {
    size_t feature_count;
    size_t bin_count;
    BinMoments *bins;
    size_t column_count;
    const uint32_t *columns; /* NULL unless it is a sum */
    const double *variances; /* of a plain template, in place of `bins` */
};

/* Writes the triangle of one bin of a sum, over its columns. */
void moments_gather(const SecondMoments *sum, size_t bin, double *triangle);
