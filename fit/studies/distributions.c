#include "fit/studies/distributions.h"

#include <math.h>
#include <stdbool.h>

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
        if (chi2_tail(middle, degrees) > 1 - probability) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return high;
}

int compare_numbers(const void *a, const void *b) {
    double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}
