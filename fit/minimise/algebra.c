#include "fit/minimise/algebra.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* LAPACK's. */
void dsyev_(const char *job, const char *triangle, const int *size, double *matrix,
            const int *leading, double *eigenvalues, double *work, const int *work_size, int *info,
            size_t job_length, size_t triangle_length);

size_t cholesky(double *matrix, size_t n) {
    for (size_t i = 0; i < n; i++) {
        double *row = matrix + i * n;
        for (size_t j = 0; j < i; j++) {
            row[j] = (row[j] - dot(row, matrix + j * n, j)) / matrix[j * n + j];
        }
        double pivot = row[i] - dot(row, row, i);
        if (!(pivot > 0)) {
            return i;
        }
        row[i] = sqrt(pivot);
    }
    return n;
}

void cholesky_back_substitute(const double *factor, size_t n, size_t rows, double *b) {
    for (size_t i = rows; i-- > 0;) {
        b[i] /= factor[i * n + i];
        add_scaled(b, -b[i], factor + i * n, i);
    }
}

void cholesky_solve(const double *factor, size_t n, double *b) {
    for (size_t i = 0; i < n; i++) {
        b[i] = (b[i] - dot(factor + i * n, b, i)) / factor[i * n + i];
    }
    cholesky_back_substitute(factor, n, n, b);
}

void cholesky_invert(const double *factor, size_t n, double *inverse) {
    memset(inverse, 0, n * n * sizeof(double));
    for (size_t i = 0; i < n; i++) {
        inverse[i * n + i] = 1;
        cholesky_solve(factor, n, inverse + i * n);
        for (size_t j = 0; j < i; j++) {
            inverse[j * n + i] = inverse[i * n + j];
        }
    }
}

bool symmetric_eigen(double *matrix, size_t n, double *eigenvalues, Error *error) {
    if (n == 0) {
        return true;
    }
    int order = (int)n, work_size = 66 * order, info = 0;
    double *work = allocate((size_t)work_size, sizeof(double), error);
    if (!work) {
        return false;
    }
    dsyev_("V", "U", &order, matrix, &order, eigenvalues, work, &work_size, &info, 1, 1);
    free(work);
    return info == 0 || fail_input(error, "the Hessian of the likelihood has no eigenvalues");
}
