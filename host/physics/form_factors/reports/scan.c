/* A model's form factors over q2. */
#include "physics/form_factors/bases.h"
#include "physics/form_factors/configured.h"
#include "physics/form_factors/reports/describe.h"

typedef struct {
    const FormFactors *model;
    const OtherBasis *other; /* NULL for the transition's own */
    const Basis *columns;
    FormFactorPoint point;
    size_t pion_count;
    double pion_masses[MODE_MAX_HADRONS];
    size_t rows, width;
    double *q2;     /* NULL if nothing depends on it */
    double *values; /* [rows][1 + directions][columns] */
} Scan;

static double energy_of_pions(const Scan *scan, double momentum) {
    double energy = 0;
    for (size_t i = 0; i < scan->pion_count; i++) {
        energy += hypot(momentum, scan->pion_masses[i]);
    }
    return energy;
}

/* A tau's pions at rest together, with equal momenta as far apart as can be. */
static void spread_pions(const Scan *scan, double q2, double pions[MODE_MAX_HADRONS][4]) {
    const double third = 1 / sqrt(3), sine = sqrt(3) / 2;
    const double directions[3][MODE_MAX_HADRONS][3] = {
        {{0, 0, 1}, {0, 0, -1}},
        {{sine, 0, -0.5}, {-sine, 0, -0.5}, {0, 0, 1}},
        {{third, third, third},
         {third, -third, -third},
         {-third, third, -third},
         {-third, -third, third}}};
    double low = 0, high = sqrt(q2);
    for (int step = 0; step < 60; step++) {
        const double middle = (low + high) / 2;
        *(energy_of_pions(scan, middle) > sqrt(q2) ? &high : &low) = middle;
    }
    for (size_t i = 0; i < scan->pion_count; i++) {
        pions[i][0] = hypot(low, scan->pion_masses[i]);
        for (int axis = 0; axis < 3; axis++) {
            pions[i][1 + axis] = low * directions[scan->pion_count - 2][i][axis];
        }
    }
}

static bool choose_point(Scan *scan, const FormFactorScan *request, Error *error) {
    const Transition *transition = scan->model->transition;
    const bool semileptonic = basis_is_semileptonic(transition->basis);
    scan->point = nominal_point(transition, request->particles);
    if (request->masses) {
        if (!semileptonic || !(request->masses[0] > request->masses[1] && request->masses[1] > 0)) {
            return fail(
                error, AMBOSS_BAD_CALL,
                "masses: are those of a semileptonic decay's parent and its lighter daughter");
        }
        scan->point.parent_mass = request->masses[0];
        scan->point.daughter_mass = request->masses[1];
    }
    const int *hadrons = transition->modes[0].hadrons;
    for (size_t i = 0; transition->basis >= BASIS_TWO_PIONS && i < MODE_MAX_HADRONS && hadrons[i];
         i++) {
        scan->pion_masses[scan->pion_count++] = particle_mass(request->particles, hadrons[i]);
    }
    scan->other = request->lattice_basis ? other_basis(transition->basis, 0) : NULL;
    scan->columns = scan->other ? &scan->other->columns : basis_of(transition->basis);
    return scan->other || !request->lattice_basis ||
           fail(error, AMBOSS_BAD_CALL,
                "basis: %s has no lattice basis; only 0-, 1- and 1/2+ daughters do",
                transition->prefix);
}

static bool choose_q2(Scan *scan, const FormFactorScan *request, Arena *arena, Error *error) {
    scan->rows = 1;
    if (scan->pion_count == 0 && !basis_is_semileptonic(scan->model->transition->basis)) {
        return !request->q2 ||
               fail(error, AMBOSS_BAD_CALL, "q2: %s does not depend on it", scan->model->group);
    }
    const double low = square(energy_of_pions(scan, 0));
    const double high =
        square(scan->point.parent_mass - (scan->pion_count ? 0 : scan->point.daughter_mass));
    scan->rows = request->count;
    if (!(scan->q2 = arena_allocate(arena, scan->rows, sizeof *scan->q2, error))) {
        return false;
    }
    for (size_t row = 0; row < scan->rows; row++) {
        scan->q2[row] =
            request->q2 ? request->q2[row] : low + (high - low) * ((double)row / (scan->rows - 1));
        if (request->q2 && (scan->q2[row] < low || scan->q2[row] > high * (1 + 1e-9))) {
            return fail(error, AMBOSS_BAD_CALL,
                        "q2: %g is outside the physical range, %g to %.10g GeV^2", scan->q2[row],
                        low, high);
        }
    }
    return true;
}

static bool evaluate_rows(Scan *scan, Arena *arena, Error *error) {
    const FormFactors *model = scan->model;
    const size_t blocks = 1 + model->direction_count;
    scan->width = blocks * scan->columns->count;
    scan->values = arena_allocate(arena, scan->rows * scan->width, sizeof(double), error);
    double *own = arena_allocate(arena, blocks * model->count, sizeof *own, error);
    if (!scan->values || !own) {
        return false;
    }
    for (size_t row = 0; row < scan->rows; row++) {
        double pions[MODE_MAX_HADRONS][4] = {{0}}, *out = &scan->values[row * scan->width];
        FormFactorPoint point = scan->point;
        point.q2 = scan->q2 ? scan->q2[row] : 0;
        point.hadrons = (const double(*)[4])pions;
        if (scan->pion_count > 0) {
            spread_pions(scan, point.q2, pions);
        }
        form_factors_evaluate(model, &point, scan->other ? own : out);
        Recoil k;
        recoil_of(model->transition->basis, &point, &k);
        for (size_t block = 0; scan->other && block < blocks; block++) {
            scan->other->from_target(&k, &own[block * model->count],
                                     &out[block * scan->columns->count]);
        }
    }
    return true;
}

static bool is_shown(const Scan *scan, size_t slot) {
    return scan->model->currents & basis_current(scan->columns, slot % scan->columns->count);
}

static json_t *json_of_block(const Scan *scan, size_t block) {
    json_t *map = json_object();
    for (size_t i = 0; i < scan->columns->count; i++) {
        if (is_shown(scan, i)) {
            map = json_with(map, scan->columns->names[i],
                            json_of_column(scan->values + block * scan->columns->count + i,
                                           scan->rows, scan->width));
        }
    }
    return map;
}

static json_t *json_of_dimensions(const Scan *scan) {
    json_t *map = json_object();
    for (size_t i = 0; i < scan->columns->count; i++) {
        if (is_shown(scan, i)) {
            map =
                json_with(map, scan->columns->names[i], json_integer(scan->columns->dimensions[i]));
        }
    }
    return map;
}

static void add_header(const Scan *scan, Text *text) {
    const char *separator = scan->q2 ? "," : "";
    text_add(text, scan->q2 ? "q2" : "");
    for (size_t slot = 0; slot < scan->width; slot++) {
        if (is_shown(scan, slot)) {
            Text name = {0};
            text_add_column_name(&name, scan->model, scan->columns, slot);
            text_add(text, separator);
            text_add_csv_name(text, text_string(&name));
            text->failed = text->failed || name.failed;
            text_free(&name);
            separator = ",";
        }
    }
    text_add(text, "\n");
}

static void add_row(const Scan *scan, size_t row, Text *text) {
    const char *separator = "";
    if (scan->q2) {
        text_add_number(text, scan->q2[row]);
        separator = ",";
    }
    for (size_t slot = 0; slot < scan->width; slot++) {
        const double value = scan->values[row * scan->width + slot];
        if (is_shown(scan, slot)) {
            text_add(text, separator);
            separator = ",";
            if (isfinite(value)) {
                text_add_number(text, value + 0.0); /* never -0 */
            }
        }
    }
    text_add(text, "\n");
}

static bool write_report(const Scan *scan, Report **report, Error *error) {
    const FormFactors *model = scan->model;
    Text text = {0};
    json_t *data = form_factors_describe(model, &text), *slopes = json_object();
    if (basis_is_semileptonic(model->transition->basis)) {
        const double masses[2] = {scan->point.parent_mass, scan->point.daughter_mass};
        text_format(&text, "# In GeV, for the masses %.8g and %.8g.\n", masses[0], masses[1]);
        data = json_with(data, "masses", json_of_numbers(masses, 2));
    } else if (scan->pion_count > 2) {
        text_add(&text, "# In GeV, for pions whose momenta are equal and evenly spread.\n");
    }
    add_header(scan, &text);
    for (size_t row = 0; row < scan->rows; row++) {
        add_row(scan, row, &text);
    }
    for (size_t j = 0; j < model->direction_count; j++) {
        slopes = json_with(slopes, model->directions[j], json_of_block(scan, 1 + j));
    }
    data = scan->q2 ? json_with(data, "q2", json_of_numbers(scan->q2, scan->rows)) : data;
    data = json_with(json_with(data, "values", json_of_block(scan, 0)), "slopes", slopes);
    data = json_with(data, "gev_powers", json_of_dimensions(scan));
    return report_create(data, &text, report, error);
}

bool form_factors_scan(const FormFactors *model, const FormFactorScan *request, Report **report,
                       Error *error) {
    Scan scan = {.model = model};
    Arena arena = {0};
    const bool done = choose_point(&scan, request, error) &&
                      choose_q2(&scan, request, &arena, error) &&
                      evaluate_rows(&scan, &arena, error) && write_report(&scan, report, error);
    arena_free(&arena);
    return done;
}
