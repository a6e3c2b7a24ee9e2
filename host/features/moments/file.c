/* Moments in a block of a file, as docs/file-format.md describes them. They pass through a small
 * buffer, since they can be most of the memory that there is. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "features/moments/internal.h"

enum { BUFFER_NUMBERS = 1 << 17 };

/* A matrix that is written or read line by line. */
typedef struct {
    Hdf5File *file;
    Hdf5Path path;
    Hdf5Array *array;
    size_t lines, width, next;
    size_t buffer_lines;
    double *buffer;
} Stream;

static bool stream_start(Stream *stream, size_t lines, size_t width, Arena *arena, Error *error) {
    stream->lines = lines;
    stream->width = width;
    stream->buffer_lines = smaller(lines, 1 + BUFFER_NUMBERS / (1 + width));
    stream->buffer = arena_allocate(arena, stream->buffer_lines * width, sizeof(double), error);
    return stream->buffer != NULL;
}

static double *stream_line(const Stream *stream) {
    return stream->buffer + stream->next % stream->buffer_lines * stream->width;
}

/* ---- Writing ---- */

typedef struct {
    const MomentSum *sum;
    Hdf5File *file;
    const char *name; /* the path of the dense numbers, with which the others begin */
    Arena arena;
    Error *error;
} Writer;

static bool stream_create(Stream *stream, Writer *writer, const char *suffix, size_t lines,
                          size_t width) {
    *stream = (Stream){
        .array = hdf5_array_create(writer->file, HDF5_PATH("%s%s", writer->name, suffix),
                                   HDF5_DOUBLE, HDF5_MATRIX(lines, width), 0, writer->error)};
    return stream->array && stream_start(stream, lines, width, &writer->arena, writer->error);
}

/* After stream_line() has been filled in. */
static bool stream_put(Stream *stream, Error *error) {
    const size_t held = 1 + stream->next++ % stream->buffer_lines;
    return (held < stream->buffer_lines && stream->next < stream->lines) ||
           hdf5_array_write(stream->array, (stream->next - held) * stream->width,
                            held * stream->width, stream->buffer, error);
}

static bool write_list(const Writer *writer, const char *suffix, Hdf5Shape shape,
                       const void *list) {
    return hdf5_write(writer->file, HDF5_PATH("%s%s", writer->name, suffix), HDF5_UINT32, shape,
                      list, writer->error);
}

static bool write_dense(Writer *writer) {
    const MomentSum *sum = writer->sum;
    uint32_t *bins = arena_allocate(&writer->arena, sum->bin_count, sizeof *bins, writer->error);
    size_t count = 0;
    for (size_t bin = 0; bins && bin < sum->bin_count; bin++) {
        bins[count] = bin;
        count += !sum->row_count || moment_sum_is_dense(sum, bin);
    }
    Stream stream;
    bool ok = bins && stream_create(&stream, writer, "", count, sum->dense.count);
    for (size_t i = 0; ok && i < count; i++) {
        moment_sum_gather(sum, bins[i], stream_line(&stream));
        ok = stream_put(&stream, writer->error);
    }
    return ok && hdf5_array_finish(stream.array, writer->error) &&
           (!sum->row_count || write_list(writer, "_dense", HDF5_VECTOR(count), bins)) &&
           (!sum->dense.pairs ||
            write_list(writer, "_pairs", HDF5_MATRIX(sum->dense.count, 2), sum->dense.pairs));
}

static bool write_rows(Writer *writer) {
    const MomentSum *sum = writer->sum;
    Error *error = writer->error;
    uint32_t *kept = arena_allocate(&writer->arena, sum->like->width, sizeof *kept, error);
    uint32_t *counts = arena_allocate(&writer->arena, sum->bin_count, sizeof *counts, error);
    size_t width = 0;
    for (size_t k = 0; kept && k < sum->like->width; k++) {
        kept[width] = k;
        width += sum->live_in_rows[k];
    }
    Stream stream;
    bool ok = kept && counts && stream_create(&stream, writer, "_rows", sum->row_count, width);
    for (size_t bin = 0; ok && bin < sum->bin_count; bin++) {
        RowCursor cursor = {&sum->bins[bin], 0};
        for (const double *row; ok && (row = moment_sum_next_row(sum, &cursor)); counts[bin]++) {
            double *line = stream_line(&stream);
            for (size_t k = 0; k < width; k++) {
                line[k] = row[kept[k]];
            }
            ok = stream_put(&stream, error);
        }
    }
    return ok && hdf5_array_finish(stream.array, error) &&
           write_list(writer, "_row_counts", HDF5_VECTOR(sum->bin_count), counts) &&
           write_list(writer, "_row_features", HDF5_VECTOR(width), kept);
}

bool moment_sum_write(const MomentSum *sum, Hdf5File *file, const char *group, Error *error) {
    Writer writer = {sum, file, HDF5_PATH("%s/%s", group, sum->like->representation->name),
                     .error = error};
    const bool ok = write_dense(&writer) && (!sum->row_count || write_rows(&writer));
    arena_free(&writer.arena);
    return ok;
}

/* ---- Reading. Nothing in a file is trusted before it has been checked. ---- */

typedef struct {
    TensorMoments *moments;
    const StoredMoments *stored;
    const char *name;
    Arena arena;
    Error *error;
} Reader;

static bool stream_open(Stream *stream, Reader *reader, const char *suffix, size_t lines,
                        size_t width) {
    *stream = (Stream){.file = reader->stored->file};
    const char *path = hdf5_format_path(&stream->path, "%s%s", reader->name, suffix);
    stream->array = hdf5_array_open(stream->file, path, HDF5_DOUBLE, reader->error);
    return stream->array &&
           hdf5_array_expect(stream->array, HDF5_MATRIX(lines, lines ? width : HDF5_ANY),
                             reader->error) &&
           stream_start(stream, lines, width, &reader->arena, reader->error);
}

static const double *stream_take(Stream *stream, Error *error) {
    if (stream->next % stream->buffer_lines == 0) {
        const size_t count =
            smaller(stream->buffer_lines, stream->lines - stream->next) * stream->width;
        if (!hdf5_array_read(stream->array, stream->next * stream->width, count, stream->buffer,
                             error)) {
            return NULL;
        }
        bool finite = true;
        for (size_t i = 0; i < count; i++) {
            finite &= isfinite(stream->buffer[i]) != 0;
        }
        if (!finite) {
            hdf5_fail(stream->file, stream->path.text, error, "holds a number that is not finite");
            return NULL;
        }
    }
    const double *line = stream_line(stream);
    stream->next++;
    return line;
}

static bool read_pairs(Reader *reader, Subset *subset) {
    Hdf5File *file = reader->stored->file;
    const char *path = HDF5_PATH("%s_pairs", reader->name);
    Hdf5Shape shape = HDF5_MATRIX(HDF5_ANY, 2);
    subset->pairs =
        hdf5_read_new(file, path, HDF5_UINT32, &shape, 2 * triangle_size(subset->column_count),
                      &reader->arena, reader->error);
    subset->count = shape.sizes[0];
    for (size_t k = 0; subset->pairs && k < subset->count; k++) {
        if (larger(subset->pairs[k].a, subset->pairs[k].b) >= subset->column_count) {
            return hdf5_fail(file, path, reader->error, "must stay below %zu",
                             subset->column_count);
        }
    }
    return subset->pairs != NULL;
}

static bool add_line(Reader *reader, const Subset *subset, const double *line, size_t bin) {
    TensorMoments *moments = reader->moments;
    double *dense = moments_dense(moments, reader->stored->bins[bin], reader->error);
    if (!dense) {
        return false;
    }
    for (size_t k = 0; k < subset->count; k++) {
        if (!subset->pairs) {
            dense[subset->indices[k]] += line[k];
        } else if (!moments->representation->add_pair(
                       moments, dense, subset->columns[subset->pairs[k].a],
                       subset->columns[subset->pairs[k].b], line[k])) {
            return hdf5_fail(reader->stored->file, reader->name, reader->error,
                             "pairs the features of two nodes");
        }
    }
    return true;
}

static bool read_dense(Reader *reader, bool has_rows) {
    const StoredMoments *stored = reader->stored;
    const Representation *representation = reader->moments->representation;
    Error *error = reader->error;
    size_t count = stored->bin_count;
    const uint32_t *bins = NULL;
    if (has_rows && !(bins = hdf5_read_indices(stored->file, HDF5_PATH("%s_dense", reader->name),
                                               count, &count, &reader->arena, error))) {
        return false;
    }
    /* A bin comes first, so that a layout too large for one is refused before it is listed. */
    Subset subset = {.column_count = stored->column_count, .columns = stored->columns};
    bool ok = count == 0 ||
              (moments_dense(reader->moments, stored->bins[bins ? bins[0] : 0], error) &&
               (representation->add_pair ? read_pairs(reader, &subset)
                                         : representation->select(reader->moments, NULL, &subset,
                                                                  &reader->arena, error)));
    Stream stream;
    ok = ok && stream_open(&stream, reader, "", count, subset.count);
    for (size_t i = 0; ok && i < count; i++) {
        const double *line = stream_take(&stream, error);
        ok = line && add_line(reader, &subset, line, bins ? bins[i] : i);
    }
    return ok && hdf5_array_finish(stream.array, error);
}

static bool read_rows(Reader *reader) {
    const StoredMoments *stored = reader->stored;
    Arena *arena = &reader->arena;
    Error *error = reader->error;
    size_t width = 0, total = 0;
    const uint32_t *counts =
        hdf5_read_new(stored->file, HDF5_PATH("%s_row_counts", reader->name), HDF5_UINT32,
                      &HDF5_VECTOR(stored->bin_count), stored->bin_count, arena, error);
    const uint32_t *kept =
        counts ? hdf5_read_indices(stored->file, HDF5_PATH("%s_row_features", reader->name),
                                   reader->moments->width, &width, arena, error)
               : NULL;
    double *row = kept ? arena_allocate(arena, reader->moments->width, sizeof *row, error) : NULL;
    for (size_t bin = 0; row && bin < stored->bin_count; bin++) {
        total += counts[bin];
    }
    Stream stream;
    bool ok = row && stream_open(&stream, reader, "_rows", total, width);
    for (size_t bin = 0; ok && width > 0 && bin < stored->bin_count; bin++) {
        for (size_t r = 0; ok && r < counts[bin]; r++) {
            const double *line = stream_take(&stream, error);
            for (size_t k = 0; line && k < width; k++) {
                row[kept[k]] = line[k];
            }
            ok = line && moments_add_event(reader->moments, stored->bins[bin],
                                           &(EventTensor){row, 1, 0}, error);
        }
    }
    return ok && hdf5_array_finish(stream.array, error) && moments_settle(reader->moments, error);
}

bool moments_read(TensorMoments *moments, const StoredMoments *stored, Error *error) {
    Reader reader = {moments, stored,
                     HDF5_PATH("%s/%s", stored->group, moments->representation->name),
                     .error = error};
    const bool has_rows = moments->representation->order != MOMENTS_NOMINAL &&
                          (hdf5_exists(stored->file, HDF5_PATH("%s_rows", reader.name)) ||
                           hdf5_exists(stored->file, HDF5_PATH("%s_dense", reader.name)));
    const bool ok = read_dense(&reader, has_rows) && (!has_rows || read_rows(&reader));
    arena_free(&reader.arena);
    return ok;
}
