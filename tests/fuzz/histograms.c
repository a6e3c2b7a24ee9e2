/* A ROOT file, and a histogram in it or in its folder. */
#include "formats/root/root.h"
#include "fuzz.h"

void fuzz_histograms(const uint8_t *data, size_t size) {
    static const char *const names[] = {"h", "folder/h;1"};
    const char *path = fuzz_file(data, size);
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        Arena arena = {0};
        RootHistogram histogram;
        if (root_read_histogram(path, names[i], &arena, &histogram, &(Error){0})) {
            REQUIRE(histogram.bin_count > 0 && histogram.variances[histogram.bin_count - 1] >= 0);
        }
        arena_free(&arena);
    }
}
