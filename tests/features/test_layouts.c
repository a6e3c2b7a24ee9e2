#include "support/support.h"

#include "base/base.h"
#include "expression/terms.h"
#include "features/features.h"

static Arena arena;
static Error error;
static Random stream;

static const char *const NAMES[] = {"x", "y", "z"};

static double *random_reals(size_t count) {
    double *values = arena_allocate(&arena, count, sizeof *values, &error);
    for (size_t i = 0; i < count; i++) {
        values[i] = 2 * random_uniform(&stream) - 1;
    }
    return values;
}

static const double complex *random_components(const Factor *factor, size_t count) {
    double *parts = random_reals(2 * count);
    for (size_t i = 0; factor->kind == FACTOR_VARIATIONS && i < count; i++) {
        parts[2 * i + 1] = 0;
    }
    return (const double complex *)parts;
}

static Factor random_subspace(Factor factor, size_t count) {
    const size_t length = factor.component_count;
    const double complex *origin = random_components(&factor, (1 + count) * length);
    assert_ok(factor_restrict(&arena, &factor, NAMES, count, origin, origin + length, &error),
              error);
    return factor;
}

static const Layout *layout_of(Factor first, Factor second) {
    const Layout *layout = layout_of_factors(&arena, (Factor[]){first, second}, 2, &error);
    assert_ok(layout, error);
    return layout;
}

static double *features_of(const Layout *layout, const double *inputs) {
    double *features = random_reals(layout->feature_count);
    layout_features(layout, inputs, 1, features);
    return features;
}

static double contracted(const Layout *layout, const double *inputs, const double *tensor) {
    const double *features = features_of(layout, inputs);
    double sum = 0;
    for (size_t k = 0; k < layout->feature_count; k++) {
        sum += features[k] * tensor[k];
    }
    assert_near(factors_contract(layout->factors, layout->factor_count, inputs, tensor), sum,
                1e-12);
    return sum;
}

/* The values are 1, then the inputs. */
static double step_result(FeatureStep step, const double *v) {
    return v[step.a] * v[step.b] + step.scale * v[step.c] * v[step.d];
}

static void check_program(const Layout *layout, const uint32_t *columns, size_t column_count) {
    MatrixSpec spec = {0};
    assert_ok(layout_program(&arena, layout, columns, column_count, &spec, &error), error);
    double *values = random_reals(1 + layout->input_count + spec.program.step_count);
    values[0] = 1;
    for (size_t s = 0; s < spec.program.step_count; s++) {
        values[1 + layout->input_count + s] = step_result(spec.program.steps[s], values);
    }
    const double *features = features_of(layout, values + 1);
    assert_int_equal(spec.feature_count, columns ? column_count : layout->feature_count);
    for (size_t k = 0; k < spec.feature_count; k++) {
        assert_near(values[spec.features[k]], features[columns ? columns[k] : k], 1e-15);
    }
}

TEST(features_are_the_products_that_the_file_format_lists) {
    const Layout *layout =
        layout_of(random_subspace(factor_of_family(0), 1), factor_of_group("Var", NAMES, 1));
    const double of_x[] = {1, 2, -3, 13}, of_e[] = {1, 5, 25};
    const double *features = features_of(layout, (double[]){2, 3, 5});
    assert_int_equal(layout->feature_count, 12);
    for (size_t k = 0; k < 12; k++) {
        assert_near(features[k], of_x[k / 3] * of_e[k % 3], 0);
    }
}

TEST(the_kernels_program_gives_the_plain_features) {
    const Factor family = factor_of_family(0), group = factor_of_group("Var", NAMES, 3);
    check_program(layout_of(family, group), NULL, 0);
    check_program(layout_of(family, group), (uint32_t[]){0, 17, 18, 499}, 4);
    check_program(layout_of(random_subspace(group, 2), random_subspace(family, 3)), NULL, 0);
    check_program(layout_of(random_subspace(family, 0), family), NULL, 0);
}

TEST(a_specialised_tensor_keeps_its_value_within_the_subspace) {
    const Factor family = factor_of_family(0), group = factor_of_group("Var", NAMES, 3);
    const Layout *from = layout_of(family, group);
    const Layout *to = layout_of(random_subspace(family, 2), random_subspace(group, 1));
    const SubspaceMap *map = subspace_map_create(&arena, from, to, &error);
    assert_ok(map, error);
    const double *tensor = random_reals(from->feature_count), *x = random_reals(5);
    double *mapped = random_reals(to->feature_count), *inputs = random_reals(from->input_count);
    subspace_map_apply(map, tensor, mapped, random_reals(subspace_map_scratch_size(map)));
    double complex directions[3];
    factor_components(&to->factors[0], (const double complex *)x, (double complex *)inputs);
    factor_components(&to->factors[1], (double complex[]){x[4]}, directions);
    for (size_t d = 0; d < 3; d++) {
        inputs[family.input_count + d] = creal(directions[d]);
    }
    assert_close(contracted(to, x, mapped), contracted(from, inputs, tensor), 1e-12);

    const Layout *elsewhere = layout_of(random_subspace(family, 1), to->factors[1]);
    assert_null(subspace_map_create(&arena, to, elsewhere, &error));
    assert_contains(error.message, "does not lie within the old one");
}

TEST(terms_give_the_features_that_numbers_give) {
    const Factor factor = random_subspace(factor_of_family(0), 2);
    Graph *graph = graph_create(&error);
    Term coordinates[4], components[2 * OPERATOR_COUNT];
    for (size_t i = 0; i < 4; i++) {
        coordinates[i] = graph_input(graph, i);
    }
    factor_component_terms(&factor, graph, coordinates, components);
    BoundFactor bound;
    assert_ok(factor_bind(&arena, &factor, graph, components, &bound, &error), error);
    Program *program = program_compile(graph, bound.variables, bound.variable_count, &error);
    const double *x = random_reals(4);
    double values[7] = {1};
    program_run(program, x, 1, 1, values + 1, 1, random_reals(program_workspace_size(program)));
    const double *features = features_of(layout_of_factors(&arena, &factor, 1, &error), x);
    for (size_t k = 0; k < factor.feature_count; k++) {
        assert_near(step_result(bound.features[k], values), features[k], 1e-13);
    }
    program_free(program);
    graph_free(graph);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(features_are_the_products_that_the_file_format_lists),
        cmocka_unit_test(the_kernels_program_gives_the_plain_features),
        cmocka_unit_test(a_specialised_tensor_keeps_its_value_within_the_subspace),
        cmocka_unit_test(terms_give_the_features_that_numbers_give),
    };
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    arena_free(&arena);
    return failures;
}
