#include "analysis/jobs/fill_memory.h"

#include <math.h>
#include <string.h>
#include <sys/stat.h>

#include "base/memory_limit.h"

/* Not worth asking the system about. */
static const double TRIFLING_BYTES = 64 << 20;
static const double GIB = 1 << 30;

typedef struct {
    double total;
    const Histogram *largest;
    double largest_bytes;
} Forecast;

static Forecast forecast(const Tensors *tensors, const char *sample, double growth) {
    Forecast all = {0};
    for (size_t h = 0; h < tensors->histogram_count; h++) {
        const Histogram *histogram = tensors->histograms[h];
        double bytes = 0;
        for (size_t b = 0; b < histogram->block_count; b++) {
            const Block *block = histogram->blocks[b];
            bytes +=
                block_expected_bytes(block, strcmp(block->key.sample, sample) == 0 ? growth : 1);
        }
        all.total += bytes;
        if (bytes > all.largest_bytes) {
            all.largest = histogram;
            all.largest_bytes = bytes;
        }
    }
    return all;
}

static bool fail_too_large(const Forecast *all, double limit, Error *error) {
    const Histogram *histogram = all->largest;
    size_t features = 0;
    for (size_t b = 0; b < histogram->block_count; b++) {
        features = larger(features, histogram->blocks[b]->layout->feature_count);
    }
    const bool errors = histogram->spec.errors && !histogram->spec.nominal;
    return fail(error, AMBOSS_NO_MEMORY,
                "out of memory: histogram '%s' will need about %.3g GiB for %zu bins of %zu "
                "features%s, and the whole fill %.3g GiB, of at most %.3g GiB for the process; use "
                "Specialize to keep fewer features, %sor fewer bins",
                histogram->spec.name, all->largest_bytes / GIB, histogram->bin_count, features,
                errors ? " with Errors" : "", all->total / GIB, limit / GIB,
                errors ? "'Errors: nominal', " : "");
}

/* By what factor the events will still grow; 1 if that is unknown. */
static double growth_by_count(const Feed *feed) {
    return feed && feed->fraction_committed > 0 ? fmax(1, 1 / feed->fraction_committed) : 1;
}

/* A feed counts its files as equal. This weighs them by size, which takes longer. */
static double growth_by_size(const Feed *feed) {
    double total = 0, done = 0;
    for (size_t i = 0; feed && i < feed->path_count; i++) {
        struct stat status;
        const double size = stat(feed->paths[i], &status) == 0 ? (double)status.st_size : 0;
        const double part = feed->fraction_committed * (double)feed->path_count - (double)i;
        total += size;
        done += size * fmax(0, fmin(1, part));
    }
    return done > 0 ? total / done : growth_by_count(feed);
}

bool check_fill_memory(const Tensors *tensors, const char *sample, const Feed *feed, Error *error) {
    Forecast all = forecast(tensors, sample, growth_by_count(feed));
    const double limit = all.total > TRIFLING_BYTES ? memory_limit() : INFINITY;
    if (all.total > limit) {
        all = forecast(tensors, sample, growth_by_size(feed));
    }
    return all.total <= limit || fail_too_large(&all, limit, error);
}

bool explain_lack_of_memory(const Tensors *tensors, const char *sample, const Feed *feed,
                            Error *error) {
    const Forecast all = forecast(tensors, sample, growth_by_size(feed));
    return error->status == AMBOSS_NO_MEMORY && all.total > TRIFLING_BYTES &&
           fail_too_large(&all, memory_limit(), error);
}
