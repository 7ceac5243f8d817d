/* The spatial half of a pass, on a group of 2·batch rows: FFTW, the products, and FFTW again. */
#include "cvec.h"
#include "kernels.h"

enum { LINE_DOUBLES = 8, CACHED_DOUBLES = 1 << 16 };

/* The lanes come out shuffled, but store_points shuffles them back. */
INLINE cvec load_points(const double *points) {
    vec low = load(points), high = load(points + WIDTH);
    return (cvec){evens(low, high), odds(low, high)};
}

INLINE void store_points(double *points, cvec x) {
    store(points, evens(x.re, x.im));
    store(points + WIDTH, odds(x.re, x.im));
}

static vec sign(int conjugate) { return splat(conjugate ? -1 : 1); }

static void complex_by_complex(double *out, const double *left, const double *right, size_t length,
                               const gb_product *product) {
    const vec left_sign = sign(product->conjugate_left);
    const vec right_sign = sign(product->conjugate_right);
    for (size_t i = 0; i < length; i += 2 * WIDTH) {
        cvec a = load_points(left + i), b = load_points(right + i);
        a.im = mul(a.im, left_sign), b.im = mul(b.im, right_sign);
        store_points(out + i, cmul(a, b));
    }
}

/* A real field has the pair's first row in its real parts, and the second in its imaginary parts. */
static void complex_by_real(double *out, const double *left, const double *right, size_t length,
                            const gb_product *product, int second_row) {
    const vec left_sign = sign(product->conjugate_left);
    for (size_t i = 0; i < length; i += 2 * WIDTH) {
        cvec a = load_points(left + i), b = load_points(right + i);
        a.im = mul(a.im, left_sign);
        store_points(out + i, cscale(a, second_row ? b.im : b.re));
    }
}

static void real_by_real(double *out, const double *left, const double *right, size_t length) {
    for (size_t i = 0; i < length; i += WIDTH) store(out + i, mul(load(left + i), load(right + i)));
}

/* Row `row`, and in a batch of two also the row two further on. */
static void one_batch(const gb_arrays *arrays, const gb_pass *pass, size_t row, double *scratch) {
    const gb_program *p = arrays->program;
    const size_t buffer = arrays->sizes.buffer, pitch = arrays->sizes.row, end = 2 * p->columns;
    const size_t stride = p->batch * pitch, length = stride - pitch + end;
    const int second_row = row % 2 != 0;
    double *shared = arrays->buffers + row * pitch, *values = scratch, *fields = scratch + stride;

    for (size_t f = second_row ? (size_t)pass->real_fields : 0; f < (size_t)pass->fields; f++) {
        double *in = shared + f * buffer;
        /* FFTW reads in strides, which the hardware does not prefetch. */
        for (size_t b = 0; b < p->batch && arrays->sizes.shared > CACHED_DOUBLES; b++)
            for (size_t i = 0; i < end; i += LINE_DOUBLES) prefetch(in + 2 * b * pitch, (ptrdiff_t)i);
        p->inverse.execute(p->inverse.plan, in, fields + f * stride);
    }

    for (int i = 0; i < pass->products; i++) {
        const gb_product *product = &p->products[pass->first_product + i];
        const double *left = fields + (size_t)product->left * stride;
        const double *right = fields + (size_t)product->right * stride;
        if (product->right >= pass->real_fields)
            complex_by_complex(values, left, right, length, product);
        else if (product->left >= pass->real_fields)
            complex_by_real(values, left, right, length, product, second_row);
        else if (!second_row) real_by_real(values, left, right, length);
        else continue;
        double *out = shared + (size_t)i * buffer;
        p->forward.execute(p->forward.plan, values, out);
        for (size_t b = 0; b < p->batch; b++) { /* column 0 is its own mirror */
            double *points = out + 2 * b * pitch;
            points[end] = points[0], points[end + 1] = points[1];
        }
    }
}

void GB_VARIANT(gb_rows)(const gb_arrays *arrays, const gb_pass *pass, size_t group,
                         double *scratch) {
    const size_t row = 2 * group * arrays->program->batch;
    one_batch(arrays, pass, row, scratch);
    if (row + 1 < arrays->program->rows) one_batch(arrays, pass, row + 1, scratch);
}
