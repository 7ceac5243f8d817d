/* Everything that the engine assumes about a program is checked here, once. */
#include "program.h"

#include <float.h>
#include <limits.h>
#include <math.h>
#include <stdint.h>

/* Sizes saturate here: far below SIZE_MAX, so that sums of a few cannot wrap either. */
static const size_t TOO_LARGE = SIZE_MAX / 64;

static size_t times(size_t a, size_t b) { return a && b > TOO_LARGE / a ? TOO_LARGE : a * b; }

/* MinGW's isfinite draws a conversion warning. */
static int is_finite(double x) { return fabs(x) <= DBL_MAX; }

static int below(int index, int count) { return 0 <= index && index < count; }

static int absent_or_below(int index, int count) { return index == -1 || below(index, count); }

static int within(int first, int length, int count) {
    return first >= 0 && length >= 0 && first <= count && length <= count - first;
}

static const char *check_shape(const gb_program *p) {
    size_t power = p->padded ? p->rows / 3 : p->rows;
    if (power == 0 || (power & (power - 1)) || (p->padded && (p->rows % 3 || power < 2)))
        return "the rows are neither 2^s nor, padded, 6*2^s";
    if (p->columns == 0 || p->columns > INT_MAX) return "the number of columns is out of range";
    if (p->batch != 1 && (p->batch != 2 || p->rows % 4)) return "the rows do not fill batches";
    if (p->stored < 2 || p->registers < p->stored) return "the registers do not hold the state";
    if (p->buffers < 0) return "the number of buffers is negative";
    if (p->pass_count < 1) return "there is no pass";
    return NULL;
}

static const char *measure(const gb_program *p, gb_sizes *s) {
    s->tiles = p->columns / 2 / GB_LANES + 1;
    s->mode_rows = p->padded ? p->rows / 3 * 2 : p->rows;
    s->table = times(times(s->tiles, s->mode_rows), GB_LANES);
    s->roots = times(p->rows, 2);
    s->twiddles = times(times(s->tiles, p->rows), GB_BLOCK);
    s->reg = times(s->mode_rows, GB_BLOCK);
    s->state = times(times(s->tiles, s->reg), (size_t)p->stored);
    /* The spare block holds the mirror of column 0, and keeps rows in different cache sets. */
    s->row = times(p->columns / GB_LANES + 1, GB_BLOCK);
    s->buffer = times(p->rows, s->row);
    s->shared = times(s->buffer, (size_t)p->buffers) + times(s->tiles, 2);
    s->scratch = times(s->reg, (size_t)(p->registers - p->stored)) + times(p->rows, GB_BLOCK) +
                 times(times(s->row, p->batch), (size_t)p->buffers + 1);
    int fits = s->twiddles < TOO_LARGE && s->state < TOO_LARGE && s->buffer < TOO_LARGE &&
               s->shared < TOO_LARGE && s->scratch < TOO_LARGE;
    return fits ? NULL : "its arrays are too large to address";
}

static const char *check_op(const gb_program *p, const gb_op *op) {
    if (!below(op->source, p->registers)) return "an op's source is not a register";
    switch (op->code) {
    case GB_SET:
    case GB_ADD:
        if (!absent_or_below(op->re_table, p->table_count) ||
            !absent_or_below(op->im_table, p->table_count))
            return "an op's multiplier is not a table";
        if (!is_finite(op->re_weight) || !is_finite(op->im_weight) || !is_finite(op->fraction))
            return "an op's weight is not finite";
        return below(op->target, p->registers) ? NULL : "an op's target is not a register";
    case GB_COMMIT:
        return below(op->target, p->stored) ? NULL : "a commit's target is not a stored register";
    case GB_SCATTER:
    case GB_GATHER:
        if (!absent_or_below(op->mirror, p->registers)) return "an op's mirror is not a register";
        if (op->mirror == -1 && p->rows == 1) return "a real field needs a pair of rows";
        return below(op->target, p->buffers) ? NULL : "an op's target is not a buffer";
    default:
        return "an op's code is unknown";
    }
}

static const char *check_pass(const gb_program *p, const gb_pass *pass) {
    if (!within(pass->first_op, pass->ops, p->op_count)) return "a pass runs beyond the ops";
    if (!within(pass->first_product, pass->products, p->product_count))
        return "a pass runs beyond the products";
    if (!within(0, pass->fields, p->buffers) || pass->products > p->buffers)
        return "a pass runs beyond the buffers";
    if (!within(0, pass->real_fields, p->rows == 1 ? 0 : pass->fields))
        return "a pass has too many real fields";
    for (int i = 0; i < pass->products; i++) {
        const gb_product *product = &p->products[pass->first_product + i];
        if (!below(product->left, pass->fields) || !below(product->right, pass->fields))
            return "a product's factor is not a field";
        if (product->left < pass->real_fields && product->right >= pass->real_fields)
            return "a product's only real factor is on the left";
    }
    return NULL;
}

const char *gb_program_check(const gb_program *p, gb_sizes *sizes) {
    const char *fault = check_shape(p);
    for (int i = 0; !fault && i < p->op_count; i++) fault = check_op(p, &p->ops[i]);
    for (int i = 0; !fault && i < p->pass_count; i++) fault = check_pass(p, &p->passes[i]);
    if (fault) return fault;
    const gb_pass *last = &p->passes[p->pass_count - 1];
    if (last->products || last->repeats || p->passes[0].repeats)
        return "the first and last passes do not start and finish a step";
    return measure(p, sizes);
}
