/* The entries of a table that concern us, sorted by their decays. */
#include <stdlib.h>
#include <string.h>

#include "physics/evtgen/internal.h"

/* Far more than any real file has; each may need form factors of its own. */
enum { MAX_CHANNELS = 20000 };
/* The share of a decay above which an explicit radiative entry is worth a warning. */
static const double NOTABLE_SHARE = 0.01;

/* The decays of the tau- that have an amplitude, by TAUOLA's numbers for them. */
static const struct {
    int mode;
    VertexIds ids;
} TAUOLA_MODES[] = {
    {1, {15, 3, {11, -12, 16}}},
    {2, {15, 3, {13, -14, 16}}},
    {3, {15, 2, {-211, 16}}},
    {4, {15, 3, {-211, 111, 16}}},
    {5, {15, 4, {-211, -211, 211, 16}}},
    {5, {15, 4, {111, 111, -211, 16}}},
    {8, {15, 5, {-211, -211, 211, 111, 16}}},
    {9, {15, 5, {111, 111, 111, -211, 16}}},
};

static bool is_tauola(const DecayParticle *parent, const DecayEntry *entry) {
    return abs(parent->id) == PDG_TAU && strcmp(entry->model, "TAUOLA") == 0;
}

/* A bit for each mode. TAUOLA has one list of them for all taus, whatever their aliases. */
static uint32_t tauola_modes(const DecayTable *table) {
    uint32_t modes = 0;
    for (size_t i = 0; i < decay_table_count(table); i++) {
        const DecayParticle *parent = decay_table_particle(table, i);
        for (size_t k = 0; k < parent->entry_count; k++) {
            const DecayEntry *entry = &parent->entries[k];
            double mode = 0;
            if (!is_tauola(parent, entry)) {
                continue;
            }
            const bool one = entry->argument_count > 0 &&
                             decay_file_number(entry->arguments[0], &mode) && mode >= 1 &&
                             mode <= 22;
            modes |= one ? 1U << (int)mode : UINT32_MAX;
        }
    }
    return modes;
}

static bool add_channel(EvtGenLibrary *library, Files *files, const DecayParticle *parent,
                        const DecayEntry *entry, const VertexIds *ids, Error *error) {
    Channel channel = {.parent = parent, .entry = entry};
    if (!decay_recognise(ids, &channel.decay)) {
        return true;
    }
    if (files->channel_count == MAX_CHANNELS) {
        return fail_input(error, "%s:%d: more than the limit of %d decays that have an amplitude",
                          entry->file, entry->line, MAX_CHANNELS);
    }
    if (!evtgen_translate(library, files->table, &channel, error) ||
        !arena_reserve(&library->arena, &files->channels, &files->channel_capacity,
                       files->channel_count + 1, sizeof channel, error)) {
        return false;
    }
    files->channels[files->channel_count++] = channel;
    return true;
}

static bool add_tauola(EvtGenLibrary *library, Files *files, const DecayParticle *parent,
                       const DecayEntry *entry, uint32_t modes, Error *error) {
    bool ok = true;
    for (size_t i = 0; ok && i < COUNT_OF(TAUOLA_MODES); i++) {
        VertexIds ids = TAUOLA_MODES[i].ids;
        ids.parent = parent->id;
        for (size_t k = 0; parent->id < 0 && k < ids.count; k++) {
            ids.daughters[k] = particle_conjugate(ids.daughters[k]);
        }
        ok = !(modes >> TAUOLA_MODES[i].mode & 1) ||
             add_channel(library, files, parent, entry, &ids, error);
    }
    return ok;
}

/* As a cascade has them: photons beside two other daughters count as radiation, and are gone. */
static bool ids_of(const DecayParticle *parent, const DecayEntry *entry, VertexIds *ids) {
    *ids = (VertexIds){.parent = parent->id};
    for (size_t i = 0; i < entry->daughter_count; i++) {
        const int32_t id = entry->daughters[i]->id;
        if (id == 0 || ids->count == VERTEX_MAX_DAUGHTERS) {
            return false;
        }
        if (id != PDG_PHOTON || entry->daughter_count == 2) {
            ids->daughters[ids->count++] = id;
        }
    }
    return true;
}

/* A neutral B is known by the flavour with which it decays. */
static int32_t signed_parent(const Decay *decay) {
    const VertexIds *ids = &decay->ids;
    const int id = abs(ids->parent);
    if (!decay->current || (id != 511 && id != 531)) {
        return ids->parent;
    }
    return ids->daughters[ids->count - 2] < 0 ? id : -id;
}

static int compare_decays(const Decay *a, const Decay *b) {
    int difference = signed_parent(a) - signed_parent(b);
    difference = difference ? difference : (int)a->ids.count - (int)b->ids.count;
    for (size_t i = 0; difference == 0 && i < a->ids.count; i++) {
        difference = mode_species(a->ids.daughters[i]) - mode_species(b->ids.daughters[i]);
    }
    return difference;
}

static bool is_radiative(const Channel *channel) {
    return channel->entry->daughter_count > channel->decay.ids.count;
}

/* Then by parent, and with each parent's radiative entries last. */
static int compare_channels(const void *x, const void *y) {
    const Channel *a = x, *b = y;
    int difference = compare_decays(&a->decay, &b->decay);
    difference = difference ? difference : strcmp(a->parent->name, b->parent->name);
    difference = difference ? difference : is_radiative(a) - is_radiative(b);
    return difference ? difference : (a->entry > b->entry) - (a->entry < b->entry);
}

/* An entry with a photon is no rival to the same particle's entry without, since PHOTOS gives that
 * photons too. */
static bool merge_radiative(EvtGenLibrary *library, Files *files, Error *error) {
    size_t count = 0;
    for (size_t i = 0; i < files->channel_count; i++) {
        const Channel *channel = &files->channels[i];
        Channel *plain = count > 0 ? &files->channels[count - 1] : NULL;
        if (!plain || !is_radiative(channel) || is_radiative(plain) ||
            plain->parent != channel->parent || compare_decays(&plain->decay, &channel->decay)) {
            files->channels[count++] = *channel;
            continue;
        }
        const double fraction = channel->entry->fraction;
        const double share = fraction / (fraction + plain->entry->fraction);
        if (share > NOTABLE_SHARE && plain->model.kind == EVTGEN_AMPLITUDE) {
            plain->model.caveat = arena_format(
                &library->arena, error,
                "%s: this decay with a photon, by %s, cannot be told from that of line %d with "
                "radiation. It is %.0f%% of the two, and is weighed as %s",
                channel->model.place, channel->model.text, plain->entry->line, 100 * share,
                plain->model.text);
            if (!plain->model.caveat) {
                return false;
            }
        }
    }
    files->channel_count = count;
    return true;
}

/* The b hadron that a name such as B0sig or MyB+ is meant for, if no Alias says so. B0H and B0L are
 * particles of EvtGen's own. */
static const char *intended_hadron(const DecayParticle *parent) {
    static const char *const hadrons[] = {"anti-B0",        "B0",       "B+",   "B-",
                                          "anti-B_s0",      "B_s0",     "B_c+", "B_c-",
                                          "anti-Lambda_b0", "Lambda_b0"};
    if (parent->id != 0 || parent->original != parent ||
        strchr("HL", parent->name[strlen(parent->name) - 1])) {
        return NULL;
    }
    for (size_t i = 0; i < COUNT_OF(hadrons); i++) {
        if (strstr(parent->name, hadrons[i])) {
            return hadrons[i];
        }
    }
    return NULL;
}

static bool has_neutrino(const DecayEntry *entry) {
    bool found = false;
    for (size_t i = 0; i < entry->daughter_count; i++) {
        found |= particle_is_neutrino(entry->daughters[i]->id);
    }
    return found;
}

/* Signal files leave the Alias to their experiment's main file. With another, the signal would pass
 * for an unknown particle, and its events be weighed with the generic model. */
static bool check_declared(const DecayParticle *parent, Error *error) {
    const char *hadron = intended_hadron(parent);
    for (size_t i = 0; hadron && i < parent->entry_count; i++) {
        const DecayEntry *entry = &parent->entries[i];
        if (has_neutrino(entry)) {
            return fail_input(error,
                              "%s:%d: no file says what %s is. List first the main decay file that "
                              "made the sample, or add 'Alias %s %s' and its ChargeConj",
                              entry->file, entry->line, parent->name, parent->name, hadron);
        }
    }
    return true;
}

bool evtgen_list_channels(EvtGenLibrary *library, Files *files, Error *error) {
    const uint32_t modes = tauola_modes(files->table);
    for (size_t i = 0; i < decay_table_count(files->table); i++) {
        const DecayParticle *parent = decay_table_particle(files->table, i);
        bool ok = check_declared(parent, error), has_tauola = false;
        for (size_t k = 0; ok && parent->id != 0 && k < parent->entry_count; k++) {
            const DecayEntry *entry = &parent->entries[k];
            VertexIds ids;
            if (is_tauola(parent, entry)) {
                ok = has_tauola || add_tauola(library, files, parent, entry, modes, error);
                has_tauola = true;
            } else if (ids_of(parent, entry, &ids)) {
                ok = add_channel(library, files, parent, entry, &ids, error);
            }
        }
        if (!ok) {
            return false;
        }
    }
    if (files->channel_count > 0) {
        qsort(files->channels, files->channel_count, sizeof(Channel), compare_channels);
    }
    return merge_radiative(library, files, error);
}

const Channel *evtgen_channels_of(const Files *files, const Decay *decay, size_t *count) {
    size_t first = 0;
    for (size_t end = files->channel_count; first < end;) {
        const size_t middle = (first + end) / 2;
        if (compare_decays(&files->channels[middle].decay, decay) < 0) {
            first = middle + 1;
        } else {
            end = middle;
        }
    }
    *count = 0;
    while (first + *count < files->channel_count &&
           compare_decays(&files->channels[first + *count].decay, decay) == 0) {
        ++*count;
    }
    return *count > 0 ? &files->channels[first] : NULL;
}
