#include "fuzz.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void fuzz_require(bool kept, const char *promise) {
    if (!kept) {
        fprintf(stderr, "broken promise: %s\n", promise);
        abort();
    }
}

const char *fuzz_file(const void *data, size_t size) {
    static FILE *file;
    static char path[32];
    file = file ? file : tmpfile();
    REQUIRE(file != NULL);
    const int descriptor = fileno(file);
    REQUIRE(pwrite(descriptor, data, size, 0) == (ssize_t)size &&
            ftruncate(descriptor, (off_t)size) == 0);
    snprintf(path, sizeof path, "/dev/fd/%d", descriptor);
    return path;
}

char *fuzz_text(Arena *arena, const uint8_t *data, size_t size) {
    Error error;
    char *text = arena_allocate(arena, size + 1, 1, &error);
    REQUIRE(text != NULL);
    return memcpy(text, data, size);
}

/* With a slash, it must start as an expression does, and so with a folder that does not exist. */
static bool stays_inside(const Node *node) {
    const unsigned char first = (unsigned char)node->text[0];
    bool inside =
        strchr(node->text, '/') ? isalnum(first) || first == '(' : strcmp(node->text, "-") != 0;
    for (size_t i = 0; inside && i < node->count; i++) {
        inside = stays_inside(node->items[i]);
    }
    return inside;
}

amboss_card *fuzz_card(const char *yaml) {
    Arena arena = {0};
    const Node *root = document_read_text(&arena, yaml, "card", &(Error){0});
    amboss_card *card = NULL;
    if (root && stays_inside(root) && amboss_card_create(&card, NULL) == AMBOSS_OK &&
        amboss_card_add_text(card, yaml, NULL) != AMBOSS_OK) {
        amboss_card_free(card);
        card = NULL;
    }
    arena_free(&arena);
    return card;
}

const amboss_context *fuzz_context(void) {
    static const Context context = {.threads = 1, .backend = BACKEND_REFERENCE, .shard_count = 1};
    return &context;
}
