/* The engine's own transforms, in place. `inverse` has the exponent +i, and neither is scaled.
 *
 * Products do not care about the order of the points, so an inverse transform leaves them
 * scrambled, and a forward one takes them so.
 */
#ifndef GB_FFT_H
#define GB_FFT_H

#include "cvec.h"
#include "kernels.h"

#define inverse_down GB_VARIANT(gb_inverse_down)
#define forward_down GB_VARIANT(gb_forward_down)
#define inverse_across GB_VARIANT(gb_inverse_across)
#define forward_across GB_VARIANT(gb_forward_across)
#define square_across GB_VARIANT(gb_square_across)

/* A transform in each lane, down each of `count` adjacent arrays of f->vectors vectors. */
void inverse_down(const gb_fft *f, cvec *x, size_t count);
void forward_down(const gb_fft *f, cvec *x, size_t count);

/* What turns that into one transform of all the numbers of an array. */
void inverse_across(const gb_fft *f, cvec *x);
void forward_across(const gb_fft *f, cvec *x);
/* The two in turn, with the real and the imaginary parts each squared in between. */
void square_across(const gb_fft *f, cvec *x);

INLINE void inverse(const gb_fft *f, cvec *x) {
    inverse_down(f, x, 1);
    if (f->across) inverse_across(f, x);
}

INLINE void forward(const gb_fft *f, cvec *x) {
    if (f->across) forward_across(f, x);
    forward_down(f, x, 1);
}

#endif
