#include "fixture.h"

FormFactors *try_model(const char *group, const char *options, Error *error) {
    const char *transition, *name;
    if (!form_factors_split_group(group, NULL, 0, &transition, &name)) {
        form_factors_fail_group(group, error);
        return NULL;
    }
    Arena arena = {0};
    const Node *card = document_read_text(
        &arena, formatted("\"%s\": %s", group, options ? options : "{}"), "card.yaml", error);
    FormFactors *model = card ? form_factors_create(transition, name, card, NULL, 0, error) : NULL;
    arena_free(&arena);
    return model;
}

FormFactors *model_of(const char *group, const char *options) {
    Error error = {0};
    FormFactors *model = try_model(group, options, &error);
    assert_ok(model, error);
    return model;
}

const char *refusal(const char *group, const char *options) {
    Error error = {0};
    if (try_model(group, options, &error)) {
        fail_msg("%s accepted %s", group, options);
    }
    assert_int_not_equal(error.status, AMBOSS_OK);
    return formatted("%s", error.message);
}

Values values_at(const FormFactors *model, const FormFactorPoint *point) {
    Values values = {form_factors_count(model), form_factors_direction_count(model), {0}};
    assert_true((1 + values.directions) * values.count <= COUNT_OF(values.f));
    form_factors_evaluate(model, point, values.f);
    return values;
}

Values values_with_masses(const FormFactors *model, double M, double m, double q2) {
    const FormFactorPoint point = {
        .parent_mass = M, .daughter_mass = m, .q2 = q2, .nominal_mass_gap = M - m};
    return values_at(model, &point);
}

Values nominal_values(const FormFactors *model, double q2) {
    double pions[4][4] = {
        {0, 0.3, 0.1, 0}, {0, -0.2, 0.2, 0.1}, {0, 0, -0.35, 0.15}, {0, -0.1, 0.05, -0.25}};
    for (int i = 0; i < 4; i++) {
        pions[i][0] =
            sqrt(square(0.13957) + square(pions[i][1]) + square(pions[i][2]) + square(pions[i][3]));
    }
    FormFactorPoint point = nominal_point(form_factors_transition(model), NULL);
    point.q2 = q2;
    point.hadrons = (const double(*)[4])pions;
    return values_at(model, &point);
}

Values values_of(const char *group, const char *options, double q2) {
    FormFactors *model = model_of(group, options);
    const Values values = nominal_values(model, q2);
    form_factors_free(model);
    return values;
}

double q2_limit(const FormFactors *model) {
    return square(nominal_point(form_factors_transition(model), NULL).nominal_mass_gap);
}

Recoil recoil_with_masses(FormFactorBasis basis, double M, double m, double q2) {
    Recoil k;
    assert_true(
        recoil_of(basis, &(FormFactorPoint){.parent_mass = M, .daughter_mass = m, .q2 = q2}, &k));
    k.point = NULL;
    return k;
}

void assert_all_near(const double *actual, const double *expected, size_t count, double tolerance) {
    double largest = 0;
    for (size_t i = 0; i < count; i++) {
        largest = fmax(largest, fabs(expected[i]));
    }
    for (size_t i = 0; i < count; i++) {
        assert_near(actual[i], expected[i], tolerance * largest);
    }
}

void for_each_group(void (*check)(const char *group, const Parametrisation *model,
                                  const Transition *transition)) {
    for (const Parametrisation *const *model = MODELS; *model; model++) {
        for (const Transition *t = TRANSITIONS; t < TRANSITIONS + TRANSITION_COUNT; t++) {
            if (!(*model)->configure && transition_is_in(t, (*model)->transitions)) {
                check(formatted("%s%s", t->prefix, (*model)->name), *model, t);
            }
        }
    }
}
