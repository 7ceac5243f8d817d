/* The order of a transform's stages, and its leaves: what is left when a piece fits in registers. */
#include "fft.h"

#include "butterflies.h"

/* A piece of this many vectors stays in the first-level cache for all its stages. */
enum { CACHED = 16384 / sizeof(cvec) };

/* Where lanes mix, the butterflies leave a polynomial in each vector, to be evaluated at WIDTH
 * points. Each level reduces it modulo x^h − w and x^h + w. Two vectors trade halves first, so
 * that no lane is idle. */

INLINE void trade(cvec *pair, int h) {
    const cvec a = pair[0], b = pair[1];
    pair[0] = (cvec){lows(a.re, b.re, h), lows(a.im, b.im, h)};
    pair[1] = (cvec){highs(a.re, b.re, h), highs(a.im, b.im, h)};
}

INLINE void split(cvec *pair, cvec w, int h) {
    trade(pair, h);
    const cvec low = pair[0], sum = cadd_mul(low, pair[1], w);
    pair[0] = sum;
    pair[1] = (cvec){mul_sub(splat(2), low.re, sum.re), mul_sub(splat(2), low.im, sum.im)};
}

INLINE void join(cvec *pair, cvec w, int h) {
    radix2(pair, pair + 1);
    pair[1] = cmul_conj(pair[1], w);
    trade(pair, h);
}

INLINE void leaf(cvec *x, const cvec *w, int radix, int levels, int work) {
    cvec y[LARGEST_RADIX];
    for (int i = 0; i < radix; i++) y[i] = cload(x + i);
    if (work & INVERSE) {
        butterfly(y, radix);
        for (int level = 0; level < levels; level++)
            for (int i = 0; i < radix / 2; i++)
                split(y + 2 * i, cload(w + i * LEVELS + level), WIDTH / 2 >> level);
    }
    for (int i = 0; i < radix && work == SQUARE; i++)
        y[i] = (cvec){mul(y[i].re, y[i].re), mul(y[i].im, y[i].im)};
    if (work & FORWARD) {
        for (int level = levels - 1; level >= 0; level--)
            for (int i = 0; i < radix / 2; i++)
                join(y + 2 * i, cload(w + i * LEVELS + level), WIDTH / 2 >> level);
        forward_butterfly(y, radix);
    }
    for (int i = 0; i < radix; i++) cstore(x + i, y[i]);
}

INLINE void mixing_leaves(cvec *x, const cvec *end, const cvec *w, int radix, int work) {
    for (; x < end; x += radix, w += radix / 2 * LEVELS) leaf(x, w, radix, LEVELS, work);
}

INLINE void plain_leaves(cvec *x, const cvec *end, int radix, int work) {
    for (; x < end; x += radix) leaf(x, NULL, radix, 0, work);
}

/* The radices are those that factors.c chooses. */
INLINE void leaves(int radix, cvec *x, const cvec *end, const cvec *w, int work) {
    if (w && WIDTH == 8 && radix == 8) mixing_leaves(x, end, w, 8, work);
    else if (w && radix == 6) mixing_leaves(x, end, w, 6, work);
    else if (w && radix == 4) mixing_leaves(x, end, w, 4, work);
    else if (w) mixing_leaves(x, end, w, 2, work);
    else if (WIDTH == 8 && radix == 12) plain_leaves(x, end, 12, work);
    else if (radix == 8) plain_leaves(x, end, 8, work);
    else if (radix == 6) plain_leaves(x, end, 6, work);
    else if (radix == 4) plain_leaves(x, end, 4, work);
    else if (radix == 2) plain_leaves(x, end, 2, work);
    else plain_leaves(x, end, 1, work);
}

/* The stages from `first` on. `w` is NULL, or the twiddles across the lanes of x. */
static void descend(const gb_fft *f, int first, cvec *x, const cvec *end, const cvec *w, int work) {
    const gb_stage *stage = f->stages + first, *const last = f->stages + f->stage_count;
    if (stage + 1 < last && end - x > CACHED) {
        if (work & INVERSE) inverse_stage(stage, x, end);
        for (cvec *piece = x; piece < end; piece += stage->gap)
            descend(f, first + 1, piece, piece + stage->gap,
                    w ? w + (size_t)(piece - x) / 2 * LEVELS : NULL, work);
        if (work & FORWARD) forward_stage(stage, x, end);
        return;
    }
    for (const gb_stage *s = stage; s < last && work & INVERSE; s++) inverse_stage(s, x, end);
    if (work == SQUARE) leaves(f->leaf, x, end, w, SQUARE);
    else if (work == INVERSE) leaves(f->leaf, x, end, w, INVERSE);
    else leaves(f->leaf, x, end, w, FORWARD);
    for (const gb_stage *s = last; s > stage && work & FORWARD;) forward_stage(--s, x, end);
}

void transform(const gb_fft *f, cvec *x, size_t count, int work) {
    descend(f, 0, x, x + count * f->vectors, (const cvec *)f->across, work);
}

void GB_VARIANT(gb_inverse)(const gb_fft *f, double *x) { inverse(f, (cvec *)x); }
