/* The LAPACK routine that the minimiser uses. It sees a row-major matrix as its transpose. */
#pragma once

#include <stddef.h>

void dsyev_(const char *job, const char *triangle, const int *size, double *matrix,
            const int *leading, double *eigenvalues, double *work, const int *work_size, int *info,
            size_t job_length, size_t triangle_length);
