/* A likelihood as a card or a workspace states it, before any specialisation. Whatever depends on
 * the parameters is a term of one graph, whose inputs they are. */
#pragma once

#include "features/features.h"
#include "features/moments/moments.h"
#include "fit/model/model.h"
#include "kernels/kernels.h"

enum {
    MODEL_MAX_PARAMETERS = 100000,
    MODEL_MAX_BINS = 1 << 24,
    MODEL_MAX_ENTRIES = 1 << 30,   /* of one matrix */
    MODEL_MAX_CORRELATED = 1 << 13 /* rows of a covariance matrix */
};

/* ---- Yields ---- */

/* Its features are the direct product of its factors', the last fastest. */
typedef struct {
    size_t factor_count;
    const BoundFactor *factors;
    size_t column_count;          /* K */
    const uint32_t *columns;      /* [K], rising: the feature of each; NULL if it has them all */
    const double *yields;         /* [bins][K] */
    const SecondMoments *squares; /* of these bins and columns, or NULL */
} Part;

typedef enum { RATE_CODE1, RATE_CODE4 } RateCode;
typedef enum { SHAPE_CODE0, SHAPE_CODE2, SHAPE_CODE4P } ShapeCode;

/* What a component becomes when `term` is -1 and +1: a factor, other yields, or both. */
typedef struct {
    const char *name;
    Term term;
    bool has_rate;
    double rate_down, rate_up;
    const double *down, *up; /* [bins], or NULL */
} Systematic;

/* Yields weight * scale * bin_factors[bin] * the sum of its parts. */
typedef struct {
    const char *name;
    double weight;
    Term scale;
    const Term *bin_factors; /* or NULL */
    bool takes_bin_scales;   /* see Category.scale_errors */
    size_t part_count;
    Part *parts;
    /* Already in `scale` and `parts`; kept apart for export. */
    Term plain_scale;
    size_t systematic_count;
    const Systematic *systematics;
} Component;

typedef struct {
    const char *name;
    size_t first_bin, bins;
    json_t *axes; /* owned; NULL for plain templates */
    bool flow;
    LikelihoodKind kind;
    const double *counts;
    /* LIKELIHOOD_GAUSSIAN has one of these. A bin with a sigma of 0 is left out. */
    const double *sigmas;
    const double *cholesky;     /* [bins][bins], the covariance's lower triangular root */
    const double *scale_errors; /* [bins], or NULL; LIKELIHOOD_POISSON only: see bin_scales.h */
    bool scales_are_counted;    /* as by a shapesys */
    size_t component_count;
    Component *components;
} Category;

/* ---- Auxiliary measurements ---- */

typedef struct {
    const char *name;
    size_t count;
    const Term *expected;
    const double *observed;
    const double *cholesky; /* [count][count]; NULL for Poisson counts */
} Constraint;

typedef struct {
    const char *name;
    Term term;
} NamedTerm;

/* ---- The whole ---- */

typedef struct {
    Arena arena;
    Graph *graph;
    const char *card_text;
    RateCode rate_code;
    ShapeCode shape_code;

    Parameter *parameters;
    size_t parameter_count, parameter_capacity;
    json_t *parameter_indices; /* by exact name */
    size_t parameter_of_interest;

    Category *categories;
    size_t category_count, category_capacity;
    size_t bin_count;

    Constraint *constraints;
    size_t constraint_count, constraint_capacity;
    size_t auxiliary_count;

    NamedTerm *derived;
    size_t derived_count;

    /* Set by description_finish. */
    size_t data_size;
    const double *observed;
    double gaussian_constant;
    const double *poisson_constants; /* for small whole counts */
    double observed_constant;
    Program *every_term;
    uint64_t fingerprint;
} Description;

/* description.c */
bool parameter_check_range(const Parameter *parameter, Error *error);
Description *description_create(Error *error);
void description_free(Description *description);
/* The name is copied. Its index is the count before the call. */
bool description_add_parameter(Description *description, Parameter parameter, Error *error);
size_t description_find_parameter(const Description *description, const char *name);
/* Takes over the category's axes, also on failure, and sets its first bin. */
bool description_add_category(Description *description, Category category, Error *error);
bool description_add_constraint(Description *description, Constraint constraint, Error *error);
/* Measures one parameter as centre +- width. */
bool description_constrain(Description *description, size_t parameter, double centre, double width,
                           Error *error);
bool description_finish(Description *description, Error *error);

/* templates.c */
/* `variances` may be NULL. Both arrays must live as long as the description. */
bool component_set_template(Description *description, Component *component, const double *yields,
                            const double *variances, Error *error);
/* Call it last, and once. Shapes need a template. */
bool component_set_systematics(Description *description, Component *component, size_t bins,
                               const Systematic *systematics, size_t count, Error *error);
bool description_read_interpolation(Description *description, const Node *node, Error *error);

/* plain.c: the loops that define the yields. `values` holds every term of the graph. */
double *description_values(const Description *description, const double *parameters, Error *error);
/* Both add to yields[bins] and, unless it is NULL, variances[bins]. */
bool component_add_yields(const Component *component, size_t bins, const double *values,
                          double *yields, double *variances, Error *error);
bool category_add_yields(const Category *category, const double *values, double *yields,
                         double *variances, Error *error);
/* Yields that a Poisson count can follow, or a failure that names bin and component. With
 * `counts`, a yield of 0 needs a count of 0. */
bool category_check_yields(const Category *category, const double *values, const double *yields,
                           const double *counts, Error *error);

/* data.c */
bool description_prepare_data(Description *description, Error *error);
/* Adds the saturated -2 ln L of `count` data sets, laid out as in an Evaluation, to sums[count]. */
void description_add_constants(const Description *description, const double *data, size_t stride,
                               size_t count, double *sums);
/* Turns rows[bins][width] of a Gaussian category into independent rows of unit variance. */
void category_whiten(const Category *category, double *rows, size_t width);
/* Replaces a symmetric matrix[size][size] by its lower triangular root. */
bool cholesky_of_covariance(double *matrix, size_t size, Error *error);
