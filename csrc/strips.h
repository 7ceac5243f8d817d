/* Moves a tile to and from the rows that FFTW transforms, applying the twiddles on the way. */
#ifndef GB_STRIPS_H
#define GB_STRIPS_H

#include "cvec.h"

/* A tile's columns in every row of a buffer. They run up from `near`. The columns of the modes −j
 * run down from `far`, and hold the conjugates of what the conjugate field has at j. */
typedef struct {
    double *near, *far;
    size_t stride, rows;
    size_t lanes; /* fewer than GB_LANES in the last tile, where the two ends meet */
    const double *twiddles;
} strip;

INLINE cvec conjugate(cvec x) { return (cvec){x.re, sub(splat(0), x.im)}; }
INLINE cvec reversed(cvec x) { return (cvec){reverse(x.re), reverse(x.im)}; }

INLINE double *point(strip s, size_t row, size_t lane, int far) {
    return far ? s.far + row * s.stride - 2 * lane : s.near + row * s.stride + 2 * lane;
}

INLINE void put(strip to, size_t row, size_t lane, int far, cvec x) {
    if (far) x = conjugate(x);
    if (to.lanes < GB_LANES) {
        double re[WIDTH], im[WIDTH];
        store(re, x.re), store(im, x.im);
        for (size_t i = 0; i < WIDTH && lane + i < to.lanes; i++) {
            double *pair = point(to, row, lane + i, far);
            pair[0] = re[i], pair[1] = im[i];
        }
        return;
    }
    if (far) x = reversed(x);
    double *points = point(to, row, far ? lane + WIDTH - 1 : lane, far);
    store(points, zip_low(x.re, x.im));
    store(points + WIDTH, zip_high(x.re, x.im));
}

INLINE cvec get(strip from, size_t row, size_t lane, int far) {
    cvec x;
    if (from.lanes < GB_LANES) {
        /* A lane beyond the last is an empty slot, whose multiplier is zero. It takes a copy of
         * lane 0, since its own column may be another thread's. */
        const double *first = point(from, row, 0, far);
        x = csplat(first);
        if (from.lanes > 1) {
            double re[WIDTH], im[WIDTH];
            for (size_t i = 0; i < WIDTH; i++) {
                const double *pair = lane + i < from.lanes ? point(from, row, lane + i, far) : first;
                re[i] = pair[0], im[i] = pair[1];
            }
            x = (cvec){load(re), load(im)};
        }
    } else {
        const double *points = point(from, row, far ? lane + WIDTH - 1 : lane, far);
        /* The hardware cannot follow so many rows at once, so fetch the next tile's part. */
        if (lane % 4 == 0) prefetch(points, far ? -GB_BLOCK : GB_BLOCK);
        if (WIDTH == 8) prefetch(points + WIDTH, far ? -GB_BLOCK : GB_BLOCK);
        vec low = load(points), high = load(points + WIDTH);
        x = (cvec){unzip_first(low, high), unzip_second(low, high)};
        if (far) x = reversed(x);
    }
    return far ? conjugate(x) : x;
}

INLINE cvec twiddled(strip s, const double *work, size_t at) {
    return cmul(cload(work + at), cload(s.twiddles + at));
}

INLINE void store_untwiddled(strip s, double *work, size_t at, cvec x) {
    cstore(work + at, cmul_conj(x, cload(s.twiddles + at)));
}

INLINE void put_complex(strip to, const double *work, int far) {
    for (size_t r = 0; r < to.rows; r++)
        EACH_VECTOR(lane) put(to, r, lane, far, twiddled(to, work, r * GB_BLOCK + lane));
}

INLINE void get_complex(double *work, strip from, int far) {
    for (size_t r = 0; r < from.rows; r++)
        EACH_VECTOR(lane) store_untwiddled(from, work, r * GB_BLOCK + lane, get(from, r, lane, far));
}

/* Rows a and b of a real field travel as the one complex row a + i·b, with conjugate a − i·b. */
INLINE void put_real(strip to, const double *work) {
    for (size_t r = 0; r < to.rows; r += 2) EACH_VECTOR(lane) {
        const size_t at = r * GB_BLOCK + lane;
        cvec a = twiddled(to, work, at), b = twiddled(to, work, at + GB_BLOCK);
        put(to, r, lane, 0, cadd_i(a, b));
        put(to, r, lane, 1, csub_i(a, b));
    }
}

INLINE void get_real(double *work, strip from) {
    for (size_t r = 0; r < from.rows; r += 2) EACH_VECTOR(lane) {
        const size_t at = r * GB_BLOCK + lane;
        cvec near = cscale(get(from, r, lane, 0), splat(0.5));
        cvec far = cscale(get(from, r, lane, 1), splat(0.5));
        store_untwiddled(from, work, at, cadd(near, far));
        store_untwiddled(from, work, at + GB_BLOCK,
                         (cvec){sub(near.im, far.im), sub(far.re, near.re)});
    }
}

#endif
