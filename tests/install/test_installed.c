/* Installs this build, moves the result, and builds the examples against it from outside. */
#include "support/support.h"

#define PKG_CONFIG "PKG_CONFIG_PATH=$PWD/prefix/" LIBDIR "/pkgconfig pkg-config "

static const char *expected;

static int install(void **state) {
    (void)state;
    run_ok("'" CMAKE "' --install '" AMBOSS_BINARY_DIR "' --prefix first && mv first prefix");
    run_ok("cp -R '%s' examples", source_path("examples"));
    run_ok("'" CMAKE "' -S examples -B out -DCMAKE_PREFIX_PATH=\"$PWD/prefix\" && '" CMAKE
           "' --build out");
    expected = run_ok("out/weigh_event");
    assert_contains(expected, "S_qRlL = -2: weight");
    return 0;
}

TEST(the_program_finds_its_library) {
    assert_contains(run_ok("prefix/bin/amboss --version"), AMBOSS_VERSION);
    assert_contains(run_ok("ldd prefix/bin/amboss"), "prefix/bin/../" LIBDIR "/libamboss.so");
}

TEST(cmake_links_the_static_library) {
    assert_string_equal(run_ok("out/weigh_event_static"), expected);
    run_ok("! ldd out/weigh_event_static | grep libamboss");
}

TEST(pkg_config_serves_c_and_cpp) {
    const char *compilers[] = {"cc -std=c99 -pedantic", "c++ -x c++ -std=c++11 -pedantic"};
    for (size_t i = 0; i < 2; i++) {
        assert_string_equal(run_ok("%s -Wall -Wextra -Werror examples/weigh_event.c -o example "
                                   "$(" PKG_CONFIG "--cflags --libs amboss) && "
                                   "LD_LIBRARY_PATH=prefix/" LIBDIR " ./example",
                                   compilers[i]),
                            expected);
    }
}

TEST(pkg_config_links_the_static_library) {
    assert_string_equal(run_ok("cc examples/weigh_event.c -o example $(" PKG_CONFIG
                               "--static --cflags --libs amboss | sed s/-lamboss/-l:libamboss.a/)"
                               " && ./example"),
                        expected);
}

TEST(pkg_config_serves_programs_written_for_hammer) {
    run_ok("c++ -std=c++14 -pedantic -Wall -Wextra -Werror '%s' -o for_hammer "
           "$(" PKG_CONFIG "--cflags --libs amboss-hammer)",
           source_path("tests/install/for_hammer.cpp"));
    assert_string_equal(run_ok("./for_hammer"), "all hold\n");
}

TEST(both_libraries_export_the_names_of_the_header_and_no_others) {
    const char *declared = run_ok("grep -oE '\\bamboss_[a-z_]+\\(' prefix/include/amboss.h | "
                                  "tr -d '(' | sort -u");
    assert_contains(declared, "amboss_fill\n");
    const char *listings[] = {"-D prefix/" LIBDIR "/libamboss.so",
                              "-g prefix/" LIBDIR "/libamboss.a"};
    for (size_t i = 0; i < 2; i++) {
        assert_string_equal(
            run_ok("nm --defined-only %s | awk 'NF == 3 { print $3 }' | sort", listings[i]),
            declared);
    }
}

TEST(the_library_never_prints_exits_or_aborts) {
    const char *needed =
        run_ok("nm -D --undefined-only prefix/" LIBDIR "/libamboss.so | tee needed");
    assert_contains(needed, "malloc");
    run_ok("! grep -E ' (_?exit|abort|__assert_fail|printf|puts|perror|stderr)(@|$)' needed");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_program_finds_its_library),
        cmocka_unit_test(cmake_links_the_static_library),
        cmocka_unit_test(pkg_config_serves_c_and_cpp),
        cmocka_unit_test(pkg_config_links_the_static_library),
        cmocka_unit_test(pkg_config_serves_programs_written_for_hammer),
        cmocka_unit_test(both_libraries_export_the_names_of_the_header_and_no_others),
        cmocka_unit_test(the_library_never_prints_exits_or_aborts),
    };
    return cmocka_run_group_tests(tests, install, NULL);
}
