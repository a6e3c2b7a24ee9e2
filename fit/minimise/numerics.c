#include "fit/minimise/numerics.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fit/model/lapack.h"

double dot(const double *a, const double *b, size_t n) {
    double sums[4] = {0};
    size_t i = 0;
    for (; i + 4 <= n; i += 4) {
        for (size_t k = 0; k < 4; k++) {
            sums[k] += a[i + k] * b[i + k];
        }
    }
    for (; i < n; i++) {
        sums[0] += a[i] * b[i];
    }
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

void add_scaled(double *restrict to, double factor, const double *restrict from, size_t n) {
    for (size_t i = 0; i < n; i++) {
        to[i] += factor * from[i];
    }
}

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

double normal_tail(double x) {
    return 0.5 * erfc(x * M_SQRT1_2);
}

/* For whole degrees the tail is a finite sum (Abramowitz and Stegun 26.4.4 and 26.4.5). Its terms
 * are built as logarithms, since the first ones underflow when there are many degrees. */
double chi2_tail(double x, size_t degrees) {
    if (!(x > 0) || isinf(x)) {
        return isnan(x) ? NAN : x <= 0;
    }
    bool odd = degrees % 2 == 1;
    double half = x / 2, shift = odd ? 0.5 : 0;
    double tail = odd ? erfc(sqrt(half)) : 0;
    double log_term = -half + (odd ? log(M_2_SQRTPI * sqrt(half)) : 0);
    for (size_t k = 1; k <= degrees / 2; k++) {
        tail += exp(log_term);
        log_term += log(half / ((double)k + shift));
    }
    return fmin(tail, 1);
}

double chi2_quantile(double probability, size_t degrees) {
    double low = 0, high = 200 + 4 * (double)degrees;
    for (int halving = 0; halving < 64; halving++) {
        double middle = (low + high) / 2;
        *(chi2_tail(middle, degrees) > 1 - probability ? &low : &high) = middle;
    }
    return high;
}
