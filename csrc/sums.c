#include "sums.h"

/* The vectors whose sums stay in the processor's registers, while the terms go by. */
enum { AT_A_TIME = WIDTH == 8 ? 8 : 4 };

typedef struct {
    const cvec *source;
    const vec *re, *im;
    vec re_weight, im_weight;
} term;

INLINE term term_of(const registers *r, const gb_op *op, size_t at) {
    term t = {reg(r, op->source) + at, r->tables + op->re_start + at, r->tables + op->im_start + at,
              splat(op->re_weight), splat(op->im_weight)};
    if (op->timed) {
        const vec mean = add_mul(r->mean, r->slope, splat(op->fraction));
        t.re_weight = mul(t.re_weight, mean), t.im_weight = mul(t.im_weight, mean);
    }
    return t;
}

/* `parts` is a constant wherever this is called, so that each case compiles to code of its own. */
INLINE cvec plus(cvec sum, const term *t, size_t i, int parts) {
    const cvec x = cload(t->source + i);
    if (parts & GB_ONES) sum = cadd_scaled(sum, t->re_weight, x);
    if (parts & GB_RE) sum = cadd_scaled(sum, mul(t->re_weight, t->re[i]), x);
    if (parts & GB_IM) sum = cadd_i_scaled(sum, mul(t->im_weight, t->im[i]), x);
    return sum;
}

INLINE void add_term(cvec *sums, size_t count, const term *t, int parts) {
    for (size_t i = 0; i < count; i++) sums[i] = plus(sums[i], t, i, parts);
}

INLINE void long_sum(const registers *r, const gb_op *first, size_t at, size_t count) {
    cvec sums[AT_A_TIME], *target = reg(r, first->target) + at;
    if (first->code == GB_SET) for (size_t i = 0; i < count; i++) sums[i] = czero();
    else for (size_t i = 0; i < count; i++) sums[i] = cload(target + i);
    for (const gb_op *op = first, *end = op + first->terms; op < end; op++) {
        if (op->timed && !r->has_mean) continue;
        const term t = term_of(r, op, at);
        if (op->parts == (GB_RE | GB_IM)) add_term(sums, count, &t, GB_RE | GB_IM);
        else if (op->parts == GB_RE) add_term(sums, count, &t, GB_RE);
        else if (op->parts == GB_IM) add_term(sums, count, &t, GB_IM);
        else if (op->parts == GB_ONES) add_term(sums, count, &t, GB_ONES);
    }
    for (size_t i = 0; i < count; i++) cstore(target + i, sums[i]);
}

/* One or two terms, with nothing to decide inside the loop. */
INLINE void short_sum(const registers *r, const gb_op *op, int keeps, int parts, int next_parts) {
    const term a = term_of(r, op, 0), b = next_parts ? term_of(r, op + 1, 0) : a;
    cvec *target = reg(r, op->target);
    for (size_t i = 0, end = r->vectors; i < end; i++) {
        const cvec sum = plus(keeps ? cload(target + i) : czero(), &a, i, parts);
        cstore(target + i, plus(sum, &b, i, next_parts));
    }
}

#define SHAPE(keeps, parts, next_parts) (64 * (keeps) + 8 * (next_parts) + (parts))
#define SHORT_SUM(keeps, parts, next_parts) \
    case SHAPE(keeps, parts, next_parts): short_sum(r, op, keeps, parts, next_parts); return 1
#define SHORT_SUMS(keeps, next_parts)    \
    SHORT_SUM(keeps, GB_RE, next_parts); \
    SHORT_SUM(keeps, GB_IM, next_parts); \
    SHORT_SUM(keeps, GB_RE | GB_IM, next_parts)

/* Returns whether the sum has a loop of its own. */
INLINE int run_short_sum(const registers *r, const gb_op *op) {
    if (op->terms > 2) return 0;
    switch (SHAPE(op->code == GB_ADD, op->parts, op->terms == 2 ? op[1].parts : 0)) {
        SHORT_SUMS(0, 0);
        SHORT_SUMS(1, 0);
        SHORT_SUMS(0, GB_RE);
        SHORT_SUMS(0, GB_IM);
        SHORT_SUMS(0, GB_RE | GB_IM);
        SHORT_SUM(0, GB_ONES, GB_RE);
    default: return 0;
    }
}

void run_sum(const registers *r, const gb_op *op) {
    if (run_short_sum(r, op)) return;
    const size_t vectors = r->vectors;
    size_t at = 0;
    for (; at + AT_A_TIME <= vectors; at += AT_A_TIME) long_sum(r, op, at, AT_A_TIME);
    if (AT_A_TIME > 4 && at + 4 <= vectors) long_sum(r, op, at, 4), at += 4;
    if (at + 2 <= vectors) long_sum(r, op, at, 2), at += 2;
    if (at < vectors) long_sum(r, op, at, 1);
}

INLINE void kick(const registers *r, const gb_op *op, int forms_z) {
    const term m = term_of(r, op, 0), t = term_of(r, op + 1, 0);
    const term p = forms_z ? term_of(r, op + 4, 0) : m;
    const cvec *old_g = reg(r, op[2].source);
    cvec *new_u = reg(r, op->target), *new_g = reg(r, op[2].target);
    cvec *z = forms_z ? reg(r, op[4].target) : NULL;
    for (size_t i = 0, end = r->vectors; i < end; i++) {
        const cvec flow = {mul(m.re_weight, m.re[i]), mul(m.im_weight, m.im[i])};
        const cvec f = cscale(cload(t.source + i), mul(t.im_weight, t.im[i]));
        const cvec a = cload(m.source + i), b = cload(old_g + i);
        const cvec u = {sub_mul(mul_sub(a.re, flow.re, f.im), a.im, flow.im),
                        add_mul(add_mul(f.re, a.im, flow.re), a.re, flow.im)};
        const cvec g = {add_mul(add_mul(f.im, b.re, flow.re), b.im, flow.im),
                        sub_mul(mul_sub(b.im, flow.re, f.re), b.re, flow.im)};
        cstore(new_u + i, u), cstore(new_g + i, g);
        if (!forms_z) continue;
        const cvec even = cscale(cadd(u, g), mul(p.re_weight, p.re[i]));
        cstore(z + i, cadd_i_scaled(even, mul(p.im_weight, p.im[i]), csub(u, g)));
    }
}

void run_kick(const registers *r, const gb_op *op) {
    if (op->kick == 3) kick(r, op, 1);
    else kick(r, op, 0);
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
