/* The part of each transform that runs down the columns of a tile, between the modes and the rows
 * that FFTW takes. Lanes never mix here, so every operation fills a whole vector.
 *
 * Products do not care about the order of the points, so the rows stay in bit-reversed order.
 */
#ifndef GB_COLUMNS_H
#define GB_COLUMNS_H

#include <string.h>

#include "cvec.h"

static const double SIN_THIRD = 0.86602540378443864676; /* sin(2π/3) */

/* Radix 3 from the modes j ≥ 0, the zero padding and the modes j < 0, which are a third each. */
static void pad(double *work, const double *modes, size_t third, const double *roots) {
    const size_t gap = third * GB_BLOCK;
    for (size_t r = 0; r < third; r++) {
        cvec w1 = csplat(roots + 2 * r), w2 = csplat(roots + 4 * r);
        EACH_VECTOR(lane) {
            size_t at = r * GB_BLOCK + lane;
            cvec a = cload(modes + at), b = cload(modes + at + gap);
            cvec middle = cadd_scaled(a, splat(-0.5), b), side = cscale(b, splat(SIN_THIRD));
            cstore(work + at, cadd(a, b));
            cstore(work + at + gap, cmul(csub_i(middle, side), w1));
            cstore(work + at + 2 * gap, cmul(cadd_i(middle, side), w2));
        }
    }
}

/* The adjoint of pad. */
static void truncate_padding(double *modes, const double *work, size_t third, const double *roots) {
    const size_t gap = third * GB_BLOCK;
    for (size_t r = 0; r < third; r++) {
        cvec w1 = csplat(roots + 2 * r), w2 = csplat(roots + 4 * r);
        EACH_VECTOR(lane) {
            size_t at = r * GB_BLOCK + lane;
            cvec x0 = cload(work + at), x1 = cmul_conj(cload(work + at + gap), w1),
                 x2 = cmul_conj(cload(work + at + 2 * gap), w2);
            cvec sum = cadd(x1, x2), middle = cadd_scaled(x0, splat(-0.5), sum);
            cstore(modes + at, cadd(x0, sum));
            cstore(modes + at + gap, cadd_i_scaled(middle, splat(SIN_THIRD), csub(x1, x2)));
        }
    }
}

INLINE void radix2(double *work, size_t rows) {
    for (double *x = work; x < work + rows * GB_BLOCK; x += 2 * GB_BLOCK) EACH_VECTOR(lane) {
        cvec a = cload(x + lane), b = cload(x + lane + GB_BLOCK);
        cstore(x + lane, cadd(a, b));
        cstore(x + lane + GB_BLOCK, csub(a, b));
    }
}

/* One radix-4 butterfly of decimation in frequency, or its adjoint. `w` may be NULL for ones. */
INLINE void butterfly(double *x, size_t gap, const cvec *w, int forward) {
    cvec x0 = cload(x), x1 = cload(x + gap), x2 = cload(x + 2 * gap), x3 = cload(x + 3 * gap);
    if (forward) {
        if (w) x1 = cmul_conj(x1, w[1]), x2 = cmul_conj(x2, w[0]), x3 = cmul_conj(x3, w[2]);
        cvec a = cadd(x0, x1), b = csub(x0, x1), c = cadd(x2, x3), d = csub(x2, x3);
        x0 = cadd(a, c), x1 = csub_i(b, d), x2 = csub(a, c), x3 = cadd_i(b, d);
    } else {
        cvec a = cadd(x0, x2), b = csub(x0, x2), c = cadd(x1, x3), d = csub(x1, x3);
        x0 = cadd(a, c), x1 = csub(a, c), x2 = cadd_i(b, d), x3 = csub_i(b, d);
        if (w) x1 = cmul(x1, w[1]), x2 = cmul(x2, w[0]), x3 = cmul(x3, w[2]);
    }
    cstore(x, x0), cstore(x + gap, x1), cstore(x + 2 * gap, x2), cstore(x + 3 * gap, x3);
}

/* One radix-4 stage on `groups` groups of `length` rows. */
INLINE void radix4(double *work, size_t groups, size_t length, const double *roots, int forward) {
    const size_t rows = groups * length, gap = length / 4 * GB_BLOCK, stride = 2 * groups;
    for (size_t group = 0; group < rows * GB_BLOCK; group += 4 * gap)
        EACH_VECTOR(lane) butterfly(work + group + lane, gap, NULL, forward);
    for (size_t r = 1; r < length / 4; r++) {
        const cvec w[3] = {csplat(roots + r * stride), csplat(roots + 2 * r * stride),
                           csplat(roots + 3 * r * stride)};
        for (size_t group = 0; group < rows * GB_BLOCK; group += 4 * gap)
            EACH_VECTOR(lane) butterfly(work + group + r * GB_BLOCK + lane, gap, w, forward);
    }
}

/* Everything but the twiddles, which are applied on the way to and from the buffers. */
static void modes_to_rows(const gb_program *p, double *work, const double *modes) {
    size_t length = p->padded ? p->rows / 3 : p->rows;
    if (p->padded) pad(work, modes, length, p->roots);
    else memcpy(work, modes, length * GB_BLOCK * sizeof *work);
    for (size_t groups = p->padded ? 3 : 1; length >= 4; length /= 4, groups *= 4)
        radix4(work, groups, length, p->roots, 0);
    if (length == 2) radix2(work, p->rows);
}

static void rows_to_modes(const gb_program *p, double *modes, double *work) {
    const size_t whole = p->padded ? p->rows / 3 : p->rows;
    size_t length = whole, groups = p->padded ? 3 : 1;
    while (length >= 4) length /= 4, groups *= 4;
    if (length == 2) radix2(work, p->rows);
    while (length < whole) radix4(work, groups /= 4, length *= 4, p->roots, 1);
    if (p->padded) truncate_padding(modes, work, whole, p->roots);
    else memcpy(modes, work, whole * GB_BLOCK * sizeof *work);
}

#endif
