/* Arithmetic on counts and indices, for every layer and for device code. */
#pragma once

#include <stddef.h>

/* A function that both the C compiler and nvcc take. */
#ifdef __CUDACC__
#define SHARED_FUNCTION static inline __host__ __device__
#else
#define SHARED_FUNCTION static inline
#endif

SHARED_FUNCTION size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

SHARED_FUNCTION size_t larger(size_t a, size_t b) {
    return a > b ? a : b;
}

SHARED_FUNCTION size_t clamp_size(size_t value, size_t low, size_t high) {
    return value < low ? low : smaller(value, high);
}

SHARED_FUNCTION size_t divide_up(size_t count, size_t unit) {
    return (count + unit - 1) / unit;
}

SHARED_FUNCTION size_t round_up(size_t count, size_t unit) {
    return divide_up(count, unit) * unit;
}

/* A symmetric matrix is kept as its upper triangle, row by row. */
SHARED_FUNCTION size_t triangle_size(size_t side) {
    return side * (side + 1) / 2;
}

/* Of element (a, b), with a <= b. */
SHARED_FUNCTION size_t triangle_index(size_t side, size_t a, size_t b) {
    return a * side - triangle_size(a) + b;
}
