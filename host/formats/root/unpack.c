/* ROOT's compressed blocks. Each starts with its algorithm and its two sizes. */
#include <string.h>
#include <zlib.h>
#include <zstd.h>
#ifdef AMBOSS_HAVE_LZMA
#include <lzma.h>
#endif

#include "formats/root/internal.h"

enum { HEADER_BYTES = 9, LZ4_CHECKSUM_BYTES = 8, LZMA_MOST_MEMORY = 1 << 28 };

static size_t little_endian(const unsigned char *three) {
    return three[0] | (size_t)three[1] << 8 | (size_t)three[2] << 16;
}

/* A length of 15 goes on in further bytes. */
static size_t take_length(Bytes *block, size_t length) {
    for (size_t more = length == 15 ? UINT8_MAX : 0; more == UINT8_MAX; length += more) {
        more = take_unsigned(block, 1);
    }
    return length;
}

/* "LZ4 Block Format Description": literals, then a copy of earlier bytes, and so on. */
static size_t unpack_lz4(Bytes block, unsigned char *target, size_t size) {
    enum { SHORTEST_COPY = 4 };
    take_bytes(&block, LZ4_CHECKSUM_BYTES);
    for (size_t done = 0;;) {
        const size_t token = take_unsigned(&block, 1);
        const Bytes literals = take_bytes(&block, take_length(&block, token >> 4));
        if (block.overrun || literals.left > size - done) {
            return 0;
        }
        memcpy(target + done, literals.next, literals.left);
        done += literals.left;
        if (block.left == 0) {
            return done;
        }
        const size_t low = take_unsigned(&block, 1);
        const size_t distance = low | take_unsigned(&block, 1) << 8;
        size_t length = take_length(&block, token & 15) + SHORTEST_COPY;
        if (distance == 0 || distance > done || length > size - done) {
            return 0;
        }
        for (; length > 0; length--, done++) {
            target[done] = target[done - distance];
        }
    }
}

/* Returns how many bytes it gave. */
static size_t unpack_block(const unsigned char *algorithm, Bytes block, unsigned char *target,
                           size_t size) {
    if (memcmp(algorithm, "ZL", 2) == 0) {
        uLongf given = size;
        return uncompress(target, &given, block.next, block.left) == Z_OK ? given : 0;
    }
    if (memcmp(algorithm, "ZS", 2) == 0) {
        const size_t given = ZSTD_decompress(target, size, block.next, block.left);
        return ZSTD_isError(given) ? 0 : given;
    }
#ifdef AMBOSS_HAVE_LZMA
    if (memcmp(algorithm, "XZ", 2) == 0) {
        size_t given = 0;
        const lzma_ret status =
            lzma_stream_buffer_decode(&(uint64_t){LZMA_MOST_MEMORY}, 0, NULL, block.next,
                                      &(size_t){0}, block.left, target, &given, size);
        return status == LZMA_OK ? given : 0;
    }
#endif
    return memcmp(algorithm, "L4", 2) == 0 ? unpack_lz4(block, target, size) : 0;
}

bool root_unpack(Bytes packed, unsigned char *unpacked, size_t size, Error *error) {
    for (size_t done = 0; done < size;) {
        const Bytes header = take_bytes(&packed, HEADER_BYTES);
        if (header.overrun) {
            return fail_damaged_root(error);
        }
#ifndef AMBOSS_HAVE_LZMA
        if (memcmp(header.next, "XZ", 2) == 0) {
            return fail_input(error, "amboss was built without liblzma; 'hadd -f101 NEW OLD' "
                                     "compresses the file with zlib");
        }
#endif
        const Bytes block = take_bytes(&packed, little_endian(header.next + 3));
        const size_t length = little_endian(header.next + 6);
        if (length == 0 || length > size - done ||
            unpack_block(header.next, block, unpacked + done, length) != length) {
            return fail_damaged_root(error);
        }
        done += length;
    }
    return true;
}
