/* The back end's own source, on the emulator. */
#include "support/support.h"

#include <sched.h>
#include <stdlib.h>

#include "../kernels/conformance.h"
#include "emulator/emulator.h"
#include "kernels/cuda/runtime/gpu.h"
#include "results.h"

extern const CudaPlugin amboss_cuda_plugin;

/* Not 0, which a thread would use without asking. */
enum { DEVICE = 1 };

static const Hardware USUAL = USUAL_HARDWARE;
/* Its working arrays hold 2,048 doubles, so panels have at most 16 rows. */
static const Hardware TINY = {.memory = 1 << 20, .multiprocessors = 2, .driver_version = 13000};

static Backend *open_on(Hardware hardware) {
    KernelError error;
    emulator_reset(hardware);
    Backend *backend = amboss_cuda_plugin.open(EMULATED_CONTEXT, DEVICE, &error);
    assert_ok(backend, error);
    return backend;
}

static void close_cleanly(Backend *backend) {
    backend_close(backend);
    assert_string_equal(emulator_violation(), "");
    assert_int_equal(emulator_statistics().held, 0);
}

static Statistics check_shape(Hardware hardware, Shape shape, int work) {
    KernelError error;
    Backend *backend = open_on(hardware);
    assert_ok(shape_matches_reference(backend, shape, work, &error), error);
    close_cleanly(backend);
    return emulator_statistics();
}

TEST(it_passes_the_conformance_suite_with_every_kernel) {
    KernelError error;
    Backend *backend = open_on(USUAL);
    assert_ok(conformance_run(backend, CONFORMANCE_SMALL, &error), error);
    close_cleanly(backend);
    assert_null(emulator_unused_kernel());
    assert_true(emulator_statistics().products > 0);
}

TEST(narrow_products_are_fused_up_to_62_columns) {
    const size_t widths[] = {15, 16, 17, 33, 48, 61, 62, 63};
    for (size_t i = 0; i < sizeof widths / sizeof *widths; i++) {
        Shape shape = {.bins = 33, .features = widths[i], .points = 3, .inputs = 5};
        Statistics statistics = check_shape(USUAL, shape, DO_CONTRACT | DO_TOYS);
        assert_int_equal(statistics.products > 0, widths[i] > 62);
    }
}

TEST(products_of_few_rows_and_many_columns_are_batched_in_strips) {
    Shape squares = {.bins = 15, .features = 50, .points = 131, .squares = true};
    assert_true(check_shape(USUAL, squares, DO_CONTRACT).batched_products > 0);
    Shape model = {.bins = 7, .features = 771, .points = 3, .inputs = 4, .variances = 515};
    assert_true(check_shape(USUAL, model, DO_BEESTON).batched_products > 0);
}

TEST(long_batches_keep_two_streams_busy) {
    Shape narrow = {.bins = 3, .features = 4, .points = 3 * 1024 + 77, .inputs = 2, .variances = 2};
    assert_int_equal(check_shape(USUAL, narrow, DO_ALL).most_busy_streams, 2);
    Shape wide = {.bins = 2, .features = 65, .points = 2 * 1024 + 300, .inputs = 2};
    assert_int_equal(check_shape(USUAL, wide, DO_CONTRACT | DO_TOYS).most_busy_streams, 2);
}

TEST(a_small_device_takes_rows_columns_and_toys_in_parts) {
    check_shape(TINY, (Shape){37, 5, 261, .inputs = 3, .variances = 2, .squares = true}, DO_ALL);
    check_shape(TINY, (Shape){35, 131, 3, .inputs = 3, .variances = 70}, DO_ALL);
    check_shape(TINY, (Shape){35, 17, 130, .squares = true}, DO_CONTRACT);
}

TEST(a_matrix_is_sent_once) {
    Problem problem = problem_create((Shape){40, 70, 5, .inputs = 3}, COUNTS_WHOLE);
    KernelError error;
    Results results = {0};
    Backend *backend = open_on(USUAL);
    KernelMatrix *matrix = backend->upload_matrix(backend, &problem.matrix, &error);
    assert_ok(matrix, error);
    size_t before = emulator_statistics().bytes_sent;
    assert_ok(results_of_matrix(backend, matrix, &problem, DO_CONTRACT, &results, &error), error);
    assert_int_equal(emulator_statistics().bytes_sent - before, 3 * 5 * sizeof(double));
    backend->free_matrix(matrix);
    close_cleanly(backend);
    free(results.values);
    problem_free(&problem);
}

TEST(a_matrix_larger_than_the_device_is_streamed) {
    Shape shape = {.bins = 2311, .features = 30, .points = 1, .inputs = 3};
    Hardware smaller = TINY;
    smaller.memory /= 2;
    assert_true(shape.bins * shape.features * sizeof(double) > smaller.memory);
    check_shape(smaller, shape, DO_POISSON);
}

static Results results_with_memory_taken(const Problem *problem, size_t while_uploading,
                                         size_t while_running, int work) {
    Hardware hardware = USUAL;
    hardware.memory_taken = while_uploading;
    KernelError error;
    Results results = {0};
    Backend *backend = open_on(hardware);
    KernelMatrix *matrix = backend->upload_matrix(backend, &problem->matrix, &error);
    assert_ok(matrix, error);
    emulator_take_memory(while_running);
    assert_ok(results_of_matrix(backend, matrix, problem, work, &results, &error), error);
    backend->free_matrix(matrix);
    close_cleanly(backend);
    return results;
}

static void check_crowding(Shape shape, size_t while_uploading, size_t while_running, int work) {
    Problem problem = problem_create(shape, COUNTS_WHOLE);
    Results alone = results_with_memory_taken(&problem, 0, 0, work);
    size_t calls = emulator_statistics().calls;
    Results crowded = results_with_memory_taken(&problem, while_uploading, while_running, work);
    assert_int_not_equal(emulator_statistics().calls, calls);
    assert_true(results_are_identical(alone, crowded));
    free(alone.values);
    free(crowded.values);
    problem_free(&problem);
}

TEST(other_users_of_the_memory_change_no_bit) {
    size_t most = USUAL.memory - (4 << 20), nearly_all = USUAL.memory - (128 << 10);
    /* The matrix must be streamed; then the pieces must shrink. */
    check_crowding((Shape){9, 67, 3, .inputs = 3, .variances = 3, .squares = true}, most, most,
                   DO_ALL);
    check_crowding((Shape){3, 4, 1000, .inputs = 2}, 0, nearly_all, DO_CONTRACT | DO_GAUSSIAN);
}

TEST(wide_results_do_not_depend_on_the_batch) {
    Problem problem = problem_create((Shape){5, 71, 300, .inputs = 3}, COUNTS_WHOLE);
    KernelError error;
    Results all = {0}, last = {0};
    Backend *backend = open_on(USUAL);
    assert_ok(results_of(backend, &problem, DO_CONTRACT, &all, &error), error);
    problem.points = (PointBatch){problem.inputs + 299, problem.points.stride, 1};
    assert_ok(results_of(backend, &problem, DO_CONTRACT, &last, &error), error);
    assert_true(results_are_identical((Results){all.values + 299 * 5, 5}, last));
    close_cleanly(backend);
    free(all.values);
    free(last.values);
    problem_free(&problem);
}

typedef struct {
    const Backend *backend;
    const KernelMatrix *matrix;
    const Problem *problem;
    int work;
    Results results;
    KernelError error;
    bool ok;
} Caller;

static void *call_from_thread(void *argument) {
    Caller *caller = argument;
    caller->ok = results_of_matrix(caller->backend, caller->matrix, caller->problem, caller->work,
                                   &caller->results, &caller->error);
    return NULL;
}

TEST(host_threads_share_a_matrix) {
    enum { CALLERS = SEAT_COUNT + 2 };
    Problem problem = problem_create((Shape){9, 5, 7, .inputs = 3, .variances = 2}, COUNTS_WHOLE);
    KernelError error;
    Backend *backend = open_on(USUAL);
    KernelMatrix *matrix = backend->upload_matrix(backend, &problem.matrix, &error);
    assert_ok(matrix, error);
    Caller callers[CALLERS];
    pthread_t threads[CALLERS];
    for (int t = 0; t < CALLERS; t++) {
        callers[t] =
            (Caller){.backend = backend, .matrix = matrix, .problem = &problem, .work = DO_ALL};
        assert_int_equal(pthread_create(&threads[t], NULL, call_from_thread, &callers[t]), 0);
    }
    for (int t = 0; t < CALLERS; t++) {
        pthread_join(threads[t], NULL);
    }
    for (int t = 0; t < CALLERS; t++) {
        assert_ok(callers[t].ok, callers[t].error);
        assert_ok(results_match_reference(callers[t].results, &problem, DO_ALL, &error), error);
        free(callers[t].results.values);
    }
    backend->free_matrix(matrix);
    close_cleanly(backend);
    problem_free(&problem);
}

/* The test holds the first seat. With memory to spare the caller must finish all the same, and
 * without any it must wait for that seat. */
static Results results_of_second_caller(const Problem *problem, bool memory_to_spare) {
    KernelError error;
    Backend *backend = open_on(USUAL);
    KernelMatrix *matrix = backend->upload_matrix(backend, &problem->matrix, &error);
    assert_ok(matrix, error);
    emulator_take_memory(memory_to_spare ? 0 : USUAL.memory - (8 << 20));
    Gpu *gpu = (Gpu *)backend;
    Seat *first = take_first_seat(gpu);
    size_t calls = emulator_statistics().calls;
    Caller caller = {.backend = backend, .matrix = matrix, .problem = problem, .work = DO_CONTRACT};
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, call_from_thread, &caller), 0);
    while (emulator_statistics().calls == calls) {
        sched_yield();
    }
    if (memory_to_spare) {
        pthread_join(thread, NULL);
        seat_leave(first);
    } else {
        seat_leave(first);
        pthread_join(thread, NULL);
    }
    assert_ok(caller.ok, caller.error);
    assert_int_equal(gpu->seats[0].lanes->workspace != NULL, !memory_to_spare);
    assert_int_equal(gpu->seats[1].lanes->workspace != NULL, memory_to_spare);
    backend->free_matrix(matrix);
    close_cleanly(backend);
    return caller.results;
}

TEST(callers_overlap_if_there_is_memory_to_spare) {
    Problem problem = problem_create((Shape){9, 67, 7, .inputs = 3}, COUNTS_WHOLE);
    Results beside = results_of_second_caller(&problem, true);
    Results after = results_of_second_caller(&problem, false);
    assert_true(results_are_identical(beside, after));
    free(beside.values);
    free(after.values);
    problem_free(&problem);
}

static bool run_with_failure(Hardware hardware, const Problem *problem, int work, size_t call,
                             Results *results, KernelError *error) {
    emulator_reset(hardware);
    emulator_fail_call(call);
    Backend *backend = amboss_cuda_plugin.open(EMULATED_CONTEXT, DEVICE, error);
    bool ok = backend && results_of(backend, problem, work, results, error);
    close_cleanly(backend);
    return ok;
}

/* Fails each call in turn. Nothing may leak, and the job must report the failure, unless it found
 * other memory or had already finished. */
static void check_every_failure(Hardware hardware, Shape shape, int work) {
    Problem problem = problem_create(shape, COUNTS_WHOLE);
    KernelError error;
    Results expected = {0};
    assert_ok(run_with_failure(hardware, &problem, work, 0, &expected, &error), error);
    size_t calls = emulator_statistics().calls;
    size_t first_closing = calls + 1;
    for (size_t call = 1; call <= calls; call++) {
        Results results = {0};
        bool ok = run_with_failure(hardware, &problem, work, call, &results, &error);
        CallKind kind = emulator_failed_call();
        assert_int_not_equal(kind, CALL_NONE);
        if (ok) {
            assert_true(results_are_identical(results, expected));
            if (kind != CALL_ALLOCATION && first_closing > calls) {
                first_closing = call;
            }
        } else {
            assert_int_equal(error.out_of_memory, kind == CALL_ALLOCATION);
            assert_true(call < first_closing);
        }
        free(results.values);
    }
    free(expected.values);
    problem_free(&problem);
}

TEST(any_call_may_fail) {
    Hardware one = USUAL;
    one.multiprocessors = 1;
    check_every_failure(one, (Shape){1, 2, 513, .inputs = 1}, DO_CONTRACT);
    check_every_failure(one, (Shape){2, 2, 1, .inputs = 1, .variances = 1, .squares = true},
                        DO_CONTRACT | DO_GAUSSIAN | DO_BEESTON);
    one.memory_taken = one.memory - (4 << 20);
    check_every_failure(one, (Shape){1, 32, 1, .squares = true}, DO_CONTRACT);
}

TEST(any_call_of_an_objective_may_fail) {
    size_t calls = 0;
    for (size_t call = 0; call <= calls; call++) {
        KernelError error = {0};
        emulator_reset(TINY);
        emulator_fail_call(call);
        Backend *backend = amboss_cuda_plugin.open(EMULATED_CONTEXT, DEVICE, &error);
        bool ok = backend && exercise_objective(backend, 2, 0, &error);
        close_cleanly(backend);
        calls = call == 0 ? emulator_statistics().calls : calls;
        assert_true(ok == (error.message[0] == '\0') || emulator_failed_call() == CALL_ALLOCATION);
        assert_true(call > 0 || ok);
    }
}

/* It has under a hundred slots, and streams its matrices. */
TEST(a_small_device_takes_descents_as_slots_come_free) {
    KernelError error;
    Backend *backend = open_on(TINY), *reference = backend_open(BACKEND_REFERENCE, 0, 0, &error);
    assert_ok(conformance_objectives(backend, reference, 3 * CONFORMANCE_SMALL, &error), error);
    backend_close(reference);
    close_cleanly(backend);
}

TEST(a_full_device_is_out_of_memory_and_recovers) {
    KernelError error;
    Shape shape = {.bins = 9, .features = 5, .points = 7, .inputs = 3};
    Backend *backend = open_on(USUAL);
    emulator_take_memory(USUAL.memory - 4096);
    assert_false(shape_matches_reference(backend, shape, DO_POISSON, &error));
    assert_true(error.out_of_memory);
    assert_contains(error.message, "allocating device memory");
    emulator_take_memory(0);
    assert_ok(shape_matches_reference(backend, shape, DO_POISSON, &error), error);
    close_cleanly(backend);
}

TEST(opening_allocates_nothing_on_the_device) {
    Backend *backend = open_on(USUAL);
    assert_string_equal(backend->description, "emulated GPU 1");
    assert_int_equal(emulator_statistics().held, 0);
    close_cleanly(backend);
}

TEST(the_calling_thread_keeps_its_own_device) {
    Shape shape = {.bins = 2, .features = 70, .points = 1, .inputs = 1};
    for (int has_context = 0; has_context < 2; has_context++) {
        emulator_reset(USUAL);
        assert_int_equal(has_context ? cudaSetDevice(0) : cudaSuccess, cudaSuccess);
        void *before, *after;
        KernelError error;
        emulated_get_context(&before);
        Backend *backend = amboss_cuda_plugin.open(EMULATED_CONTEXT, DEVICE, &error);
        assert_ok(backend && shape_matches_reference(backend, shape, DO_POISSON, &error), error);
        close_cleanly(backend);
        emulated_get_context(&after);
        assert_ptr_equal(after, before);
    }
}

static void check_refusal(Hardware hardware, const char *reason) {
    KernelError error;
    emulator_reset(hardware);
    assert_null(amboss_cuda_plugin.open(EMULATED_CONTEXT, 0, &error));
    assert_contains(error.message, reason);
}

TEST(opening_says_what_is_wrong_with_the_machine) {
    check_refusal((Hardware){.driver_version = 0}, "no NVIDIA driver");
    check_refusal((Hardware){.driver_version = 12040}, "too old. It supports CUDA 12.4");
    check_refusal((Hardware){.driver_version = 13000, .lacks_code = true},
                  "no code for emulated GPU 0 (compute capability 6.1)");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_passes_the_conformance_suite_with_every_kernel),
        cmocka_unit_test(narrow_products_are_fused_up_to_62_columns),
        cmocka_unit_test(products_of_few_rows_and_many_columns_are_batched_in_strips),
        cmocka_unit_test(long_batches_keep_two_streams_busy),
        cmocka_unit_test(a_small_device_takes_rows_columns_and_toys_in_parts),
        cmocka_unit_test(a_matrix_is_sent_once),
        cmocka_unit_test(a_matrix_larger_than_the_device_is_streamed),
        cmocka_unit_test(other_users_of_the_memory_change_no_bit),
        cmocka_unit_test(wide_results_do_not_depend_on_the_batch),
        cmocka_unit_test(host_threads_share_a_matrix),
        cmocka_unit_test(callers_overlap_if_there_is_memory_to_spare),
        cmocka_unit_test(any_call_may_fail),
        cmocka_unit_test(any_call_of_an_objective_may_fail),
        cmocka_unit_test(a_small_device_takes_descents_as_slots_come_free),
        cmocka_unit_test(a_full_device_is_out_of_memory_and_recovers),
        cmocka_unit_test(opening_allocates_nothing_on_the_device),
        cmocka_unit_test(the_calling_thread_keeps_its_own_device),
        cmocka_unit_test(opening_says_what_is_wrong_with_the_machine),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
