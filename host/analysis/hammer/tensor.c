#include "analysis/hammer/tensor.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { TENSOR_KIND = 1, TENSOR_VALUE };
enum { KIND_NUMBER = 1, KIND_ARRAY, KIND_SUM };
enum { ARRAY_VALUES, ARRAY_PLACES, ARRAY_LABELS, ARRAY_SIZES };
enum { SUM_POOL, SUM_TERMS };
enum { TERM_FACTORS, TERM_CONJUGATED };
enum { FIRST_FAMILY_LABEL = 1001, ARRAY_MAX_FACTORS = 3, INDEX_OF_V_QLLL = 7 };

/* HAMMER contracts with the conjugates of these coefficients, some of them negated. */
static const struct {
    unsigned char coefficient;
    signed char sign;
} COEFFICIENT_OF_INDEX[COEFFICIENT_COUNT] = {{0, 1}, {1, -1}, {6, -1}, {2, -1}, {7, -1}, {4, 1},
                                             {9, 1}, {3, 1},  {8, 1},  {5, -1}, {10, -1}};

static const struct {
    int label, transition;
} VARIATION_LABELS[] = {
    {3001, B_TO_D},        {3002, B_TO_DSTAR},    {3003, B_TO_D0STAR},  {3004, B_TO_D1STAR},
    {3005, B_TO_D1},       {3006, B_TO_D2STAR},   {3011, BS_TO_DS},     {3012, BS_TO_DSSTAR},
    {3013, BS_TO_DS0STAR}, {3014, BS_TO_DS1STAR}, {3015, BS_TO_DS1},    {3016, BS_TO_DS2STAR},
    {3051, LB_TO_LC},      {3052, LB_TO_LC2595},  {3053, LB_TO_LC2625}, {3101, BC_TO_JPSI},
    {3201, B_TO_PI},       {3202, B_TO_RHO},      {3203, B_TO_OMEGA},   {3211, BS_TO_K}};

bool flat_check(const FlatBuffer *buffer, bool ok, Error *error) {
    return buffer->damaged ? fail_input(error, "the record is damaged, or is not HAMMER's") : ok;
}

void tensor_reader_free(TensorReader *reader) {
    arena_free(&reader->arena);
    free(reader->row);
}

/* ---- The shape of an array ---- */

/* Two indices of one label, the second conjugate. */
typedef struct {
    int label;
    size_t size, plain_stride, conjugate_stride;
} IndexPair;

/* An array's pairs, by rising label: so the coefficients come first. */
typedef struct {
    FlatTable table;
    size_t pair_count, entry_count, feature_count;
    IndexPair pairs[ARRAY_MAX_FACTORS];
} Array;

static bool is_family(int label) {
    return label >= FIRST_FAMILY_LABEL && label < FIRST_FAMILY_LABEL + FAMILY_COUNT;
}

static IndexPair *pair_of_label(Array *array, int label, size_t size) {
    size_t at = 0;
    while (at < array->pair_count && array->pairs[at].label < label) {
        at++;
    }
    if (at < array->pair_count && array->pairs[at].label == label) {
        return array->pairs[at].size == size ? &array->pairs[at] : NULL;
    }
    if (array->pair_count == ARRAY_MAX_FACTORS) {
        return NULL;
    }
    memmove(&array->pairs[at + 1], &array->pairs[at],
            (array->pair_count++ - at) * sizeof(IndexPair));
    array->pairs[at] = (IndexPair){label, size, 0, 0};
    return &array->pairs[at];
}

static bool fail_indices(FlatVector labels, Error *error) {
    Text text = {0};
    for (size_t i = 0; i < smaller(labels.count, 16); i++) {
        text_format(&text, " %d", (int16_t)flat_unsigned_at(labels, i));
    }
    fail_input(error, "a tensor's indices are not those of one decay's weight:%s",
               text_string(&text));
    text_free(&text);
    return false;
}

static bool read_shape(FlatTable table, Array *array, Error *error) {
    const FlatVector labels = flat_vector(table, ARRAY_LABELS, 2);
    const FlatVector sizes = flat_vector(table, ARRAY_SIZES, 2);
    *array = (Array){.table = table, .entry_count = 1, .feature_count = 1};
    for (size_t i = labels.count; i-- > 0;) {
        const int label = (int16_t)flat_unsigned_at(labels, i);
        const size_t size = flat_unsigned_at(sizes, i);
        IndexPair *pair = size ? pair_of_label(array, abs(label), size) : NULL;
        size_t *stride = !pair ? NULL : label > 0 ? &pair->plain_stride : &pair->conjugate_stride;
        if (!stride || *stride || size > FACTOR_MAX_DIRECTIONS) {
            return fail_indices(labels, error);
        }
        *stride = array->entry_count;
        array->entry_count *= size;
    }
    for (size_t p = 0; p < array->pair_count; p++) {
        const IndexPair *pair = &array->pairs[p];
        const bool family = is_family(pair->label);
        if (!pair->plain_stride || !pair->conjugate_stride ||
            (family && (p > 0 || pair->size != COEFFICIENT_COUNT))) {
            return fail_indices(labels, error);
        }
        array->feature_count *= family ? COEFFICIENT_FEATURES : triangle_size(pair->size);
    }
    return true;
}

/* ---- Its layout ---- */

static const Transition *transition_of_label(int label) {
    for (size_t i = 0; i < COUNT_OF(VARIATION_LABELS); i++) {
        if (VARIATION_LABELS[i].label == label) {
            return &TRANSITIONS[VARIATION_LABELS[i].transition];
        }
    }
    return NULL;
}

static const FormFactors *varied_model(const TensorReader *reader, int label, Error *error) {
    const Transition *transition = transition_of_label(label);
    size_t scheme, count = 0;
    if (!transition) {
        fail_input(error, "a tensor has an index of the unknown label %d", label);
        return NULL;
    }
    if (!theory_find_scheme(reader->theory, reader->scheme, &scheme, error)) {
        fail_within(error, "variations need the run header, which names their model");
        return NULL;
    }
    const FormFactors *found = NULL;
    for (size_t i = 0; i < theory_scheme_model_count(reader->theory, scheme); i++) {
        const FormFactors *model = theory_scheme_model(reader->theory, scheme, i);
        if (form_factors_transition(model) == transition && form_factors_direction_count(model)) {
            found = model;
            count++;
        }
    }
    if (count != 1) {
        fail_input(error, "a tensor has variations of %s, and scheme '%s' has %zu such models",
                   transition->prefix, reader->scheme, count);
    }
    return count == 1 ? found : NULL;
}

static bool factor_of_pair(const TensorReader *reader, const IndexPair *pair, Factor *factor,
                           Error *error) {
    if (is_family(pair->label)) {
        *factor = factor_of_family((size_t)(pair->label - FIRST_FAMILY_LABEL));
        return true;
    }
    const FormFactors *model = varied_model(reader, pair->label, error);
    if (!model) {
        return false;
    }
    const size_t count = form_factors_direction_count(model);
    *factor = factor_of_group(form_factors_group(model), form_factors_directions(model), count);
    return pair->size == count + 1 ||
           fail_input(error, "a tensor has %zu directions of %s, where amboss has %zu",
                      pair->size - 1, factor->name, count);
}

static bool find_layout(TensorReader *reader, const Array *arrays, size_t count, Error *error) {
    uint64_t key = 1;
    for (const Array *array = arrays; array < arrays + count; array++) {
        for (size_t p = 0; p < array->pair_count; p++) {
            key = hash_combine(key, (uint64_t)array->pairs[p].label << 16 | array->pairs[p].size);
        }
    }
    if (reader->layout && key == reader->key) {
        return true;
    }
    Factor factors[TERM_MAX_ARRAYS * ARRAY_MAX_FACTORS];
    size_t factor_count = 0;
    for (const Array *array = arrays; array < arrays + count; array++) {
        for (size_t p = 0; p < array->pair_count; p++) {
            if (!factor_of_pair(reader, &array->pairs[p], &factors[factor_count++], error)) {
                return false;
            }
        }
    }
    reader->key = key;
    return (reader->layout = layout_of_factors(&reader->arena, factors, factor_count, error));
}

/* ---- Its values ---- */

/* The feature of the variations, and the number of their features. */
static size_t variation_feature(const Array *array, size_t place, size_t *period) {
    size_t feature = 0;
    *period = 1;
    for (const IndexPair *pair = array->pairs; pair < array->pairs + array->pair_count; pair++) {
        if (!is_family(pair->label)) {
            const size_t u = place / pair->plain_stride % pair->size;
            const size_t v = place / pair->conjugate_stride % pair->size;
            feature = feature * triangle_size(pair->size) +
                      triangle_index(pair->size, smaller(u, v), larger(u, v));
            *period *= triangle_size(pair->size);
        }
    }
    return feature;
}

/* Adds Re(value conj(z_a) z_b) to the features of factor.h. The index of SM only repeats that of
 * V_qLlL, and the two neutrino chiralities do not interfere. */
static void add_coefficients(size_t i, size_t j, double complex value, double *features,
                             size_t stride) {
    const size_t a = operator_of_coefficient(COEFFICIENT_OF_INDEX[i].coefficient);
    const size_t b = operator_of_coefficient(COEFFICIENT_OF_INDEX[j].coefficient);
    if (i == 0 || j == 0 || a / BLOCK_OPERATORS != b / BLOCK_OPERATORS) {
        return;
    }
    const size_t low = smaller(a, b), high = larger(a, b);
    value *= COEFFICIENT_OF_INDEX[i].sign * COEFFICIENT_OF_INDEX[j].sign;
    features[(low * BLOCK_OPERATORS + high % BLOCK_OPERATORS) * stride] += creal(value);
    if (a != b) {
        features[(high * BLOCK_OPERATORS + low % BLOCK_OPERATORS) * stride] +=
            a < b ? cimag(value) : -cimag(value);
    }
}

static bool read_values(const Array *array, double *features, Error *error) {
    const FlatVector values = flat_vector(array->table, ARRAY_VALUES, 2 * sizeof(double));
    const FlatVector places = flat_vector(array->table, ARRAY_PLACES, 4);
    const IndexPair *family =
        array->pair_count && is_family(array->pairs->label) ? array->pairs : NULL;
    double of_sm = 0, of_vector = 0;
    memset(features, 0, array->feature_count * sizeof *features);
    for (size_t k = 0, period; k < values.count; k++) {
        const size_t place = flat_unsigned_at(places, k);
        const double re = flat_double_at(values, 2 * k), im = flat_double_at(values, 2 * k + 1);
        if (place >= array->entry_count) {
            return fail_input(error, "a tensor has an entry outside its indices");
        }
        double *first = features + variation_feature(array, place, &period);
        if (!family) {
            *first += re;
            continue;
        }
        const size_t i = place / family->plain_stride % COEFFICIENT_COUNT;
        const size_t j = place / family->conjugate_stride % COEFFICIENT_COUNT;
        add_coefficients(i, j, re + I * im, first, period);
        of_sm += i == 0 && j == 0 ? fabs(re) : 0;
        of_vector += i == INDEX_OF_V_QLLL && j == INDEX_OF_V_QLLL ? fabs(re) : 0;
    }
    return !(fabs(of_sm - of_vector) > 1e-9 * of_sm) ||
           fail_input(error, "a tensor's SM and V_qLlL do not multiply one operator");
}

/* ---- Terms ---- */

size_t saved_term_count(FlatTable tensor) {
    return flat_unsigned(tensor, TENSOR_KIND, 1) == KIND_SUM
               ? flat_list(flat_table(tensor, TENSOR_VALUE), SUM_TERMS).count
               : 1;
}

/* Arrays without coefficients come first, and multiply out to one part of the row. */
static uint64_t order_of(const Array *array) {
    uint64_t order = array->pair_count && is_family(array->pairs->label);
    for (size_t p = 0; p < ARRAY_MAX_FACTORS; p++) {
        order = order << 16 | (p < array->pair_count ? (uint64_t)array->pairs[p].label : 0);
    }
    return order;
}

/* A conjugate has the same real value, so each factor counts alike; a square has each twice. */
static bool list_arrays(FlatTable sum, size_t index, bool squared, Array *arrays, size_t *count,
                        Error *error) {
    const FlatVector pool = flat_list(sum, SUM_POOL);
    const FlatTable term = flat_table_at(flat_list(sum, SUM_TERMS), index);
    const FlatVector factors = flat_vector(term, TERM_FACTORS, 2);
    const FlatVector conjugated = flat_vector(term, TERM_CONJUGATED, 1);
    uint64_t balance = 0;
    *count = 0;
    for (size_t f = 0; f < factors.count; f++) {
        const uint64_t place = flat_unsigned_at(factors, f);
        const bool is_repeat = squared && flat_unsigned_at(conjugated, f);
        balance += is_repeat ? -hash_combine(1, place) : hash_combine(1, place);
        Array array;
        if (is_repeat) {
            continue;
        }
        if (*count == TERM_MAX_ARRAYS) {
            return fail_input(error, "a tensor has more than %d decays", TERM_MAX_ARRAYS);
        }
        if (!read_shape(flat_table_at(pool, place), &array, error)) {
            return false;
        }
        size_t at = (*count)++;
        for (; at > 0 && order_of(&array) < order_of(&arrays[at - 1]); at--) {
            arrays[at] = arrays[at - 1];
        }
        arrays[at] = array;
    }
    return (*count > 0 && (!squared || balance == 0)) ||
           fail_input(error, "a term of a sum is empty, or is no square where one is needed");
}

static bool read_arrays(TensorReader *reader, const Array *arrays, size_t count, SavedTerm *term,
                        Error *error) {
    size_t finished = 0, size = 1;
    for (size_t i = 0; i < count; i++) {
        const Array *array = &arrays[i];
        const bool starts_part =
            array->pair_count && is_family(array->pairs->label) && (finished > 0 || size > 1);
        if (starts_part) {
            term->part_sizes[term->part_count++] = size;
            finished += size;
        }
        const size_t before = starts_part || i == 0 ? 0 : size;
        size = larger(before, 1) * array->feature_count;
        if (!reserve(&reader->row, &reader->row_capacity, finished + size + array->feature_count,
                     sizeof(double), error)) {
            return false;
        }
        double *part = reader->row + finished, *own = before ? part + size : part;
        if (!read_values(array, own, error)) {
            return false;
        }
        if (before) {
            tensor_product(part, before, own, array->feature_count, part);
        }
    }
    term->part_sizes[term->part_count++] = size;
    return true;
}

bool saved_term_read(TensorReader *reader, FlatTable tensor, size_t index, bool squared,
                     SavedTerm *term, Error *error) {
    const uint64_t kind = flat_unsigned(tensor, TENSOR_KIND, 1);
    const FlatTable value = flat_table(tensor, TENSOR_VALUE);
    Array arrays[TERM_MAX_ARRAYS];
    size_t count = kind == KIND_ARRAY;
    bool ok = kind == KIND_NUMBER || kind == KIND_SUM || (kind == KIND_ARRAY && !squared) ||
              fail_input(error, "a tensor is of a kind, %d, that cannot be read here", (int)kind);
    if (ok && kind != KIND_NUMBER) {
        ok = kind == KIND_SUM ? list_arrays(value, index, squared, arrays, &count, error)
                              : read_shape(value, arrays, error);
    }
    *term = (SavedTerm){0};
    ok = ok && find_layout(reader, arrays, count, error) &&
         reserve(&reader->row, &reader->row_capacity, 1, sizeof(double), error) &&
         read_arrays(reader, arrays, count, term, error);
    if (ok && kind == KIND_NUMBER) {
        const double number = flat_double_at(flat_raw(value, 2, sizeof(double)), 0);
        reader->row[0] = squared ? sqrt(number) : number;
    }
    term->layout = reader->layout;
    term->row = reader->row;
    return flat_check(tensor.buffer, ok, error);
}

bool saved_tensor_read(TensorReader *reader, FlatTable tensor, const Layout **layout,
                       const double **values, Error *error) {
    const size_t count = saved_term_count(tensor);
    double *sum = NULL;
    for (size_t t = 0; t < larger(count, 1); t++) {
        SavedTerm term;
        if (!saved_term_read(reader, tensor, t, false, &term, error)) {
            return false;
        }
        const size_t size = term.layout->feature_count;
        if (t > 0 && term.layout != *layout) {
            return fail_input(error, "the terms of a tensor have different indices");
        }
        *layout = term.layout;
        if (t == 0 &&
            !(*values = sum = arena_allocate(&reader->arena, 2 * size, sizeof *sum, error))) {
            return false;
        }
        double *product = sum + size;
        product[0] = 1;
        for (size_t p = 0, done = 1; p < term.part_count; done *= term.part_sizes[p++]) {
            tensor_product(product, done, term.row, term.part_sizes[p], product);
            term.row += term.part_sizes[p];
        }
        tensor_add(sum, 1, product, size);
    }
    return true;
}
