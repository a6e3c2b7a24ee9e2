/* From a table's rows to events. */
#include <string.h>

#include "events/kinematics/kinematics.h"
#include "events/table/map.h"

enum { SCRATCH_OUTPUTS, SCRATCH_WORKSPACE, SCRATCH_ITEMS, ABSENT = -1 };

/* Doubles hold every whole number up to this. */
#define LARGEST_WHOLE 0x1p53

bool table_rows_reset(TableRows *rows, const TableMap *map, size_t count, uint64_t first_place,
                      Error *error) {
    rows->count = rows->stride = count;
    rows->item_count = 0;
    if (!buffer_reserve(&rows->places, count, sizeof(uint64_t), error) ||
        !buffer_reserve(&rows->scalars, count * map->scalars.count, sizeof(double), error) ||
        !buffer_reserve(&rows->spans, count * map->arrays.count, sizeof(Span), error) ||
        !buffer_reserve(&rows->items, 0, sizeof(double), error)) {
        return false;
    }
    memset(rows->spans.items, 0, count * map->arrays.count * sizeof(Span));
    for (size_t i = 0; i < count; i++) {
        ((uint64_t *)rows->places.items)[i] = first_place + i;
    }
    return true;
}

double *table_add_items(TableRows *rows, size_t array, size_t row, size_t count, Error *error) {
    Span *span = &table_spans(rows, array)[row];
    if (count > EVENT_MAX_PARTICLES - span->count) {
        fail_input(error, "an array has more than %d items", EVENT_MAX_PARTICLES);
        return NULL;
    }
    if (!buffer_reserve(&rows->items, rows->item_count + count, sizeof(double), error)) {
        return NULL;
    }
    span->first = rows->item_count - span->count;
    span->count += count;
    rows->item_count += count;
    return (double *)rows->items.items + rows->item_count - count;
}

static bool is_whole(double value, double limit) {
    return fabs(value) <= limit && value == (double)(int64_t)value;
}

void text_add_key(Text *keys, double value) {
    text_add(keys, ",");
    if (is_whole(value, LARGEST_WHOLE)) {
        text_format(keys, "%lld", (long long)value);
    } else if (!isnan(value)) {
        text_add_number(keys, value);
    }
}

/* NanoAOD stores 0 for a mass that can be looked up. */
static double known_mass(double id) {
    const int32_t pdg = is_whole(id, PDG_ID_LIMIT) ? particle_usual_id((int32_t)id) : 0;
    return particle_is_narrow(pdg) ? particle_mass(NULL, pdg) : 0;
}

/* One row on its way to an event. */
typedef struct {
    const TableMap *map;
    EventChunk *chunk;
    size_t row;
    Event event;
    Particle *particles;
    int32_t particle_of[TABLE_MAX_SLOTS];
    bool decays[TABLE_MAX_SLOTS]; /* for each particle of a slot */
} Row;

/* `values` start with the id. */
static FourVector momentum_of(const double *values, size_t stride, MomentumForm form, double unit) {
    const double a = values[stride], b = values[2 * stride], c = values[3 * stride];
    double d = values[4 * stride];
    if (form != MOMENTUM_PT_ETA_PHI_M) {
        return vector_scale((FourVector){a, b, c, d}, unit);
    }
    if (d == 0 && a != 0) {
        d = known_mass(values[0]) / unit;
    }
    /* A negative mass is ROOT's way to write a negative square. A beam particle has no pt, and any
     * eta. */
    const double z = a == 0 ? 0 : a * sinh(b);
    const double energy = sqrt(fmax(a * a + z * z + d * fabs(d), 0));
    return vector_scale((FourVector){energy, a * cos(c), a * sin(c), z}, unit);
}

/* Ntuples mark an unused slot with an id of 0, or with a momentum of zeros or NaN. */
static Outcome fill_slots(Row *row, const double *outputs, size_t stride) {
    const TableMap *map = row->map;
    for (int i = 0; i < map->slot_count; i++, outputs += SLOT_OUTPUTS * stride) {
        const Slot *slot = &map->slots[i];
        const int32_t parent = slot->parent < 0 ? -1 : row->particle_of[slot->parent];
        row->particle_of[i] = ABSENT;
        if (slot->parent >= 0 && parent == ABSENT) {
            continue;
        }
        const double id = outputs[0];
        const FourVector p = momentum_of(outputs, stride, slot->form, map->unit);
        const bool is_derived = slot->form == MOMENTUM_SUM || slot->form == MOMENTUM_MISSING;
        const bool is_unused = id == 0 || isnan(id) || (p.e == 0 && !is_derived);
        if (slot->optional && (is_unused || (isnan(p.e + p.x) && isnan(p.y) && isnan(p.z)))) {
            continue;
        }
        if (is_unused || !is_whole(id, PDG_ID_LIMIT)) {
            return OUTCOME_BAD_RECORD;
        }
        if (!vector_is_finite(p)) {
            return OUTCOME_BAD_MOMENTUM;
        }
        const size_t index = row->event.particle_count++;
        row->particle_of[i] = (int32_t)index;
        row->particles[index] = (Particle){p, (int32_t)id, parent};
        row->decays[index] = false;
        if (parent >= 0) {
            row->decays[parent] = true;
        }
    }
    return OUTCOME_WEIGHTED;
}

/* Only a decay that the table spells out takes photons. The sign of an id is second to its size,
 * since a B that oscillated may be recorded with either. */
static int32_t find_mother(const Row *row, const ParticleArray *photons, double id) {
    if (!photons->has_mother) {
        return row->particle_of[photons->first_slot];
    }
    int32_t mother = ABSENT;
    for (int i = photons->first_slot; i < photons->end_slot; i++) {
        const int32_t particle = row->particle_of[i];
        if (particle == ABSENT || !row->decays[particle]) {
            continue;
        }
        if (row->particles[particle].pdg == id) {
            return particle;
        }
        mother = mother == ABSENT && row->particles[particle].pdg == -id ? particle : mother;
    }
    return mother;
}

/* Returns false if the arrays differ in length, or are shorter than their count. */
static bool count_items(const Row *row, const ParticleArray *array, size_t *count) {
    const TableRows *rows = &row->chunk->rows;
    size_t shortest = SIZE_MAX;
    size_t longest = 0;
    for (size_t i = 0; i < row->map->arrays.count; i++) {
        if (program_reads(array->program, i)) {
            const size_t length = table_spans(rows, i)[row->row].count;
            shortest = length < shortest ? length : shortest;
            longest = length > longest ? length : longest;
        }
    }
    *count = longest;
    if (array->count_column == NAME_NOT_FOUND) {
        return shortest >= longest;
    }
    const double stated = table_scalars(rows, array->count_column)[row->row];
    const bool is_valid = stated >= 0 && is_whole(stated, EVENT_MAX_PARTICLES);
    *count = is_valid ? (size_t)stated : 0;
    return is_valid && *count <= shortest;
}

/* Returns the array's outputs[ITEM_OUTPUTS][count], and makes room for as many particles more. */
static const double *run_items(Row *row, const ParticleArray *array, size_t *count, Error *error) {
    EventChunk *chunk = row->chunk;
    const size_t arrays = row->map->arrays.count;
    if (!count_items(row, array, count)) {
        row->event.outcome = OUTCOME_BAD_RECORD;
        *count = 0;
    }
    Buffer *scratch = &chunk->scratch[SCRATCH_ITEMS];
    const size_t size = (arrays + ITEM_OUTPUTS) * *count + program_workspace_size(array->program);
    row->particles = chunk_particle_room(chunk, row->event.particle_count + *count, error);
    if (!row->particles || !buffer_reserve(scratch, size, sizeof(double), error)) {
        return NULL;
    }
    double *inputs = scratch->items;
    double *outputs = inputs + arrays * *count;
    for (size_t i = 0; i < arrays; i++) {
        if (program_reads(array->program, i)) {
            const Span span = table_spans(&chunk->rows, i)[row->row];
            memcpy(inputs + i * *count, (double *)chunk->rows.items.items + span.first,
                   *count * sizeof(double));
        }
    }
    program_run(array->program, inputs, *count, *count, outputs, *count,
                outputs + ITEM_OUTPUTS * *count);
    return outputs;
}

static bool add_photons(Row *row, const ParticleArray *photons, Error *error) {
    size_t count = 0;
    const double *outputs = run_items(row, photons, &count, error);
    for (size_t i = 0; outputs && i < count; i++) {
        const int32_t mother = find_mother(row, photons, outputs[OUTPUT_MOTHER * count + i]);
        const FourVector p = momentum_of(outputs + i, count, photons->form, row->map->unit);
        if (mother != ABSENT && p.e != 0) {
            row->particles[row->event.particle_count++] = (Particle){p, PDG_PHOTON, mother};
            row->event.outcome = vector_is_finite(p) ? row->event.outcome : OUTCOME_BAD_MOMENTUM;
        }
    }
    return outputs != NULL;
}

/* An id of 0 or NaN is padding. A momentum that is not finite spoils only a cascade that has it. */
static bool add_listed(Row *row, Error *error) {
    const ParticleArray *list = &row->map->list;
    size_t count = 0;
    const double *outputs = run_items(row, list, &count, error);
    if (!outputs) {
        return false;
    }
    bool valid = true;
    for (size_t i = 0; valid && i < count; i++) {
        const double id = isnan(outputs[i]) ? 0 : outputs[i];
        const double mother = outputs[OUTPUT_MOTHER * count + i];
        const bool has_mother = id != 0 && mother >= 0 && mother != (double)i;
        valid = is_whole(id, PDG_ID_LIMIT) && (!has_mother || is_whole(mother, (double)count - 1));
        if (valid) {
            row->particles[i] =
                (Particle){momentum_of(outputs + i, count, list->form, row->map->unit), (int32_t)id,
                           has_mother ? (int32_t)mother : -1};
        }
    }
    if (!valid) {
        row->event.outcome = OUTCOME_BAD_RECORD;
        return true;
    }
    row->event.particle_count = count;
    return check_no_cycle(row->particles, count, 0, &row->chunk->scratch[SCRATCH_ITEMS], error) ||
           fail_within(error, "%s:%llu", row->chunk->origin, (unsigned long long)row->event.place);
}

static FourVector sum_of_daughters(const Row *row, int32_t parent) {
    FourVector sum = {0};
    for (size_t i = 0; i < row->event.particle_count; i++) {
        sum = row->particles[i].parent == parent ? vector_add(sum, row->particles[i].p) : sum;
    }
    return sum;
}

/* Sums go up the tree, and then missing momenta down it. Both start from zero. */
static void derive_momenta(Row *row) {
    for (int i = row->map->slot_count; i-- > 0;) {
        if (row->map->slots[i].form == MOMENTUM_SUM && row->particle_of[i] != ABSENT) {
            row->particles[row->particle_of[i]].p = sum_of_daughters(row, row->particle_of[i]);
        }
    }
    for (int i = 0; i < row->map->slot_count; i++) {
        if (row->map->slots[i].form == MOMENTUM_MISSING && row->particle_of[i] != ABSENT) {
            Particle *missing = &row->particles[row->particle_of[i]];
            missing->p = vector_subtract(row->particles[missing->parent].p,
                                         sum_of_daughters(row, missing->parent));
        }
    }
}

static bool add_particles(Row *row, const double *outputs, size_t stride, Error *error) {
    if (row->map->list.program) {
        return add_listed(row, error);
    }
    row->particles = chunk_particle_room(row->chunk, (size_t)row->map->slot_count, error);
    if (!row->particles) {
        return false;
    }
    row->event.outcome = fill_slots(row, outputs + OUTPUT_FIRST_SLOT * stride, stride);
    for (size_t i = 0; row->event.outcome == OUTCOME_WEIGHTED && i < row->map->photons_count; i++) {
        if (!add_photons(row, &row->map->photons[i], error)) {
            return false;
        }
    }
    if (row->event.outcome == OUTCOME_WEIGHTED) {
        derive_momenta(row);
    } else {
        row->event.particle_count = 0;
    }
    return true;
}

static bool add_row(Row *row, const double *outputs, size_t stride, Error *error) {
    const TableMap *map = row->map;
    EventChunk *chunk = row->chunk;
    const uint64_t place = ((const uint64_t *)chunk->rows.places.items)[row->row];
    const double number =
        map->has_number ? outputs[OUTPUT_NUMBER * stride] : (double)(chunk->first + row->row);
    if (!is_whole(number, LARGEST_WHOLE - 1)) {
        return fail_input(
            error,
            "%s:%llu: the Number is %.17g, not a whole number below 2^53; larger ones "
            "can be Keys",
            chunk->origin, (unsigned long long)place, number);
    }
    const double selected = outputs[OUTPUT_SELECT * stride];
    row->event = (Event){
        .number = (int64_t)number, .weight = outputs[OUTPUT_WEIGHT * stride], .place = place};
    if (isnan(selected) || !isfinite(row->event.weight)) {
        row->event.outcome = OUTCOME_BAD_RECORD;
    } else if (map->slot_count == 0 && !map->list.program) {
        row->event.lacks_truth = selected != 0;
    } else if (selected != 0 && !add_particles(row, outputs, stride, error)) {
        return false;
    }
    double *columns = chunk_add_event(chunk, &row->event, error);
    for (size_t i = 0; columns && i < chunk->options->column_count; i++) {
        columns[i] = table_scalars(&chunk->rows, map->wanted[i])[row->row];
    }
    return columns != NULL;
}

bool table_make_events(const TableMap *map, EventChunk *chunk, Error *error) {
    const TableRows *rows = &chunk->rows;
    const size_t output_count = OUTPUT_FIRST_SLOT + (size_t)map->slot_count * SLOT_OUTPUTS;
    const size_t stride = rows->count | 1; /* a power of two would crowd one cache set */
    Buffer *outputs = &chunk->scratch[SCRATCH_OUTPUTS];
    Buffer *workspace = &chunk->scratch[SCRATCH_WORKSPACE];
    if (!buffer_reserve(outputs, output_count * stride, sizeof(double), error) ||
        !buffer_reserve(workspace, program_workspace_size(map->program), sizeof(double), error)) {
        return false;
    }
    program_run(map->program, rows->scalars.items, rows->stride, rows->count, outputs->items,
                stride, workspace->items);
    Row row = {.map = map, .chunk = chunk};
    for (; row.row < rows->count; row.row++) {
        if (!add_row(&row, (const double *)outputs->items + row.row, stride, error)) {
            return false;
        }
    }
    return true;
}
