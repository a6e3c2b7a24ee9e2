#include "events/labels.h"

#include <stdio.h>
#include <string.h>

#include "events/vertex.h"

typedef struct {
    char text[128];
} Word;

/* Passes over spaces and brackets. Returns false at the end. */
static bool next_word(const char **text, Word *word) {
    *text += strspn(*text, " ()");
    const size_t length = strcspn(*text, " ()");
    snprintf(word->text, sizeof word->text, "%.*s", (int)length, *text);
    *text += length;
    return length > 0;
}

/* 0 if it is no particle's own name. */
static int32_t id_of_name(const char *name) {
    char *end = NULL;
    const long number = strtol(name, &end, 10);
    if (!*end) {
        return labs(number) <= PDG_ID_LIMIT ? (int32_t)number : 0;
    }
    ParticleSet set = {0};
    particle_set_parse(name, &set, &(Error){0});
    for (size_t i = 0; i < set.count; i++) {
        if (strcmp(particle_name(set.ids[i]).text, name) == 0) {
            return set.ids[i];
        }
    }
    return 0;
}

/* ---- Labels ---- */

/* Past the bracket that closes the one at `text`. */
static const char *after_brackets(const char *text) {
    for (int depth = 0; *text;) {
        depth += (*text == '(') - (*text == ')');
        text++;
        if (depth == 0) {
            break;
        }
    }
    return text;
}

/* Appends the daughters that `*text` lists, and notes where the decay of each is spelled out. */
static bool read_daughters(const char **text, size_t parent, Cascade *cascade,
                           const char **decays) {
    cascade->particles[parent].first_daughter = (int16_t)cascade->count;
    for (*text += strspn(*text, " "); **text && !strchr(")&|", **text);
         *text += strspn(*text, " ")) {
        const char *start = *text;
        Word name;
        if (cascade->count == CASCADE_MAX_PARTICLES || !next_word(text, &name)) {
            return false;
        }
        decays[cascade->count] = *start == '(' ? *text : NULL;
        *text = *start == '(' ? after_brackets(start) : *text;
        cascade->particles[cascade->count++] =
            (CascadeParticle){.pdg = id_of_name(name.text), .parent = (int16_t)parent};
        cascade->particles[parent].daughter_count++;
    }
    return true;
}

bool cascade_of_label(const char **label, Cascade *cascade) {
    const char *decays[CASCADE_MAX_PARTICLES];
    Word word;
    next_word(label, &word);
    cascade->count = 1;
    cascade->particles[0] = (CascadeParticle){.pdg = id_of_name(word.text), .parent = -1};
    decays[0] = *label;
    for (size_t i = 0; i < cascade->count; i++) {
        if (cascade->particles[i].pdg == 0 ||
            (decays[i] && !(next_word(&decays[i], &word) && strcmp(word.text, "->") == 0 &&
                            read_daughters(&decays[i], i, cascade, decays)))) {
            return false;
        }
    }
    *label = decays[0] + strspn(decays[0], " &");
    return true;
}

/* ---- Patterns ---- */

static bool has_vertex(const char *label, const Vertex *vertex) {
    Cascade cascade;
    while (*label && cascade_of_label(&label, &cascade)) {
        for (size_t i = 0; i < cascade.count; i++) {
            if (vertex_matches_decay(vertex, &cascade, i)) {
                return true;
            }
        }
    }
    return false;
}

static bool starts_with_names(const char *label, const char *names) {
    for (Word wanted, found; next_word(&names, &wanted);) {
        ParticleSet set;
        if (!next_word(&label, &found) ||
            (strcmp(wanted.text, found.text) != 0 &&
             !(particle_set_parse(wanted.text, &set, &(Error){0}) &&
               particle_set_contains(&set, id_of_name(found.text))))) {
            return false;
        }
    }
    return true;
}

static bool item_matches(const char *label, const char *item) {
    const char *rest = item;
    Word word;
    Vertex vertex;
    const bool is_one_word = next_word(&rest, &word) && !next_word(&rest, &(Word){0});
    if (is_one_word && !particle_set_parse(word.text, &(ParticleSet){0}, &(Error){0})) {
        /* A label that a caller gave its own array need hold no names. */
        return vertex_parse(word.text, &vertex, &(Error){0}) ? has_vertex(label, &vertex)
                                                             : strstr(label, word.text) != NULL;
    }
    do {
        if (starts_with_names(label, item)) {
            return true;
        }
    } while (next_word(&label, &word));
    return false;
}

bool label_matches(const char *label, const char *pattern) {
    while (*pattern) {
        char item[1024];
        const size_t length = strcspn(pattern, ",");
        snprintf(item, sizeof item, "%.*s", (int)length, pattern);
        if (!item_matches(label, item)) {
            return false;
        }
        pattern += length + (pattern[length] == ',');
    }
    return true;
}

bool label_choice_read(const Node *node, Arena *arena, const char **text, Error *error) {
    if (!node) {
        return true;
    }
    Text choice = {0};
    bool ok = node_item_count(node) > 0 || node_fail(node, error, "name at least one cascade");
    for (size_t i = 0; ok && i < node_item_count(node); i++) {
        const Node *all = node_item(node, i);
        for (size_t k = 0; ok && k < node_item_count(all); k++) {
            const char *item = "";
            ok = node_text(node_item(all, k), &item, error);
            text_format(&choice, "%s%s", k > 0 ? ", " : i > 0 ? "; " : "", item);
        }
    }
    ok = ok && text_check(&choice, error) &&
         (*text = arena_text(arena, text_string(&choice), error));
    text_free(&choice);
    return ok;
}
