/* The serial part of reading HepMC: cutting the text between events. */
#include <string.h>

#include "events/hepmc/hepmc.h"

/* Small enough to stay in the second-level cache from the read to the parse. */
enum { CHUNK_BYTES = 1 << 18 };

typedef struct {
    Reader reader;
    Stream *stream;
    Text weight_names; /* the rest of the W line of the last header */
} HepmcReader;

static const char *next_line(const char *text, const char *end) {
    const char *line_end = memchr(text, '\n', (size_t)(end - text));
    return line_end ? line_end + 1 : end;
}

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

/* A generator that writes to standard output puts its banner first. A piece cut from a longer file
 * has no header. */
bool is_hepmc(const TextBlock *start, size_t *offset) {
    const char *end = start->bytes + start->length;
    const char *first = start->bytes + strspn(start->bytes, " \t\r\n");
    *offset = 0;
    if (starts_with(first, "E ") && first[2] >= '0' && first[2] <= '9') {
        return true;
    }
    for (const char *line = start->bytes; line < end; line = next_line(line, end)) {
        if (starts_with(skip_blanks(line), "HepMC::")) {
            *offset = (size_t)(line - start->bytes);
            return true;
        }
    }
    return false;
}

static size_t whole_events(const void *user, const char *bytes, size_t length) {
    (void)user;
    for (size_t i = length; i-- > 1;) {
        if (bytes[i] == 'E' && bytes[i - 1] == '\n') {
            return i;
        }
    }
    return 0;
}

/* Files that were joined may name their weights differently. A header is never cut, since cuts
 * come before events. */
static void note_weight_names(HepmcReader *hepmc, const TextBlock *block) {
    static const char start[] = "START_EVENT_LISTING";
    const char *end = block->bytes + block->length;
    for (const char *line = block->bytes;
         (line = memmem(line, (size_t)(end - line), start, strlen(start)));) {
        text_free(&hepmc->weight_names);
        for (line = next_line(line, end); line < end && *line != 'E' && *line != 'H';
             line = next_line(line, end)) {
            if (*line == 'W') {
                text_free(&hepmc->weight_names);
                text_append(&hepmc->weight_names, line + 1,
                            (size_t)(next_line(line, end) - line - 1));
            }
        }
    }
}

static bool take(Reader *reader, EventChunk *chunk, bool *taken, Error *error) {
    HepmcReader *hepmc = (HepmcReader *)reader;
    if (!stream_take(hepmc->stream, CHUNK_BYTES, whole_events, NULL, &chunk->block, error)) {
        return false;
    }
    *taken = chunk->block.length > 0;
    chunk->decode = hepmc_decode;
    chunk->origin = stream_name(hepmc->stream);
    text_free(&chunk->weight_names);
    if (chunk->options->column_count > 0) {
        text_add(&chunk->weight_names, text_string(&hepmc->weight_names));
        note_weight_names(hepmc, &chunk->block);
    }
    return text_check(&chunk->weight_names, error) && text_check(&hepmc->weight_names, error);
}

static double fraction(const Reader *reader) {
    return stream_fraction(((const HepmcReader *)reader)->stream);
}

static void release(Reader *reader) {
    text_free(&((HepmcReader *)reader)->weight_names);
}

Reader *hepmc_reader_open(Stream *stream, Arena *arena, Error *error) {
    const HepmcReader hepmc = {.reader = {take, fraction, release}, .stream = stream};
    return arena_copy(arena, &hepmc, 1, sizeof hepmc, error);
}
