#include "sums.h"

/* The vectors whose sums stay in the processor's registers, while the terms go by. */
enum { AT_A_TIME = WIDTH == 8 ? 8 : 4 };

/* The signs are constants, so that each case compiles to code of its own. 0 omits a part. */
INLINE void add_signed(cvec *sums, int count, const cvec *x, const vec *re, const vec *im,
                       int re_sign, int im_sign) {
    for (int i = 0; i < count; i++) {
        const cvec value = cload(x + i);
        if (re_sign > 0) sums[i] = cadd_scaled(sums[i], re[i], value);
        if (re_sign < 0) sums[i] = csub_scaled(sums[i], re[i], value);
        if (im_sign > 0) sums[i] = cadd_i_scaled(sums[i], im[i], value);
        if (im_sign < 0) sums[i] = csub_i_scaled(sums[i], im[i], value);
    }
}

INLINE void add_weighted(cvec *sums, int count, const cvec *x, const vec *re, const vec *im,
                         const registers *r, const gb_op *op) {
    vec re_weight = splat(op->re_weight), im_weight = splat(op->im_weight);
    if (op->timed) {
        if (!r->has_mean) return;
        const vec mean = add_mul(r->mean, r->slope, splat(op->fraction));
        re_weight = mul(re_weight, mean), im_weight = mul(im_weight, mean);
    }
    if (op->re_table == GB_UNIT)
        for (int i = 0; i < count; i++) sums[i] = cadd_scaled(sums[i], re_weight, cload(x + i));
    if (op->re_table >= 0)
        for (int i = 0; i < count; i++)
            sums[i] = cadd_scaled(sums[i], mul(re_weight, re[i]), cload(x + i));
    if (op->im_table >= 0)
        for (int i = 0; i < count; i++)
            sums[i] = cadd_i_scaled(sums[i], mul(im_weight, im[i]), cload(x + i));
}

INLINE void sum_vectors(const registers *r, const gb_op *first, size_t at, int count) {
    cvec sums[AT_A_TIME], *target = reg(r, first->target) + at;
    if (first->code == GB_SET) for (int i = 0; i < count; i++) sums[i] = czero();
    else for (int i = 0; i < count; i++) sums[i] = cload(target + i);
    for (const gb_op *op = first, *end = op + first->terms; op < end; op++) {
        const cvec *x = reg(r, op->source) + at;
        const vec *re = r->tables + op->re_start + at, *im = r->tables + op->im_start + at;
        switch (op->signs) {
        case GB_SIGNS(1, 0): add_signed(sums, count, x, re, im, 1, 0); break;
        case GB_SIGNS(-1, 0): add_signed(sums, count, x, re, im, -1, 0); break;
        case GB_SIGNS(0, 1): add_signed(sums, count, x, re, im, 0, 1); break;
        case GB_SIGNS(0, -1): add_signed(sums, count, x, re, im, 0, -1); break;
        case GB_SIGNS(1, 1): add_signed(sums, count, x, re, im, 1, 1); break;
        case GB_SIGNS(1, -1): add_signed(sums, count, x, re, im, 1, -1); break;
        case GB_SIGNS(-1, 1): add_signed(sums, count, x, re, im, -1, 1); break;
        case GB_SIGNS(-1, -1): add_signed(sums, count, x, re, im, -1, -1); break;
        default: add_weighted(sums, count, x, re, im, r, op);
        }
    }
    for (int i = 0; i < count; i++) cstore(target + i, sums[i]);
}

void run_sum(const registers *r, const gb_op *op) {
    const size_t vectors = r->vectors;
    size_t at = 0;
    for (; at + AT_A_TIME <= vectors; at += AT_A_TIME) sum_vectors(r, op, at, AT_A_TIME);
    if (AT_A_TIME > 4 && at + 4 <= vectors) sum_vectors(r, op, at, 4), at += 4;
    if (at + 2 <= vectors) sum_vectors(r, op, at, 2), at += 2;
    if (at < vectors) sum_vectors(r, op, at, 1);
}

void commit(registers *r, const gb_op *op) {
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
