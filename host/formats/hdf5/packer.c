/* Writes chunks as HDF5's shuffle and deflate filters would, but several times faster: most bytes
 * of a double are noise, and those are stored without an attempt to compress them. */
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "formats/hdf5/internal.h"

/* Deflate's stored block is a flag, a length of 16 bits and its complement. */
enum { STORED_HEADER = 5, SEGMENT_BYTES = 1 << 15, SEGMENT_ROOM = SEGMENT_BYTES + 256 };

struct Hdf5Packer {
    Hdf5Array *array;
    size_t element_size, width;
    size_t chunk_count; /* elements in a chunk; 0 if HDF5 cannot inflate */
    size_t held;        /* elements in `plain` */
    unsigned char *plain, *shuffled, *packed;
    z_stream deflater;
};

void hdf5_packer_free(Hdf5Packer *packer) {
    if (packer) {
        deflateEnd(&packer->deflater);
        free(packer->plain);
        free(packer);
    }
}

Hdf5Packer *hdf5_packer_create(Hdf5File *file, const char *path, Hdf5Type type, size_t width,
                               Error *error) {
    const Hdf5Shape shape = width > 1 ? HDF5_MATRIX(0, width) : HDF5_VECTOR(0);
    Hdf5Array *array =
        hdf5_array_create(file, path, type, shape, HDF5_GROWS | HDF5_COMPRESSED, error);
    Hdf5Packer *packer = array ? allocate(1, sizeof *packer, error) : NULL;
    if (!packer) {
        return NULL;
    }
    hsize_t chunk[2] = {0, 1};
    hdf5_enter();
    hid_t properties = H5Dget_create_plist(array->id);
    const bool direct = H5Pget_chunk(properties, 2, chunk) > 0 && chunk[1] == width &&
                        H5Zfilter_avail(H5Z_FILTER_DEFLATE) > 0;
    *packer = (Hdf5Packer){array, H5Tget_size(array->type), width,
                           .chunk_count = direct ? chunk[0] * width : 0};
    hdf5_close(properties);
    hdf5_leave();
    const size_t bytes = packer->chunk_count * packer->element_size;
    packer->plain = allocate(2 * bytes + (bytes / SEGMENT_BYTES + 2) * SEGMENT_ROOM, 1, error);
    if (!packer->plain ||
        deflateInit2(&packer->deflater, 1, Z_DEFLATED, -MAX_WBITS, 8, Z_DEFAULT_STRATEGY) != Z_OK) {
        hdf5_packer_free(packer);
        fail_memory(error);
        return NULL;
    }
    packer->shuffled = packer->plain + bytes;
    packer->packed = packer->shuffled + bytes;
    return packer;
}

/* Noise has two sampled bytes agree once in 256 times; this asks for four times that. */
static bool is_noise(const unsigned char *bytes, size_t length) {
    enum { STEP = 13 };
    size_t counts[256] = {0}, samples = 0, pairs = 0;
    for (size_t i = 0; i < length; i += STEP, samples++) {
        pairs += counts[bytes[i]]++;
    }
    return 128 * pairs < samples * samples;
}

static unsigned char *put_stored(unsigned char *at, const unsigned char *bytes, size_t length,
                                 bool last) {
    const unsigned char header[STORED_HEADER] = {last, length, length >> 8, ~length, ~length >> 8};
    memcpy(at, header, sizeof header);
    memcpy(at + sizeof header, bytes, length);
    return at + sizeof header + length;
}

/* A flushed segment ends on a byte and refers to nothing before it, so segments can be joined. */
static unsigned char *put_segment(z_stream *deflater, unsigned char *at, unsigned char *bytes,
                                  size_t length) {
    if (!is_noise(bytes, length) && deflateReset(deflater) == Z_OK) {
        deflater->next_in = bytes;
        deflater->avail_in = length;
        deflater->next_out = at;
        deflater->avail_out = SEGMENT_ROOM;
        if (deflate(deflater, Z_SYNC_FLUSH) == Z_OK && deflater->avail_out > 0) {
            return deflater->next_out;
        }
    }
    return put_stored(at, bytes, length, false);
}

/* Returns the length of the zlib stream in `packed`. */
static size_t pack(Hdf5Packer *packer) {
    const size_t size = packer->element_size, count = packer->chunk_count, bytes = size * count;
    memset(packer->plain + packer->held * size, 0, bytes - packer->held * size);
    for (size_t plane = 0; plane < size; plane++) {
        const unsigned char *restrict from = packer->plain + plane;
        unsigned char *restrict to = packer->shuffled + plane * count;
        for (size_t i = 0; i < count; i++) {
            to[i] = from[i * size];
        }
    }
    unsigned char *at = packer->packed;
    *at++ = 0x78;
    *at++ = 0x01;
    for (size_t done = 0; done < bytes; done += SEGMENT_BYTES) {
        at = put_segment(&packer->deflater, at, packer->shuffled + done,
                         bytes - done < SEGMENT_BYTES ? bytes - done : SEGMENT_BYTES);
    }
    at = put_stored(at, packer->shuffled, 0, true);
    const uLong checksum = adler32(1, packer->shuffled, bytes);
    for (int shift = 24; shift >= 0; shift -= 8) {
        *at++ = checksum >> shift;
    }
    return at - packer->packed;
}

bool hdf5_packer_finish(Hdf5Packer *packer, Error *error) {
    if (packer->held == 0) {
        return true;
    }
    Hdf5Array *array = packer->array;
    const size_t length = pack(packer);
    const hsize_t start[2] = {array->shape.sizes[0], 0};
    array->shape.sizes[0] += packer->held / packer->width;
    const hsize_t sizes[2] = {array->shape.sizes[0], packer->width};
    packer->held = 0;
    hdf5_enter();
    const bool ok = H5Dset_extent(array->id, sizes) >= 0 &&
                    H5Dwrite_chunk(array->id, H5P_DEFAULT, 0, start, length, packer->packed) >= 0;
    hdf5_leave();
    return hdf5_wrote(array->file, array->path, ok, error);
}

bool hdf5_packer_add(Hdf5Packer *packer, size_t rows, const void *values, Error *error) {
    if (packer->chunk_count == 0) {
        return hdf5_array_append(packer->array, rows, values, error);
    }
    const size_t size = packer->element_size;
    bool ok = true;
    for (size_t done = 0, total = rows * packer->width; ok && done < total;) {
        const size_t room = packer->chunk_count - packer->held;
        const size_t count = total - done < room ? total - done : room;
        memcpy(packer->plain + packer->held * size, (const char *)values + done * size,
               count * size);
        packer->held += count;
        done += count;
        ok = count < room || hdf5_packer_finish(packer, error);
    }
    return ok;
}
