#include "events/vertex.h"

#include <string.h>

/* Bounds the search through a string's meanings; real ones have thousands at most. */
enum { VERTEX_MAX_COMBINATIONS = 4000000 };

/* The conserved numbers, each in 12 bits of one sum. */
static int64_t conserved_numbers(int32_t pdg) {
    int64_t numbers = particle_three_charge(pdg) + particle_baryon_number(pdg) * ((int64_t)1 << 12);
    if (particle_is_lepton(pdg)) {
        const int flavour = (abs(pdg) - PDG_ELECTRON) / 2;
        numbers += (pdg > 0 ? 1 : -1) * ((int64_t)1 << (24 + 12 * flavour));
    }
    return numbers;
}

bool decay_conserves(int32_t parent, const int32_t *daughters, size_t count) {
    int64_t balance = conserved_numbers(parent);
    for (size_t i = 0; i < count; i++) {
        balance -= conserved_numbers(daughters[i]);
    }
    return balance == 0;
}

/* ---- Parsing ---- */

static bool is_capital(char c) {
    return c >= 'A' && c <= 'Z';
}

static size_t piece_length(const char *text) {
    const bool neutral_kaon = strncmp(text, "K0S", 3) == 0 || strncmp(text, "K0L", 3) == 0;
    if (neutral_kaon && !(text[3] >= 'a' && text[3] <= 'z')) {
        return 3;
    }
    size_t length = 1;
    while (text[length] && text[length] != ' ' && !is_capital(text[length])) {
        length++;
    }
    return length;
}

static bool parse_pieces(const char *text, Vertex *vertex, Error *error) {
    size_t pieces = 0;
    for (text += strspn(text, " "); *text; text += strspn(text, " ")) {
        if (pieces > VERTEX_MAX_DAUGHTERS) {
            return fail_input(error, "it has more than %d daughters", VERTEX_MAX_DAUGHTERS);
        }
        char name[32] = {0};
        const size_t length = piece_length(text);
        memcpy(name, text, length < sizeof name ? length : sizeof name - 1);
        ParticleSet *set = pieces == 0 ? &vertex->parent : &vertex->daughters[pieces - 1];
        if (!particle_set_parse(name, set, error)) {
            return false;
        }
        pieces++;
        text += length;
        /* NuBar is Nu: a string without charges stands for a decay and its conjugate. */
        if (strcmp(name, "Nu") == 0 && strncmp(text, "Bar", 3) == 0 && piece_length(text) == 3) {
            text += 3;
        }
    }
    vertex->count = pieces > 0 ? pieces - 1 : 0;
    return pieces > 0 || fail_input(error, "it names no particle");
}

static size_t combination_count(const Vertex *vertex) {
    size_t count = vertex->parent.count;
    for (size_t i = 0; i < vertex->count; i++) {
        count = saturating_product(count, vertex->daughters[i].count);
    }
    return count;
}

static VertexIds combination_at(const Vertex *vertex, size_t index) {
    VertexIds ids = {.count = vertex->count};
    for (size_t i = vertex->count; i-- > 0;) {
        ids.daughters[i] = vertex->daughters[i].ids[index % vertex->daughters[i].count];
        index /= vertex->daughters[i].count;
    }
    ids.parent = vertex->parent.ids[index];
    return ids;
}

static bool check_possible(const Vertex *vertex, Error *error) {
    if (vertex->count == 0) {
        return fail_input(error, "it names no daughters");
    }
    const size_t combinations = combination_count(vertex);
    if (combinations > VERTEX_MAX_COMBINATIONS) {
        return fail_input(error, "it has too many meanings: give some of the charges");
    }
    for (size_t i = 0; i < combinations; i++) {
        const VertexIds ids = combination_at(vertex, i);
        if (decay_conserves(ids.parent, ids.daughters, ids.count)) {
            return true;
        }
    }
    return fail_input(error, "no such decay conserves charge, baryon number and lepton flavour");
}

bool vertex_parse(const char *text, Vertex *vertex, Error *error) {
    return (parse_pieces(text, vertex, error) && check_possible(vertex, error)) ||
           fail_within(error, "vertex '%.100s'", text);
}

bool vertex_read(const Node *node, Vertex *vertex, Error *error) {
    const char *text = "";
    return node_text(node, &text, error) &&
           (vertex_parse(text, vertex, error) || node_fail_within(node, error));
}

static unsigned generations_of(const ParticleSet *set) {
    unsigned generations = 0;
    for (size_t i = 0; i < set->count; i++) {
        generations |= 1U << lepton_generation(set->ids[i]);
    }
    return generations;
}

static bool take_leptons(Vertex *key, unsigned *generations, Error *error) {
    size_t kept = 0, counts[2] = {0, 0};
    *generations = ALL_GENERATIONS;
    for (size_t i = 0; i < key->count; i++) {
        const int32_t first = key->daughters[i].ids[0];
        if (particle_is_lepton(first)) {
            *generations &= generations_of(&key->daughters[i]);
            counts[particle_is_neutrino(first)]++;
        } else {
            key->daughters[kept++] = key->daughters[i];
        }
    }
    key->count = kept;
    return (counts[0] <= 1 && counts[1] <= 1 && *generations != 0) ||
           fail_input(error, "name one lepton and its neutrino, as in 'BD*TauNu'");
}

bool vertex_key_parse(const char *text, Vertex *key, unsigned *generations, Error *error) {
    return (parse_pieces(text, key, error) && take_leptons(key, generations, error)) ||
           fail_within(error, "transition '%.100s'", text);
}

/* ---- Matching ---- */

/* Whether the sets from `next` on can each take a different one of the daughters not yet used. */
static bool sets_take(const Vertex *vertex, size_t next, const int32_t *daughters, unsigned used) {
    if (next == vertex->count) {
        return true;
    }
    for (size_t i = 0; i < vertex->count; i++) {
        if (!(used >> i & 1) && particle_set_contains(&vertex->daughters[next], daughters[i]) &&
            sets_take(vertex, next + 1, daughters, used | 1U << i)) {
            return true;
        }
    }
    return false;
}

static bool names_fit(const Vertex *vertex, int32_t parent, const int32_t *daughters,
                      size_t count) {
    return count == vertex->count && particle_set_contains(&vertex->parent, parent) &&
           sets_take(vertex, 0, daughters, 0);
}

bool vertex_matches(const Vertex *vertex, int32_t parent, const int32_t *daughters, size_t count) {
    return names_fit(vertex, parent, daughters, count) && decay_conserves(parent, daughters, count);
}

bool vertex_matches_decay(const Vertex *vertex, const Cascade *cascade, size_t particle) {
    const CascadeParticle *parent = &cascade->particles[particle];
    if ((size_t)parent->daughter_count != vertex->count) {
        return false;
    }
    int32_t daughters[VERTEX_MAX_DAUGHTERS];
    for (size_t i = 0; i < vertex->count; i++) {
        daughters[i] = cascade->particles[parent->first_daughter + i].pdg;
    }
    return vertex_matches(vertex, parent->pdg, daughters, vertex->count);
}

bool vertex_key_matches(const Vertex *key, int32_t parent, const int32_t *daughters, size_t count) {
    int32_t hadrons[VERTEX_MAX_DAUGHTERS];
    int32_t conjugates[VERTEX_MAX_DAUGHTERS];
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (particle_is_lepton(daughters[i])) {
            continue;
        }
        if (kept == key->count) {
            return false;
        }
        hadrons[kept] = daughters[i];
        conjugates[kept++] = particle_conjugate(daughters[i]);
    }
    return names_fit(key, parent, hadrons, kept) ||
           names_fit(key, particle_conjugate(parent), conjugates, kept);
}

size_t vertex_key_breadth(const Vertex *key) {
    return combination_count(key);
}

/* ---- Enumerating ---- */

static bool same_decay(const VertexIds *a, const VertexIds *b) {
    for (size_t i = 0; a->parent == b->parent && i < a->count; i++) {
        int surplus = 0;
        for (size_t k = 0; k < a->count; k++) {
            surplus += (a->daughters[k] == a->daughters[i]) - (b->daughters[k] == a->daughters[i]);
        }
        if (surplus != 0) {
            return false;
        }
    }
    return a->parent == b->parent;
}

bool vertex_assignments(const Vertex *vertex, Arena *arena, VertexIds **assignments, size_t *count,
                        Error *error) {
    size_t capacity = 0;
    *assignments = NULL;
    *count = 0;
    const size_t combinations = combination_count(vertex);
    for (size_t i = 0; i < combinations; i++) {
        const VertexIds ids = combination_at(vertex, i);
        bool wanted = decay_conserves(ids.parent, ids.daughters, ids.count);
        for (size_t k = *count; wanted && k-- > 0;) {
            wanted = !same_decay(&ids, &(*assignments)[k]);
        }
        if (wanted) {
            if (!arena_reserve(arena, assignments, &capacity, *count + 1, sizeof ids, error)) {
                return false;
            }
            (*assignments)[(*count)++] = ids;
        }
    }
    return true;
}
