#include "physics/form_factors/functions/spline.h"

#include <math.h>

/* One column. `upper` is scratch space for the tridiagonal elimination. */
static void solve(const Spline *spline, size_t column, double *upper) {
    const size_t n = spline->rows, stride = spline->columns;
    const double *x = spline->x, *y = spline->y + column;
    double *second = spline->second + column;
    for (size_t i = 1; i + 1 < n; i++) {
        const double left = x[i] - x[i - 1], right = x[i + 1] - x[i];
        const double bend = 6 * ((y[(i + 1) * stride] - y[i * stride]) / right -
                                 (y[i * stride] - y[(i - 1) * stride]) / left);
        double below = left, middle = 2 * (left + right), above = right;
        if (n == 3) { /* a parabola */
            second[0] = second[stride] = second[2 * stride] = bend / (3 * (left + right));
            return;
        }
        if (i == 1) { /* the third derivative does not jump here */
            middle += left * (left + right) / right;
            above -= left * left / right;
            below = 0;
        } else if (i == n - 2) {
            middle += right * (left + right) / left;
            below -= right * right / left;
            above = 0;
        }
        middle -= below * upper[i - 1];
        upper[i] = above / middle;
        second[i * stride] = (bend - below * second[(i - 1) * stride]) / middle;
    }
    for (size_t i = n - 2; i-- > 1;) {
        second[i * stride] -= upper[i] * second[(i + 1) * stride];
    }
    double *last = &second[(n - 1) * stride];
    const double inner = *(last - stride), further = *(last - 2 * stride);
    second[0] =
        second[stride] + (second[stride] - second[2 * stride]) * (x[1] - x[0]) / (x[2] - x[1]);
    *last = inner + (inner - further) * (x[n - 1] - x[n - 2]) / (x[n - 2] - x[n - 3]);
}

bool spline_prepare(Spline *spline, Arena *arena, Error *error) {
    double *upper = arena_allocate(arena, spline->rows, sizeof *upper, error);
    spline->second = arena_allocate(arena, spline->rows * spline->columns, sizeof(double), error);
    if (!upper || !spline->second) {
        return false;
    }
    for (size_t column = 0; spline->rows > 2 && column < spline->columns; column++) {
        solve(spline, column, upper);
    }
    return true;
}

SplineWeights spline_weights(const Spline *spline, double x) {
    size_t low = 0, high = spline->rows - 1;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(x < spline->x[middle] ? &high : &low) = middle;
    }
    const double width = spline->x[high] - spline->x[low];
    const double b = (x - spline->x[low]) / width, a = 1 - b, sixth = width * width / 6;
    return (SplineWeights){low, {a, b}, {(a * a - 1) * a * sixth, (b * b - 1) * b * sixth}};
}

double cubic_through(const double *values, size_t count, double x) {
    const double last = (double)count - 1, inside = fmin(fmax(x, 0), last);
    const size_t first = (size_t)fmin(fmax(inside - 1, 0), last - 3);
    const double *y = &values[first], t = inside - (double)first;
    return (t - 2) * (t - 3) * (y[1] * t / 2 - y[0] * (t - 1) / 6) +
           t * (t - 1) * (y[3] * (t - 2) / 6 - y[2] * (t - 3) / 2);
}
