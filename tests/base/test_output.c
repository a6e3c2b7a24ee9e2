#include "support/support.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/base.h"

static Error error;
static const char ZEROS[1 << 16];

static const char *earlier_file(const char *folder) {
    run_ok("mkdir %s && printf earlier > %s/out", folder, folder);
    return scratch_path("%s/out", folder);
}

TEST(a_file_changes_only_on_commit_and_keeps_its_mode) {
    const char *path = earlier_file("commit");
    chmod(path, 0660);
    for (int commit = 0; commit < 2; commit++) {
        Output *output = output_open(path, &error);
        assert_ok(output && output_write(output, "later", 5, &error), error);
        assert_string_equal(file_text(path), "earlier");
        assert_ok(!commit || output_commit(output, &error), error);
        output_free(output);
        assert_string_equal(run_ok("ls -A commit"), "out\n");
    }
    assert_string_equal(file_text(path), "later");
    assert_contains(run_ok("ls -l commit/out"), "-rw-rw----");
}

TEST(a_kill_leaves_the_earlier_file_whole) {
    const char *path = earlier_file("kill");
    const pid_t child = fork();
    if (child == 0) {
        output_write(output_open(path, &error), ZEROS, sizeof ZEROS, &error);
        raise(SIGKILL);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(WTERMSIG(status), SIGKILL);
    assert_string_equal(run_ok("ls kill; cat kill/out"), "out\nearlier");
}

/* A limit on file sizes stands in for the disk. */
TEST(a_full_disk_leaves_the_earlier_file_whole) {
    const char *path = earlier_file("full");
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){100, usual.rlim_max});
    const bool saved_from_buffer = output_save(path, ZEROS, 200, &error);
    Output *output = output_open(path, &error);
    const bool written = output_write(output, ZEROS, sizeof ZEROS, &error);
    setrlimit(RLIMIT_FSIZE, &usual);
    assert_false(saved_from_buffer || written);
    assert_int_equal(error.status, AMBOSS_IO_FAILED);
    assert_contains(error.message, "full/out: cannot write it");
    assert_false(output_commit(output, &error));
    output_free(output);
    assert_string_equal(run_ok("ls -A full; cat full/out"), "out\nearlier");
}

TEST(links_stay_links_even_if_they_lead_to_no_file_yet) {
    run_ok("mkdir links && ln -s ../target links/near && ln -s links/near far && ln -s loop loop");
    for (int round = 0; round < 2; round++) {
        assert_ok(output_save(scratch_path("far"), round ? "b" : "a", 1, &error), error);
        assert_string_equal(run_ok("test -L far && test -L links/near && cat target"),
                            round ? "b" : "a");
    }
    assert_true(output_is_input(scratch_path("far"), scratch_path("target"), false));
    assert_false(output_is_input(scratch_path("far"), scratch_file("other", "b"), false));
    assert_false(output_save(scratch_path("loop"), "a", 1, &error));
}

TEST(dev_stdout_adds_to_the_file_that_the_shell_opened) {
    const char *path = earlier_file("log");
    const int log = open(path, O_WRONLY | O_APPEND), usual = dup(STDOUT_FILENO);
    dup2(log, STDOUT_FILENO);
    const bool saved = output_save("/dev/stdout", " one", 4, &error);
    dup2(usual, STDOUT_FILENO);
    assert_ok(saved && output_save(formatted("/dev/fd/%d", log), " two", 4, &error), error);
    assert_string_equal(file_text(path), "earlier one two");
    close(log);
    close(usual);
}

TEST(a_pipe_is_written_directly_unless_a_library_needs_a_file) {
    const char *path = scratch_path("pipe");
    assert_int_equal(mkfifo(path, 0600), 0);
    const int reader = open(path, O_RDONLY | O_NONBLOCK);
    assert_ok(output_save(path, "abc", 3, &error), error);
    assert_int_equal(read(reader, (char[8]){0}, 8), 3);
    close(reader);
    assert_null(output_reserve(path, &error));
    assert_null(output_reserve("-", &error));
    assert_contains(error.message, "must be an ordinary file");
}

TEST(an_impossible_path_is_refused_on_opening) {
    assert_null(output_open(scratch_path("no/folder"), &error));
    assert_contains(error.message, "no/folder: cannot create it");
    assert_null(output_open(scratch_path("."), &error));
    assert_contains(error.message, "it is a folder");
    assert_null(output_open("", &error));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_file_changes_only_on_commit_and_keeps_its_mode),
        cmocka_unit_test(a_kill_leaves_the_earlier_file_whole),
        cmocka_unit_test(a_full_disk_leaves_the_earlier_file_whole),
        cmocka_unit_test(links_stay_links_even_if_they_lead_to_no_file_yet),
        cmocka_unit_test(dev_stdout_adds_to_the_file_that_the_shell_opened),
        cmocka_unit_test(a_pipe_is_written_directly_unless_a_library_needs_a_file),
        cmocka_unit_test(an_impossible_path_is_refused_on_opening),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
