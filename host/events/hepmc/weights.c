/* HepMC's named weights, as columns. */
#include <string.h>

#include "events/hepmc/hepmc.h"

enum { MAX_WEIGHT_NAMES = 100000 };

/* HepMC2 quotes each name after their count. HepMC3 parts them with "\|", or in files from before
 * it allowed spaces in names, with spaces. */
static const char *next_name(Line *line, bool quoted, bool escaped, Arena *arena, Error *error) {
    const char *start = skip_blanks(line->text);
    const char *stop = skip_field(start);
    if (quoted) {
        start++;
        stop = start < line->end ? memchr(start, '"', (size_t)(line->end - start)) : NULL;
    } else if (escaped) {
        stop = memmem(start, (size_t)(line->end - start), "\\|", 2);
    }
    stop = stop && stop > start - quoted ? stop : line->end;
    line->text = stop < line->end ? stop + (escaped ? 2 : 1) : line->end;
    while (stop > start && is_blank(stop[-1])) {
        stop--;
    }
    return arena_format(arena, error, "%.*s", stop > start ? (int)(stop - start) : 0, start);
}

static bool split_names(Line line, Arena *arena, const char ***names, size_t *count, Error *error) {
    const char *second = skip_blanks(skip_field(line.text));
    const bool quoted = *second == '"';
    const bool escaped = !quoted && memmem(line.text, (size_t)(line.end - line.text), "\\|", 2);
    line.text = quoted ? second : line.text;
    size_t capacity = 0;
    while (skip_blanks(line.text) < line.end) {
        if (*count == MAX_WEIGHT_NAMES) {
            return fail_input(error, "there are more than %d weights", MAX_WEIGHT_NAMES);
        }
        const char *name = next_name(&line, quoted, escaped, arena, error);
        if (!name || !arena_reserve(arena, names, &capacity, *count + 1, sizeof name, error)) {
            return false;
        }
        (*names)[(*count)++] = name;
    }
    return true;
}

static bool find_positions(Line line, const SourceOptions *options, size_t *positions,
                           Error *error) {
    Arena arena = {0};
    const char **names = NULL;
    size_t count = 0;
    bool ok = !line.text || split_names(line, &arena, &names, &count, error);
    for (size_t i = 0; ok && i < options->column_count; i++) {
        const char *wanted = options->columns[i];
        positions[i] = name_find(wanted, names, count);
        if (positions[i] == NAME_NOT_FOUND) {
            ok = count > 0 ? fail_unknown(error, "observable or weight", wanted, names, count)
                           : fail_input(error,
                                        "'%.100s' is no observable, and the events have no named "
                                        "weights",
                                        wanted);
        }
    }
    arena_free(&arena);
    return ok;
}

static bool same_text(Line a, Line b) {
    return a.text && b.text && a.end - a.text == b.end - b.text &&
           (a.text == b.text || memcmp(a.text, b.text, (size_t)(a.end - a.text)) == 0);
}

bool hepmc_read_named_weights(Line names, Line weights, const SourceOptions *options,
                              WeightIndex *index, double *columns, Error *error) {
    if (!same_text(names, index->names) &&
        !find_positions(names, options, index->positions, error)) {
        return false;
    }
    index->names = names;
    for (size_t i = 0; i < options->column_count; i++) {
        const char *text = weights.text;
        for (size_t k = 0; text && k < index->positions[i]; k++) {
            text = skip_field(text);
        }
        text = text ? number_scan(skip_blanks(text), weights.end, &columns[i]) : NULL;
        if (!text || (unsigned char)*text > ' ') {
            return fail_input(error, "the weight '%.100s' has no value", options->columns[i]);
        }
    }
    return true;
}
