/* The LAPACK routines that the Gaussian form uses. They see a row-major matrix as its transpose. */
#pragma once

#include <stddef.h>

void dpotrf_(const char *triangle, const int *size, double *matrix, const int *leading, int *info,
             size_t triangle_length);
void dgelqf_(const int *rows, const int *columns, double *matrix, const int *leading, double *tau,
             double *work, const int *work_size, int *info);
