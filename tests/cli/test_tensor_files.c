#include "tensor_jobs.h"

#include <hdf5.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FILL "amboss fill card.yaml d.hepmc dst.hepmc "
#define KINEMATICS " --histogram kinematics --scheme Varied"

static int prepare(void **state) {
    prepare_tensor_inputs(state);
    run_ok(FILL "-o all.h5");
    return 0;
}

TEST(a_histogram_sums_the_weights_of_its_events) {
    const Csv weights = csv_of(
        run_ok("amboss weights card.yaml d.hepmc dst.hepmc --scheme Varied --points points.csv"));
    double sum = 0, sum_squares = 0;
    for (size_t row = 0; row < weights.rows; row++) {
        const double weight = csv_number(&weights, row, "r2");
        sum += weight;
        sum_squares += weight * weight;
    }
    run_ok("amboss edit all.h5 --histogram narrow --sum-over 0 --name total -o total.h5");
    const Csv total = csv_of(
        run_ok("amboss contract total.h5 --histogram total --scheme Varied --points points.csv"));
    assert_string_equal(csv_text(&total, 1, "point"), "r2");
    assert_close(csv_number(&total, 1, "sum_w"), sum, 1e-12);
    assert_close(csv_number(&total, 1, "sum_w2"), sum_squares, 1e-12);
    assert_string_equal(csv_text(&total, 1, "n"), "2500");
}

TEST(threads_and_batches_do_not_change_the_table) {
    run_ok("(echo S_qLlL; seq 0.001 0.001 5) > many.csv");
    const char *one = run_ok("amboss contract all.h5" KINEMATICS " --points many.csv --threads 1");
    assert_string_equal(
        run_ok("amboss contract all.h5" KINEMATICS " --points many.csv --threads 3"), one);
    check_tables_agree(
        run_ok("amboss contract all.h5" KINEMATICS " --points many.csv --backend reference"), one,
        1e-12);
    assert_contains(one, "point,bin,sum_w,sum_w2,n\n0,0,");
    assert_contains(one, "\n4999,3,");
}

TEST(shards_merge_into_the_single_run) {
    for (int shard = 0; shard < 3; shard++) {
        run_ok(FILL "--shard %d/3 -o s%d.h5", shard, shard);
    }
    assert_contains(run_shell("amboss merge s2.h5 s0.h5 -o part.h5").err, "only 2 of its 3 shards");
    assert_contains(run_shell("amboss contract part.h5" KINEMATICS).err, "only 2 of its 3 shards");
    assert_null(strstr(run_shell("amboss merge part.h5 s1.h5 -o merged.h5").err, "warning"));
    check_tensors_agree("merged.h5", "all.h5");
    check_refusal(1, "amboss merge part.h5 s2.h5 -o no.h5", "shard 2/3 of sample");
    check_refusal(1, "amboss merge all.h5 s2.h5 -o no.h5", "would be counted twice");
}

TEST(merging_refuses_what_differs) {
    run_ok("amboss fill card.yaml d.hepmc -o d.h5 && amboss fill card.yaml dst.hepmc -o dst.h5 && "
           "amboss merge d.h5 dst.h5 -o both.h5");
    check_tensors_agree("both.h5", "all.h5");
    run_ok(
        "cp d.hepmc copy.hepmc && amboss fill card.yaml copy.hepmc -o copy.h5 && "
        "amboss fill card.yaml dst.hepmc --set 'BtoD*BLPR: {RhoSq: 1.1}' -o slope.h5 && "
        "amboss fill card.yaml dst.hepmc --set 'Histograms: {narrow: {Select: q2 > 5}}' -o cut.h5");
    check_refusal(1, "amboss merge d.h5 copy.h5 -o both.h5", "'d.hepmc' would be counted twice");
    check_refusal(1, "amboss merge d.h5 slope.h5 -o both.h5",
                  "BtoD*BLPR/RhoSq is 1.24 in one and 1.1");
    check_refusal(1, "amboss merge d.h5 cut.h5 -o both.h5", "histogram 'narrow': Select");
    check_refusal(1, "amboss merge d.h5 dst.h5 -o d.h5", "would overwrite an input");
    check_tensors_agree("both.h5", "all.h5");
}

TEST(merging_looks_past_spelling_to_what_was_counted) {
    run_ok("fill() { out=$1; shift; amboss fill card.yaml -o $out.h5 --set 'ProcessCalc: {Rates: "
           "false}' "
           "--set 'Samples: {s: {Generate: {Decay: B0 -> D- Mu+ Num, Events: 5}}}' "
           "--set 'PurePSVertices: {Denominator: [BDMuNu]}' "
           "--set 'Processes: {Include: [BDMuNu, BDENu]}' \"$@\"; }; "
           "seed='Samples: {s: {Generate: {Seed: 1}}}' none='Processes: {Include: BDENu}'; "
           "fill five && fill nine --set 'Samples: {s: {Generate: {Events: 9, Seed: 0}}}' && "
           "fill spelt --set \"$seed\" --set 'processes: {include: [[BDENu], BDMuNu]}' && "
           "fill hidden --set \"$seed\" --set 'Observables: {q2: w}' && "
           "fill none0 --set \"$none\" --shard 0/2 && fill none1 --set \"$none\" --shard 1/2 && "
           "amboss merge five.h5 spelt.h5 -o ten.h5");
    assert_contains(run_shell("amboss edit spelt.h5 --remove narrow -o less.h5 && "
                              "amboss merge five.h5 less.h5 -o uneven.h5")
                        .err,
                    "but 5 to histogram 'narrow'");
    check_refusal(1, "amboss merge five.h5 nine.h5 -o no.h5", "Seed 0' would be counted twice");
    check_refusal(1, "amboss merge five.h5 hidden.h5 -o no.h5", "defines_observable/q2");
    assert_contains(
        run_shell("amboss fit card.yaml --tensors hidden.h5 --set 'Observables: {q2: 1}' "
                  "--set 'PurePSVertices: {Denominator: [BDMuNu]}' --set 'Fit: {}'")
            .err,
        "observables/q2");
    check_refusal(1, "amboss merge none0.h5 none1.h5 -o no.h5", "in any of its 2 shards");
    assert_contains(run_shell(FILL "./d.hepmc -o twice.h5").err, "'./d.hepmc' repeats 'd.hepmc'");
}

TEST(a_result_is_never_under_a_misleading_name) {
    check_refusal(1,
                  "printf 'point,SM\\na,1\\na,2\\n' | amboss weights card.yaml d.hepmc --scheme "
                  "Varied --points -",
                  "two columns would be named 'a'");
    assert_contains(run_ok("amboss rate card.yaml BTauNu --set 'BtoUTauNu: {SM: 2}' "
                           "--set 'FormFactors: {NumeratorSchemes: {Nominal: }}'"),
                    "\ncard,");
}

TEST(specialising_later_equals_specialising_in_the_fill) {
    scratch_file("x.csv", "BtoCTauNu@R2:x\n0.1-0.2i\n");
    run_ok("sed /Specialize:/d card.yaml > whole.yaml && amboss fill whole.yaml d.hepmc -o "
           "whole.h5 && "
           "amboss fill card.yaml d.hepmc -o early.h5 && "
           "amboss edit whole.h5 --specialize R2 --compress --remove kinematics -o late.h5");
    check_tables_agree(
        run_ok("amboss contract late.h5 --scheme Varied --points x.csv"),
        run_ok("amboss contract early.h5 --histogram narrow --scheme Varied --points x.csv"),
        1e-12);
    assert_contains(run_ok("amboss info late.h5"), "4 features of BtoCTauNu(x)");
}

TEST(wrong_names_and_points_are_refused) {
    scratch_file("outside.csv", "point,S_qLlL\nfar,1\n");
    check_refusal(2, "amboss contract all.h5 --histogram narrow", "Nominal, Varied");
    check_refusal(1, "amboss contract all.h5 --histogram kinematic", "did you mean 'kinematics'");
    check_refusal(1, "amboss contract all.h5" KINEMATICS " --cascade Bs", "unknown cascade");
    check_refusal(1,
                  "amboss contract all.h5 --histogram narrow --scheme Varied --points outside.csv",
                  "point 'far': lies outside");
    check_refusal(1,
                  "amboss contract all.h5 --histogram narrow --scheme Nominal --points points.csv",
                  "belongs to scheme 'Varied'");
}

TEST(points_read_alike_however_they_were_saved) {
    const char *clean = run_ok("amboss contract all.h5" KINEMATICS " --points points.csv");
    scratch_file("saved.csv", "\xEF\xBB\xBFMy points\r\n\r\n Point ; s_qlll ; T_qLlL ;"
                              "BtoDBLPRVar:delta_RhoSq;\r\nsm;0;0;0;\r\n;;;;\r\n"
                              "r2; 0,4-0,8i ;0,05-0,1j;0,2;\r\nTotal;0,4-0,8i;;0,2;\r\n");
    assert_string_equal(run_ok("amboss contract all.h5" KINEMATICS " --points saved.csv"), clean);
}

TEST(remarks_are_skipped_and_misspellings_refused) {
    scratch_file("remarks.csv", "model,S_qLlL,Remarks\nscalar,0.5,checked\nother,1,\n");
    assert_contains(run_ok("amboss contract all.h5" KINEMATICS " --points remarks.csv"),
                    "\nother,0,");
    static const char *const WRONG[][2] = {
        {"point,S_qLIL\\na,1\\n", "column 'S_qLIL': unknown coefficient"},
        {"point,S_qLlL\\na,one\\n", ":2: column 'S_qLlL'"},
        {"S_qLlL,S_qLlL.re\\n1,2\\n", "also gives the real part"},
        {"point,delta_RhoSq\\na,1\\n", "needs its group"},
        {"point,S_qLIL\\na,1/2\\n", "unknown coefficient"}};
    for (size_t i = 0; i < sizeof WRONG / sizeof *WRONG; i++) {
        check_refusal(1,
                      formatted("printf '%s' > wrong.csv; amboss contract all.h5" KINEMATICS
                                " --points wrong.csv",
                                WRONG[i][0]),
                      WRONG[i][1]);
    }
}

TEST(names_stay_text) {
    scratch_file("names.csv", "point,SM\n=1+1,1\n\"a,\"\"b\",1\n");
    run_ok("amboss edit all.h5 --histogram kinematics --name '../a/%%41' -o named.h5");
    const char *table = run_ok(
        "amboss contract named.h5 --histogram '../a/%%41' --scheme Varied --points names.csv");
    assert_contains(table, "\n'=1+1,0,");
    assert_contains(table, "\n\"a,\"\"b\",0,");
}

TEST(foreign_and_newer_files_are_refused) {
    H5Fclose(H5Fcreate(scratch_path("foreign.h5"), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT));
    run_ok("cp all.h5 newer.h5 && head -c 9000 all.h5 > short.h5");
    const hid_t file = H5Fopen(scratch_path("newer.h5"), H5F_ACC_RDWR, H5P_DEFAULT);
    const hid_t format = H5Aopen(file, "amboss_format", H5P_DEFAULT);
    assert_true(H5Awrite(format, H5T_NATIVE_INT, &(int){3}) >= 0);
    H5Aclose(format);
    H5Fclose(file);
    check_refusal(1, "amboss info foreign.h5", "not one that amboss wrote");
    check_refusal(1, "amboss info newer.h5", "has format 3, newer");
    check_refusal(1, "amboss info short.h5", "cut short");
    check_refusal(1, "amboss contract card.yaml", "not an HDF5 file");
}

TEST(a_damaged_file_never_gives_other_numbers) {
    enum { TRIALS = 24 };
    const char *expected = run_ok("amboss contract all.h5" KINEMATICS);
    const long size = strtol(run_ok("wc -c < all.h5"), NULL, 10);
    int refusals = 0;
    for (long trial = 0; trial < TRIALS; trial++) {
        const Run run = run_shell("cp all.h5 bad.h5 && printf xyz | dd of=bad.h5 bs=1 seek=%ld "
                                  "conv=notrunc status=none && amboss contract bad.h5" KINEMATICS,
                                  trial * size / TRIALS);
        assert_in_range(run.status, 0, 1);
        assert_string_equal(run.out, run.status ? "" : expected);
        assert_contains(run.err, run.status ? "bad.h5" : "");
        refusals += run.status;
    }
    assert_true(refusals > TRIALS / 2);
}

TEST(a_full_disk_leaves_the_earlier_output) {
    run_ok("mkdir full && echo earlier > full/out.h5");
    check_refusal(1, "ulimit -f 16; amboss merge all.h5 -o full/out.h5", "cannot write it");
    assert_string_equal(run_ok("cat full/out.h5; ls -A full"), "earlier\nout.h5\n");
}

TEST(format_1_still_opens) {
    const char *data = source_path("tests/data");
    check_tables_agree(
        run_ok("for h in kinematics narrow; do amboss contract %s/tensors_format1.h5 "
               "--histogram $h --scheme Varied --points points.csv; done",
               data),
        file_text(source_path("tests/data/tensors_format1.csv")), 1e-12);
}

TEST(format_2_still_opens) {
    const char *columns = "point,BtoCTauNu:S_qLlL.im,BtoCTauNu:T_qRlR";
    scratch_file("Varied.csv",
                 formatted("%s,BtoDBLPRVar:delta_RhoSq\nsm,0,0,0\nnew,-0.8,0.3,0.2\n", columns));
    scratch_file("Free.csv",
                 formatted("%s,BtoDBLPR:RhoSq\nsm,0,0,1.24\nnew,-0.8,0.3,1.4\n", columns));
    check_tables_agree(
        run_ok("for h in exact held pairs; do for s in Varied Free; do amboss contract %s "
               "--histogram $h --scheme $s --points $s.csv | grep -v ',0$'; done; done",
               source_path("tests/data/tensors_format2.h5")),
        file_text(source_path("tests/data/tensors_format2.csv")), 1e-11);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_histogram_sums_the_weights_of_its_events),
        cmocka_unit_test(threads_and_batches_do_not_change_the_table),
        cmocka_unit_test(shards_merge_into_the_single_run),
        cmocka_unit_test(merging_refuses_what_differs),
        cmocka_unit_test(merging_looks_past_spelling_to_what_was_counted),
        cmocka_unit_test(a_result_is_never_under_a_misleading_name),
        cmocka_unit_test(specialising_later_equals_specialising_in_the_fill),
        cmocka_unit_test(wrong_names_and_points_are_refused),
        cmocka_unit_test(points_read_alike_however_they_were_saved),
        cmocka_unit_test(remarks_are_skipped_and_misspellings_refused),
        cmocka_unit_test(names_stay_text),
        cmocka_unit_test(foreign_and_newer_files_are_refused),
        cmocka_unit_test(a_damaged_file_never_gives_other_numbers),
        cmocka_unit_test(a_full_disk_leaves_the_earlier_output),
        cmocka_unit_test(format_1_still_opens),
        cmocka_unit_test(format_2_still_opens),
    };
    return cmocka_run_group_tests(tests, prepare, NULL);
}
