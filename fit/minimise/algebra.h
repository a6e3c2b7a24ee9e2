/* Small dense algebra. Matrices are row-major. */
#pragma once

#include "base/base.h"
#include "base/vectors.h"

/* These run for every point of a scan on tiny matrices, from many threads, where a threaded LAPACK
 * costs more than the arithmetic. cholesky overwrites the lower triangle with L, and returns how
 * many rows were positive: n if all were. */
size_t cholesky(double *matrix, size_t n);
/* Solves L^T x = b in place, in the first `rows` rows. */
void cholesky_back_substitute(const double *factor, size_t n, size_t rows, double *b);
void cholesky_solve(const double *factor, size_t n, double *b);
void cholesky_invert(const double *factor, size_t n, double *inverse);

/* Overwrites a symmetric matrix with its eigenvectors, one a row, by rising eigenvalue. */
bool symmetric_eigen(double *matrix, size_t n, double *eigenvalues, Error *error);
