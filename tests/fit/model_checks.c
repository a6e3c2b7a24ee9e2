#include "model_checks.h"
#include "fit/model/internal.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *warnings = "";

static void note_warning(void *user __attribute__((unused)), const char *message) {
    warnings = formatted("%s%s\n", warnings, message);
}

const char *model_warnings(void) {
    return warnings;
}

static Model *try_model(const char *text, const Tensors *tensors, BackendChoice backend,
                        Error *error) {
    Context context = context_default();
    context.backend = backend;
    context.warning = note_warning;
    warnings = "";
    Card *card = card_create(error);
    Model *model = card && card_add_file(card, scratch_file("card.yaml", text), error)
                       ? model_create(card, tensors, &context, error)
                       : NULL;
    card_free(card);
    return model;
}

Model *model_of_text(const char *card, const Tensors *tensors) {
    Error error = {0};
    Model *model = try_model(card, tensors, BACKEND_CPU, &error);
    assert_ok(model, error);
    return model;
}

const char *refusal_of(const char *card, const Tensors *tensors) {
    Error error = {0};
    if (try_model(card, tensors, BACKEND_CPU, &error)) {
        fail_msg("this card was accepted: %s", card);
    }
    return formatted("%s", error.message);
}

double poisson_term(double count, double mean) {
    return -2 * ((count > 0 ? count * log(mean) : 0) - mean - lgamma(count + 1));
}

double gauss_term(double x, double mean, double sigma) {
    return pow((x - mean) / sigma, 2) + log(2 * M_PI * sigma * sigma);
}

double beeston_term(double count, double mean, double variance) {
    if (variance == 0) {
        return poisson_term(count, mean);
    }
    double low = 0;
    double high = fmax(count, mean);
    for (int halving = 0; halving < 80; halving++) {
        double middle = (low + high) / 2;
        bool rising = 1 - count / middle + (middle - mean) / variance > 0;
        *(rising ? &high : &low) = middle;
    }
    return poisson_term(count, high) + pow(high - mean, 2) / variance;
}

size_t parameter_index(const Model *model, const char *name) {
    for (size_t i = 0; i < model_parameter_count(model); i++) {
        if (strcmp(model_parameters(model)[i].name, name) == 0) {
            return i;
        }
    }
    fail_msg("the model has no parameter '%s'", name);
    return 0;
}

const double *point_with(const Model *model, const char *changes) {
    static double point[CHECK_MAX_PARAMETERS];
    assert_true(model_parameter_count(model) <= CHECK_MAX_PARAMETERS);
    for (size_t i = 0; i < model_parameter_count(model); i++) {
        point[i] = model_parameters(model)[i].start;
    }
    while (*changes) {
        int length = (int)strcspn(changes, "=");
        char *end = NULL;
        point[parameter_index(model, formatted("%.*s", length, changes))] =
            strtod(changes + length + 1, &end);
        changes = end + strspn(end, " ");
    }
    return point;
}

Model *read_workspace(const char *path, const Node *settings, const Context *context,
                      Error *error) {
    Text text = {0};
    Description *description =
        text_read_file(&text, path, 1 << 30, error)
            ? description_of_workspace(text_string(&text), path, settings, context, error)
            : NULL;
    text_free(&text);
    return description ? model_of_description(description, context, error) : NULL;
}

double twice_nll_at(const Model *model, const double *point, const double *data) {
    Error error = {0};
    double value = 0;
    Evaluator evaluator;
    assert_ok(model_evaluator(model, 1, 1, &evaluator, &error), error);
    Evaluation evaluation = {
        .count = 1, .stride = 1, .parameters = point, .data = data, .twice_nll = &value};
    assert_ok(evaluator_run(&evaluator, &evaluation, &error), error);
    return value;
}

void check_derivatives(const Model *model, const double *point) {
    /* Central differences err by step^2 from curvature and 1e-16 / step from rounding. */
    const double step = 1e-6;
    const double tolerance = 1e-6;
    Error error = {0};
    size_t size = model_parameter_count(model);
    size_t bins = model_bin_count(model);
    double *gradient = test_calloc(3 * size + bins * (size + 3) + 1, sizeof(double));
    double *pair = gradient + size;
    double *jacobian = pair + 2 * size;
    double *yields = jacobian + bins * size;
    double value = 0;
    assert_ok(model_likelihood(model, point, 1, &value, gradient, &error), error);
    assert_true(isfinite(value));
    assert_ok(model_yields(model, point, 1, yields + 2 * bins, jacobian, &error), error);
    for (size_t i = 0; i < size; i++) {
        memcpy(pair, point, size * sizeof *pair);
        memcpy(pair + size, point, size * sizeof *pair);
        pair[i] -= step;
        pair[size + i] += step;
        double values[2];
        assert_ok(model_likelihood(model, pair, 2, values, NULL, &error), error);
        assert_near(gradient[i], (values[1] - values[0]) / (2 * step),
                    tolerance * (1 + fabs(gradient[i]) + 0.01 * fabs(value)));
        assert_ok(model_yields(model, pair, 2, yields, NULL, &error), error);
        for (size_t bin = 0; bin < bins; bin++) {
            assert_near(jacobian[bin * size + i], (yields[bins + bin] - yields[bin]) / (2 * step),
                        tolerance * (1 + fabs(yields[bin])));
        }
    }
    test_free(gradient);
}

void check_yields(const Model *model, const double *point) {
    Error error = {0};
    size_t bins = model_bin_count(model);
    double *yields = test_calloc(bins + model_data_size(model), sizeof(double));
    assert_ok(model_yields(model, point, 1, yields, NULL, &error), error);
    assert_ok(model_asimov(model, point, yields + bins, &error), error);
    for (size_t bin = 0; bin < bins; bin++) {
        /* The same sums in another order. */
        assert_close(yields[bin], yields[bins + bin], 1e-12);
    }
    test_free(yields);
}

void check_back_ends(const char *card, const Tensors *tensors, const char *changes) {
    static const BackendChoice names[] = {BACKEND_REFERENCE, BACKEND_CPU};
    double values[2];
    double gradients[2][CHECK_MAX_PARAMETERS];
    size_t size = 0;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        Error error = {0};
        Model *model = try_model(card, tensors, names[i], &error);
        assert_ok(model && model_likelihood(model, point_with(model, changes), 1, &values[i],
                                            gradients[i], &error),
                  error);
        size = model_parameter_count(model);
        model_free(model);
    }
    /* The same sums in another order. */
    assert_close(values[1], values[0], 1e-12);
    for (size_t i = 0; i < size; i++) {
        assert_near(gradients[1][i], gradients[0][i], 1e-10 * (1 + fabs(gradients[0][i])));
    }
}
