#include "problem.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "kernels/spec.h"

void *zeroed(size_t count, size_t size) {
    void *memory = calloc(count ? count : 1, size);
    if (!memory) {
        fputs("out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
    return memory;
}

double problem_uniform(Problem *problem, double low, double high) {
    /* Knuth's MMIX generator; its high bits are good enough here. */
    problem->random = problem->random * 6364136223846793005U + 1442695040888963407U;
    return low + (high - low) * (double)(problem->random >> 11) * 0x1p-53;
}

static uint32_t pick(Problem *problem, size_t count) {
    return (uint32_t)problem_uniform(problem, 0, (double)count);
}

static double *uniform_array(Problem *problem, size_t count, double low, double high) {
    double *array = zeroed(count, sizeof *array);
    for (size_t i = 0; i < count; i++) {
        array[i] = problem_uniform(problem, low, high);
    }
    return array;
}

static FeatureProgram random_program(Problem *problem) {
    size_t inputs = problem->shape.inputs, features = problem->shape.features;
    size_t step_count = inputs ? features + 2 : 0;
    problem->steps = zeroed(step_count, sizeof *problem->steps);
    for (size_t s = 0; s < step_count; s++) {
        FeatureStep *step = &problem->steps[s];
        /* Every third step builds on other steps. The rest subtract too little to reach 0. */
        bool deep = s % 3 == 2;
        step->a = pick(problem, 1 + inputs + (deep ? s : 0));
        step->b = pick(problem, 1 + inputs);
        step->c = pick(problem, 1 + inputs + (deep ? s : 0));
        step->d = pick(problem, 1 + inputs);
        step->scale = s % 5 == 0 ? 0 : problem_uniform(problem, deep ? 0 : -0.1, 0.5);
    }
    return (FeatureProgram){inputs ? inputs : features, step_count, problem->steps};
}

/* With steps, columns come in any order, and some repeat a value. */
static uint32_t *random_columns(Problem *problem, size_t count) {
    const FeatureProgram *program = &problem->matrix.program;
    uint32_t *columns = zeroed(count, sizeof *columns);
    for (size_t k = 0; k < count; k++) {
        bool in_order = program->step_count == 0 && k < program->input_count;
        columns[k] = in_order ? (uint32_t)(1 + k) : pick(problem, program_value_count(program));
    }
    return columns;
}

/* All categories share column 0, and take the others in turn. */
static void separate_categories(const Shape *shape, double *entries, size_t columns) {
    size_t rows = shape->bins;
    for (size_t row = 0; shape->categories > 1 && row < rows; row++) {
        for (size_t k = 1; k < columns; k++) {
            if (k % shape->categories != row * shape->categories / rows) {
                entries[row * columns + k] = 0;
            }
        }
    }
}

static double random_count(Problem *problem, CountStyle style) {
    double count = problem_uniform(problem, 0, 1);
    if (style == COUNTS_REAL) {
        return 0.01 + 40 * count;
    }
    return floor(style == COUNTS_WHOLE ? 40 * count * count : 3 * pow(count, 4));
}

static void add_data(Problem *problem, CountStyle style) {
    size_t bins = problem->shape.bins, stride = problem->points.stride;
    problem->weights = uniform_array(problem, bins, 0, 0.1);
    problem->counts = zeroed(2 * bins, sizeof(double));
    problem->toy_counts = zeroed(2 * bins * stride, sizeof(double));
    for (size_t b = 0; b < bins; b++) {
        problem->counts[b] = random_count(problem, style);
        for (size_t p = 0; p < stride; p++) {
            problem->toy_counts[b * stride + p] = random_count(problem, style);
        }
    }
    /* The measurements of bin scales, of which every ninth has no error. */
    for (size_t b = 0; b < bins; b++) {
        problem->weights[b] *= b % 9 != 4;
        problem->counts[bins + b] = problem_uniform(problem, 0.5, 1.5);
        for (size_t p = 0; p < stride; p++) {
            problem->toy_counts[(bins + b) * stride + p] = problem_uniform(problem, 0.5, 1.5);
        }
    }
}

Problem problem_create(Shape shape, CountStyle style) {
    Problem problem = {.shape = shape, .random = shape.bins * 1000003 + shape.features};
    size_t rows = shape.bins, stride = shape.points + 3;
    FeatureProgram program = problem.matrix.program = random_program(&problem);
    problem.features = random_columns(&problem, shape.features);
    problem.variance_features = random_columns(&problem, shape.variances);
    problem.yields = uniform_array(&problem, rows * shape.features, 0.1 / (double)shape.features,
                                   30 / (double)shape.features);
    problem.variances = uniform_array(&problem, rows * shape.variances, 0, 1);
    /* From far below the yields to far above them, and sometimes 0 or negative. */
    for (size_t row = 0; row < rows; row++) {
        double scale = row % 7 == 3 ? 0 : pow(10, problem_uniform(&problem, -6, 3));
        for (size_t k = 0; k < shape.variances; k++) {
            problem.variances[row * shape.variances + k] *= row % 11 == 5 ? -scale : scale;
        }
    }
    separate_categories(&shape, problem.yields, shape.features);
    separate_categories(&shape, problem.variances, shape.variances);
    if (shape.squares) {
        problem.squares = uniform_array(&problem, rows * triangle_size(shape.features), -1, 1);
        separate_categories(&shape, problem.squares, triangle_size(shape.features));
    }
    problem.inputs = uniform_array(&problem, program.input_count * stride, 0.5, 1.5);
    problem.points = (PointBatch){problem.inputs, stride, shape.points};
    problem.matrix = (MatrixSpec){.bins = shape.bins,
                                  .program = program,
                                  .feature_count = shape.features,
                                  .features = problem.features,
                                  .yields = problem.yields,
                                  .squares = problem.squares,
                                  .variance_count = shape.variances,
                                  .variance_features = problem.variance_features,
                                  .variances = problem.variances};
    add_data(&problem, style);
    return problem;
}

void problem_free(Problem *problem) {
    void *arrays[] = {problem->steps,     problem->features, problem->variance_features,
                      problem->yields,    problem->squares,  problem->variances,
                      problem->inputs,    problem->counts,   problem->weights,
                      problem->toy_counts};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) {
        free(arrays[i]);
    }
}
