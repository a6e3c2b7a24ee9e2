/* A text file of any size, in blocks of whole records. It may be compressed, piped, in UTF-16 or
 * UTF-32, or have a byte-order mark; its lines arrive ending in "\n" or "\r\n". */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

/* The longest record: a row of a table, or an event. */
enum { STREAM_MAX_RECORD = 1 << 26 };
/* The bytes after a block may be read: a "\n", and then zeros. */
enum { BLOCK_PADDING = 64 };

typedef struct Stream Stream;

/* Start from {0}, and release with text_block_free. */
typedef struct {
    char *bytes;
    size_t length;
    size_t capacity;
    uint64_t first_line; /* counted from 1 */
    bool is_last;
} TextBlock;

/* "-" is standard input. The path is borrowed. */
Stream *stream_open(const char *path, Error *error);
void stream_free(Stream *stream);
/* For messages; it lives as long as the path. */
const char *stream_name(const Stream *stream);
/* From 0 to 1; negative if unknown. */
double stream_fraction(const Stream *stream);

/* Copies the next `size` bytes, or all that are left, without using them up. */
bool stream_peek(Stream *stream, size_t size, TextBlock *block, Error *error);
/* Passes over bytes that have been peeked at. */
void stream_skip(Stream *stream, size_t size);

/* The length of the whole records at the start of the bytes; 0 if the first is unfinished. */
typedef size_t (*RecordsLength)(const void *user, const char *bytes, size_t length);

/* Takes about `size` bytes of whole records, or all that is left; at the end, none. The cuts
 * depend on the text alone. */
bool stream_take(Stream *stream, size_t size, RecordsLength records_length, const void *user,
                 TextBlock *block, Error *error);

void text_block_free(TextBlock *block);
size_t count_lines(const char *bytes, size_t length);
