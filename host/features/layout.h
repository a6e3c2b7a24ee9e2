/* Which features a tensor has: the direct product of factors, each whole or specialised.
 * Layouts are immutable and live in an arena. */
#pragma once

#include "features/features.h"
#include "formats/formats.h"
#include "kernels/kernels.h"

enum {
    OPERATOR_COUNT = BLOCK_COUNT * BLOCK_OPERATORS,
    FACTOR_MAX_DIRECTIONS = 1000,
    LAYOUT_MAX_FACTORS = 32,
    LAYOUT_MAX_FEATURES = 1 << 22
};

/* A factor's components are a family's ten operator coefficients, with SM added to V_qLlL, or a
 * group's directions. A whole factor has the features of physics/features.h, and its coordinates
 * are its components. A specialised one holds components = origin + sum x_k vectors[k], with
 * coordinates x that are complex for a family and real for a group; with none, it is fixed. */
typedef struct {
    FactorKind kind;
    const char *name;
    size_t component_count;
    const char *const *components;
    bool whole;
    size_t coordinate_count;
    const char *const *coordinates;
    /* NULL if whole. Inside the subspace, x = inverse (components - origin). */
    const double complex *origin;  /* [components] */
    const double complex *vectors; /* [coordinates][components] */
    const double complex *inverse; /* [coordinates][components] */
    uint32_t missing_operators;    /* as in TensorFactor */
    const char *model;
    size_t feature_count;
    size_t input_count; /* its coordinates as reals: (re, im) pairs for a family */
} Factor;

/* A feature is the real or imaginary part of z_a conj(z_b), with a <= b. For a whole family z is
 * the ten components; for every other factor it is (1, x_1 .. x_m). */
typedef struct {
    uint32_t a, b;
    bool imaginary;
} FactorTerm;

FactorTerm factor_term(const Factor *factor, size_t feature);
/* Whether z starts with the constant 1. */
bool factor_has_constant(const Factor *factor);
/* The coordinates of the nearest point of the subspace; false if `components` lie outside it. */
bool factor_coordinates(const Factor *factor, const double complex *components,
                        double complex *coordinates);
/* Fails if a component that must be 0 is not. */
bool factor_check_operators(const Factor *factor, const double complex *components, Error *error);
/* Eleven coefficients as ten components. */
void operators_of_coefficients(const double complex *coefficients, double complex *operators);

/* Features are the direct product of the factors', the last fastest, and inputs are the factors'
 * end to end. Two decays may each bring a factor of the same name. With no factors, K = 1. */
typedef struct {
    size_t factor_count;
    const Factor *factors;
    size_t feature_count;
    size_t input_count;
} Layout;

/* All of these copy what they need into `arena`. */
const Layout *layout_of_shape(Arena *arena, const TensorShape *shape, Error *error);
const Layout *layout_of_factors(Arena *arena, const Factor *factors, size_t count, Error *error);
const Layout *layout_copy(Arena *arena, const Layout *layout, Error *error);
/* For two decays in one event, whose tensor is tensor_product(). */
const Layout *layout_product(Arena *arena, const Layout *first, const Layout *second, Error *error);

bool layouts_equal(const Layout *a, const Layout *b);
/* Such as "BtoCTauNu(x) * BtoD*BLPRVar". */
void text_add_layout(Text *text, const Layout *layout);
json_t *json_of_layout(const Layout *layout);
const Layout *layout_of_json(Arena *arena, const json_t *data, Error *error);

/* product[i * second_count + j] = first[i] * second[j] */
void tensor_product(const double *first, size_t first_count, const double *second,
                    size_t second_count, double *product);

/* ---- Features at a point. Inputs come from points_inputs(). ---- */

/* The plain way: from input i at inputs[i * stride], writes features[layout->feature_count]. */
void layout_features(const Layout *layout, const double *inputs, size_t stride, double *features);
/* Sets the program, feature_count and features of `spec`, for a matrix whose columns are the
 * listed features. NULL `columns` are all of them, and `column_count` is then ignored. */
bool layout_program(Arena *arena, const Layout *layout, const uint32_t *columns,
                    size_t column_count, MatrixSpec *spec, Error *error);

/* ---- Specialising ---- */

/* Specialised factors, to replace those of the same name. See specialisation_read(). */
typedef struct {
    size_t count;
    const Factor *factors;
} Specialisation;

/* A NULL `specialisation` changes nothing. A factor that is already specialised can only be
 * narrowed further, which reduction_create() checks. */
const Layout *layout_specialise(Arena *arena, const Layout *layout,
                                const Specialisation *specialisation, Error *error);

/* Turns tensors of one layout into those of a specialisation of it. Threads may share one. */
typedef struct Reduction Reduction;

const Reduction *reduction_create(Arena *arena, const Layout *from, const Layout *to, Error *error);
bool reduction_is_identity(const Reduction *reduction);
/* In doubles. */
size_t reduction_scratch_size(const Reduction *reduction);
void reduction_apply(const Reduction *reduction, const double *tensor, double *reduced,
                     double *scratch);
