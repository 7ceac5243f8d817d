/* The ops that act on each mode alone. They serve every kind of layout. */
#ifndef GB_SUMS_H
#define GB_SUMS_H

#include "cvec.h"
#include "program.h"

typedef struct {
    cvec *stored, *temporary; /* the registers below `stored_count`, and the rest */
    int stored_count;
    size_t vectors;
    const vec *tables;
    vec mean, slope; /* the mean is mean + slope·fraction during the step */
    int has_mean;    /* whether that can differ from zero in any lane */
    vec size, change; /* the squares of what has been committed, and of how far it moved */
} registers;

INLINE cvec *reg(const registers *r, int number) {
    return number < r->stored_count ? r->stored + (size_t)number * r->vectors
                                    : r->temporary + (size_t)(number - r->stored_count) * r->vectors;
}

/* Called with constant flags, so that each case compiles to a loop of its own. */
INLINE void multiply_add(const registers *r, const gb_op *op, int has_re, int has_im, int keeps) {
    const size_t vectors = r->vectors;
    const vec *re = has_re ? r->tables + (size_t)op->re_table * vectors : NULL;
    const vec *im = has_im ? r->tables + (size_t)op->im_table * vectors : NULL;
    vec re_weight = splat(op->re_weight), im_weight = splat(op->im_weight);
    if (op->timed) {
        const vec mean = add_mul(r->mean, r->slope, splat(op->fraction));
        re_weight = mul(re_weight, mean), im_weight = mul(im_weight, mean);
    }
    const cvec *source = reg(r, op->source);
    cvec *target = reg(r, op->target);
    for (size_t i = 0; i < vectors; i++) {
        const cvec x = cload(source + i);
        cvec sum = keeps ? cload(target + i) : czero();
        if (has_re) sum = cadd_scaled(sum, mul(re_weight, re[i]), x);
        if (has_im) sum = cadd_i_scaled(sum, mul(im_weight, im[i]), x);
        cstore(target + i, sum);
    }
}

INLINE void apply_multiplier(const registers *r, const gb_op *op, int keeps) {
    if (op->re_table >= 0 && op->im_table >= 0) multiply_add(r, op, 1, 1, keeps);
    else if (op->re_table >= 0) multiply_add(r, op, 1, 0, keeps);
    else if (op->im_table >= 0) multiply_add(r, op, 0, 1, keeps);
    else multiply_add(r, op, 0, 0, keeps);
}

INLINE void commit(registers *r, const gb_op *op) {
    const cvec *source = reg(r, op->source), *end = source + r->vectors;
    vec size = r->size, change = r->change;
    for (cvec *target = reg(r, op->target); source < end; source++, target++) {
        const cvec x = cload(source);
        size = add_squares(size, x);
        change = add_squares(change, csub(x, cload(target)));
        cstore(target, x);
    }
    r->size = size, r->change = change;
}

INLINE void run_sum(registers *r, const gb_op *op) {
    if (op->code == GB_SET) apply_multiplier(r, op, 0);
    else if (op->code == GB_COMMIT) commit(r, op);
    else if (!op->timed || r->has_mean) apply_multiplier(r, op, 1);
}

#endif
