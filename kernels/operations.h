/* The arithmetic of expressions, as instructions that the host and a device both run. */
#pragma once

#include <math.h>
#include <stdint.h>

#include "kernels/sizes.h"

typedef enum {
    OP_CONSTANT,
    OP_INPUT,
    /* one operand */
    OP_NEGATE,
    OP_ABS,
    OP_SQRT,
    OP_EXP,
    OP_LOG,
    OP_SIN,
    OP_COS,
    OP_TAN,
    OP_ASIN,
    OP_ACOS,
    OP_ATAN,
    OP_TANH,
    OP_ERF,
    OP_FLOOR,
    /* two; comparisons give 0 or 1, or NaN if an operand is NaN */
    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_DIVIDE,
    OP_POWER,
    OP_ATAN2,
    OP_MIN,
    OP_MAX,
    OP_LESS,
    OP_LESS_EQUAL,
    OP_EQUAL,
    OP_CHAIN, /* a * b, but 0 wherever a is: derivatives through a branch not taken */
    /* three: a ? b : c, where the branch not taken may be NaN */
    OP_SELECT,
    /* A function of the host: see expression/host_function.h. */
    OP_ARGUMENT, /* a value, and the argument before it; `input` counts from 0 */
    OP_CALL,     /* of the last argument; `constant` says which derivative */
    OP_RESULT,   /* number `input` of a call */
    /* never terms: a program joins a product with the one sum that uses it */
    OP_MULTIPLY_ADD,
    OP_CHAIN_ADD
} Operation;

#ifdef __CUDACC__
#define UNORDERED (isnan(a) || isnan(b))
#else
#define UNORDERED isunordered(a, b)
#endif

/* Each operation once, for constants, single items and blocks alike. */
#define OPERATIONS(X)                                                                              \
    X(OP_NEGATE, -a)                                                                               \
    X(OP_ABS, fabs(a))                                                                             \
    X(OP_SQRT, sqrt(a))                                                                            \
    X(OP_EXP, exp(a))                                                                              \
    X(OP_LOG, log(a))                                                                              \
    X(OP_SIN, sin(a))                                                                              \
    X(OP_COS, cos(a))                                                                              \
    X(OP_TAN, tan(a))                                                                              \
    X(OP_ASIN, asin(a))                                                                            \
    X(OP_ACOS, acos(a))                                                                            \
    X(OP_ATAN, atan(a))                                                                            \
    X(OP_TANH, tanh(a))                                                                            \
    X(OP_ERF, erf(a))                                                                              \
    X(OP_FLOOR, floor(a))                                                                          \
    X(OP_ADD, a + b)                                                                               \
    X(OP_SUBTRACT, a - b)                                                                          \
    X(OP_MULTIPLY, (a) * (b))                                                                      \
    X(OP_DIVIDE, a / b)                                                                            \
    X(OP_POWER, pow(a, b))                                                                         \
    X(OP_ATAN2, atan2(a, b))                                                                       \
    X(OP_MIN, UNORDERED ? NAN : a < b ? a : b)                                                     \
    X(OP_MAX, UNORDERED ? NAN : a > b ? a : b)                                                     \
    X(OP_LESS, UNORDERED ? NAN : a < b ? 1.0 : 0.0)                                                \
    X(OP_LESS_EQUAL, UNORDERED ? NAN : a <= b ? 1.0 : 0.0)                                         \
    X(OP_EQUAL, UNORDERED ? NAN : a == b ? 1.0 : 0.0)                                              \
    X(OP_CHAIN, a == 0 ? 0.0 : a * b)                                                              \
    X(OP_SELECT, isnan(a) ? a : a != 0 ? b : c)                                                    \
    X(OP_MULTIPLY_ADD, (a) * (b) + c)                                                              \
    X(OP_CHAIN_ADD, (a == 0 ? 0.0 : a * b) + c)

SHARED_FUNCTION __attribute__((always_inline)) double operation_apply(Operation operation, double a,
                                                                      double b, double c) {
    switch (operation) {
#define RETURN_VALUE(name, value)                                                                  \
    case name:                                                                                     \
        return (value);
        OPERATIONS(RETURN_VALUE)
    default:
        return NAN;
    }
}

typedef struct {
    Operation operation;
    uint32_t result;
    uint32_t operands[3]; /* slots; for OP_INPUT the first is the input's index, and for OP_CALL the
                             call's */
} Instruction;

/* The first slots hold the constants. */
typedef struct {
    size_t slot_count, constant_count, instruction_count, output_count;
    const double *constants;
    const Instruction *instructions;
    const uint32_t *outputs; /* slots */
} Code;

/* For one point, of code without OP_CALL. Number i of each array is at [i * stride]. */
SHARED_FUNCTION void code_run(const Code *code, const double *inputs, double *slots,
                              double *outputs, size_t stride) {
    for (size_t i = 0; i < code->constant_count; i++) {
        slots[i * stride] = code->constants[i];
    }
    for (size_t i = 0; i < code->instruction_count; i++) {
        const Instruction step = code->instructions[i];
        if (step.operation == OP_INPUT) {
            slots[step.result * stride] = inputs[step.operands[0] * stride];
            continue;
        }
        slots[step.result * stride] =
            operation_apply(step.operation, slots[step.operands[0] * stride],
                            slots[step.operands[1] * stride], slots[step.operands[2] * stride]);
    }
    for (size_t i = 0; i < code->output_count; i++) {
        outputs[i * stride] = slots[code->outputs[i] * stride];
    }
}
