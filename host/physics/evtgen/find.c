/* Which entry gave a decay. A record has ids and no aliases, so where entries differ, the rest of
 * the cascade must tell them apart, or else the card. An entry is ruled out only if it is sure to
 * be wrong: ntuples leave out particles, and the resonances between them. */
#include <string.h>

#include "physics/evtgen/internal.h"

/* Beyond these the search gives an entry the benefit of the doubt. */
enum { MAX_STEPS = 200000, MAX_DEPTH = 4 };

typedef struct {
    const EvtGenScheme *scheme;
    const Cascade *cascade;
    int steps;
} Search;

/* ---- Downwards: could a name have decayed as the record has it? ---- */

static bool is_like(const DecayParticle *name, int32_t pdg) {
    return mode_species(name->id) == mode_species(pdg) &&
           particle_charge(name->id) == particle_charge(pdg);
}

static bool leads_to(Search *search, const DecayParticle *name, int32_t pdg, int depth) {
    if (name->id == 0 || ++search->steps > MAX_STEPS || (depth == MAX_DEPTH && name->entry_count)) {
        return true;
    }
    for (size_t i = 0; i < name->entry_count; i++) {
        const DecayEntry *entry = &name->entries[i];
        for (size_t k = 0; k < entry->daughter_count; k++) {
            if (is_like(entry->daughters[k], pdg) ||
                leads_to(search, entry->daughters[k], pdg, depth + 1)) {
                return true;
            }
        }
        if (entry->daughter_count == 0) {
            return true;
        }
    }
    return false;
}

static bool name_fits(Search *search, const DecayParticle *name, size_t particle);

/* With `flattened`, the record may have the daughters' own decay products in their place. */
static bool entry_fits(Search *search, const DecayEntry *entry, size_t particle, bool flattened) {
    const CascadeParticle *parent = &search->cascade->particles[particle];
    for (int i = 0; entry->daughter_count > 0 && i < parent->daughter_count; i++) {
        const size_t daughter = (size_t)parent->first_daughter + i;
        const int32_t pdg = search->cascade->particles[daughter].pdg;
        bool found = false;
        for (size_t k = 0; !found && k < entry->daughter_count; k++) {
            const DecayParticle *name = entry->daughters[k];
            found = (is_like(name, pdg) && name_fits(search, name, daughter)) ||
                    (flattened && leads_to(search, name, pdg, 0));
        }
        if (!found) {
            return false;
        }
    }
    return true;
}

/* A decay that has an amplitude must balance, so it lacks no particle. */
static bool name_fits(Search *search, const DecayParticle *name, size_t particle) {
    const size_t count = (size_t)search->cascade->particles[particle].daughter_count;
    if (count == 0 || name->entry_count == 0 || search->steps > MAX_STEPS) {
        return true;
    }
    Decay decay;
    const bool whole = decay_recognise_in(search->cascade, particle, &decay);
    size_t channel_count = 0;
    const Channel *channels =
        whole ? evtgen_channels_of(search->scheme->files, &decay, &channel_count) : NULL;
    search->steps += (int)(channel_count + name->entry_count);
    for (size_t i = 0; i < channel_count; i++) {
        if (channels[i].parent == name && channels[i].entry->fraction > 0 &&
            entry_fits(search, channels[i].entry, particle, false)) {
            return true;
        }
    }
    for (size_t i = 0; i < name->entry_count; i++) {
        const DecayEntry *entry = &name->entries[i];
        const bool shorter = entry->daughter_count > 0 && entry->daughter_count < count;
        if (entry->fraction > 0 && (!whole || shorter) &&
            entry_fits(search, entry, particle, true)) {
            return true;
        }
    }
    return false;
}

/* ---- Upwards: how good a claim a channel has. The greater rank wins. ---- */

typedef uint32_t Rank;

/* The bits below these are the preferred names that it passes through, the first highest. */
enum {
    RANK_FITS = 1 << PREFER_MAX,
    RANK_HAS_FRACTION = RANK_FITS << 1,
    RANK_REACHED = RANK_FITS << 2,
    RANK_CONDITIONS = RANK_FITS | RANK_HAS_FRACTION | RANK_REACHED
};

static Rank preference(const EvtGenScheme *scheme, const DecayParticle *name) {
    for (size_t i = 0; i < scheme->preferred_count; i++) {
        if (scheme->preferred[i] == name || scheme->preferred[i]->conjugate == name) {
            return (RANK_FITS >> 1) >> i;
        }
    }
    return 0;
}

static Rank rank_of_channel(Search *search, const Channel *channel, size_t particle);

static bool has_daughter(const DecayEntry *entry, const DecayParticle *name) {
    for (size_t i = 0; i < entry->daughter_count; i++) {
        /* Records are careless with the signs of neutral mesons. */
        if (entry->daughters[i] == name || entry->daughters[i] == name->conjugate) {
            return true;
        }
    }
    return false;
}

/* Of the best entry above that has this name among its daughters. */
static Rank rank_of_name(Search *search, const DecayParticle *name, size_t particle) {
    const int above = search->cascade ? search->cascade->particles[particle].parent : -1;
    Decay decay;
    size_t count = 0;
    const Channel *channels =
        above >= 0 && decay_recognise_in(search->cascade, (size_t)above, &decay)
            ? evtgen_channels_of(search->scheme->files, &decay, &count)
            : NULL;
    search->steps += (int)count;
    Rank best = count == 0 || search->steps > MAX_STEPS ? RANK_CONDITIONS : 0;
    for (size_t i = 0; i < count && search->steps <= MAX_STEPS; i++) {
        if (has_daughter(channels[i].entry, name)) {
            const Rank rank = rank_of_channel(search, &channels[i], (size_t)above);
            best = rank > best ? rank : best;
        }
    }
    return search->steps > MAX_STEPS ? RANK_CONDITIONS : best;
}

static Rank rank_of_channel(Search *search, const Channel *channel, size_t particle) {
    const DecayEntry *entry = channel->entry;
    Rank rank = rank_of_name(search, channel->parent, particle);
    if (entry->fraction == 0) {
        rank &= ~(Rank)RANK_HAS_FRACTION;
    }
    if (search->cascade && !entry_fits(search, entry, particle, false)) {
        rank &= ~(Rank)RANK_FITS;
    }
    rank |= preference(search->scheme, channel->parent);
    for (size_t i = 0; i < entry->daughter_count; i++) {
        rank |= preference(search->scheme, entry->daughters[i]);
    }
    return rank;
}

/* ---- The choice ---- */

static bool models_agree(const EvtGenModel *a, const EvtGenModel *b) {
    return a->kind == b->kind && a->model == b->model && a->tau_spin == b->tau_spin;
}

/* The name in `a` that Prefer would need to choose it over `b`. */
static const char *telling_name(const Channel *a, const Channel *b) {
    for (size_t i = 0; a->parent == b->parent && i < a->entry->daughter_count; i++) {
        if (!has_daughter(b->entry, a->entry->daughters[i])) {
            return a->entry->daughters[i]->name;
        }
    }
    return a->parent->name;
}

static bool fail_ambiguous(const Decay *decay, const Channel *a, const Channel *b, Error *error) {
    if (strcmp(telling_name(a, b), telling_name(b, a)) == 0) {
        return fail_input(error,
                          "%s is ambiguous: %s gives it %s and %s gives it %s, both as decays of "
                          "%s, and the record cannot tell them apart. Name a model for it by a "
                          "key, or give amboss a file that has only one of them",
                          decay_name(decay).text, a->model.place, a->model.text, b->model.place,
                          b->model.text, a->parent->name);
    }
    return fail_input(error,
                      "%s is ambiguous: %s gives it %s as a decay of %s, %s gives it %s as one of "
                      "%s, and the record cannot tell them apart. Choose with 'Prefer: %s' or "
                      "'Prefer: %s' beside EvtGen",
                      decay_name(decay).text, a->model.place, a->model.text, a->parent->name,
                      b->model.place, b->model.text, b->parent->name, telling_name(a, b),
                      telling_name(b, a));
}

/* Whether the files say how the particle itself decays, as opposed to its aliases. */
static bool has_decays(const Files *files, int32_t pdg) {
    for (size_t i = 0; i < EVTGEN_PARTICLE_COUNT; i++) {
        if (EVTGEN_PARTICLES[i].id == abs(pdg)) {
            const DecayParticle *name = decay_table_find(files->table, EVTGEN_PARTICLES[i].name);
            return (pdg > 0 ? name : name->conjugate)->has_decays;
        }
    }
    return false;
}

static const EvtGenModel *without_entry(const EvtGenScheme *scheme, const Decay *decay) {
    if (decay->current) {
        return NULL;
    }
    if (has_decays(scheme->files, decay->ids.parent)) {
        return &scheme->library->unlisted;
    }
    return &scheme->library
                ->standard[decay->transition ? decay->transition - TRANSITIONS : TRANSITION_COUNT];
}

/* Most decays have one model, which is the particle's own. */
static bool needs_no_choice(const Channel *channels, size_t count) {
    bool own = false;
    for (size_t i = 0; i < count; i++) {
        const EvtGenModel *model = &channels[i].model;
        if (!models_agree(model, &channels->model) || model->caveat != channels->model.caveat) {
            return false;
        }
        own |= channels[i].parent == channels[i].parent->original;
    }
    return own;
}

bool evtgen_find(const EvtGenScheme *scheme, const Decay *decay, DecayPlace place,
                 const EvtGenModel **found, Error *error) {
    if (!evtgen_scheme_check(scheme, error)) {
        return false;
    }
    size_t count;
    const Channel *channels = evtgen_channels_of(scheme->files, decay, &count);
    if (needs_no_choice(channels, count)) {
        *found = &channels->model;
        return true;
    }
    const Channel *best = NULL, *rival = NULL;
    Rank best_rank = 0;
    for (const Channel *channel = channels; count-- > 0; channel++) {
        Search search = {scheme, place.cascade, 0};
        const Rank rank = rank_of_channel(&search, channel, place.particle);
        if (rank & RANK_REACHED && rank > best_rank) {
            best = channel;
            best_rank = rank;
            rival = NULL;
        } else if (best && rank == best_rank && !models_agree(&channel->model, &best->model)) {
            rival = channel;
        } else if (best && rank == best_rank && !best->model.caveat) {
            best = channel;
        }
    }
    *found = best ? &best->model : without_entry(scheme, decay);
    return !rival || fail_ambiguous(decay, best, rival, error);
}

bool evtgen_mentions(const EvtGenScheme *scheme, const Decay *decay) {
    size_t count;
    return !scheme->files || evtgen_channels_of(scheme->files, decay, &count);
}

bool evtgen_mentions_tauola(const EvtGenScheme *scheme, const Decay *decay) {
    size_t count = 0;
    const Channel *channels =
        scheme->files ? evtgen_channels_of(scheme->files, decay, &count) : NULL;
    for (size_t i = 0; i < count; i++) {
        if (channels[i].model.tau_spin != TAU_CORRELATED) {
            return true;
        }
    }
    return false;
}
