/* HAMMER's tensors, term by term, as amboss's. */
#pragma once

#include "analysis/hammer/saved.h"

enum { TERM_MAX_ARRAYS = 8 };

/* The outer product of its parts, one for each decay. */
typedef struct {
    const Layout *layout;
    const double *row; /* the parts' features, end to end */
    size_t part_count, part_sizes[TERM_MAX_ARRAYS];
} SavedTerm;

/* Start from {theory, scheme}, and free it in any case. */
typedef struct {
    const Theory *theory;
    const char *scheme;

    Arena arena;
    uint64_t key;         /* of the labels and sizes of the last term */
    const Layout *layout; /* and its layout */
    double *row;
    size_t row_capacity;
} TensorReader;

void tensor_reader_free(TensorReader *reader);

size_t saved_term_count(FlatTable tensor);
/* The term lasts until the next call. In a sum of squared weights, each term is an event's tensor
 * times its conjugate; with `squared` it is that tensor which is given. */
bool saved_term_read(TensorReader *reader, FlatTable tensor, size_t index, bool squared,
                     SavedTerm *term, Error *error);
/* A tensor whose terms have one layout, multiplied out and summed, in the reader's arena. */
bool saved_tensor_read(TensorReader *reader, FlatTable tensor, const Layout **layout,
                       const double **values, Error *error);

/* Fails if the buffer is damaged, which then explains any other failure. */
bool flat_check(const FlatBuffer *buffer, bool ok, Error *error);
