/* Reading a scheme's decay files, and what a fill records of them. */
#include <stdlib.h>
#include <string.h>

#include "physics/evtgen/internal.h"

enum { MAX_FILES = 100 };

EvtGenLibrary *evtgen_library_create(Error *error) {
    EvtGenLibrary *library = allocate(1, sizeof *library, error);
    if (!library || !evtgen_add_standard_models(library, error)) {
        evtgen_library_free(library);
        return NULL;
    }
    library->unlisted = (EvtGenModel){EVTGEN_OTHER, .text = "no entry"};
    return library;
}

void evtgen_library_free(EvtGenLibrary *library) {
    if (library) {
        for (const Files *files = library->files; files; files = files->next) {
            decay_table_free(files->table);
        }
        evtgen_free_models(library);
        arena_free(&library->arena);
        free(library);
    }
}

static const Files *read_files(EvtGenLibrary *library, const char *joined, const char *const *paths,
                               size_t count, Error *error) {
    for (const Files *files = library->files; files; files = files->next) {
        if (files->paths && strcmp(files->paths, joined) == 0) {
            return files;
        }
    }
    Files *files = arena_allocate(&library->arena, 1, sizeof *files, error);
    if (!files) {
        return NULL;
    }
    files->next = library->files;
    library->files = files;
    files->table = decay_table_create(EVTGEN_PARTICLES, EVTGEN_PARTICLE_COUNT, error);
    bool ok = files->table != NULL;
    for (size_t i = 0; ok && i < count; i++) {
        ok = decay_table_read_file(files->table, paths[i], error);
    }
    if (!ok || !evtgen_list_channels(library, files, error)) {
        return NULL;
    }
    files->paths = joined;
    return files;
}

static const Files *read_list(EvtGenLibrary *library, const Node *list, Error *error) {
    const size_t count = node_item_count(list);
    const char *paths[MAX_FILES], *joined = "";
    if (count == 0 || count > MAX_FILES) {
        node_fail(list, error, "needs 1 to %d decay files", MAX_FILES);
        return NULL;
    }
    for (size_t i = 0; i < count; i++) {
        if (!node_path(node_item(list, i), &library->arena, &paths[i], error) ||
            !(joined = arena_format(&library->arena, error, "%s%s\n", joined, paths[i]))) {
            return NULL;
        }
    }
    const Files *files = read_files(library, joined, paths, count, error);
    if (!files && error->status == AMBOSS_IO_FAILED) {
        node_fail_within(list, error);
    }
    return files;
}

static bool read_preferred(EvtGenScheme *scheme, const Node *list, Error *error) {
    scheme->preferred_count = node_item_count(list);
    if (scheme->preferred_count > PREFER_MAX) {
        return node_fail(list, error, "more than the limit of %d names", PREFER_MAX);
    }
    for (size_t i = 0; i < scheme->preferred_count; i++) {
        const char *name = "";
        if (!node_text(node_item(list, i), &name, error)) {
            return false;
        }
        scheme->preferred[i] = decay_table_find(scheme->files->table, name);
        if (!scheme->preferred[i]) {
            return node_fail(list, error, "the decay files have no particle or alias '%s'", name);
        }
    }
    return true;
}

const EvtGenScheme *evtgen_scheme_read(EvtGenLibrary *library, const Node *files,
                                       const Node *prefer, Error *error) {
    EvtGenScheme *scheme = arena_allocate(&library->arena, 1, sizeof *scheme, error);
    if (!scheme) {
        return NULL;
    }
    scheme->library = library;
    scheme->files = read_list(library, files, error);
    if (!scheme->files) {
        scheme->unopened = *error;
        return error->status == AMBOSS_IO_FAILED ? scheme : NULL;
    }
    return read_preferred(scheme, prefer, error) ? scheme : NULL;
}

bool evtgen_scheme_check(const EvtGenScheme *scheme, Error *error) {
    if (!scheme->files) {
        *error = scheme->unopened;
    }
    return scheme->files != NULL;
}

static json_t *json_of_model(const Channel *channel) {
    const double mass =
        channel->entry->daughter_count ? channel->entry->daughters[0]->original->mass : 0;
    for (size_t i = 0; mass > 0 && i < EVTGEN_PARTICLE_COUNT; i++) {
        const KnownParticle *known = &EVTGEN_PARTICLES[i];
        if (known->id == abs(channel->entry->daughters[0]->id) && known->mass != mass) {
            return json_pack("[o, f]", json_of_text(channel->model.text), mass);
        }
    }
    return json_of_text(channel->model.text);
}

/* One model, or where entries differ, each with the names that choose it. */
static json_t *json_of_channels(const Channel *channels, size_t count) {
    bool alike = true;
    for (size_t i = 1; i < count; i++) {
        alike &= strcmp(channels[i].model.text, channels[0].model.text) == 0;
    }
    if (alike) {
        return json_of_model(channels);
    }
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++) {
        json_t *entry = json_appended(json_array(), json_of_text(channels[i].parent->name));
        for (size_t k = 0; k < channels[i].entry->daughter_count; k++) {
            entry = json_appended(entry, json_of_text(channels[i].entry->daughters[k]->name));
        }
        list = json_appended(list, json_appended(entry, json_of_model(&channels[i])));
    }
    return list;
}

/* Paths, comments and branching fractions are not among them, since they change no weight. */
json_t *evtgen_settings(const EvtGenScheme *scheme, DecayTest *overridden, const void *user) {
    const Files *files = scheme->files;
    json_t *decays = json_object(), *preferred = json_array();
    size_t count = 0;
    for (size_t i = 0; files && i < files->channel_count; i += count) {
        const Channel *channels = evtgen_channels_of(files, &files->channels[i].decay, &count);
        if (!overridden(user, &channels->decay)) {
            decays = json_with(decays, decay_name(&channels->decay).text,
                               json_of_channels(channels, count));
        }
    }
    for (size_t i = 0; i < scheme->preferred_count; i++) {
        preferred = json_appended(preferred, json_of_text(scheme->preferred[i]->name));
    }
    json_t *settings = json_with(json_with(json_object(), "decays", decays), "prefer", preferred);
    if (!files) {
        json_object_clear(settings); /* nothing is known, so nothing differs */
    }
    return settings;
}
