/* The parallel part of reading HepMC: text to events. Fields that amboss has no use for, such as
 * positions and masses, are passed over unread. */
#include <string.h>

#include "base/number/scan.h"
#include "events/hepmc/hepmc.h"

typedef struct {
    int32_t id;
    int32_t incoming; /* how many */
    int32_t parent;   /* one of them */
} RecordVertex;

typedef struct {
    int32_t vertex, particle;
} Ending;

enum { SCRATCH_VERTICES, SCRATCH_ENDINGS, SCRATCH_MARKS };

typedef struct {
    EventChunk *chunk;
    Error *error;
    const char *end;
    uint64_t line;
    Line run_names;
    WeightIndex weight_index;

    /* The event being read. Until it ends, a particle's parent is its origin as HepMC3 gives it. */
    bool in_event;
    bool is_version_2;
    Event event;
    Particle *particles;
    size_t particle_room;
    double unit;
    Line names, weights;
    int64_t declared; /* particles in HepMC3, vertices in HepMC2 */
    size_t vertex_count, ending_count;
    int64_t orphans_due, outgoing_due; /* at HepMC2's last vertex */
} Parser;

/* ---- Fields. Each returns where it stops, or NULL, and passes NULL on. ---- */

static inline const char *scan_integer(const char *text, int64_t *value) {
    enum { MAX_DIGITS = 19 };
    if (!text) {
        return NULL;
    }
    text = skip_blanks(text);
    const bool negative = *text == '-';
    const char *first = text + negative;
    uint64_t size = 0;
    for (text = first; (unsigned char)(*text - '0') < 10; text++) {
        size = size * 10 + (uint64_t)(*text - '0');
    }
    if (text == first || text - first > MAX_DIGITS || size > INT64_MAX) {
        return NULL;
    }
    *value = negative ? -(int64_t)size : (int64_t)size;
    return text;
}

static inline const char *field_end(const char *text) {
    return text && (is_blank(*text) || *text == '\n') ? text : NULL;
}

static inline const char *scan_id(const char *text, int32_t *id) {
    int64_t value = 0;
    text = scan_integer(text, &value);
    *id = (int32_t)value;
    return value >= -PDG_ID_LIMIT && value <= PDG_ID_LIMIT ? text : NULL;
}

__attribute__((always_inline)) static inline const char *
scan_real(const Parser *parser, const char *text, double *value) {
    return text && is_blank(*text) ? number_scan_padded(skip_blanks(text + 1), parser->end, value)
                                   : NULL;
}

static inline const char *skip_fields(const char *text, int64_t count) {
    for (; text && count > 0; count--) {
        const char *start = skip_blanks(text);
        text = skip_field(start);
        text = text > start ? text : NULL;
    }
    return text;
}

static inline const char *line_end(const Parser *parser, const char *text) {
    return *text == '\n' ? text : memchr(text, '\n', (size_t)(parser->end - text) + 1);
}

/* ---- Lines. Each gets the text after its letter, and returns a later place on the line. ---- */

static const char *refuse(const Parser *parser, const char *text, const char *what) {
    const char *end = line_end(parser, text);
    char shown[48] = {0};
    for (size_t i = 0; i < sizeof shown - 1 && text - 1 + i < end; i++) {
        const char c = (text - 1)[i];
        shown[i] = c >= ' ' && c <= '~' ? c : c == '\r' ? ' ' : '?';
    }
    fail_input(parser->error, "%s: '%s%s'", end == parser->end ? "the file is cut short" : what,
               shown, end - text >= (ptrdiff_t)sizeof shown ? "..." : "");
    return NULL;
}

static inline Particle *add_particle(Parser *parser) {
    const size_t count = parser->event.particle_count;
    if (count == parser->particle_room) {
        if (count >= EVENT_MAX_PARTICLES) {
            fail_input(parser->error, "the event has over %d particles", EVENT_MAX_PARTICLES);
            return NULL;
        }
        enum { STEP = 32 };
        parser->particle_room = count + STEP;
        parser->particles = chunk_particle_room(parser->chunk, count + STEP, parser->error);
        if (!parser->particles) {
            return NULL;
        }
    }
    return &parser->particles[parser->event.particle_count++];
}

static inline bool add_vertex(Parser *parser, RecordVertex vertex) {
    Buffer *vertices = &parser->chunk->scratch[SCRATCH_VERTICES];
    if (!buffer_reserve(vertices, parser->vertex_count + 1, sizeof vertex, parser->error)) {
        return false;
    }
    ((RecordVertex *)vertices->items)[parser->vertex_count++] = vertex;
    return true;
}

static inline const char *scan_particle(const Parser *parser, const char *text,
                                        Particle *particle) {
    text = scan_id(text, &particle->pdg);
    text = scan_real(parser, text, &particle->p.x);
    text = scan_real(parser, text, &particle->p.y);
    text = scan_real(parser, text, &particle->p.z);
    return field_end(scan_real(parser, text, &particle->p.e));
}

static const char *read_particle_3(Parser *parser, const char *text) {
    Particle *particle = add_particle(parser);
    if (!particle) {
        return NULL;
    }
    int64_t id = 0;
    const char *rest = field_end(scan_id(field_end(scan_integer(text, &id)), &particle->parent));
    rest = scan_particle(parser, rest, particle);
    const char *end = rest ? line_end(parser, rest) : NULL;
    /* A line that ends in a status after a mass has its whole energy. */
    const char *status = end;
    while (status && is_blank(status[-1])) {
        status--;
    }
    while (status && !is_blank(status[-1])) {
        status--;
    }
    if (!rest || status <= rest + 2) {
        return refuse(parser, text, "not a HepMC3 particle");
    }
    if (id != (int64_t)parser->event.particle_count) {
        return refuse(parser, text, "a particle is out of sequence");
    }
    return vector_is_finite(particle->p) ? end : refuse(parser, text, "the momentum is not finite");
}

static const char *read_vertex_3(Parser *parser, const char *text) {
    RecordVertex vertex = {.parent = -1};
    int64_t status = 0;
    const char *rest = scan_integer(field_end(scan_id(text, &vertex.id)), &status);
    rest = rest ? skip_blanks(rest) : NULL;
    if (rest && rest[0] == '[' && rest[1] == ']') {
        rest++;
    } else if (rest && *rest == '[') {
        do {
            int32_t particle = 0;
            rest = scan_id(rest + 1, &particle);
            rest = rest && particle > 0 && particle <= parser->declared ? skip_blanks(rest) : NULL;
            vertex.parent = particle - (particle > 0);
            vertex.incoming++;
        } while (rest && *rest == ',');
    }
    if (!rest || *rest != ']' || vertex.id >= 0) {
        return refuse(parser, text, "not a vertex of this HepMC3 event");
    }
    return add_vertex(parser, vertex) ? rest : NULL;
}

static const char *read_particle_2(Parser *parser, const char *text) {
    if (parser->orphans_due + parser->outgoing_due == 0) {
        return refuse(parser, text, "no vertex announced this particle");
    }
    Ending ending = {.particle = (int32_t)parser->event.particle_count};
    Particle *particle = add_particle(parser);
    Buffer *endings = &parser->chunk->scratch[SCRATCH_ENDINGS];
    if (!particle ||
        !buffer_reserve(endings, parser->ending_count + 1, sizeof ending, parser->error)) {
        return NULL;
    }
    const char *rest = scan_particle(parser, skip_fields(text, 1), particle);
    rest = skip_fields(field_end(scan_id(skip_fields(rest, 4), &ending.vertex)), 1);
    if (!rest) {
        return refuse(parser, text, "not a HepMC2 particle");
    }
    const RecordVertex *vertices = parser->chunk->scratch[SCRATCH_VERTICES].items;
    const bool is_orphan = parser->orphans_due > 0;
    *(is_orphan ? &parser->orphans_due : &parser->outgoing_due) -= 1;
    particle->parent = is_orphan ? 0 : vertices[parser->vertex_count - 1].id;
    /* Some generators leave partons in such loops. */
    if (ending.vertex != 0 && ending.vertex == particle->parent &&
        (abs(particle->pdg) > 100 || particle_is_lepton(particle->pdg))) {
        return refuse(parser, text, "the decay tree has a cycle: a particle ends where it begins");
    }
    ((Ending *)endings->items)[parser->ending_count] = ending;
    parser->ending_count += ending.vertex != 0;
    return vector_is_finite(particle->p) ? rest
                                         : refuse(parser, text, "the momentum is not finite");
}

static const char *read_vertex_2(Parser *parser, const char *text) {
    if (parser->orphans_due + parser->outgoing_due > 0) {
        return refuse(parser, text, "particles are missing before this vertex");
    }
    RecordVertex vertex = {.parent = -1};
    int32_t orphans = 0;
    int32_t outgoing = 0;
    const char *rest = skip_fields(field_end(scan_id(text, &vertex.id)), 5);
    rest = skip_fields(field_end(scan_id(field_end(scan_id(rest, &orphans)), &outgoing)), 1);
    if (!rest || vertex.id >= 0 || orphans < 0 || outgoing < 0) {
        return refuse(parser, text, "not a HepMC2 vertex");
    }
    parser->orphans_due = orphans;
    parser->outgoing_due = outgoing;
    return add_vertex(parser, vertex) ? rest : NULL;
}

static const char *read_weights(Parser *parser, const char *text) {
    parser->weights = (Line){text, line_end(parser, text)};
    const bool has_none = skip_blanks(text) == parser->weights.end;
    return has_none || (field_end(scan_real(parser, text, &parser->event.weight)) &&
                        isfinite(parser->event.weight))
               ? parser->weights.end
               : NULL;
}

static const char *read_event_2(Parser *parser, const char *text) {
    int64_t seeds = 0;
    int64_t weights = 0;
    text = field_end(scan_integer(skip_fields(text, 6), &parser->declared));
    text = scan_integer(skip_fields(text, 2), &seeds);
    if (text && *text == 'N') {
        return text; /* with no weights, HepMC3's writer runs the N line into this one */
    }
    text = field_end(scan_integer(skip_fields(field_end(text), seeds), &weights));
    if (!text || weights == 0) {
        return text;
    }
    return skip_fields(text, weights) ? read_weights(parser, text) : NULL;
}

/* The E line itself tells the version, whatever the header claims. */
static const char *read_event(Parser *parser, const char *text) {
    parser->in_event = true;
    parser->event = (Event){.weight = 1, .place = parser->line};
    parser->particle_room = parser->vertex_count = parser->ending_count = 0;
    parser->unit = parser->chunk->options->unit;
    parser->names = parser->run_names;
    parser->weights = (Line){0};
    const char *after_number = field_end(scan_integer(text, &parser->event.number));
    const char *rest = field_end(scan_integer(skip_fields(after_number, 1), &parser->declared));
    parser->is_version_2 = !rest || (*skip_blanks(rest) != '\n' && *skip_blanks(rest) != '@');
    rest = parser->is_version_2 ? read_event_2(parser, after_number) : rest;
    return rest && parser->declared >= 0 && line_end(parser, rest) < parser->end
               ? rest
               : refuse(parser, text, "not the start of an event with a finite weight");
}

static const char *read_units(Parser *parser, const char *text) {
    const char *name = skip_blanks(text);
    const int prefix = name[0] | 0x20;
    if ((prefix != 'g' && prefix != 'm') || (name[1] | 0x20) != 'e' || (name[2] | 0x20) != 'v' ||
        !field_end(name + 3)) {
        return refuse(parser, text, "the units must be GEV or MEV");
    }
    parser->unit = prefix == 'g' ? 1 : 1e-3;
    return name + 3;
}

/* ---- The end of an event ---- */

static int compare_vertices(const void *a, const void *b) {
    const int32_t first = ((const RecordVertex *)a)->id;
    const int32_t second = ((const RecordVertex *)b)->id;
    return (first < second) - (first > second);
}

static bool sort_vertices(Parser *parser, RecordVertex *vertices) {
    bool sorted = true;
    for (size_t i = 1; i < parser->vertex_count; i++) {
        sorted &= vertices[i].id < vertices[i - 1].id;
    }
    if (sorted) {
        return true;
    }
    qsort(vertices, parser->vertex_count, sizeof *vertices, compare_vertices);
    for (size_t i = 1; i < parser->vertex_count; i++) {
        if (vertices[i].id == vertices[i - 1].id) {
            return fail_input(parser->error, "vertex %d is given twice", (int)vertices[i].id);
        }
    }
    return true;
}

static inline RecordVertex *find_vertex(const Parser *parser, RecordVertex *vertices, int32_t id) {
    const size_t usual = (size_t)(-(int64_t)id - 1);
    if (usual < parser->vertex_count && vertices[usual].id == id) {
        return &vertices[usual];
    }
    const RecordVertex key = {.id = id};
    RecordVertex *found = parser->vertex_count == 0 ? NULL
                                                    : bsearch(&key, vertices, parser->vertex_count,
                                                              sizeof key, compare_vertices);
    if (!found) {
        fail_input(parser->error, "vertex %d is named but not given", (int)id);
    }
    return found;
}

static bool link_parents(Parser *parser) {
    RecordVertex *vertices = parser->chunk->scratch[SCRATCH_VERTICES].items;
    const Ending *endings = parser->chunk->scratch[SCRATCH_ENDINGS].items;
    if (!sort_vertices(parser, vertices)) {
        return false;
    }
    for (size_t i = 0; i < parser->ending_count; i++) {
        RecordVertex *vertex = find_vertex(parser, vertices, endings[i].vertex);
        if (!vertex) {
            return false;
        }
        vertex->incoming++;
        vertex->parent = endings[i].particle;
    }
    for (size_t i = 0; i < parser->event.particle_count; i++) {
        Particle *particle = &parser->particles[i];
        const int32_t origin = particle->parent;
        const RecordVertex *vertex = origin < 0 ? find_vertex(parser, vertices, origin) : NULL;
        if (origin < 0 ? !vertex : (size_t)origin > parser->event.particle_count) {
            return origin > 0 &&
                   fail_input(parser->error, "particle %d is named but not given", (int)origin);
        }
        particle->parent = !vertex ? origin - 1 : vertex->incoming == 1 ? vertex->parent : -1;
        particle->p = vector_scale(particle->p, parser->unit);
    }
    return true;
}

static bool check_complete(const Parser *parser, bool ends_file) {
    const size_t found = parser->is_version_2 ? parser->vertex_count : parser->event.particle_count;
    const bool lacks_particles = parser->orphans_due + parser->outgoing_due > 0;
    const char *cause = ends_file ? "the file is cut short" : "the event is damaged";
    if (found != (uint64_t)parser->declared) {
        return fail_input(parser->error, "%s: it has %zu of the %lld %s announced", cause, found,
                          (long long)parser->declared,
                          parser->is_version_2 ? "vertices" : "particles");
    }
    return !lacks_particles ||
           fail_input(parser->error, "%s: the last vertex lacks particles", cause);
}

static bool end_event(Parser *parser, bool ends_file) {
    if (!parser->in_event) {
        return true;
    }
    parser->in_event = false;
    EventChunk *chunk = parser->chunk;
    const bool whole = check_complete(parser, ends_file) && link_parents(parser) &&
                       check_no_cycle(parser->particles, parser->event.particle_count, 1,
                                      &chunk->scratch[SCRATCH_MARKS], parser->error);
    double *columns = whole ? chunk_add_event(chunk, &parser->event, parser->error) : NULL;
    if (columns && (chunk->options->column_count == 0 ||
                    hepmc_read_named_weights(parser->names, parser->weights, chunk->options,
                                             &parser->weight_index, columns, parser->error))) {
        return true;
    }
    parser->line = parser->event.place;
    return fail_within(parser->error, "event %lld", (long long)parser->event.number);
}

/* ---- The text ---- */

static const char *read_header(Parser *parser, const char *text) {
    const char *end = line_end(parser, text);
    if (!end_event(parser, false)) {
        return NULL;
    }
    if (strncmp(text - 1, "HepMC::", 7) != 0) {
        return refuse(parser, text, "not a line of HepMC");
    }
    if (memmem(text, (size_t)(end - text), "IO_Ascii", 8) ||
        memmem(text, (size_t)(end - text), "IO_ExtendedAscii", 16)) {
        return refuse(parser, text, "this HepMC1 format is not read; convert it to HepMC3");
    }
    parser->run_names = (Line){0};
    return end;
}

static const char *read_event_line(Parser *parser, char letter, const char *text) {
    switch (letter) {
    case 'P':
        return parser->is_version_2 ? read_particle_2(parser, text) : read_particle_3(parser, text);
    case 'V':
        return parser->is_version_2 ? read_vertex_2(parser, text) : read_vertex_3(parser, text);
    case 'U':
        return read_units(parser, text);
    case 'W': {
        const char *rest = read_weights(parser, text);
        return rest ? rest : refuse(parser, text, "not a finite weight");
    }
    case 'N':
        parser->names = (Line){text, line_end(parser, text)};
        return parser->names.end;
    case 'A': /* attributes, tools, cross-sections, heavy ions and parton densities */
    case 'T':
    case 'C':
    case 'H':
    case 'F':
        return text;
    default:
        return refuse(parser, text, "not a line of HepMC");
    }
}

static const char *read_line(Parser *parser, const char *text) {
    if (text[0] == '\xef' && strncmp(text, "\xef\xbb\xbf", 3) == 0) {
        text += 3; /* files that were joined keep their byte-order marks */
    }
    text = skip_blanks(text);
    const char letter = *text++;
    if (letter == '\n' || letter == '#') {
        return text - 1;
    }
    if (!field_end(text)) {
        return letter == 'H' ? read_header(parser, text)
                             : refuse(parser, text, "not a line of HepMC");
    }
    if (letter == 'E') {
        return end_event(parser, false) ? read_event(parser, text) : NULL;
    }
    if (parser->in_event) {
        return read_event_line(parser, letter, text);
    }
    if (letter == 'W') {
        parser->run_names = (Line){text, line_end(parser, text)};
    }
    return letter == 'W' || letter == 'T' || letter == 'A' || letter == 'N'
               ? text
               : refuse(parser, text, "a line is outside any event");
}

static bool read_text(Parser *parser, const TextBlock *block) {
    for (const char *text = block->bytes; text < parser->end; parser->line++) {
        text = read_line(parser, text);
        if (!text) {
            return false;
        }
        text = line_end(parser, text) + 1;
    }
    return end_event(parser, block->is_last);
}

bool hepmc_decode(EventChunk *chunk, Error *error) {
    const TextBlock *block = &chunk->block;
    const Text *names = &chunk->weight_names;
    Parser parser = {.chunk = chunk,
                     .error = error,
                     .end = block->bytes + block->length,
                     .line = block->first_line};
    if (names->length > 0) {
        parser.run_names = (Line){names->data, names->data + strcspn(names->data, "\n")};
    }
    parser.weight_index.positions = allocate(chunk->options->column_count, sizeof(size_t), error);
    const bool ok = parser.weight_index.positions && read_text(&parser, block);
    free(parser.weight_index.positions);
    return ok || fail_within(error, "%s:%llu", chunk->origin, (unsigned long long)parser.line);
}
