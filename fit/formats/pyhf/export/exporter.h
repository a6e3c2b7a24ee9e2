/* What the files that write a pyhf workspace share. */
#pragma once

#include "fit/model/internal.h"

/* What a parameter becomes in the workspace. */
typedef enum {
    ROLE_FROZEN,
    ROLE_NORMFACTOR, /* free, and only ever a factor */
    ROLE_SYSTEMATIC, /* already a normsys or histosys */
    ROLE_MEASURED,   /* otherwise under a Gaussian constraint: sampled at +-1 error */
    ROLE_LINEAR      /* otherwise free: the normfactor of a sample that holds its slope */
} Role;

/* A normsys and a histosys of one name, or the slope of a ROLE_LINEAR. */
typedef struct {
    const char *name;
    size_t parameter;
    /* If ROLE_MEASURED: it moves the parameters of this constraint by a column of its root. */
    const Constraint *constraint;
    size_t column;
    double step;
    double *values[2]; /* of every term, a step down and up from the nominal point */
} Direction;

typedef struct {
    const Description *description;
    Arena arena;
    Role *roles;
    Direction *directions;
    size_t direction_count;
    double *starts;  /* the card's, or those of `at` */
    double *point;   /* where the model is expanded */
    double *values;  /* of every term there */
    double *nominal; /* likewise, with every modifier doing nothing */
    Error *error;
} Exporter;

enum { MAX_FACTORS = 64 };

/* roles.c */
/* NAME_NOT_FOUND unless the term is a parameter. */
size_t parameter_of(const Exporter *exporter, Term term);
/* The factors of a product. Divisors are put at the end, from `*multipliers` on. */
size_t list_factors(const Graph *graph, Term product, Term factors[MAX_FACTORS],
                    size_t *multipliers);
/* A parameter that is `named` is kept only if pyhf can express it exactly. */
bool assign_roles(Exporter *exporter, const bool *named);
/* Once the point is set. */
bool evaluate_directions(Exporter *exporter);

/* samples.c */
json_t *json_of_channel(Exporter *exporter, const Category *category);
