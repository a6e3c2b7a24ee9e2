/* The grammar: words between white space, '#' to the end of a line, and ';' after a decay. Lines
 * mean nothing else. Neither EvtGen's particles nor its models are a closed list, since
 * experiments add their own, so an unknown name is no error. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/base.h"
#include "formats/decay_file/table.h"
#include "formats/stream/encoding.h"

typedef struct {
    const char *text; /* NULL at the end of the file */
    int line;
} Word;

typedef struct {
    DecayTable *table;
    const char *file;
    Error *error;
    char *rest; /* of a copy of the text, which is cut into words in place */
    int rest_line;
    bool semicolon; /* ended the last word, and is the next */
    Word word;      /* the current one */
    int blamed_line;
    json_t *model_aliases; /* the model and its arguments; EvtGen keeps them for one file */
    Word words[DECAY_FILE_MAX_ENTRY_WORDS];
    size_t word_count;
} Reader;

/* ---- Words ---- */

static const char BLANKS[] = " \t\r\f\v";

static void skip_blanks(Reader *reader) {
    for (;; reader->rest++, reader->rest_line++) {
        reader->rest += strspn(reader->rest, BLANKS);
        if (*reader->rest == '#') {
            reader->rest += strcspn(reader->rest, "\n");
        }
        if (*reader->rest != '\n') {
            return;
        }
    }
}

/* As in EvtGen, whatever clings to the far side of a ';' is dropped, as in ";;". */
static bool advance(Reader *reader) {
    if (reader->semicolon) {
        reader->semicolon = false;
        reader->word.text = ";";
        return true;
    }
    skip_blanks(reader);
    char *start = reader->rest;
    const size_t length = strcspn(start, " \t\r\f\v\n#;");
    reader->word = (Word){*start == ';' ? ";" : *start ? start : NULL, reader->rest_line};
    reader->blamed_line = *start ? reader->rest_line : reader->blamed_line;
    reader->semicolon = length > 0 && start[length] == ';';
    reader->rest += strcspn(start, " \t\r\f\v\n#");
    skip_blanks(reader);
    start[length] = '\0';
    return length <= DECAY_FILE_MAX_WORD ||
           fail_input(reader->error, "a word is longer than the limit of %d characters",
                      DECAY_FILE_MAX_WORD);
}

static bool equal(const char *a, const char *b) {
    return a && strcmp(a, b) == 0;
}

static bool is_among(const char *word, const char *const *list) {
    while (*list && !equal(word, *list)) {
        list++;
    }
    return *list != NULL;
}

bool decay_file_number(const char *word, double *value) {
    const char *rest = number_scan(word, word + strlen(word), value);
    return rest && isfinite(*value) && rest[strspn(rest, ",")] == '\0';
}

static bool is_number(const char *word) {
    double value;
    return decay_file_number(word, &value);
}

static const char *take_word(Reader *reader, const char *what) {
    if (!advance(reader)) {
        return NULL;
    }
    if (!reader->word.text || equal(reader->word.text, ";")) {
        fail_input(reader->error, "%s is missing", what);
        return NULL;
    }
    return reader->word.text;
}

static DecayParticle *take_particle(Reader *reader) {
    const char *name = take_word(reader, "a particle's name");
    return name ? table_particle(reader->table, name, reader->error) : NULL;
}

/* Collects the words from the current one to the next ';'. */
static bool take_list(Reader *reader) {
    static const char *const ends[] = {"Enddecay", "End", "Decay", NULL};
    const int line = reader->word.line;
    for (reader->word_count = 0; !equal(reader->word.text, ";");) {
        if (!reader->word.text || is_among(reader->word.text, ends)) {
            reader->blamed_line = line;
            return fail_input(reader->error, "the ';' after this decay is missing");
        }
        if (reader->word_count == DECAY_FILE_MAX_ENTRY_WORDS) {
            return fail_input(reader->error, "a decay has more than the limit of %d words",
                              DECAY_FILE_MAX_ENTRY_WORDS);
        }
        reader->words[reader->word_count++] = reader->word;
        if (!advance(reader)) {
            return false;
        }
    }
    reader->blamed_line = line;
    return true;
}

/* ---- One decay: FRACTION DAUGHTER... FLAG... MODEL ARGUMENT... ; ---- */

static const char *const FLAGS[] = {"PHOTOS", "FSR", "VERBOSE", "SUMMARY", NULL};

/* Models have two capitals or more, as PHSP and BaryonPCR do, and particles one or a charge. */
static bool looks_like_model(const char *word) {
    size_t capitals = 0, length = 0;
    for (; word[length]; length++) {
        capitals += word[length] >= 'A' && word[length] <= 'Z';
    }
    return capitals >= 2 && word[0] >= 'A' && word[0] <= 'Z' && !strchr("+-0", word[length - 1]);
}

static bool ends_daughters(const Reader *reader, size_t index) {
    const char *word = reader->words[index].text;
    const bool last = index + 1 == reader->word_count || is_number(reader->words[index + 1].text);
    if (table_lookup(reader->table, word) || is_number(word)) {
        return false;
    }
    return last || is_among(word, FLAGS) || json_object_get(reader->model_aliases, word) ||
           looks_like_model(word);
}

static DecayParticle **particles_of(Reader *reader, const Word *words, size_t count) {
    DecayParticle **particles =
        arena_allocate(&reader->table->arena, count, sizeof(DecayParticle *), reader->error);
    for (size_t i = 0; particles && i < count; i++) {
        if (is_number(words[i].text)) {
            fail_input(reader->error, "this decay names no model before '%s'", words[i].text);
            return NULL;
        }
        particles[i] = table_particle(reader->table, words[i].text, reader->error);
        if (!particles[i]) {
            return NULL;
        }
    }
    return particles;
}

/* Without its ';' a decay runs on into the next line's daughters. */
static bool check_arguments(Reader *reader, const Word *words, size_t count) {
    for (size_t i = 1; i < count; i++) {
        if (words[i].line > words[0].line && table_lookup(reader->table, words[i].text) &&
            !decay_table_definition(reader->table, words[i].text)) {
            return fail_input(reader->error, "the ';' after this decay is missing");
        }
    }
    return true;
}

static bool read_model(Reader *reader, const Word *words, size_t count, DecayEntry *entry) {
    Arena *arena = &reader->table->arena;
    const json_t *alias = json_object_get(reader->model_aliases, words[0].text);
    if (!check_arguments(reader, words, count)) {
        return false;
    }
    if (alias && count > 1) {
        return fail_input(reader->error, "the ModelAlias %s takes no arguments", words[0].text);
    }
    const char *model = alias ? json_string_value(json_array_get(alias, 0)) : words[0].text;
    entry->argument_count = (alias ? json_array_size(alias) : count) - 1;
    if (!table_spend(reader->table, entry->argument_count, reader->error)) {
        return false;
    }
    const char **arguments =
        arena_allocate(arena, entry->argument_count, sizeof *arguments, reader->error);
    for (size_t i = 1; arguments && i <= entry->argument_count; i++) {
        const char *word = alias ? json_string_value(json_array_get(alias, i)) : words[i].text;
        const char *defined = decay_table_definition(reader->table, word);
        arguments[i - 1] = arena_text(arena, defined ? defined : word, reader->error);
        if (!arguments[i - 1]) {
            return false;
        }
    }
    entry->arguments = arguments;
    entry->model = arguments ? arena_text(arena, model, reader->error) : NULL;
    return entry->model != NULL;
}

static bool read_entry(Reader *reader, DecayEntry *entry) {
    *entry = (DecayEntry){.file = reader->file, .line = reader->word.line};
    if (!decay_file_number(reader->word.text, &entry->fraction) || entry->fraction < 0) {
        return fail_input(reader->error,
                          "'%s' stands where a branching fraction or Enddecay should",
                          reader->word.text);
    }
    if (!take_list(reader)) {
        return false;
    }
    size_t model = 1;
    while (model < reader->word_count && !ends_daughters(reader, model)) {
        model++;
    }
    entry->daughter_count = model - 1;
    while (model < reader->word_count && is_among(reader->words[model].text, FLAGS)) {
        model++;
    }
    if (model == reader->word_count) {
        return fail_input(reader->error, "this decay names no model");
    }
    entry->daughters = particles_of(reader, &reader->words[1], entry->daughter_count);
    return entry->daughters &&
           table_spend(reader->table, entry->daughter_count + 2, reader->error) &&
           read_model(reader, &reader->words[model], reader->word_count - model, entry);
}

/* ---- Statements ---- */

/* Moves to the next line of a block. `more` is false at its Enddecay. */
static bool next_in_block(Reader *reader, const DecayParticle *parent, bool *more) {
    do {
        if (!advance(reader)) {
            return false;
        }
    } while (equal(reader->word.text, ";"));
    *more = !equal(reader->word.text, "Enddecay");
    return reader->word.text ||
           fail_input(reader->error, "the file ends before the Enddecay of %s", parent->name);
}

static bool read_decay(Reader *reader) {
    DecayParticle *parent = take_particle(reader);
    DecayEntry *entries = NULL;
    size_t count = 0, capacity = 0;
    bool more = true;
    while (parent && next_in_block(reader, parent, &more)) {
        if (!more) {
            parent->has_decays = true;
            parent->entry_count = count;
            parent->entries = entries;
            return true;
        }
        if (!arena_reserve(&reader->table->arena, &entries, &capacity, count + 1, sizeof *entries,
                           reader->error) ||
            !read_entry(reader, &entries[count++])) {
            return false;
        }
    }
    return false;
}

static bool read_remove_decay(Reader *reader) {
    DecayParticle *parent = take_particle(reader);
    bool more = true;
    while (parent && next_in_block(reader, parent, &more)) {
        if (!more) {
            return true;
        }
        DecayParticle **daughters =
            take_list(reader) ? particles_of(reader, reader->words, reader->word_count) : NULL;
        if (!daughters || !table_remove_decay(reader->table, parent, daughters, reader->word_count,
                                              reader->error)) {
            return false;
        }
    }
    return false;
}

static bool read_conjugate_decay(Reader *reader) {
    DecayParticle *particle = take_particle(reader);
    return particle && table_conjugate_decays(reader->table, particle, reader->error);
}

static bool read_copy_decay(Reader *reader) {
    DecayParticle *to = take_particle(reader);
    const DecayParticle *from = to ? take_particle(reader) : NULL;
    if (!from) {
        return false;
    }
    to->has_decays = from->has_decays;
    to->entry_count = from->entry_count;
    to->entries = from->entries;
    return table_spend(reader->table, 4 * from->entry_count, reader->error);
}

static bool read_alias(Reader *reader) {
    const char *name = take_word(reader, "the alias's name");
    DecayParticle *original = name ? take_particle(reader) : NULL;
    return original && table_add_alias(reader->table, name, original, reader->error);
}

static bool read_charge_conjugates(Reader *reader) {
    DecayParticle *a = take_particle(reader);
    DecayParticle *b = a ? take_particle(reader) : NULL;
    return b && table_pair_conjugates(a, b, reader->error);
}

static bool read_define(Reader *reader) {
    const char *symbol = take_word(reader, "the symbol's name");
    const char *value = symbol ? take_word(reader, "the symbol's value") : NULL;
    if (!value) {
        return false;
    }
    return json_object_set_new_nocheck(reader->table->definitions, symbol,
                                       json_string_nocheck(value)) == 0 ||
           fail_memory(reader->error);
}

/* The first definition in a file stands. */
static bool read_model_alias(Reader *reader) {
    const char *name = take_word(reader, "the alias's name");
    if (!name || !take_word(reader, "the model's name") || !take_list(reader)) {
        return false;
    }
    if (json_object_get(reader->model_aliases, name)) {
        return true;
    }
    json_t *words = json_array();
    bool failed = json_object_set_new_nocheck(reader->model_aliases, name, words) != 0;
    for (size_t i = 0; !failed && i < reader->word_count; i++) {
        failed = json_array_append_new(words, json_string_nocheck(reader->words[i].text)) != 0;
    }
    if (failed) {
        return fail_memory(reader->error);
    }
    return table_spend(reader->table, reader->word_count, reader->error);
}

static bool read_particle(Reader *reader) {
    const DecayParticle *particle = take_particle(reader);
    const char *mass = particle ? take_word(reader, "the mass") : NULL;
    if (!mass || !take_word(reader, "the width")) {
        return false;
    }
    return (decay_file_number(mass, &particle->original->mass) && is_number(reader->word.text)) ||
           fail_input(reader->error, "Particle takes a name, a mass and a width");
}

/* Those without a function concern radiation, line shapes or other generators. */
static const struct {
    const char *name;
    bool (*read)(Reader *reader);
    int skipped_words;
} STATEMENTS[] = {
    {"Decay", read_decay, 0},
    {"CDecay", read_conjugate_decay, 0},
    {"CopyDecay", read_copy_decay, 0},
    {"RemoveDecay", read_remove_decay, 0},
    {"Alias", read_alias, 0},
    {"ChargeConj", read_charge_conjugates, 0},
    {"Define", read_define, 0},
    {"ModelAlias", read_model_alias, 0},
    {"Particle", read_particle, 0},
    {"yesPhotos", NULL, 0},
    {"noPhotos", NULL, 0},
    {"normalPhotos", NULL, 0},
    {"yesFSR", NULL, 0},
    {"noFSR", NULL, 0},
    {"normalFSR", NULL, 0},
    {"ChangeMassMin", NULL, 2},
    {"ChangeMassMax", NULL, 2},
    {"IncludeBirthFactor", NULL, 2},
    {"IncludeDecayFactor", NULL, 2},
    {"LSNONRELBW", NULL, 1},
    {"LSFLAT", NULL, 1},
    {"LSMANYDELTAFUNC", NULL, 1},
    {"BlattWeisskopf", NULL, 2},
    {"BlattWeisskopfBirth", NULL, 2},
    {"SetLineshapePW", NULL, 4},
    {"JetSetPar", NULL, 1},
    {"PythiaGenericParam", NULL, 1},
    {"PythiaAliasParam", NULL, 1},
    {"PythiaBothParam", NULL, 1},
};

static bool read_statement(Reader *reader) {
    const char *names[COUNT_OF(STATEMENTS) + 1] = {"End"};
    for (size_t i = 0; i < COUNT_OF(STATEMENTS); i++) {
        names[i + 1] = STATEMENTS[i].name;
        if (!equal(reader->word.text, STATEMENTS[i].name)) {
            continue;
        }
        for (int k = 0; k < STATEMENTS[i].skipped_words; k++) {
            if (!take_word(reader, "a value")) {
                return false;
            }
        }
        return !STATEMENTS[i].read || STATEMENTS[i].read(reader);
    }
    if (reader->word.text[0] == '<') {
        return fail_input(reader->error, "decay files in XML cannot be read; give the .dec form");
    }
    return fail_input(reader->error, "unknown statement '%s'; did you mean '%s'?",
                      reader->word.text, name_nearest(reader->word.text, names, COUNT_OF(names)));
}

static bool read_statements(Reader *reader) {
    while (advance(reader)) {
        if (!reader->word.text) {
            return fail_input(reader->error, "the file stops without an End; is it cut short?");
        }
        if (equal(reader->word.text, "End")) {
            return true;
        }
        if (!equal(reader->word.text, ";") && !read_statement(reader)) {
            return false;
        }
    }
    return false;
}

bool decay_table_read_text(DecayTable *table, const char *text, const char *file, Error *error) {
    Arena scratch = {0};
    Reader reader = {.table = table,
                     .file = arena_text(&table->arena, file, error),
                     .error = error,
                     .rest = arena_text(&scratch, text, error),
                     .rest_line = 1,
                     .blamed_line = 1,
                     .model_aliases = json_object()};
    const bool ok = (reader.file && reader.rest && reader.model_aliases) ? read_statements(&reader)
                                                                         : fail_memory(error);
    json_decref(reader.model_aliases);
    arena_free(&scratch);
    return ok || fail_within(error, "%s:%d", file, reader.blamed_line);
}

bool decay_table_read_file(DecayTable *table, const char *path, Error *error) {
    Text text = {0};
    const bool ok = text_read_file(&text, path, DECAY_FILE_MAX_BYTES, error) &&
                    decay_table_read_text(table, text_string(&text), path, error);
    text_free(&text);
    return ok;
}
