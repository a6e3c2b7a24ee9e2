/* The models against HAMMER's pinned values, tables made with HAMMER, and EvtGen's grids. */
#include "fixture.h"

#include <string.h>

#include "formats/csv/csv.h"

static json_t *load(const char *path) {
    json_t *data = json_load_file(reference_path("%s", path), 0, NULL);
    assert_non_null(data);
    return data;
}

static double number(const json_t *object, const char *key) {
    assert_true(json_is_number(json_object_get(object, key)));
    return json_number_value(json_object_get(object, key));
}

static double item(const json_t *list, size_t index) {
    assert_true(json_is_number(json_array_get(list, index)));
    return json_number_value(json_array_get(list, index));
}

static const char *as_yaml(const json_t *options) {
    Text text = {0};
    text_add_json(&text, options);
    const char *copy = formatted("%s", text_string(&text));
    text_free(&text);
    for (char *line_end = strchr(copy, '\n'); line_end; line_end = strchr(line_end, '\n')) {
        *line_end = ' ';
    }
    return copy;
}

/* Keeps the largest relative deviation. */
static void compare(const char *what, double actual, double expected, double tolerance,
                    double *worst) {
    const double deviation = expected == 0 ? fabs(actual) : fabs(actual / expected - 1);
    if (!(deviation <= tolerance)) {
        fail_msg("%s: %.10g, but the reference has %.10g", what, actual, expected);
    }
    *worst = fmax(*worst, deviation);
}

/* ---- HAMMER's unit tests ---- */

static Values three_pion_values(const FormFactors *model, const json_t *test) {
    const double Q2 = number(test, "Q2"), s1 = number(test, "s1"), s2 = number(test, "s2");
    const double m2 = square(number(test, "pion_mass")), Q = sqrt(Q2);
    const double e1 = (Q2 + m2 - s1) / (2 * Q), e2 = (Q2 + m2 - s2) / (2 * Q), e3 = Q - e1 - e2;
    const double z1 = sqrt(e1 * e1 - m2), z2 = (e3 * e3 - e2 * e2 - z1 * z1) / (2 * z1);
    const double x2 = sqrt(e2 * e2 - m2 - z2 * z2);
    const double pions[3][4] = {{e1, 0, 0, z1}, {e2, x2, 0, z2}, {e3, -x2, 0, -z1 - z2}};
    return values_at(model, &(FormFactorPoint){.daughter_pdg = 211, .q2 = Q2, .hadrons = pions});
}

static void check_pinned(const char *group, const json_t *test, double *worst) {
    const json_t *options = json_object_get(test, "options"),
                 *names = json_object_get(test, "names");
    const json_t *pinned = json_object_get(test, "values");
    FormFactors *model = model_of(group, options ? as_yaml(options) : NULL);
    /* HAMMER's tolerance, or better where its formulas are known to come closer. */
    const double tolerance =
        fmin(number(test, "rel_tolerance"), 2 * number(test, "max_rel_deviation") + 1e-7);
    if (form_factors_transition(model)->basis == BASIS_THREE_PIONS) {
        const Values values = three_pion_values(model, test);
        for (size_t i = 0; i < 3; i++) {
            compare(group, values.f[2 * i], item(pinned, i), tolerance, worst);
            compare(group, values.f[2 * i + 1], item(json_object_get(test, "values_imag"), i),
                    tolerance, worst);
        }
        form_factors_free(model);
        return;
    }
    const double M = number(test, "parent_mass"), m = number(test, "daughter_mass");
    Values values = values_with_masses(model, M, m, number(test, "q2"));
    Basis basis = *basis_of(form_factors_transition(model)->basis);
    if (strstr(group, "BSZ")) {
        const Recoil k = recoil_with_masses(BASIS_VECTOR, M, m, number(test, "q2"));
        const Values own = values;
        other_basis(BASIS_VECTOR, 0)->from_target(&k, own.f, values.f + 1);
        basis = (Basis){.count = 8, .names = {"AP", "V", "A0", "A1", "A12", "T1", "T2", "T23"}};
    }
    for (size_t i = 0; i < json_array_size(names); i++) {
        const char *name = json_string_value(json_array_get(names, i));
        const size_t index = name_find(name, basis.names, basis.count);
        const json_t *row = json_array_get(pinned, i);
        assert_int_not_equal(index, NAME_NOT_FOUND);
        assert_int_equal(json_is_array(row) ? json_array_size(row) : 1, 1 + values.directions);
        for (size_t j = 0; j <= values.directions; j++) {
            compare(formatted("%s %s column %zu", group, name, j),
                    values.f[j * values.count + index],
                    json_is_array(row) ? item(row, j) : item(pinned, i), tolerance, worst);
        }
    }
    form_factors_free(model);
}

TEST(every_value_that_hammer_pins_is_met) {
    json_t *data = load("hammer/form_factors.json"), *entry;
    const char *group;
    size_t tests = 0;
    json_object_foreach(json_object_get(data, "models"), group, entry) {
        const json_t *list = json_object_get(entry, "tests");
        double worst = 0;
        for (size_t i = 0; i < json_array_size(list); i++, tests++) {
            check_pinned(group, json_array_get(list, i), &worst);
        }
        print_message("%s: %.1e\n", group, worst);
    }
    assert_true(tests >= 45);
    json_decref(data);
}

static void check_defaults(const char *group, json_t *entry) {
    const json_t *variations = json_object_get(entry, "variations");
    const char *matrix = json_string_value(json_object_get(entry, "matrix_option")), *key;
    FormFactors *model = model_of(group, NULL);
    json_t *settings = form_factors_settings(model), *value;
    json_object_foreach(json_object_get(entry, "defaults"), key, value) {
        const json_t *ours = json_object_get(settings, key);
        if (json_is_number(value)) {
            assert_close(number(settings, key), json_number_value(value), 1e-14);
        } else if (!json_equal(ours, value)) {
            fail_msg("%s has another default for %s", group, key);
        }
    }
    assert_int_equal(form_factors_direction_count(model), json_array_size(variations));
    for (size_t j = 0; j < json_array_size(variations); j++) {
        assert_string_equal(form_factors_directions(model)[j],
                            json_string_value(json_array_get(variations, j)));
    }
    if (matrix) {
        form_factors_free(model_of(
            group, formatted("{%s: %s}", matrix, as_yaml(json_object_get(settings, "Matrix")))));
    }
    json_decref(settings);
    form_factors_free(model);
}

TEST(options_defaults_and_directions_are_hammers) {
    json_t *data = load("hammer/form_factors.json"), *entry;
    const char *group;
    json_object_foreach(json_object_get(data, "models"), group, entry) {
        const char *partner = json_string_value(json_object_get(entry, "also_for_prefix"));
        check_defaults(group, entry);
        if (partner) {
            check_defaults(formatted("%s%s", partner,
                                     json_string_value(json_object_get(entry, "parametrisation"))),
                           entry);
        }
    }
    json_decref(data);
}

TEST(blprxp_has_the_directions_of_a_published_configuration) {
    json_t *data = load("third_party/hammer_options/B02DstTauNu_config.json"), *value;
    json_t *wanted = json_object_get(json_object_get(data, "B2DstTauNu"), "formfactors");
    FormFactors *model = model_of("BtoD*BLPRXPVar", as_yaml(wanted));
    const char *name;
    size_t j = 0;
    assert_int_equal(form_factors_direction_count(model), json_object_size(wanted));
    json_object_foreach(wanted, name, value) {
        assert_string_equal(form_factors_directions(model)[j++], name);
    }
    form_factors_free(model);
    json_decref(data);
}

TEST(the_option_strings_of_an_lhcb_analysis_are_understood) {
    size_t lines = 0;
    for (const char *line =
             file_text(reference_path("third_party/hammer_options/rdx-run2-options.txt"));
         *line; line += strcspn(line, "\n") + 1) {
        const int key = (int)strcspn(line, ":"), length = (int)strcspn(line, "\n");
        if (line[0] == 'B') {
            form_factors_free(model_of(formatted("%.*s", key, line),
                                       formatted("%.*s", length - key - 1, line + key + 1)));
            lines++;
        }
    }
    assert_true(lines > 80);
}

/* ---- Tables made with HAMMER ---- */

TEST(the_slophep_tables_are_met) {
    static const struct {
        const char *file, *group;
        double M, m;
        size_t first; /* the place in the basis of the first column */
    } TABLES[] = {
        {"BdToDFFBLPR", "BtoDBLPR", 5.27966, 1.86966, 0},
        {"BuToDFFBLPR", "BtoDBLPR", 5.27934, 1.86484, 0},
        {"BuToDFFCLN", "BtoDCLN", 5.27934, 1.86484, 0},
        {"BuToDFFBGL", "BtoDBGL", 5.27934, 1.86484, 0},
        {"BdToDstFFBLPR", "BtoD*BLPR", 5.27966, 2.01026, 0},
        {"BdToDstFFCLN", "BtoD*CLN", 5.27966, 2.01026, 1},
        {"BdToDstFFBGL", "BtoD*BGL", 5.27966, 2.01026, 1},
        {"BsToDsstFFBGL", "BstoDs*BGL", 5.36692, 2.1122, 1},
        {"BuToD1FFBLR", "BtoD**1BLR", 5.27934, 2.421, 0},
        {"BdToPiFFBCL", "BtoPiBCL", 5.27966, 0.13957, 1},
        {"BsToKFFBCL", "BstoKBCL", 5.36692, 0.493677, 1},
    };
    for (size_t t = 0; t < COUNT_OF(TABLES); t++) {
        Arena arena = {0};
        Error error = {0};
        CsvFile file;
        assert_ok(
            csv_read_file(reference_path("hammer/slophep/checks_hammer_%s.txt", TABLES[t].file),
                          1 << 20, &arena, &file, &error),
            error);
        assert_int_equal(file.row_count, 100);
        FormFactors *model = model_of(TABLES[t].group, NULL);
        /* HAMMER 1.4 had no Fs in B -> D BGL. */
        const size_t skipped = strcmp(TABLES[t].file, "BuToDFFBGL") == 0;
        double worst = 0;
        for (size_t row = 0; row < file.row_count; row++) {
            double q2, expected;
            assert_ok(csv_file_real(&file, row, 0, &q2, &error), error);
            const Values values = values_with_masses(model, TABLES[t].M, TABLES[t].m, q2);
            const Values nearby =
                values_with_masses(model, TABLES[t].M, TABLES[t].m, q2 * (1 - 5e-6));
            for (size_t c = 1 + skipped; c < file.header.column_count; c++) {
                assert_ok(csv_file_real(&file, row, c, &expected, &error), error);
                /* Six digits are printed, of q2 too: take the nearest value within its rounding. */
                const size_t i = TABLES[t].first + c - 1;
                const double slack = fabs(nearby.f[i] - values.f[i]);
                const double nearest =
                    values.f[i] + fmax(-slack, fmin(slack, expected - values.f[i]));
                compare(formatted("%s %s at %g", TABLES[t].file, file.header.names[c], q2), nearest,
                        expected, 1e-5, &worst);
            }
        }
        print_message("%s: %.1e\n", TABLES[t].file, worst);
        form_factors_free(model);
        arena_free(&arena);
    }
}

/* ---- EvtGen ---- */

/* Our values under EvtGen's names, in the order of its file. */
static size_t as_evtgen(const Recoil *k, const double *f, double *out) {
    const double M = k->M, m = k->m, s = k->root;
    switch (k->basis) {
    case BASIS_PSEUDOSCALAR:
        out[0] = f[P_FP], out[1] = f[P_FZ];
        return 2;
    case BASIS_SCALAR: {
        const double sum = s * (f[1] + f[2]) / M, difference = s * (f[1] - f[2]) / m;
        out[0] = (sum + difference) / 2;
        out[1] = out[0] + (sum - difference) / 2 * k->q2 / (M * M - m * m);
        return 2;
    }
    case BASIS_VECTOR:
        out[0] = (M + m) * f[V_FG], out[1] = a0_of(k, f);
        out[2] = f[V_FF] / (M + m), out[3] = -(M + m) * f[V_FP];
        return 4;
    case BASIS_AXIAL_BROAD:
    case BASIS_AXIAL_NARROW:
    case BASIS_TENSOR: {
        const double sum = f[2] * s / (M * M), difference = f[3] / s;
        const double like_vector[8] = {0, f[1] * s, f[4] / (2 * s), (sum - difference) / 2,
                                       (sum + difference) / 2};
        if (k->basis == BASIS_TENSOR) {
            out[0] = like_vector[V_FG] / M, out[1] = like_vector[V_FF] / M;
            out[2] = like_vector[V_FP] / M, out[3] = like_vector[V_FM] / M;
            return 4;
        }
        Recoil vector = *k;
        vector.basis = BASIS_VECTOR;
        return as_evtgen(&vector, like_vector, out);
    }
    default: {
        const size_t count = k->basis == BASIS_BARYON_THREE_HALF ? 8 : 6;
        memcpy(out, &f[2], count * sizeof *f);
        return count;
    }
    }
}

static FormFactors *model_like_evtgen(const char *title, const json_t *entry) {
    const int daughter = (int)number(entry, "daughter_pdg");
    const Transition *transition =
        transition_of_decay((int)number(entry, "parent_pdg"), &daughter, 1);
    const char *name = strrchr(title, ' ') + 1, *options = NULL;
    const json_t *p = json_object_get(entry, "parameters");
    assert_non_null(transition);
    if (strcmp(name, "CLN") == 0 && transition->basis == BASIS_VECTOR) {
        options = formatted("{RhoSq: %g, F1: %g, R1: %g, R2: %g, R0: %g}", item(p, 0), item(p, 1),
                            item(p, 2), item(p, 3), item(p, 4));
    } else if (strcmp(name, "CLN") == 0) {
        /* This version of EvtGen leaves a constant factor out. */
        const double M = number(entry, "parent_mass"), m = number(entry, "daughter_mass");
        options = formatted("{RhoSq: %g, G1: %.17g, Delta: %g}", item(p, 0),
                            item(p, 1) * 2 * sqrt(M * m) / (M + m), item(p, 2));
    }
    return model_of(
        formatted("%s%s", transition->prefix, strcmp(name, "Ebert") == 0 ? "EFG" : name), options);
}

TEST(evtgens_grids_are_met) {
    json_t *data = load("evtgen/oracle/form_factors.json"), *entry, *column;
    const char *title, *name;
    assert_true(json_object_size(data) >= 23);
    json_object_foreach(data, title, entry) {
        FormFactors *model = model_like_evtgen(title, entry);
        const json_t *grid = json_object_get(entry, "q2");
        const double M = number(entry, "parent_mass"), m = number(entry, "daughter_mass");
        double worst = 0;
        for (size_t row = 0; row < json_array_size(grid); row++) {
            const Recoil k =
                recoil_with_masses(form_factors_transition(model)->basis, M, m, item(grid, row));
            const Values values = values_with_masses(model, M, m, k.q2);
            double ours[8];
            size_t i = 0;
            assert_int_equal(as_evtgen(&k, values.f, ours),
                             json_object_size(json_object_get(entry, "values")));
            json_object_foreach(json_object_get(entry, "values"), name, column) {
                /* The same formulas, so only rounding differs. */
                compare(formatted("%s %s", title, name), ours[i++], item(column, row), 1e-12,
                        &worst);
            }
        }
        print_message("%s: %.1e\n", title, worst);
        form_factors_free(model);
    }
    json_decref(data);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_value_that_hammer_pins_is_met),
        cmocka_unit_test(options_defaults_and_directions_are_hammers),
        cmocka_unit_test(blprxp_has_the_directions_of_a_published_configuration),
        cmocka_unit_test(the_option_strings_of_an_lhcb_analysis_are_understood),
        cmocka_unit_test(the_slophep_tables_are_met),
        cmocka_unit_test(evtgens_grids_are_met),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
