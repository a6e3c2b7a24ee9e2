/* A graph's terms as a list of instructions, each run over a block of items at a time. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/wide_vectors.h"
#include "expression/host_function.h"

enum { BLOCK = 64 };

#define INLINE static inline __attribute__((always_inline))

INLINE void apply_block(Operation operation, const double *a, const double *b, const double *c,
                        double *restrict result, size_t count) {
    switch (operation) {
#define LOOP_OVER_BLOCK(name, value)                                                               \
    case name:                                                                                     \
        for (size_t n = 0; n < count; n++) {                                                       \
            result[n] = operation_apply(name, a[n], b[n], c[n]);                                   \
        }                                                                                          \
        break;
        OPERATIONS(LOOP_OVER_BLOCK)
    default:
        break;
    }
}

/* Its arguments keep their slots for good, and its results have slots in a row. */
typedef struct {
    TermInfo info;
    uint32_t arguments[HOST_MAX_ARGUMENTS];
} Call;

/* The first slots hold the constants, and the others are reused as terms die. */
struct Program {
    Arena arena;
    double *constants;
    size_t constant_count;
    Instruction *instructions;
    size_t instruction_count;
    uint32_t *outputs;
    size_t output_count;
    size_t slot_count;
    Call *calls;
    size_t call_count;
};

typedef struct {
    uint32_t slot;
    size_t uses_left;
    bool joined; /* to the sum that uses it */
} Liveness;

static void count_uses(Program *program, const Graph *graph, const bool *needed,
                       const Term *outputs, Liveness *terms) {
    for (size_t i = 0; i < program->output_count; i++) {
        terms[outputs[i]].uses_left++;
    }
    for (Term term = 0; term < graph_size(graph); term++) {
        const TermInfo info = graph_term(graph, term);
        if (needed[term] && info.operation == OP_CONSTANT) {
            terms[term].slot = (uint32_t)program->constant_count;
            terms[term].uses_left++;
            program->constants[program->constant_count++] = info.constant;
        }
        for (size_t k = 0; needed[term] && k < operation_arity(info.operation); k++) {
            terms[info.operands[k]].uses_left++;
        }
    }
    program->slot_count = program->constant_count;
}

static void join_products(const Graph *graph, const bool *needed, Liveness *terms) {
    for (Term term = 0; term < graph_size(graph); term++) {
        const TermInfo info = graph_term(graph, term);
        bool open = needed[term] && info.operation == OP_ADD;
        for (size_t k = 2; open && k-- > 0;) {
            const Operation inner = graph_term(graph, info.operands[k]).operation;
            Liveness *operand = &terms[info.operands[k]];
            if (operand->uses_left == 1 && (inner == OP_MULTIPLY || inner == OP_CHAIN)) {
                operand->joined = true;
                open = false;
            }
        }
    }
}

/* Gives the number of its operands. */
static size_t instruction_of(const Graph *graph, const Liveness *terms, Term term, TermInfo *info) {
    *info = graph_term(graph, term);
    for (size_t k = 0; info->operation == OP_ADD && k < 2; k++) {
        if (terms[info->operands[k]].joined) {
            const Term addend = info->operands[1 - k];
            *info = graph_term(graph, info->operands[k]);
            info->operation = info->operation == OP_CHAIN ? OP_CHAIN_ADD : OP_MULTIPLY_ADD;
            info->operands[2] = addend;
            return 3;
        }
    }
    return operation_arity(info->operation);
}

/* No part of a call gives up a slot. */
static void assign_call_part(Program *program, const Graph *graph, Liveness *terms, Term term) {
    const TermInfo info = graph_term(graph, term);
    terms[term].uses_left++;
    if (info.operation == OP_RESULT) {
        terms[term].slot = terms[info.operands[0]].slot + info.input;
    }
    if (info.operation != OP_CALL) {
        return;
    }
    Call *call = &program->calls[program->call_count];
    call->info = info;
    for (size_t i = call_arguments(graph, term, call->arguments); i-- > 0;) {
        call->arguments[i] = terms[call->arguments[i]].slot;
    }
    terms[term].slot = (uint32_t)program->slot_count;
    program->slot_count += info.function->result_count;
    program->instructions[program->instruction_count++] =
        (Instruction){OP_CALL, terms[term].slot, {(uint32_t)program->call_count++}};
}

static void assign_slots(Program *program, const Graph *graph, const bool *needed, Liveness *terms,
                         uint32_t *spare) {
    size_t spare_count = 0;
    for (Term term = 0; term < graph_size(graph); term++) {
        TermInfo info;
        const size_t arity = instruction_of(graph, terms, term, &info);
        if (!needed[term] || terms[term].joined || info.operation == OP_CONSTANT) {
            continue;
        }
        if (info.operation >= OP_ARGUMENT && info.operation <= OP_RESULT) {
            assign_call_part(program, graph, terms, term);
            continue;
        }
        terms[term].slot = spare_count ? spare[--spare_count] : (uint32_t)program->slot_count++;
        Instruction instruction = {info.operation, terms[term].slot, {info.input}};
        for (size_t k = 0; arity && k < 3; k++) {
            Liveness *operand = &terms[info.operands[k < arity ? k : 0]];
            instruction.operands[k] = operand->slot;
            if (k < arity && --operand->uses_left == 0) {
                spare[spare_count++] = operand->slot;
            }
        }
        program->instructions[program->instruction_count++] = instruction;
    }
}

static bool translate(Program *program, const Graph *graph, const bool *needed, const Term *outputs,
                      Error *error) {
    size_t size = 0, calls = 0;
    for (size_t term = 0; term < graph_size(graph); term++) {
        size += needed[term];
        calls += needed[term] && graph_term(graph, (Term)term).operation == OP_CALL;
    }
    Arena *arena = &program->arena;
    program->constants = arena_allocate(arena, size, sizeof *program->constants, error);
    program->instructions = arena_allocate(arena, size, sizeof *program->instructions, error);
    program->outputs = arena_allocate(arena, program->output_count, sizeof(uint32_t), error);
    program->calls = arena_allocate(arena, calls, sizeof *program->calls, error);
    Liveness *terms = allocate(graph_size(graph), sizeof *terms, error);
    uint32_t *spare = allocate(size, sizeof *spare, error);
    const bool ok = program->constants && program->instructions && program->outputs &&
                    program->calls && terms && spare;
    if (ok) {
        count_uses(program, graph, needed, outputs, terms);
        join_products(graph, needed, terms);
        assign_slots(program, graph, needed, terms, spare);
        for (size_t i = 0; i < program->output_count; i++) {
            program->outputs[i] = terms[outputs[i]].slot;
        }
    }
    free(terms);
    free(spare);
    return ok;
}

Program *program_compile(const Graph *graph, const Term *outputs, size_t count, Error *error) {
    bool *needed =
        graph_check(graph, error) ? graph_mark_needed(graph, outputs, count, error) : NULL;
    Program *program = needed ? allocate(1, sizeof *program, error) : NULL;
    if (program) {
        program->output_count = count;
        if (!translate(program, graph, needed, outputs, error)) {
            program_free(program);
            program = NULL;
        }
    }
    free(needed);
    return program;
}

void program_free(Program *program) {
    if (program) {
        arena_free(&program->arena);
        free(program);
    }
}

bool program_reads(const Program *program, size_t input) {
    for (size_t i = 0; i < program->instruction_count; i++) {
        const Instruction *instruction = &program->instructions[i];
        if (instruction->operation == OP_INPUT && instruction->operands[0] == input) {
            return true;
        }
    }
    return false;
}

bool program_calls_host(const Program *program) {
    return program->call_count > 0;
}

Code program_code(const Program *program) {
    return (Code){program->slot_count,   program->constant_count, program->instruction_count,
                  program->output_count, program->constants,      program->instructions,
                  program->outputs};
}

size_t program_workspace_size(const Program *program) {
    return program->slot_count * BLOCK;
}

static void run_call(const Program *program, const Instruction *step, size_t count, double *slots,
                     size_t width) {
    const Call *call = &program->calls[step->operands[0]];
    double arguments[HOST_MAX_ARGUMENTS];
    for (size_t n = 0; n < count; n++) {
        for (size_t i = 0; i < call->info.function->argument_count; i++) {
            arguments[i] = slots[call->arguments[i] * width + n];
        }
        call_evaluate(call->info, arguments, slots + step->result * width + n, width);
    }
}

/* A minimiser asks for one point at a time, and pays for every loop that is set up. */
static void run_one(const Program *program, const double *inputs, size_t input_stride,
                    double *slots) {
    for (size_t i = 0; i < program->instruction_count; i++) {
        const Instruction *step = &program->instructions[i];
        const uint32_t *from = step->operands;
        if (step->operation == OP_CALL) {
            run_call(program, step, 1, slots, 1);
            continue;
        }
        slots[step->result] =
            step->operation == OP_INPUT
                ? inputs[from[0] * input_stride]
                : operation_apply(step->operation, slots[from[0]], slots[from[1]], slots[from[2]]);
    }
}

INLINE void run_block(const Program *program, const double *inputs, size_t input_stride,
                      size_t count, double *slots, size_t width) {
    for (size_t i = 0; i < program->instruction_count; i++) {
        const Instruction *step = &program->instructions[i];
        const uint32_t *from = step->operands;
        double *result = slots + step->result * width;
        if (step->operation == OP_INPUT) {
            memcpy(result, inputs + from[0] * input_stride, count * sizeof *result);
        } else if (step->operation == OP_CALL) {
            run_call(program, step, count, slots, width);
        } else {
            apply_block(step->operation, slots + from[0] * width, slots + from[1] * width,
                        slots + from[2] * width, result, count);
        }
    }
}

WIDE_VECTORS static void run_wide_block(const Program *program, const double *inputs,
                                        size_t input_stride, size_t count, double *slots,
                                        size_t width) {
    run_block(program, inputs, input_stride, count, slots, width);
}

void program_run(const Program *program, const double *inputs, size_t input_stride, size_t count,
                 double *outputs, size_t output_stride, double *workspace) {
    const size_t width = count < BLOCK ? count : BLOCK;
    for (size_t i = 0; i < program->constant_count; i++) {
        for (size_t n = 0; n < width; n++) {
            workspace[i * width + n] = program->constants[i];
        }
    }
    if (count == 1) {
        run_one(program, inputs, input_stride, workspace);
        for (size_t i = 0; i < program->output_count; i++) {
            outputs[i * output_stride] = workspace[program->outputs[i]];
        }
        return;
    }
    for (size_t first = 0; first < count; first += width) {
        const size_t items = count - first < width ? count - first : width;
        const double *own = inputs ? inputs + first : NULL;
        if (HAS_WIDE_VECTORS) {
            run_wide_block(program, own, input_stride, items, workspace, width);
        } else {
            run_block(program, own, input_stride, items, workspace, width);
        }
        for (size_t i = 0; i < program->output_count; i++) {
            memcpy(outputs + i * output_stride + first, workspace + program->outputs[i] * width,
                   items * sizeof *outputs);
        }
    }
}
