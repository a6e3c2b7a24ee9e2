/* Which modifier each parameter becomes, and the model's terms along each. */
#include <math.h>
#include <stdlib.h>

#include "fit/formats/pyhf/export/exporter.h"

/* The ways in which a parameter enters the likelihood. */
enum {
    AS_FACTOR = 1 << 0,
    AS_SYSTEMATIC = 1 << 1,
    AS_OTHER = 1 << 2,
    IN_UNIT_GAUSSIAN = 1 << 3,
    IN_GAUSSIAN = 1 << 4,
    IN_OTHER_CONSTRAINT = 1 << 5,
    IN_CONSTRAINT = IN_UNIT_GAUSSIAN | IN_GAUSSIAN | IN_OTHER_CONSTRAINT
};

typedef struct {
    Exporter *exporter;
    unsigned *uses;
    Term *pending; /* terms whose parameters are all to be marked */
    size_t pending_count, pending_capacity;
} Survey;

size_t parameter_of(const Exporter *exporter, Term term) {
    TermInfo info = graph_term(exporter->description->graph, term);
    return info.operation == OP_INPUT ? info.input : NAME_NOT_FOUND;
}

size_t list_factors(const Graph *graph, Term product, Term factors[MAX_FACTORS],
                    size_t *multipliers) {
    Term divisors[MAX_FACTORS];
    size_t count = 1, divisor_count = 0;
    factors[0] = product;
    for (size_t i = 0; i < count && count + divisor_count < MAX_FACTORS;) {
        TermInfo info = graph_term(graph, factors[i]);
        if (info.operation == OP_MULTIPLY) {
            factors[i] = info.operands[0];
            factors[count++] = info.operands[1];
        } else if (info.operation == OP_DIVIDE) {
            factors[i] = info.operands[0];
            divisors[divisor_count++] = info.operands[1];
        } else {
            i++;
        }
    }
    *multipliers = count;
    for (size_t i = 0; i < divisor_count; i++) {
        factors[count++] = divisors[i];
    }
    return count;
}

static bool note_use(Survey *survey, Term term, unsigned use) {
    Exporter *exporter = survey->exporter;
    size_t parameter = parameter_of(exporter, term);
    if (parameter != NAME_NOT_FOUND) {
        bool measured_twice = (survey->uses[parameter] & IN_CONSTRAINT) && (use & IN_CONSTRAINT);
        survey->uses[parameter] |= measured_twice ? IN_OTHER_CONSTRAINT : use;
        return true;
    }
    return arena_append(&exporter->arena, &survey->pending, &survey->pending_count,
                        &survey->pending_capacity, &term, sizeof term, exporter->error);
}

static bool mark_pending(Survey *survey, unsigned use) {
    const Graph *graph = survey->exporter->description->graph;
    bool *reached =
        graph_mark_needed(graph, survey->pending, survey->pending_count, survey->exporter->error);
    if (!reached) {
        return false;
    }
    for (Term term = 0; term < graph_size(graph); term++) {
        size_t parameter = parameter_of(survey->exporter, term);
        if (reached[term] && parameter != NAME_NOT_FOUND) {
            survey->uses[parameter] |= use;
        }
    }
    survey->pending_count = 0;
    free(reached);
    return true;
}

static bool note_component(Survey *survey, const Component *component) {
    Term factors[MAX_FACTORS];
    size_t multipliers, count = list_factors(survey->exporter->description->graph,
                                             component->plain_scale, factors, &multipliers);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        unsigned use = i < multipliers ? AS_FACTOR : AS_OTHER;
        for (size_t j = 0; j < i; j++) {
            use |= factors[j] == factors[i] ? AS_OTHER : 0;
        }
        ok = note_use(survey, factors[i], use);
    }
    bool is_morphed_template = false;
    for (size_t i = 0; ok && i < component->systematic_count; i++) {
        const Systematic *systematic = &component->systematics[i];
        unsigned use = AS_SYSTEMATIC;
        for (size_t j = 0; j < i; j++) {
            use |= component->systematics[j].term == systematic->term ? AS_OTHER : 0;
        }
        is_morphed_template |= systematic->up != NULL;
        ok = note_use(survey, systematic->term, use);
    }
    for (size_t p = 0; ok && !is_morphed_template && p < component->part_count; p++) {
        const Part *part = &component->parts[p];
        for (size_t f = 0; f < part->factor_count; f++) {
            for (size_t v = 0; ok && v < part->factors[f].variable_count; v++) {
                ok = note_use(survey, part->factors[f].variables[v], AS_OTHER);
            }
        }
    }
    return ok;
}

static bool survey_uses(Survey *survey) {
    const Description *description = survey->exporter->description;
    bool ok = true;
    for (size_t i = 0; ok && i < description->category_count; i++) {
        const Category *category = &description->categories[i];
        for (size_t c = 0; ok && c < category->component_count; c++) {
            ok = note_component(survey, &category->components[c]);
        }
    }
    ok = ok && mark_pending(survey, AS_OTHER);
    for (size_t i = 0; ok && i < description->constraint_count; i++) {
        const Observation *data = &description->constraints[i].data;
        unsigned use = data->form != &GAUSSIAN_FORM                 ? IN_OTHER_CONSTRAINT
                       : data->count == 1 && data->cholesky[0] == 1 ? IN_UNIT_GAUSSIAN
                                                                    : IN_GAUSSIAN;
        for (size_t k = 0; ok && k < data->count; k++) {
            ok = note_use(survey, description->constraints[i].expected[k], use);
        }
    }
    return ok && mark_pending(survey, IN_OTHER_CONSTRAINT);
}

static Role role_of(unsigned uses, bool held) {
    if (uses == AS_FACTOR) {
        return ROLE_NORMFACTOR;
    }
    if (uses == (AS_SYSTEMATIC | IN_UNIT_GAUSSIAN)) {
        return ROLE_SYSTEMATIC;
    }
    if (held || uses == 0 || uses & IN_OTHER_CONSTRAINT) {
        return ROLE_FROZEN;
    }
    return uses & IN_CONSTRAINT ? ROLE_MEASURED : ROLE_LINEAR;
}

/* Correlated parameters become independent modifiers, so they stay together or not at all. */
static void add_constraint(Exporter *exporter, const Constraint *constraint) {
    size_t count = constraint->data.count;
    bool whole = true;
    for (size_t k = 0; k < count; k++) {
        size_t parameter = parameter_of(exporter, constraint->expected[k]);
        whole &= parameter != NAME_NOT_FOUND && exporter->roles[parameter] == ROLE_MEASURED;
    }
    for (size_t k = 0; k < count; k++) {
        size_t parameter = parameter_of(exporter, constraint->expected[k]);
        if (parameter == NAME_NOT_FOUND || exporter->roles[parameter] != ROLE_MEASURED) {
            continue;
        }
        if (!whole) {
            exporter->roles[parameter] = ROLE_FROZEN;
            continue;
        }
        const char *name = exporter->description->parameters[parameter].name;
        exporter->directions[exporter->direction_count++] =
            (Direction){name, parameter, constraint, k, .step = 1};
    }
}

bool assign_roles(Exporter *exporter, const bool *named) {
    const Description *description = exporter->description;
    size_t count = description->parameter_count;
    Arena *arena = &exporter->arena;
    Survey survey = {exporter,
                     .uses = arena_allocate(arena, count, sizeof(unsigned), exporter->error)};
    exporter->roles = arena_allocate(arena, count, sizeof(Role), exporter->error);
    exporter->directions = arena_allocate(arena, count, sizeof(Direction), exporter->error);
    if (!survey.uses || !exporter->roles || !exporter->directions || !survey_uses(&survey)) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        const Parameter *parameter = &description->parameters[i];
        Role role = exporter->roles[i] = role_of(survey.uses[i], named[i] || parameter->fixed);
        if (role == ROLE_SYSTEMATIC || role == ROLE_LINEAR) {
            exporter->directions[exporter->direction_count++] =
                (Direction){parameter->name, i, .step = 1};
        }
    }
    for (size_t i = 0; i < description->constraint_count; i++) {
        add_constraint(exporter, &description->constraints[i]);
    }
    return true;
}

/* ---- The terms ---- */

static double *values_at(Exporter *exporter, const double *point) {
    const Description *description = exporter->description;
    double *values = description_values(description, point, exporter->error);
    double *kept = values ? arena_copy(&exporter->arena, values, graph_size(description->graph),
                                       sizeof *values, exporter->error)
                          : NULL;
    free(values);
    return kept;
}

static bool evaluate_side(Exporter *exporter, Direction *direction, const double *nominal,
                          int side) {
    double *point = arena_copy(&exporter->arena, nominal, exporter->description->parameter_count,
                               sizeof *point, exporter->error);
    const Constraint *constraint = direction->constraint;
    double step = side ? direction->step : -direction->step;
    if (!point) {
        return false;
    }
    for (size_t k = direction->column; constraint && k < constraint->data.count; k++) {
        point[parameter_of(exporter, constraint->expected[k])] +=
            step * constraint->data.cholesky[k * constraint->data.count + direction->column];
    }
    point[direction->parameter] += constraint ? 0 : step;
    return (direction->values[side] = values_at(exporter, point)) != NULL;
}

bool evaluate_directions(Exporter *exporter) {
    /* Central differences are exact for the coefficients, and good to 1e-8 for anything smooth. */
    const double relative_step = 1e-4;
    size_t count = exporter->description->parameter_count;
    double *nominal =
        arena_copy(&exporter->arena, exporter->point, count, sizeof *nominal, exporter->error);
    if (!nominal) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        nominal[i] = exporter->roles[i] == ROLE_NORMFACTOR ? 1 : nominal[i];
    }
    for (size_t d = 0; d < exporter->direction_count; d++) {
        Direction *direction = &exporter->directions[d];
        double *value = &nominal[direction->parameter];
        if (exporter->roles[direction->parameter] == ROLE_LINEAR) {
            direction->step = relative_step * fmax(1, fabs(*value));
        } else {
            *value =
                direction->constraint ? direction->constraint->data.observed[direction->column] : 0;
        }
    }
    bool ok = (exporter->values = values_at(exporter, exporter->point)) &&
              (exporter->nominal = values_at(exporter, nominal));
    for (size_t d = 0; ok && d < 2 * exporter->direction_count; d++) {
        ok = evaluate_side(exporter, &exporter->directions[d / 2], nominal, (int)(d % 2));
    }
    return ok;
}
