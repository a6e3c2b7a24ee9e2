/* TH1, TH2 and TH3. Every base class and member object starts with its size, so whatever is not
 * needed is passed over whole, in any version. */
#include <math.h>
#include <string.h>

#include "formats/root/internal.h"

enum { HAS_SIZE = 0x40000000, IS_REFERENCED = 1 << 4, FIRST_TH1_VERSION = 3 };

/* The members of the next object, past its version. */
static Bytes take_object(Bytes *bytes, uint64_t least_version) {
    const uint64_t size = take_unsigned(bytes, 4);
    Bytes object = take_bytes(bytes, size & HAS_SIZE ? size - HAS_SIZE : SIZE_MAX);
    if (take_unsigned(&object, 2) < least_version) {
        take_bytes(&object, SIZE_MAX);
    }
    return object;
}

/* `type` is the last letter of a class: D and F are reals, and the others integers. */
static size_t size_of_type(char type) {
    static const char types[] = "DLFISC";
    static const size_t sizes[] = {8, 8, 4, 4, 2, 1};
    const char *found = type ? strchr(types, type) : NULL;
    return found ? sizes[found - types] : 0;
}

static double take_number(Bytes *bytes, char type) {
    const size_t size = size_of_type(type);
    const uint64_t bits = take_unsigned(bytes, size);
    const union {
        uint64_t bits;
        double value;
    } wide = {bits};
    const union {
        uint32_t bits;
        float value;
    } narrow = {(uint32_t)bits};
    const uint64_t sign = (uint64_t)1 << (8 * size - 1);
    return type == 'D'   ? wide.value
           : type == 'F' ? narrow.value
                         : (double)(int64_t)((bits ^ sign) - sign);
}

/* A TArray's numbers. */
static Bytes take_array(Bytes *bytes, char type) {
    return take_bytes(bytes, take_unsigned(bytes, 4) * size_of_type(type));
}

static double item_of(Bytes array, char type, size_t index) {
    take_bytes(&array, index * size_of_type(type));
    return take_number(&array, type);
}

static const char *take_title(Bytes *bytes, Arena *arena, Error *error) {
    Bytes named = take_object(bytes, 0);
    take_bytes(&named, 6); /* TObject's version and id */
    take_bytes(&named, take_unsigned(&named, 4) & IS_REFERENCED ? 2 : 0);
    return take_string(&named, arena, error) ? take_string(&named, arena, error) : NULL;
}

static bool take_axis(Bytes *bytes, size_t most_bins, Arena *arena, RootAxis *axis, Error *error) {
    Bytes members = take_object(bytes, 0);
    axis->title = take_title(&members, arena, error);
    take_object(&members, 0); /* TAttAxis */
    const size_t count = axis->bin_count = take_unsigned(&members, 4);
    const double low = take_number(&members, 'D'), high = take_number(&members, 'D');
    const Bytes edges = take_array(&members, 'D');
    if (!axis->title) {
        return false;
    }
    if (members.overrun || count == 0 || count > most_bins ||
        (edges.left > 0 && edges.left != (count + 1) * sizeof(double))) {
        return fail_damaged_root(error);
    }
    axis->edges = arena_allocate(arena, count + 1, sizeof *axis->edges, error);
    for (size_t i = 0; axis->edges && i <= count; i++) {
        axis->edges[i] = edges.left > 0 ? item_of(edges, 'D', i)
                         : i == count   ? high
                                        : low + (high - low) * (double)i / (double)count;
    }
    return axis->edges != NULL;
}

/* TH1 itself, which is the first base of the others. Gives its sums of squared weights. */
static bool take_base(Bytes members, size_t most_bins, Arena *arena, RootHistogram *histogram,
                      Bytes *squares, Error *error) {
    enum { BASES = 4, BAR_AND_STATISTICS_BYTES = 2 * 2 + 8 * 8 };
    for (int i = 0; i < BASES; i++) {
        take_object(&members, 0);
    }
    take_bytes(&members, 4); /* the number of cells */
    for (size_t a = 0; a < ROOT_MAX_AXES; a++) {
        if (!take_axis(&members, most_bins, arena, &histogram->axes[a], error)) {
            return false;
        }
    }
    take_bytes(&members, BAR_AND_STATISTICS_BYTES);
    take_array(&members, 'D'); /* contour levels */
    *squares = take_array(&members, 'D');
    return !members.overrun || fail_damaged_root(error);
}

/* ROOT has a flow bin at either end of each axis, and the first axis is the fastest. */
static size_t cell_of(const RootHistogram *histogram, size_t bin) {
    size_t cell = 0;
    for (size_t a = histogram->axis_count; a-- > 0;) {
        const size_t count = histogram->axes[a].bin_count;
        cell = cell * (count + 2) + bin % count + 1;
        bin /= count;
    }
    return cell;
}

static bool copy_bins(Bytes cells, char type, Bytes squares, Arena *arena, RootHistogram *histogram,
                      Error *error) {
    size_t cell_count = 1;
    histogram->bin_count = 1;
    for (size_t a = 0; a < histogram->axis_count; a++) {
        cell_count = saturating_product(cell_count, histogram->axes[a].bin_count + 2);
        histogram->bin_count *= histogram->axes[a].bin_count;
    }
    if (cells.left / size_of_type(type) != cell_count ||
        (squares.left > 0 && squares.left / sizeof(double) != cell_count)) {
        return fail_damaged_root(error);
    }
    histogram->values = arena_allocate(arena, histogram->bin_count, sizeof(double), error);
    histogram->variances = arena_allocate(arena, histogram->bin_count, sizeof(double), error);
    if (!histogram->values || !histogram->variances) {
        return false;
    }
    for (size_t bin = 0; bin < histogram->bin_count; bin++) {
        const size_t cell = cell_of(histogram, bin);
        const double value = histogram->values[bin] = item_of(cells, type, cell);
        const double variance = squares.left > 0 ? item_of(squares, 'D', cell) : fabs(value);
        if (!isfinite(value) || !isfinite(variance) || variance < 0) {
            return fail_input(error, "bin %zu is %g, with the variance %g", bin, value, variance);
        }
        histogram->variances[bin] = variance;
    }
    return true;
}

static bool read_histogram(RootObject object, Arena *arena, RootHistogram *histogram,
                           Error *error) {
    const char *name = object.class_name;
    if (strlen(name) != 4 || strncmp(name, "TH", 2) != 0 || !strchr("123", name[2]) ||
        size_of_type(name[3]) == 0) {
        return fail_input(error, "it is a %.100s, and not a TH1, TH2 or TH3", name);
    }
    *histogram = (RootHistogram){.axis_count = (size_t)(name[2] - '0')};
    Bytes members = take_object(&object.bytes, 0);
    Bytes base = take_object(&members, histogram->axis_count == 1 ? FIRST_TH1_VERSION : 0);
    if (histogram->axis_count > 1) {
        base = take_object(&base, FIRST_TH1_VERSION);
    }
    const Bytes cells = take_array(&members, name[3]);
    Bytes squares = {0};
    return take_base(base, cells.left, arena, histogram, &squares, error) &&
           copy_bins(cells, name[3], squares, arena, histogram, error);
}

bool root_read_histogram(const char *path, const char *name, Arena *arena, RootHistogram *histogram,
                         Error *error) {
    if (!*name) {
        return fail_input(error, "%s: name a histogram, as in FILE#signal", path);
    }
    Arena scratch = {0};
    RootObject object = {0};
    const bool ok = root_read_object(path, name, &scratch, &object, error) &&
                    (read_histogram(object, arena, histogram, error) ||
                     fail_within(error, "%s#%s", path, name));
    arena_free(&scratch);
    return ok;
}
