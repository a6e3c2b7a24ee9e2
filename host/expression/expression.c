/* A recursive-descent parser, one function for each level of precedence. */
#include "expression/expression.h"

#include <string.h>

#include "base/names.h"
#include "base/number/number.h"
#include "expression/value.h"

enum { MAX_DEPTH = 100, MAX_ARGUMENTS = 16 };

typedef struct {
    const Scope *scope;
    Graph *graph;
    const char *start, *at, *end;
    int depth;
    Arena names;
    Error *error;
} Parser;

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static bool is_name_character(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || is_digit(c) ||
           (unsigned char)c >= 0x80;
}

static void skip_spaces(Parser *parser) {
    parser->at += strspn(parser->at, " \t\r\n");
}

static bool take(Parser *parser, const char *token) {
    skip_spaces(parser);
    const size_t length = strlen(token);
    if (strncmp(parser->at, token, length) != 0 ||
        (is_name_character(token[0]) && is_name_character(parser->at[length]))) {
        return false;
    }
    parser->at += length;
    return true;
}

static bool fail_expected(Parser *parser, const char *expected) {
    if (!*parser->at) {
        return fail_input(parser->error, "expected %s at the end", expected);
    }
    const bool in_number = parser->at[0] == ',' && is_digit(parser->at[1]);
    return fail_input(parser->error, "expected %s at character %td, '%.20s'%s", expected,
                      parser->at - parser->start + 1, parser->at,
                      in_number ? "; write numbers with a decimal point" : "");
}

static bool close_parenthesis(Parser *parser) {
    return take(parser, ")") ||
           fail_expected(parser, *parser->at ? "')'"
                                             : "')' (inside { } or [ ], quote an expression that "
                                               "has commas)");
}

static bool parse_or(Parser *parser, Value *value);

static const char *take_until(Parser *parser, const char *stop) {
    const char *start = parser->at;
    parser->at = stop;
    return arena_format(&parser->names, parser->error, "%.*s", (int)(stop - start), start);
}

static const char *take_quoted(Parser *parser) {
    const char *closing = strchr(parser->at + 1, *parser->at);
    if (!closing) {
        fail_input(parser->error, "the quote at %.20s is not closed", parser->at);
        return NULL;
    }
    parser->at++;
    const char *text = take_until(parser, closing);
    parser->at++;
    return text;
}

/* Names may hold dots and an index, as columns and per-bin parameters do. */
static const char *take_name(Parser *parser) {
    const char *stop = parser->at;
    while (is_name_character(*stop) || (*stop == '.' && is_name_character(stop[1]))) {
        stop++;
    }
    const size_t digits = *stop == '[' ? strspn(stop + 1, "0123456789") : 0;
    return take_until(parser, digits && stop[digits + 1] == ']' ? stop + digits + 2 : stop);
}

static bool parse_call(Parser *parser, const char *function, Value *value) {
    Value arguments[MAX_ARGUMENTS];
    size_t count = 0;
    if (!take(parser, ")")) {
        do {
            if (count == MAX_ARGUMENTS) {
                return fail_input(parser->error, "%s: too many arguments", function);
            }
            if (!parse_or(parser, &arguments[count++])) {
                return false;
            }
        } while (take(parser, ","));
        if (!close_parenthesis(parser)) {
            return false;
        }
    }
    const Scope *scope = parser->scope;
    Lookup found = scope->call
                       ? scope->call(scope->user, function, arguments, count, value, parser->error)
                       : LOOKUP_UNKNOWN;
    if (found == LOOKUP_UNKNOWN) {
        found = value_of_function(parser->graph, function, arguments, count, value, parser->error);
    }
    if (found == LOOKUP_UNKNOWN) {
        return fail_input(parser->error, "unknown function '%.100s'; did you mean '%s'?", function,
                          value_nearest_function(function));
    }
    return found == LOOKUP_FOUND || fail_within(parser->error, "%.100s", function);
}

static bool look_up(Parser *parser, const char *name, Value *value) {
    const Scope *scope = parser->scope;
    Lookup found =
        scope->name ? scope->name(scope->user, name, value, parser->error) : LOOKUP_UNKNOWN;
    if (found == LOOKUP_UNKNOWN) {
        found = value_of_constant(parser->graph, name, value);
    }
    return found == LOOKUP_FOUND ||
           (found == LOOKUP_UNKNOWN &&
            fail_unknown(parser->error, "name", name, scope->known, scope->known_count));
}

static bool parse_number(Parser *parser, Value *value) {
    double number = 0;
    const char *stop = number_scan(parser->at, parser->end, &number);
    if (!stop) {
        return fail_expected(parser, "a number");
    }
    const bool imaginary = (*stop == 'i' || *stop == 'j') && !is_name_character(stop[1]);
    parser->at = stop + imaginary;
    *value = value_complex(parser->graph, graph_constant(parser->graph, imaginary ? 0 : number),
                           graph_constant(parser->graph, imaginary ? number : 0));
    return true;
}

static bool parse_primary(Parser *parser, Value *value) {
    if (take(parser, "(")) {
        return parse_or(parser, value) && close_parenthesis(parser);
    }
    const char first = *parser->at;
    if (is_digit(first) || first == '.') {
        return parse_number(parser, value);
    }
    if (first == '"' || first == '\'') {
        *value = (Value){.kind = VALUE_TEXT, .text = take_quoted(parser)};
        return value->text != NULL;
    }
    if (first != '`' && !is_name_character(first)) {
        return fail_expected(parser, "a number, a name or '('");
    }
    const char *name = first == '`' ? take_quoted(parser) : take_name(parser);
    return name &&
           (take(parser, "(") ? parse_call(parser, name, value) : look_up(parser, name, value));
}

static bool descend(Parser *parser, bool (*parse)(Parser *, Value *), Value *value) {
    if (parser->depth == 2 * (MAX_DEPTH + 1)) { /* a pair of parentheses descends twice */
        return fail_input(parser->error, "nested deeper than the limit of %d", MAX_DEPTH);
    }
    parser->depth++;
    const bool parsed = parse(parser, value);
    parser->depth--;
    return parsed;
}

/* A power binds tighter than the sign before it, and groups to the right. */
static bool parse_signed(Parser *parser, Value *value) {
    if (take(parser, "+")) {
        return descend(parser, parse_signed, value);
    }
    if (take(parser, "-")) {
        if (!descend(parser, parse_signed, value)) {
            return false;
        }
        for (size_t k = 0; k < 4; k++) {
            value->terms[k] = graph_unary(parser->graph, OP_NEGATE, value->terms[k]);
        }
        return value->kind != VALUE_TEXT || value_require(*value, VALUE_COMPLEX, parser->error);
    }
    if (!descend(parser, parse_primary, value)) {
        return false;
    }
    Value exponent;
    return !(take(parser, "^") || take(parser, "**")) ||
           (descend(parser, parse_signed, &exponent) &&
            value_arithmetic(parser->graph, '^', *value, exponent, value, parser->error));
}

static bool parse_chain(Parser *parser, const char *symbols, bool (*operand)(Parser *, Value *),
                        Value *value) {
    if (!operand(parser, value)) {
        return false;
    }
    for (skip_spaces(parser); *parser->at && strchr(symbols, *parser->at); skip_spaces(parser)) {
        const char symbol = *parser->at++;
        Value next;
        if (!operand(parser, &next) ||
            !value_arithmetic(parser->graph, symbol, *value, next, value, parser->error)) {
            return false;
        }
    }
    return true;
}

static bool parse_product(Parser *parser, Value *value) {
    return parse_chain(parser, "*/", parse_signed, value);
}

static bool parse_sum(Parser *parser, Value *value) {
    return parse_chain(parser, "+-", parse_product, value);
}

static Term logical_not(Graph *graph, Term term) {
    return graph_select(graph, term, graph_constant(graph, 0), graph_constant(graph, 1));
}

static Term truth(Graph *graph, Term term) {
    return graph_select(graph, term, graph_constant(graph, 1), graph_constant(graph, 0));
}

typedef struct {
    const char *token;
    Operation operation;
    bool swapped, negated;
} Comparison;

static const Comparison *take_comparison(Parser *parser) {
    static const Comparison COMPARISONS[] = {
        {"<=", OP_LESS_EQUAL, false, false}, {">=", OP_LESS_EQUAL, true, false},
        {"==", OP_EQUAL, false, false},      {"!=", OP_EQUAL, false, true},
        {"<", OP_LESS, false, false},        {">", OP_LESS, true, false}};
    for (size_t i = 0; i < COUNT_OF(COMPARISONS); i++) {
        if (take(parser, COMPARISONS[i].token)) {
            return &COMPARISONS[i];
        }
    }
    return NULL;
}

/* Comparisons chain, as in 20 < theta < 150. */
static bool parse_comparison(Parser *parser, Value *value) {
    if (!parse_sum(parser, value)) {
        return false;
    }
    Graph *graph = parser->graph;
    Value left = *value;
    Term all = graph_constant(graph, 1);
    for (const Comparison *comparison; (comparison = take_comparison(parser));) {
        Value right;
        if (!parse_sum(parser, &right) || !value_require(left, VALUE_REAL, parser->error) ||
            !value_require(right, VALUE_REAL, parser->error)) {
            return false;
        }
        const Term holds = graph_binary(graph, comparison->operation,
                                        (comparison->swapped ? right : left).terms[0],
                                        (comparison->swapped ? left : right).terms[0]);
        all = graph_multiply(graph, all, comparison->negated ? logical_not(graph, holds) : holds);
        *value = value_real(graph, all);
        left = right;
    }
    return true;
}

static bool parse_not(Parser *parser, Value *value) {
    if (!take(parser, "!") && !take(parser, "not")) {
        return parse_comparison(parser, value);
    }
    if (!descend(parser, parse_not, value) || !value_require(*value, VALUE_REAL, parser->error)) {
        return false;
    }
    *value = value_real(parser->graph, logical_not(parser->graph, value->terms[0]));
    return true;
}

/* As in C, the left side decides first: the right may be undefined where it does not matter. */
static bool parse_logic(Parser *parser, bool is_and, bool (*operand)(Parser *, Value *),
                        Value *value) {
    if (!operand(parser, value)) {
        return false;
    }
    Graph *graph = parser->graph;
    while (take(parser, is_and ? "&&" : "||") || take(parser, is_and ? "and" : "or")) {
        Value next;
        if (!operand(parser, &next) || !value_require(*value, VALUE_REAL, parser->error) ||
            !value_require(next, VALUE_REAL, parser->error)) {
            return false;
        }
        const Term second = truth(graph, next.terms[0]);
        const Term decided = graph_constant(graph, is_and ? 0 : 1);
        *value = value_real(graph, graph_select(graph, value->terms[0], is_and ? second : decided,
                                                is_and ? decided : second));
    }
    return true;
}

static bool parse_and(Parser *parser, Value *value) {
    return parse_logic(parser, true, parse_not, value);
}

static bool parse_any(Parser *parser, Value *value) {
    return parse_logic(parser, false, parse_and, value);
}

static bool parse_or(Parser *parser, Value *value) {
    return descend(parser, parse_any, value);
}

bool expression_parse(const Scope *scope, const char *text, Value *value, Error *error) {
    Parser parser = {scope, scope->graph, text, text, text + strlen(text), .error = error};
    bool parsed = parse_or(&parser, value);
    skip_spaces(&parser);
    parsed = parsed && (!*parser.at || fail_expected(&parser, "an operator")) &&
             (value->kind != VALUE_TEXT || value_require(*value, VALUE_COMPLEX, error)) &&
             graph_check(scope->graph, error);
    arena_free(&parser.names);
    return parsed;
}

bool expression_read(const Scope *scope, const Node *node, Value *value, Error *error) {
    if (node->kind == NODE_LIST && node->count == 2) {
        Term re = 0, im = 0;
        if (!expression_read_real(scope, node->items[0], &re, error) ||
            !expression_read_real(scope, node->items[1], &im, error)) {
            return false;
        }
        *value = value_complex(scope->graph, re, im);
        return true;
    }
    const char *text = "";
    return node_text(node, &text, error) &&
           (expression_parse(scope, text, value, error) || node_fail_within(node, error));
}

static bool read_kind(const Scope *scope, const Node *node, ValueKind kind, Term *re, Term *im,
                      Error *error) {
    Value value;
    if (!node || !expression_read(scope, node, &value, error)) {
        return !node;
    }
    *re = value.terms[0];
    *im = value.terms[1];
    return value_require(value, kind, error) || node_fail_within(node, error);
}

bool expression_read_real(const Scope *scope, const Node *node, Term *term, Error *error) {
    return read_kind(scope, node, VALUE_REAL, term, &(Term){0}, error);
}

bool expression_read_complex(const Scope *scope, const Node *node, Term *re, Term *im,
                             Error *error) {
    return read_kind(scope, node, VALUE_COMPLEX, re, im, error);
}
