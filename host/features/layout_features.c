/* From a point's inputs to its features: directly, and as a program for the kernels. */
#include <stdlib.h>

#include "features/layout.h"

static double complex z_at(const Factor *factor, size_t index, const double *inputs,
                           size_t stride) {
    if (factor_has_constant(factor) && index-- == 0) {
        return 1;
    }
    return factor->kind == FACTOR_VARIATIONS
               ? inputs[index * stride]
               : inputs[2 * index * stride] + I * inputs[(2 * index + 1) * stride];
}

void layout_features(const Layout *layout, const double *inputs, size_t stride, double *features) {
    /* From the last factor to the first, each repeats what is there once for each feature. */
    size_t count = 1, first_input = layout->input_count;
    features[0] = 1;
    for (size_t f = layout->factor_count; f-- > 0;) {
        const Factor *factor = &layout->factors[f];
        first_input -= factor->input_count;
        const double *own = factor->input_count ? inputs + first_input * stride : inputs;
        for (size_t k = factor->feature_count; k-- > 0;) {
            const FactorTerm term = factor_term(factor, k);
            const double complex product =
                z_at(factor, term.a, own, stride) * conj(z_at(factor, term.b, own, stride));
            const double value = term.imaginary ? cimag(product) : creal(product);
            for (size_t j = 0; j < count; j++) {
                features[k * count + j] = value * features[j];
            }
        }
        count *= factor->feature_count;
    }
}

enum { ONE = 0 }; /* the program's value 0 */

/* The product of the factors up to one, for the features' leading digits. */
typedef struct {
    size_t first_value; /* of the factor's inputs */
    size_t period;      /* the features of the factors after it */
    uint32_t *terms;    /* for each of its features, 1 + the value, or 0 until it is needed */
    size_t digits;      /* for which `product` holds */
    uint32_t product;
} Level;

typedef struct {
    Arena *arena;
    Error *error;
    bool failed;
    size_t input_count;
    FeatureStep *steps;
    size_t step_count, step_capacity;
} Builder;

static uint32_t add_step(Builder *builder, FeatureStep step) {
    builder->failed =
        builder->failed || !arena_reserve(builder->arena, &builder->steps, &builder->step_capacity,
                                          builder->step_count + 1, sizeof step, builder->error);
    if (builder->failed) {
        return ONE;
    }
    builder->steps[builder->step_count++] = step;
    return (uint32_t)(builder->input_count + builder->step_count);
}

static uint32_t multiply(Builder *builder, uint32_t a, uint32_t b) {
    return a == ONE ? b : b == ONE ? a : add_step(builder, (FeatureStep){a, b, ONE, ONE, 0});
}

static uint32_t build_term(Builder *builder, const Factor *factor, size_t first_value,
                           FactorTerm term) {
    const uint32_t skip = factor_has_constant(factor);
    const uint32_t width = factor->kind == FACTOR_COEFFICIENTS ? 2 : 1;
    const uint32_t a = term.a < skip ? ONE : first_value + width * (term.a - skip);
    const uint32_t b = term.b < skip ? ONE : first_value + width * (term.b - skip);
    if (width == 1 || (a == ONE && !term.imaginary)) {
        return multiply(builder, a, b);
    }
    if (a == ONE) {
        return add_step(builder, (FeatureStep){b + 1, ONE, b + 1, ONE, -2}); /* -Im z_b */
    }
    return add_step(builder, term.imaginary ? (FeatureStep){a + 1, b, a, b + 1, -1}
                                            : (FeatureStep){a, b, a + 1, b + 1, 1});
}

static uint32_t build_feature(Builder *builder, const Layout *layout, Level *levels,
                              size_t feature) {
    uint32_t product = ONE;
    for (size_t f = 0; f < layout->factor_count; f++) {
        const Factor *factor = &layout->factors[f];
        Level *level = &levels[f];
        const size_t digits = feature / level->period, own = digits % factor->feature_count;
        if (!level->terms[own]) {
            level->terms[own] =
                1 + build_term(builder, factor, level->first_value, factor_term(factor, own));
        }
        if (level->digits != digits) {
            level->digits = digits;
            level->product = multiply(builder, product, level->terms[own] - 1);
        }
        product = level->product;
    }
    return product;
}

bool layout_program(Arena *arena, const Layout *layout, const uint32_t *columns,
                    size_t column_count, MatrixSpec *spec, Error *error) {
    const size_t count = columns ? column_count : layout->feature_count;
    uint32_t *features = arena_allocate(arena, count, sizeof *features, error);
    Builder builder = {arena, error, .failed = !features, .input_count = layout->input_count};
    Level levels[LAYOUT_MAX_FACTORS];
    size_t first_value = 1, period = layout->feature_count;
    for (size_t f = 0; f < layout->factor_count && !builder.failed; f++) {
        const Factor *factor = &layout->factors[f];
        period /= factor->feature_count;
        levels[f] = (Level){first_value, period, .digits = SIZE_MAX};
        levels[f].terms = arena_allocate(arena, factor->feature_count, sizeof(uint32_t), error);
        builder.failed = !levels[f].terms;
        first_value += factor->input_count;
    }
    for (size_t k = 0; k < count && !builder.failed; k++) {
        features[k] = build_feature(&builder, layout, levels, columns ? columns[k] : k);
    }
    spec->program = (FeatureProgram){layout->input_count, builder.step_count, builder.steps};
    spec->feature_count = count;
    spec->features = features;
    return !builder.failed;
}
