/* One line, as a number, an expression, a vertex and a cascade for the generator. */
#include <string.h>

#include "events/events.h"
#include "expression/expression.h"
#include "fuzz.h"

enum { INPUTS = 4, OUTPUTS = 4 + INPUTS, ITEMS = 3 };

static bool same_number(double a, double b) {
    return a == b || (isnan(a) && isnan(b));
}

static void read_numbers(const char *text) {
    double value = 0;
    const char *stop = number_scan(text, text + strlen(text), &value);
    if (stop) {
        char *strtod_stop = NULL;
        const double expected = strtod(text, &strtod_stop);
        REQUIRE(stop != strtod_stop || same_number(value, expected));
        char shortest[NUMBER_TEXT_SIZE];
        number_format(value, shortest);
        REQUIRE(same_number(strtod(shortest, NULL), value));
    }
    double complex both = 0;
    const bool is_complex = number_parse_complex(text, &both);
    REQUIRE(!number_parse(text, &value) || (is_complex && same_number(creal(both), value)));
}

static Lookup name_inputs(void *graph, const char *name, Value *value, Error *error) {
    (void)error;
    Value vector = {.kind = VALUE_VECTOR};
    for (size_t i = 0; i < INPUTS; i++) {
        vector.terms[i] = graph_input(graph, i);
    }
    *value = name[0] == 'p' ? vector : value_real(graph, vector.terms[name[0] == 'y']);
    return name[0] && !name[1] && strchr("xyp", name[0]) ? LOOKUP_FOUND : LOOKUP_UNKNOWN;
}

static void compare_batch_and_single(const Program *program) {
    static const double inputs[INPUTS][ITEMS] = {{0, 0.3, -2}, {1, 1.7, 0}, {2, 0, 1}, {3, 1, 5}};
    double batch[OUTPUTS][ITEMS], single[OUTPUTS];
    double *workspace = allocate(program_workspace_size(program), sizeof(double), &(Error){0});
    program_run(program, inputs[0], ITEMS, ITEMS, batch[0], ITEMS, workspace);
    for (size_t n = 0; n < ITEMS; n++) {
        program_run(program, &inputs[0][n], ITEMS, 1, single, 1, workspace);
        for (size_t i = 0; i < OUTPUTS; i++) {
            REQUIRE(same_number(batch[i][n], single[i]));
        }
    }
    free(workspace);
}

static void read_expression(const char *text) {
    Error error;
    Graph *graph = graph_create(&error);
    const Scope scope = {.graph = graph, .name = name_inputs, .user = graph};
    Value value;
    if (expression_parse(&scope, text, &value, &error)) {
        Term outputs[OUTPUTS];
        memcpy(outputs, value.terms, sizeof value.terms);
        graph_gradient(graph, value.terms, NULL, 2, outputs + 4, INPUTS);
        Program *program = program_compile(graph, outputs, OUTPUTS, &error);
        compare_batch_and_single(program);
        program_free(program);
    }
    graph_free(graph);
}

static void generate(const char *text, Arena *arena) {
    Error error;
    Text yaml = {0};
    text_add(&yaml, "Events: 2\nDecay: ");
    text_add_quoted(&yaml, text);
    const Node *block = document_read_text(arena, text_string(&yaml), "card", &error);
    text_free(&yaml);
    EventSource *source =
        block ? source_open_generator(block, &(SourceOptions){.unit = 1}, &error) : NULL;
    EventChunk *chunk = chunk_create(&error);
    const Event *events = NULL;
    size_t count = 0;
    if (source && source_take(source, chunk, &(bool){0}, &error) &&
        chunk_decode(chunk, &events, &count, &error)) {
        for (size_t i = 0; i < events->particle_count; i++) {
            REQUIRE(vector_is_finite(events->particles[i].p));
        }
    }
    chunk_free(chunk);
    source_free(source);
}

void fuzz_strings(const uint8_t *data, size_t size) {
    Arena arena = {0};
    Error error;
    const char *text = fuzz_text(&arena, data, size);
    read_numbers(text);
    read_expression(text);
    Vertex vertex;
    if (vertex_parse(text, &vertex, &error)) {
        vertex_assignments(&vertex, &arena, &(VertexIds *){0}, &(size_t){0}, &error);
    }
    vertex_key_parse(text, &vertex, &(unsigned){0}, &error);
    generate(text, &arena);
    arena_free(&arena);
}
