/* What a card says of some parameters by name: their Groups, and which are Blind. */
#include <fnmatch.h>
#include <string.h>

#include "fit/formats/card/card.h"
#include "fit/formats/card/reader.h"
#include "fit/model/values.h"

static bool join_group(Description *description, const Node *item, const char *group,
                       Error *error) {
    const char *pattern = "";
    size_t found = 0;
    if (!node_text(item, &pattern, error)) {
        return false;
    }
    for (size_t i = 0; i < description->parameter_count; i++) {
        Parameter *parameter = &description->parameters[i];
        if (strcmp(pattern, parameter->name) == 0 || fnmatch(pattern, parameter->name, 0) == 0) {
            if (parameter->group && strcmp(parameter->group, group) != 0) {
                return node_fail(item, error, "'%s' is in the group '%s' too", parameter->name,
                                 parameter->group);
            }
            parameter->group = group;
            found++;
        }
    }
    size_t index = 0;
    if (found == 0 && parameter_find(description->parameters, description->parameter_count, item,
                                     pattern, &index, error)) {
        description->parameters[index].group = group;
    }
    return index != NAME_NOT_FOUND;
}

bool read_groups(Description *description, const Node *groups, Error *error) {
    bool ok = node_check_map(groups, error);
    for (size_t g = 0; ok && groups && g < groups->count; g++) {
        const Node *node = groups->items[g];
        const char *group = arena_text(&description->arena, node->key, error);
        ok = group != NULL;
        for (size_t i = 0; ok && is_given(node) && i < node_item_count(node); i++) {
            ok = join_group(description, node_item(node, i), group, error);
        }
    }
    return ok;
}

/* The offset follows from the key and the name alone, so it is the same in every variant of an
 * analysis and in every later release. */
static bool blind_parameter(Description *description, const Node *node, const char *key,
                            Error *error) {
    size_t index;
    double width = 0;
    if (!parameter_find(description->parameters, description->parameter_count, node, node->key,
                        &index, error) ||
        !node_real(node, &width, error)) {
        return false;
    }
    Parameter *parameter = &description->parameters[index];
    Random random = {.seed = hash_text(0, key), .stream = hash_text(0, parameter->name)};
    parameter->blinding_offset = width * (2 * random_uniform(&random) - 1);
    return width > 0 || node_fail(node, error, "the largest offset must be positive");
}

bool read_blinding(Description *description, const Node *node, Error *error) {
    static const char *const keys[] = {"Key", "Offsets", NULL};
    if (!node) {
        return true;
    }
    const Node *offsets = node_find(node, "Offsets");
    const char *key = NULL;
    bool ok = node_check_keys(node, keys, error) && node_require(node, "Key", error) &&
              node_text(node_find(node, "Key"), &key, error) &&
              node_require(node, "Offsets", error) && node_check_map(offsets, error);
    for (size_t i = 0; ok && i < offsets->count; i++) {
        ok = !is_given(offsets->items[i]) ||
             blind_parameter(description, offsets->items[i], key, error);
    }
    return ok;
}
