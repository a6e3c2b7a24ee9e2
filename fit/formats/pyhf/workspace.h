/* What the files that read a pyhf workspace share. */
#pragma once

#include "fit/formats/arrays.h"
#include "fit/model/internal.h"

typedef enum {
    HISTOSYS,
    LUMI,
    NORMFACTOR,
    NORMSYS,
    SHAPEFACTOR,
    SHAPESYS,
    STATERROR,
    MODIFIER_COUNT
} ModifierType;

extern const char *const MODIFIER_NAMES[MODIFIER_COUNT];

/* pyhf takes a shapesys with a negative uncertainty to have none. */
static inline double modifier_variance(ModifierType type, double error) {
    return type == STATERROR || error > 0 ? error * error : 0;
}

/* The parameters that go by one modifier name. */
typedef struct {
    const char *name;
    ModifierType type;
    size_t count;
    size_t *parameters;
    /* staterror: the samples' summed yields and variances. shapesys: its sample's. */
    double *yields, *variances;
    size_t channel; /* where it was last used, and the index there of its first bin */
    size_t first;
    json_t *config;
} ParameterSet;

typedef struct {
    Description *description;
    Arena *arena;
    ParameterSet *sets;
    size_t set_count, set_capacity;
    json_t *set_indices; /* by name */
    const Context *context;
    json_t *solved;          /* {CHANNEL: the modifier that is to have no parameters} */
    ParameterSet solved_set; /* that of the channel being read; it may have no name */
    Error *error;
} WorkspaceReader;

/* workspace.c */
ParameterSet *workspace_find_set(const WorkspaceReader *reader, const char *name);

/* patches.c: `patches` are FILE or FILE#NAME, one or a list, and may be NULL. */
bool workspace_parse(WorkspaceReader *reader, const char *text, const char *path,
                     const Node *patches, json_t **root);

/* digest.c: in hexadecimal, or "" if the text is not strict JSON. */
enum { DIGEST_SIZE = 65 };
bool workspace_digest(const char *workspace, char digest[DIGEST_SIZE], Error *error);

/* measurement.c: applies the measurement that `choice` names, or else the first. */
bool workspace_read_measurement(WorkspaceReader *reader, json_t *root, const Node *choice);

/* Warns of the bins in which pyhf would drop an uncertainty. */
void workspace_warn_of_negative_bins(const WorkspaceReader *reader, const ParameterSet *set);

/* solved.c: the staterror or shapesys that is solved in closed form. */
/* Sets reader->solved. `choice` is the BarlowBeeston setting, or NULL. */
bool workspace_choose_solved(WorkspaceReader *reader, json_t *root, const Node *choice);
/* These three go around and between the samples of a channel. */
bool workspace_begin_solved(WorkspaceReader *reader, const Category *category);
bool workspace_add_solved(WorkspaceReader *reader, json_t *modifier, const double *yields);
void workspace_end_solved(WorkspaceReader *reader, Category *category);

/* json.c. As in cards, keys are read in any letter case. */
json_t *member_find(json_t *object, const char *key);
/* `known` ends with NULL. */
bool members_check(json_t *object, const char *const *known, Error *error);
json_t *member_list(json_t *object, const char *key, Error *error);
const char *member_text(WorkspaceReader *reader, json_t *object, const char *key);
double *member_numbers(WorkspaceReader *reader, json_t *object, const char *key, size_t count);
/* The item before `end` that has this name. */
json_t *item_find(json_t *list, const char *name, size_t end);
/* The name of list[index], which no earlier item may have. */
const char *item_read_name(WorkspaceReader *reader, json_t *list, size_t index,
                           const char *const *keys, const char *what);
