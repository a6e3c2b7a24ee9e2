/* What the names in a model's expressions mean. */
#include <string.h>

#include "fit/formats/card/reader.h"

static Scope scope_of(Setting *setting);

static Lookup look_up_name(void *user, const char *name, Value *value, Error *error) {
    Setting *setting = user;
    const size_t index = definitions_find(&setting->definitions, name);
    if (index == NAME_NOT_FOUND) {
        return LOOKUP_UNKNOWN;
    }
    const Scope scope = scope_of(setting);
    return definitions_read(&setting->definitions, &scope, index, value, error) ? LOOKUP_FOUND
                                                                                : LOOKUP_FAILED;
}

static Lookup look_up_call(void *user, const char *function, const Value *arguments, size_t count,
                           Value *value, Error *error) {
    const Setting *setting = user;
    Setting standard = {.reader = setting->reader, .standard = true, .models = setting};
    bool at_standard = strcmp(function, "sm_rate") == 0;
    if (!at_standard && strcmp(function, "rate") != 0) {
        return LOOKUP_UNKNOWN;
    }
    if (count < 1 || count > 2 || arguments[0].kind != VALUE_TEXT ||
        arguments[count - 1].kind != VALUE_TEXT) {
        fail_input(error, "%s takes a vertex and perhaps a scheme, as in %s(\"B0D*-TauNu\")",
                   function, function);
        return LOOKUP_FAILED;
    }
    if (setting->assigning && !at_standard) {
        fail_input(error, "coefficients, variations and form factors cannot depend on a rate");
        return LOOKUP_FAILED;
    }
    Term rate = 0;
    if (!setting_rate(at_standard ? &standard : setting, arguments[0].text,
                      count == 2 ? arguments[1].text : setting->scheme, &rate)) {
        return LOOKUP_FAILED;
    }
    *value = value_real(setting->reader->description->graph, rate);
    return LOOKUP_FOUND;
}

static Scope scope_of(Setting *setting) {
    const CardReader *reader = setting->reader;
    return (Scope){.graph = reader->description->graph,
                   .name = look_up_name,
                   .call = look_up_call,
                   .user = setting,
                   .known = reader->definitions.names,
                   .known_count = reader->definitions.count};
}

Setting *setting_create(CardReader *reader, const Setting *outer, const Node *node) {
    Error *error = reader->error;
    Setting *setting = arena_allocate(&reader->scratch, 1, sizeof *setting, error);
    if (!setting) {
        return NULL;
    }
    *setting = (Setting){.reader = reader,
                         .outer = outer,
                         .assigning = true,
                         .scheme = outer ? outer->scheme : NULL,
                         .definitions = reader->definitions};
    if (!definitions_reset(&setting->definitions, &reader->scratch, error) ||
        !node_text(node_find(node, "Scheme"), &setting->scheme, error) ||
        !setting_assign(setting, node)) {
        return NULL;
    }
    setting->assigning = false;
    return setting;
}

bool setting_read_real(Setting *setting, const Node *node, Term *term) {
    Scope scope = scope_of(setting);
    return expression_read_real(&scope, node, term, setting->reader->error);
}

bool setting_read_complex(Setting *setting, const Node *node, Term *pair) {
    Scope scope = scope_of(setting);
    return expression_read_complex(&scope, node, &pair[0], &pair[1], setting->reader->error);
}

bool setting_read_name(Setting *setting, const Node *node, Term *term) {
    Error *error = setting->reader->error;
    Value value = {0};
    Lookup lookup = look_up_name(setting, node->key, &value, error);
    *term = value.terms[0];
    if (lookup == LOOKUP_FAILED) {
        return node_fail_within(node, error);
    }
    return (lookup == LOOKUP_FOUND && value.kind == VALUE_REAL) ||
           node_fail(node, error, "this must name one real parameter or definition");
}

bool setting_check_definitions(Setting *setting) {
    Definitions *definitions = &setting->definitions;
    const Scope scope = scope_of(setting);
    bool ok = true;
    for (size_t i = definitions->input_count; ok && i < definitions->count; i++) {
        ok = definitions_read(definitions, &scope, i, &(Value){0}, setting->reader->error);
    }
    return ok;
}
