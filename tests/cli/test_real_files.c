/* Files as people have them, and days on which things go wrong. */
#include "support/support.h"

#define WEIGHTS "amboss weights card.yaml "
#define COUNT_OF(list) (sizeof(list) / sizeof((list)[0]))

/* An event takes 9 lines, after the 4 of the header; event 700 starts on line 6305. */
static int set_up(void **state) {
    (void)state;
    scratch_file("card.yaml", "FormFactors:\n"
                              "  NumeratorSchemes: {Nominal: {BD*: BLPR}}\n"
                              "PurePSVertices:\n"
                              "  Denominator: [BD*TauNu, D*DPi]\n"
                              "BtoCTauNu: {S_qLlL: 0.25+0.5i}\n"
                              "Histograms:\n"
                              "  h: {Axes: {Of: q2, Bins: 4, Range: [3, 11]}}\n");
    return run_shell("amboss generate 'B0 -> (D*- -> D0bar Pi-) Tau+ Nut' --events 1000 -o a.hepmc "
                     "&& " WEIGHTS "a.hepmc -o clean.csv")
        .status;
}

TEST(events_may_be_joined_compressed_piped_globbed_or_resaved) {
    run_ok("mkdir parts && head -n 6304 a.hepmc > parts/1 && "
           "(head -n 4 a.hepmc; tail -n +6305 a.hepmc) > parts/2");
    const char *const ways[] = {
        "cat parts/1 parts/2 > b; " WEIGHTS "b",
        "gzip -c parts/1 parts/2 > b; " WEIGHTS "b",
        "gzip -c a.hepmc | " WEIGHTS "-",
        "cat a.hepmc | " WEIGHTS "/dev/stdin",
        "amboss generate 'B0 -> (D*- -> D0bar Pi-) Tau+ Nut' --events 1000 -o b.zst; " WEIGHTS
        "b.zst",
        WEIGHTS "'parts/*'",
        WEIGHTS "--set \"Samples: {s: {Files: 'parts/[12]'}}\"",
        "(echo 'Welcome to the generator'; sed 's/$/\\r/' a.hepmc) | " WEIGHTS "-",
        "iconv -f UTF-8 -t UTF-16 a.hepmc | " WEIGHTS "-",
        "sed 's/^W 1$/W 1 2 3/; s/^W Default/W a\\\\|b c\\\\|d/' a.hepmc | " WEIGHTS "-",
        "iconv -f UTF-8 -t UTF-16 card.yaml > b; amboss weights b a.hepmc",
        ("tr A-Z a-z < card.yaml | sed 's/bd.taunu, d.dpi/BD*TauNu, D*DPi/; s/bd\\*:/BD*:/' | "
         "amboss weights - a.hepmc")};
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        run_ok("(%s) | cmp - clean.csv", ways[i]);
    }
}

TEST(a_file_without_a_footer_is_read_whole) {
    run_ok("sed '$d' a.hepmc | " WEIGHTS "- | cmp - clean.csv");
    run_ok("printf %%s \"$(sed '$d' a.hepmc)\" | " WEIGHTS "- | cmp - clean.csv");
}

static void assert_refused(const char *command, const char *place, const char *cause) {
    run_ok("rm -rf out; mkdir out; echo earlier > out/kept");
    const Run run = run_shell("%s -o out/kept", command);
    assert_contains(run.err, place);
    assert_contains(run.err, cause);
    assert_int_equal(run.status, 1);
    assert_string_equal(run_ok("ls -A out; cat out/kept"), "kept\nearlier\n");
}

TEST(a_cut_or_corrupt_file_is_refused_with_its_place_and_no_output) {
    const char *const cases[][3] = {
        {"head -n 6310 a.hepmc", "bad:6305: event 700", "cut short"},
        {"head -n 6313 a.hepmc | head -c -20", "bad:6313", "cut short"},
        {"head -n 6310 a.hepmc; cat a.hepmc", "bad:6305: event 700", "3 of the 6 particles"},
        {"gzip -c a.hepmc | head -c 100000", "bad: ", "cut short"},
        {"gzip -c a.hepmc | head -c -8; echo 1234567", "bad: ", "damaged near byte"},
        {"sed '6309s/^P 2 1/P 2 3/' a.hepmc", "bad:6305: event 700", "cycle"},
        {"awk 'NR == 6310 { $6 = \"nan\" } 1' a.hepmc", "bad:6310", "not finite"},
        {"sed '6310s/\\./,/g' a.hepmc", "bad:6310", "not a HepMC3 particle"},
        {"sed '6306s/GEV/MEV/' a.hepmc", "bad:6305", "wrong by a factor of 1000"},
        {"head -n 6310 a.hepmc; head -c 5000 /dev/zero", "bad:6311", "cut short"},
        {"true", "bad: ", "empty"},
        {"cat card.yaml", "bad: ", "not HepMC"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        run_ok("(%s) > bad", cases[i][0]);
        assert_refused(WEIGHTS "bad", cases[i][1], cases[i][2]);
        assert_refused("amboss fill card.yaml a.hepmc bad", cases[i][1], cases[i][2]);
    }
    assert_refused(WEIGHTS "'none/*.hepmc'", "none/*.hepmc", "");
    assert_refused("amboss weights a.hepmc card.yaml", "a.hepmc:1", "not a card");
}

TEST(the_content_tells_the_format_and_other_generators_files_are_read) {
    const char *const files[][2] = {
        {"inputConvert1.hepmc", "6"}, {"inputMultipleCopies2.hepmc", "1"},
        {"example.hepmc3", "100"},    {"inputReaderFactory5.hepmc", "10"},
        {"Pythia_output.hepmc", "9"}, {"pythia6.dat", "1"}};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        const char *path = reference_path("third_party/hepmc/%s.gz", files[i][0]);
        const char *rows = run_ok("cp '%s' b.hepmc3 && " WEIGHTS "a.hepmc b.hepmc3 -o w.csv "
                                  "--set 'Processes: {Include: BD*TauNu}' && "
                                  "expr $(wc -l < w.csv) - 1001",
                                  path);
        assert_string_equal(rows, formatted("%s\n", files[i][1]));
    }
    const char *const forms[] = {"formats.hepmc", "formats.hepmc2"};
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        run_ok("gzip -dc '%s' | sed s/IO_GenEvent/Asciiv3/ | " WEIGHTS "- -o %zu.csv --set '{"
               "Processes: {Include: BD*TauNu}, PurePSVertices: {Denominator: [BD*TauNu, D*DPi, "
               "D*DGamma, TauEllNuNu, TauPiNu]}}'",
               reference_path("evtgen/samples/%s.gz", forms[i]), i);
    }
    run_ok("cmp 0.csv 1.csv");
}

TEST(a_closed_pipe_ends_the_program_quietly) {
    const Run run = run_shell(WEIGHTS "--set 'Samples: {s: {Generate: {Events: 1e11, "
                                      "Decay: B0 -> D*- Tau+ Nut}}}' | head -n 1");
    assert_string_equal(run.out, "event,weight\n");
    assert_string_equal(run.err, "");
}

TEST(an_output_never_overwrites_an_input) {
    run_ok(
        "printf 'S_qLlL\\n1\\n' > p.csv; ln -s a.hepmc link; cksum a.hepmc card.yaml p.csv > sums");
    const char *const calls[] = {
        WEIGHTS "a.hepmc -o ./a.hepmc",
        WEIGHTS "a.hepmc -o link",
        WEIGHTS "a.hepmc >> a.hepmc",
        WEIGHTS "'*.hepmc' -o a.hepmc",
        WEIGHTS "- -o a.hepmc < a.hepmc",
        WEIGHTS "a.hepmc -o card.yaml",
        WEIGHTS "a.hepmc --points p.csv -o p.csv",
        "amboss fill card.yaml --set 'Samples: {s: {Files: a.h*}}' -o link"};
    for (size_t i = 0; i < COUNT_OF(calls); i++) {
        const Run run = run_shell("%s", calls[i]);
        assert_contains(run.err, "would overwrite an input");
        assert_int_equal(run.status, 1);
    }
    run_ok("cksum a.hepmc card.yaml p.csv | cmp - sums");
}

/* A limit on file sizes stands in for the disk. */
TEST(a_full_disk_or_a_kill_leaves_the_earlier_output_whole) {
    assert_refused("ulimit -f 4; " WEIGHTS "a.hepmc", "out/kept", "cannot write");
    assert_refused("ulimit -f 4; amboss fill card.yaml a.hepmc", "out/kept", "cannot write");
    /* The pipe holds far less than the events, so the program is at work when cat ends. */
    const Run run = run_shell("mkfifo pipe; " WEIGHTS "pipe -o out/kept & "
                              "exec 3> pipe; cat a.hepmc a.hepmc a.hepmc >&3; kill -9 $!; wait $!");
    assert_int_equal(run.status, 128 + 9);
    assert_string_equal(run_ok("ls out; cat out/kept"), "kept\nearlier\n");
}

#define FILL(set) "amboss fill card.yaml a.hepmc --threads 2 --set '" set "'"
#define AXIS "{Of: q2, Bins: 10000, Range: [0, 12]}"

TEST(oversized_input_is_refused_within_a_gigabyte) {
    if (run_shell("ulimit -v 1000000; amboss --version").status != 0) {
        skip(); /* sanitizers reserve terabytes */
    }
    run_ok("truncate -s 5G huge; head -n 6 a.hepmc > endless; truncate -s 5G endless; "
           "awk 'BEGIN { print \"a0: &a0 1\"; for (i = 1; i < 40; i++) "
           "print \"a\" i \": &a\" i \" [*a\" i - 1 \", *a\" i - 1 \"]\" }' > aliases.yaml; "
           "awk 'BEGIN { for (i = 0; i < 100000; i++) printf \"[\" }' > deep.yaml; "
           "awk 'BEGIN { for (i = 0; i < 200000; i++) printf \"c\" i \",\" }' > wide.csv");
    scratch_file(
        "large.yaml",
        "FormFactors: {NumeratorSchemes: {A: {BD*: BLPR}}, Denominator: {BD*: ISGW2}}\n"
        "Samples: {s: {Generate: {Decay: B0 -> D*- Tau+ Nut, Events: 1000000}}}\n"
        "Histograms: {h: {Axes: [{Of: q2, Bins: 1000000, Range: [3, 11]}], Errors: true}}\n");
    const char *const cases[][3] = {
        {"amboss weights huge a.hepmc", "huge", "limit"},
        {"amboss weights aliases.yaml a.hepmc", "aliases.yaml:", "limit"},
        {"amboss weights deep.yaml a.hepmc", "deep.yaml:1", "limit"},
        {WEIGHTS "endless --threads 2", "endless:5", "longer than"},
        {WEIGHTS "a.hepmc --points wide.csv", "wide.csv", "columns"},
        {"sed '5s/6$/9999999999/' a.hepmc | " WEIGHTS "- --threads 2", "input:5", "9999999999"},
        {FILL("Histograms: {h: {Axes: {Bins: 1e12}}}"), "Bins", "limit"},
        {FILL("Histograms: {h: {Axes: [" AXIS "," AXIS "," AXIS "]}}"), "h: ", "limit"},
        {"amboss fill large.yaml --threads 2", "'h'", "limit"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_refused(formatted("ulimit -v 1000000; %s", cases[i][0]), cases[i][1], cases[i][2]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(events_may_be_joined_compressed_piped_globbed_or_resaved),
        cmocka_unit_test(a_file_without_a_footer_is_read_whole),
        cmocka_unit_test(a_cut_or_corrupt_file_is_refused_with_its_place_and_no_output),
        cmocka_unit_test(the_content_tells_the_format_and_other_generators_files_are_read),
        cmocka_unit_test(a_closed_pipe_ends_the_program_quietly),
        cmocka_unit_test(an_output_never_overwrites_an_input),
        cmocka_unit_test(a_full_disk_or_a_kill_leaves_the_earlier_output_whole),
        cmocka_unit_test(oversized_input_is_refused_within_a_gigabyte),
    };
    return cmocka_run_group_tests(tests, set_up, NULL);
}
