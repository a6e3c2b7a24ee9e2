#include "support/support.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "conformance.h"
#include "kernels/cpu/cpu.h"
#include "problem.h"

extern const SimdTarget wide_target;

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define LARGE_SIZE (CONFORMANCE_LARGE / 10)
#else
#define LARGE_SIZE (CONFORMANCE_LARGE / 2)
#endif

static Backend *open_forced(const char *simd) {
    KernelError error;
    setenv("AMBOSS_SIMD", simd, 1);
    Backend *backend = backend_open(BACKEND_CPU, 0, 0, &error);
    unsetenv("AMBOSS_SIMD");
    if (!backend) {
        assert_contains(error.message, "the choices on this processor");
        print_message("this processor cannot run %s\n", simd);
        skip();
    } else {
        assert_string_equal(backend->description, simd);
    }
    return backend;
}

static void check_conformance(Backend *backend, double size) {
    KernelError error;
    bool conforms = conformance_run(backend, size, &error);
    backend_close(backend);
    assert_ok(conforms, error);
}

TEST(avx512_conforms) {
    check_conformance(open_forced("avx512"), CONFORMANCE_USUAL);
}

TEST(avx2_conforms) {
    check_conformance(open_forced("avx2"), CONFORMANCE_USUAL);
}

TEST(neon_conforms) {
    check_conformance(open_forced("neon"), CONFORMANCE_USUAL);
}

TEST(plain_c_conforms) {
    check_conformance(open_forced("plain"), CONFORMANCE_USUAL);
}

TEST(the_widest_tiles_conform_on_any_processor) {
    KernelError error;
    check_conformance(cpu_backend_open(&wide_target, &error), CONFORMANCE_USUAL / 4);
}

TEST(the_fastest_target_conforms_on_several_large_chunks) {
    check_conformance(open_forced(cpu_target_at(0)->name), LARGE_SIZE);
}

TEST(an_unknown_instruction_set_is_refused_with_the_choices) {
    KernelError error;
    setenv("AMBOSS_SIMD", "avx3", 1);
    assert_null(backend_open(BACKEND_AUTO, 0, 0, &error));
    unsetenv("AMBOSS_SIMD");
    assert_contains(error.message, "'avx3'");
    assert_contains(error.message, "plain");
}

/* One bin with count 1 and yield x, in both paths: the deviance is 2 (x - 1 - ln x). */
static void check_logarithm(const SimdTarget *target) {
    enum { POINTS = 20000 };
    static double yields[POINTS], deviance[POINTS], gradient[POINTS];
    for (size_t p = 0; p < POINTS; p++) {
        yields[p] = p % 2 ? 0.5 + 1.5 * (double)p / POINTS : exp(-690.0 * (double)p / POINTS);
    }
    const double one = 1;
    MatrixSpec spec = {1, {1, 0, NULL}, 1, &(uint32_t){1}, .yields = &one};
    KernelError error;
    Backend *backend = cpu_backend_open(target, &error);
    KernelMatrix *matrix = backend->upload_matrix(backend, &spec, &error);
    KernelData *data =
        backend->upload_data(matrix, &(DataSpec){LIKELIHOOD_POISSON, &one, NULL}, &error);
    for (int general = 0; general < 2; general++) {
        LikelihoodCall call = {{yields, POINTS, POINTS}, NULL, deviance, general ? gradient : NULL};
        assert_ok(backend->likelihood(matrix, data, &call, 1, &error), error);
        for (size_t p = 0; p < POINTS; p++) {
            /* Four roundings of the largest term. */
            double x = yields[p];
            assert_near(deviance[p] / 2, x - 1 - log(x), 4.5e-16 * fmax(x + 1, -log(x)));
        }
    }
    backend->free_data(data);
    backend->free_matrix(matrix);
    backend_close(backend);
}

TEST(every_logarithm_is_as_good_as_rounding_allows) {
    for (size_t i = 0; cpu_target_at(i); i++) {
        check_logarithm(cpu_target_at(i));
    }
}

TEST(categories_do_not_pay_for_each_others_columns) {
    Problem problem = problem_create((Shape){4000, 161, .categories = 8}, COUNTS_REAL);
    Dense dense[PART_COUNT] = {{.count = 161, problem.yields, problem.features}};
    Packed packed;
    assert_true(packed_create(&packed, dense, 4000, 8));
    /* Each has 21 columns; strips that straddle two have more. */
    assert_in_range(packed.entry_count, 4000 * 21, 4000 * 24);
    packed_free(&packed);
    problem_free(&problem);
}

TEST(sparse_counts_need_few_logarithms) {
    Problem problem = problem_create((Shape){.bins = 288, .features = 4}, COUNTS_SPARSE);
    Dense dense[PART_COUNT] = {{.count = 4, problem.yields, problem.features}};
    Packed packed;
    PoissonPlan plan;
    assert_true(packed_create(&packed, dense, 288, 4));
    assert_true(poisson_plan_create(&plan, &packed, problem.counts));
    size_t logarithms = 0;
    for (int kind = 0; kind < PRODUCT_KINDS; kind++) {
        logarithms += plan.blocks[0].products[kind];
    }
    assert_in_range(logarithms, 1, 6); /* of 72 vectors */
    poisson_plan_free(&plan);
    packed_free(&packed);
    problem_free(&problem);
}

TEST(bins_of_background_alone_share_one_row) {
    Problem problem = problem_create((Shape){.bins = 288, .features = 2}, COUNTS_REAL);
    for (size_t b = 99; b < 288; b++) {
        problem.yields[2 * b] = 0;
    }
    Dense dense[PART_COUNT] = {{.count = 2, problem.yields, problem.features}};
    Packed packed;
    PoissonPlan plan;
    assert_true(packed_create(&packed, dense, 288, 4));
    assert_true(poisson_plan_create(&plan, &packed, problem.counts));
    assert_int_equal(plan.blocks[0].part.vectors, (99 + 1) / 4);
    poisson_plan_free(&plan);
    packed_free(&packed);
    problem_free(&problem);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(avx512_conforms),
        cmocka_unit_test(avx2_conforms),
        cmocka_unit_test(neon_conforms),
        cmocka_unit_test(plain_c_conforms),
        cmocka_unit_test(the_widest_tiles_conform_on_any_processor),
        cmocka_unit_test(the_fastest_target_conforms_on_several_large_chunks),
        cmocka_unit_test(an_unknown_instruction_set_is_refused_with_the_choices),
        cmocka_unit_test(every_logarithm_is_as_good_as_rounding_allows),
        cmocka_unit_test(categories_do_not_pay_for_each_others_columns),
        cmocka_unit_test(sparse_counts_need_few_logarithms),
        cmocka_unit_test(bins_of_background_alone_share_one_row),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
