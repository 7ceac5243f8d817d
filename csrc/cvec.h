/* Vectors of complex numbers, with the real and the imaginary parts kept apart. */
#ifndef GB_CVEC_H
#define GB_CVEC_H

#include "program.h"
#include "simd.h"

typedef struct {
    vec re, im;
} cvec;

#define EACH_VECTOR(lane) for (size_t lane = 0; lane < GB_LANES; lane += WIDTH)

INLINE cvec cload(const double *block) { return (cvec){load(block), load(block + GB_LANES)}; }
INLINE void cstore(double *block, cvec a) { store(block, a.re), store(block + GB_LANES, a.im); }
INLINE cvec csplat(const double *pair) { return (cvec){splat(pair[0]), splat(pair[1])}; }
INLINE cvec czero(void) { return (cvec){splat(0), splat(0)}; }

INLINE cvec cadd(cvec a, cvec b) { return (cvec){add(a.re, b.re), add(a.im, b.im)}; }
INLINE cvec csub(cvec a, cvec b) { return (cvec){sub(a.re, b.re), sub(a.im, b.im)}; }
INLINE cvec cscale(cvec a, vec x) { return (cvec){mul(a.re, x), mul(a.im, x)}; }

/* a + i·b and a − i·b */
INLINE cvec cadd_i(cvec a, cvec b) { return (cvec){sub(a.re, b.im), add(a.im, b.re)}; }
INLINE cvec csub_i(cvec a, cvec b) { return (cvec){add(a.re, b.im), sub(a.im, b.re)}; }

/* c + x·a and c + i·x·a, for real x */
INLINE cvec cadd_scaled(cvec c, vec x, cvec a) {
    return (cvec){add_mul(c.re, x, a.re), add_mul(c.im, x, a.im)};
}
INLINE cvec cadd_i_scaled(cvec c, vec x, cvec a) {
    return (cvec){sub_mul(c.re, x, a.im), add_mul(c.im, x, a.re)};
}

/* a·b and a·conj(b) */
INLINE cvec cmul(cvec a, cvec b) { return cadd_i_scaled(cscale(a, b.re), b.im, a); }
INLINE cvec cmul_conj(cvec a, cvec b) {
    return (cvec){add_mul(mul(a.re, b.re), a.im, b.im), sub_mul(mul(a.im, b.re), a.re, b.im)};
}

#endif
