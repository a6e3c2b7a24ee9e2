/* A workspace's text as JSON, with the patches and patchsets in which signals are published. */
#include <string.h>

#include "fit/formats/pyhf/workspace.h"
#include "formats/json/patch.h"

enum { MAX_PATCH_BYTES = 1 << 30 };

/* Python writes an infinite bound as Infinity, which is no JSON. It becomes null. */
static void replace_infinities(char *text) {
    bool quoted = false;
    for (char *at = text; *at; at++) {
        quoted ^= *at == '"';
        size_t sign = *at == '-';
        if (quoted && *at == '\\' && at[1]) {
            at++;
        } else if (!quoted && strncmp(at + sign, "Infinity", 8) == 0) {
            memset(at, ' ', sign + 8);
            memcpy(at, (const char[4]){'n', 'u', 'l', 'l'}, 4);
        }
    }
}

static bool parse(const char *text, const char *path, json_t **root, Error *error) {
    Arena arena = {0};
    char *copy = arena_text(&arena, text, error);
    if (copy) {
        replace_infinities(copy);
    }
    bool ok = copy && parse_json(copy, strlen(copy), path, root, error);
    arena_free(&arena);
    return ok;
}

/* A patchset of one patch needs no name. */
static const json_t *choose_patch(json_t *set, const char *name, Arena *arena, Error *error) {
    json_t *patches = member_list(set, "patches", error);
    size_t count = json_array_size(patches);
    const char **names = patches ? arena_allocate(arena, count, sizeof *names, error) : NULL;
    if (!names) {
        return NULL;
    }
    for (size_t i = 0; i < count; i++) {
        const json_t *own = json_at_pointer(json_array_get(patches, i), "/metadata/name");
        names[i] = json_is_string(own) ? json_string_value(own) : "";
    }
    if (!name && count != 1) {
        fail_input(error, "it has %zu patches: choose one as FILE#NAME, such as '%s'", count,
                   count ? names[0] : "");
        return NULL;
    }
    size_t index = name ? name_find(name, names, count) : 0;
    if (index == NAME_NOT_FOUND) {
        fail_unknown(error, "patch", name, names, count);
        return NULL;
    }
    return member_list(json_array_get(patches, index), "patch", error);
}

/* Patches name channels and samples by their positions, so they fit another workspace too. */
static bool check_digest(const WorkspaceReader *reader, const json_t *set, const char *path,
                         const char *workspace) {
    const char *wanted = json_string_value(json_at_pointer(set, "/metadata/digests/sha256"));
    char digest[DIGEST_SIZE] = "";
    if (wanted && !workspace_digest(workspace, digest, reader->error)) {
        return false;
    }
    if (*digest && !names_equal_ignoring_case(digest, wanted)) {
        context_warn(reader->context,
                     "%s was made for another workspace, or this one was edited: their sha256 "
                     "digests differ",
                     path);
    }
    return true;
}

static bool apply_file(WorkspaceReader *reader, json_t *file, const char *path, const char *name,
                       const char *workspace, json_t **root) {
    Error *error = reader->error;
    if (json_is_array(file)) {
        return name ? fail_input(error, "it is one patch, and has no '%s' to choose", name)
                    : json_patch_apply(root, file, error);
    }
    const json_t *patch = choose_patch(file, name, reader->arena, error);
    return patch && check_digest(reader, file, path, workspace) &&
           json_patch_apply(root, patch, error);
}

static bool apply_patch(WorkspaceReader *reader, const Node *node, const char *workspace,
                        json_t **root) {
    Error *error = reader->error;
    const char *named = NULL;
    char *path = node_path(node, reader->arena, &named, error)
                     ? arena_text(reader->arena, named, error)
                     : NULL;
    if (!path) {
        return false;
    }
    char *name = strrchr(path, '#');
    if (name && !strchr(name, '/') && !output_is_input(path, path, false)) {
        *name++ = '\0';
    } else {
        name = NULL;
    }
    Text text = {0};
    json_t *file = NULL;
    bool ok =
        text_read_file(&text, path, MAX_PATCH_BYTES, error) &&
        parse(text_string(&text), path, &file, error) &&
        (apply_file(reader, file, path, name, workspace, root) || fail_within(error, "%s", path));
    json_decref(file);
    text_free(&text);
    return ok;
}

bool workspace_parse(WorkspaceReader *reader, const char *text, const char *path,
                     const Node *patches, json_t **root) {
    bool ok = parse(text, path, root, reader->error);
    for (size_t i = 0; ok && i < node_item_count(patches); i++) {
        ok = apply_patch(reader, node_item(patches, i), text, root);
    }
    return ok;
}
