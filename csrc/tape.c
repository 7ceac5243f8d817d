/* Each number depends on its own mode, step and shift alone, and is the same on every vector
 * path, since this file is compiled once. */
#include "tape.h"

#include <float.h>
#include <math.h>

/* Each operation, with its value in lane i. */
#define OPERATIONS(X)                                                                              \
    X(constant, entry->constant)                                                                   \
    X(tau, tau)                                                                                    \
    X(shift, shift)                                                                                \
    X(array, entry->array[places[i]])                                                              \
    X(add, a[i] + b[i])                                                                            \
    X(subtract, a[i] - b[i])                                                                       \
    X(multiply, a[i] * b[i])                                                                       \
    X(divide, a[i] / b[i])                                                                         \
    X(less, a[i] < b[i] ? 1.0 : 0.0)                                                               \
    X(equal, a[i] == b[i] ? 1.0 : 0.0)                                                             \
    X(where, a[i] != 0 ? b[i] : c[i])                                                              \
    X(absolute, fabs(a[i]))                                                                        \
    X(hypot, hypot(a[i], b[i]))                                                                    \
    X(power, pow(a[i], b[i]))                                                                      \
    X(sqrt, sqrt(a[i]))                                                                            \
    X(exp, exp(a[i]))                                                                              \
    X(expm1, expm1(a[i]))                                                                          \
    X(log, log(a[i]))                                                                              \
    X(sin, sin(a[i]))                                                                              \
    X(cos, cos(a[i]))                                                                              \
    X(tanh, tanh(a[i]))

#define NUMBER(name, value) OP_##name,
enum { OPERATIONS(NUMBER) OPERATION_COUNT };

#define NAME(name, value) #name,
static const char *const NAMES[] = {OPERATIONS(NAME)};

const char *gb_tape_operation(int operation) {
    return 0 <= operation && operation < OPERATION_COUNT ? NAMES[operation] : NULL;
}

static int below(int index, size_t count) { return 0 <= index && (size_t)index < count; }

const char *gb_tape_check(const gb_tape *tape, const int64_t *slots, size_t count) {
    if (!tape->modes || !tape->entry_count || tape->entries[0].operation != OP_constant)
        return "the tape does not start with a constant";
    for (size_t i = 1; i < tape->entry_count; i++) {
        const gb_entry *entry = &tape->entries[i];
        if (!gb_tape_operation(entry->operation)) return "an entry's operation is unknown";
        if (!below(entry->a, i) || !below(entry->b, i) || !below(entry->c, i))
            return "an entry's operand is not an earlier entry";
        if (entry->operation == OP_array && !entry->array) return "an entry lacks its array";
    }
    for (size_t i = 0; i < tape->output_count; i++) {
        const gb_output *output = &tape->outputs[i];
        if (!below(output->plus, tape->entry_count) || !below(output->minus, tape->entry_count))
            return "a table is not an entry";
    }
    const int64_t top = (int64_t)tape->modes;
    for (size_t i = 0; i < count; i++)
        if (slots[i] < -top || slots[i] > top) return "a slot names a mode that does not exist";
    return NULL;
}

static const double *block(const double *scratch, int entry) {
    return scratch + (size_t)entry * GB_TAPE_BLOCK;
}

static void evaluate(const gb_entry *entry, double tau, double shift, const size_t *places,
                     size_t count, const double *scratch, double *restrict result) {
    const double *a = block(scratch, entry->a), *b = block(scratch, entry->b);
    const double *c = block(scratch, entry->c);
#define CASE(name, value)                                                                          \
    case OP_##name:                                                                                \
        for (size_t i = 0; i < count; i++) result[i] = value;                                      \
        break;
    switch (entry->operation) { OPERATIONS(CASE) }
}

int gb_tape_fill(const gb_tape *tape, double tau, double shift, const int64_t *slots, size_t count,
                 gb_filling out, double *scratch) {
    int finite = 1;
    for (size_t next = 0; next < count;) {
        size_t places[GB_TAPE_BLOCK], taken[GB_TAPE_BLOCK], filled = 0;
        for (; next < count && filled < GB_TAPE_BLOCK; next++) {
            if (slots[next]) {
                places[filled] = (size_t)(slots[next] < 0 ? -slots[next] : slots[next]) - 1;
                taken[filled++] = next;
                continue;
            }
            double *empty = out.start + (ptrdiff_t)next * out.slot_stride;
            for (size_t t = 0; t < tape->output_count; t++)
                empty[(ptrdiff_t)t * out.table_stride] = 0;
        }
        for (size_t e = 0; e < tape->entry_count; e++) {
            double *result = scratch + e * GB_TAPE_BLOCK;
            evaluate(&tape->entries[e], tau, shift, places, filled, scratch, result);
        }
        for (size_t t = 0; t < tape->output_count; t++) {
            const gb_output output = tape->outputs[t];
            const double *plus = block(scratch, output.plus), *minus = block(scratch, output.minus);
            double *table = out.start + (ptrdiff_t)t * out.table_stride;
            for (size_t i = 0; i < filled; i++) {
                const double value = slots[taken[i]] > 0 ? plus[i] : output.minus_sign * minus[i];
                table[(ptrdiff_t)taken[i] * out.slot_stride] = value;
                finite &= fabs(value) <= DBL_MAX;
            }
        }
    }
    return finite;
}
