#include "fft.h"

#include "butterflies.h"

/* One butterfly of decimation in frequency, or its adjoint. `w` may be NULL for ones. Swapping
 * the real and the imaginary parts, which costs nothing, reverses the sign of the exponent. */
INLINE void combine(cvec *x, size_t gap, const double *w, int radix, int is_forward) {
    cvec y[LARGEST_RADIX];
    for (int j = 0; j < radix; j++) {
        y[j] = cload(x + (size_t)j * gap);
        if (is_forward && w && j) y[j] = cmul_conj(y[j], csplat(w + 2 * (j - 1)));
        if (is_forward) y[j] = swapped(y[j]);
    }
    butterfly(y, radix);
    for (int j = 0; j < radix; j++) {
        if (is_forward) y[j] = swapped(y[j]);
        else if (w && j) y[j] = cmul(y[j], csplat(w + 2 * (j - 1)));
        cstore(x + (size_t)j * gap, y[j]);
    }
}

INLINE void sweep(cvec *x, const cvec *end, const gb_stage *stage, int radix, int is_forward) {
    const size_t gap = stage->gap;
    const double *const twiddles = stage->twiddles;
    if (gap == 1) {
        for (; x < end; x += radix) combine(x, 1, NULL, radix, is_forward);
        return;
    }
    for (; x < end; x += (size_t)radix * gap) {
        combine(x, gap, NULL, radix, is_forward);
        const double *w = twiddles;
        for (size_t r = 1; r < gap; r++, w += 2 * (radix - 1))
            combine(x + r, gap, w, radix, is_forward);
    }
}

/* Each radix gets loops of its own. */
INLINE void run_stage(cvec *x, const cvec *end, const gb_stage *stage, int is_forward) {
    switch (stage->radix) {
    case 2: sweep(x, end, stage, 2, is_forward); break;
    case 3: sweep(x, end, stage, 3, is_forward); break;
    case 4: sweep(x, end, stage, 4, is_forward); break;
    case 5: sweep(x, end, stage, 5, is_forward); break;
    case 6: sweep(x, end, stage, 6, is_forward); break;
    case 7: sweep(x, end, stage, 7, is_forward); break;
    case 8: sweep(x, end, stage, 8, is_forward); break;
    default: sweep(x, end, stage, 12, is_forward);
    }
}

void inverse_down(const gb_fft *f, cvec *x, size_t count) {
    const cvec *end = x + count * f->vectors;
    for (int i = 0; i < f->stage_count; i++) run_stage(x, end, &f->stages[i], 0);
}

void forward_down(const gb_fft *f, cvec *x, size_t count) {
    const cvec *end = x + count * f->vectors;
    for (int i = f->stage_count; i-- > 0;) run_stage(x, end, &f->stages[i], 1);
}

/* A vector is now a polynomial, to be evaluated at WIDTH points. Each level reduces it modulo
 * x^h − w and x^h + w. Two vectors trade halves first, so that no lane is idle. */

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

enum { SPLITS = 1, JOINS = 2, MOST_PAIRS = WIDTH == 8 ? 3 : 2 };

/* Several pairs go together, since each is one long chain of dependent instructions. */
INLINE void pairs_across(cvec *x, const cvec *w, int pairs, int work) {
    cvec y[2 * MOST_PAIRS];
    for (int i = 0; i < 2 * pairs; i++) y[i] = cload(x + i);
    for (int level = 0; level < LEVELS && work & SPLITS; level++)
        for (int i = 0; i < pairs; i++)
            split(y + 2 * i, cload(w + i * LEVELS + level), WIDTH / 2 >> level);
    for (int i = 0; i < 2 * pairs && work == (SPLITS | JOINS); i++)
        y[i] = (cvec){mul(y[i].re, y[i].re), mul(y[i].im, y[i].im)};
    for (int level = LEVELS - 1; level >= 0 && work & JOINS; level--)
        for (int i = 0; i < pairs; i++)
            join(y + 2 * i, cload(w + i * LEVELS + level), WIDTH / 2 >> level);
    for (int i = 0; i < 2 * pairs; i++) cstore(x + i, y[i]);
}

INLINE void across(const gb_fft *f, cvec *x, int work) {
    const cvec *w = (const cvec *)f->across;
    size_t left = f->vectors / 2;
    for (; left >= MOST_PAIRS; left -= MOST_PAIRS, x += 2 * MOST_PAIRS, w += MOST_PAIRS * LEVELS)
        pairs_across(x, w, MOST_PAIRS, work);
    if (left == 1) pairs_across(x, w, 1, work);
    else if (left) pairs_across(x, w, 2, work);
}

void inverse_across(const gb_fft *f, cvec *x) { across(f, x, SPLITS); }
void forward_across(const gb_fft *f, cvec *x) { across(f, x, JOINS); }
void square_across(const gb_fft *f, cvec *x) { across(f, x, SPLITS | JOINS); }

void GB_VARIANT(gb_inverse)(const gb_fft *f, double *x) { inverse(f, (cvec *)x); }
