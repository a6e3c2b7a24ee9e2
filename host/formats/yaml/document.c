/* Whole trees: copying, merging and writing. */
#include "formats/yaml/document.h"

#include <string.h>

#include "base/names.h"

/* Equal strings are shared with the parent, which keeps large lists small. */
static bool copy_text(Arena *arena, const char **text, const char *parents, Error *error) {
    if (*text && parents && strcmp(*text, parents) == 0) {
        *text = parents;
        return true;
    }
    return !*text || (*text = arena_text(arena, *text, error)) != NULL;
}

static const Node *copy_node(Arena *arena, const Node *node, const Node *parent, Error *error) {
    Node *copy = arena_copy(arena, node, 1, sizeof *copy, error);
    if (!copy || !copy_text(arena, &copy->key, parent->key, error) ||
        !copy_text(arena, &copy->text, "", error) ||
        !copy_text(arena, &copy->source, parent->source, error) ||
        !copy_text(arena, &copy->directory, parent->directory, error)) {
        return NULL;
    }
    const Node **items = NULL;
    if (node->count && !(items = arena_allocate(arena, node->count, sizeof *items, error))) {
        return NULL;
    }
    for (size_t i = 0; i < node->count; i++) {
        items[i] = copy_node(arena, node->items[i], copy, error);
        if (!items[i]) {
            return NULL;
        }
    }
    copy->items = items;
    return copy;
}

const Node *document_copy(Arena *arena, const Node *node, Error *error) {
    return copy_node(arena, node, &(Node){0}, error);
}

/* Inner single values must match in case too, since options such as mQ and mq differ by it alone.
 */
static size_t counterpart(const Node *map, const Node *entry) {
    size_t loose = map->count;
    for (size_t i = 0; i < map->count; i++) {
        if (strcmp(map->items[i]->key, entry->key) == 0) {
            return i;
        }
        if ((entry->kind != NODE_SCALAR || !*map->key) &&
            names_equal_ignoring_case(map->items[i]->key, entry->key)) {
            loose = i;
        }
    }
    return loose;
}

static size_t drop_emptied(const Node *earlier, const Node **items, size_t count) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (i >= earlier->count || items[i] == earlier->items[i] || items[i]->kind != NODE_NULL) {
            items[kept++] = items[i];
        }
    }
    return kept;
}

const Node *document_merge(Arena *arena, const Node *earlier, const Node *later,
                           const char *keeps_keys, Error *error) {
    if (!earlier || earlier->kind != NODE_MAP || later->kind != NODE_MAP) {
        return later;
    }
    Node *merged = arena_copy(arena, earlier->count ? earlier : later, 1, sizeof *merged, error);
    const Node **items = arena_allocate(arena, earlier->count + later->count, sizeof *items, error);
    if (!merged || !items) {
        return NULL;
    }
    merged->items = items;
    for (merged->count = 0; merged->count < earlier->count; merged->count++) {
        items[merged->count] = earlier->items[merged->count];
    }
    for (size_t i = 0; i < later->count; i++) {
        size_t at = counterpart(earlier, later->items[i]);
        at = at < earlier->count ? at : merged->count++;
        items[at] = document_merge(arena, items[at], later->items[i], keeps_keys, error);
        if (!items[at]) {
            return NULL;
        }
    }
    if (!keeps_keys || !names_equal_ignoring_case(earlier->key, keeps_keys)) {
        merged->count = drop_emptied(earlier, items, merged->count);
    }
    return merged;
}

static void add_scalar(Text *text, const char *scalar) {
    static const char SAFE[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
                               "_./+-*()<>=^ ";
    const size_t length = strlen(scalar);
    const bool plain = length > 0 && strspn(scalar, SAFE) == length &&
                       !strchr("*<>= ", scalar[0]) && scalar[length - 1] != ' ' &&
                       !names_equal_ignoring_case(scalar, "null") &&
                       !(scalar[0] == '-' && strchr("- ", scalar[1])) && !strstr(scalar, "...");
    if (plain) {
        text_add(text, scalar);
    } else {
        text_add_quoted(text, scalar);
    }
}

static void add_flow(Text *text, const Node *node) {
    if (node->kind == NODE_SCALAR) {
        add_scalar(text, node->text);
        return;
    }
    if (node->kind == NODE_NULL) {
        text_add(text, "null");
        return;
    }
    text_add(text, node->kind == NODE_MAP ? "{" : "[");
    for (size_t i = 0; i < node->count; i++) {
        text_add(text, i ? ", " : "");
        if (node->kind == NODE_MAP) {
            add_scalar(text, node->items[i]->key);
            text_add(text, ": ");
        }
        add_flow(text, node->items[i]);
    }
    text_add(text, node->kind == NODE_MAP ? "}" : "]");
}

static bool holds_a_map(const Node *node) {
    for (size_t i = 0; i < node->count; i++) {
        if (node->items[i]->kind == NODE_MAP || holds_a_map(node->items[i])) {
            return true;
        }
    }
    return false;
}

static void add_block(Text *text, const Node *node, int indent) {
    for (size_t i = 0; i < node->count; i++) {
        const Node *item = node->items[i];
        text_format(text, "%*s", indent, "");
        if (node->kind == NODE_MAP) {
            add_scalar(text, item->key);
        }
        text_add(text, node->kind == NODE_MAP ? ":" : "-");
        if (holds_a_map(item)) {
            text_add(text, "\n");
            add_block(text, item, indent + 2);
        } else {
            text_add(text, " ");
            add_flow(text, item);
            text_add(text, "\n");
        }
    }
}

void text_add_document(Text *text, const Node *node) {
    if (node->kind == NODE_MAP && node->count) {
        add_block(text, node, 0);
    } else {
        add_flow(text, node);
        text_add(text, "\n");
    }
}
