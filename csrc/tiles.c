/* The spectral half of a pass: all of its ops on one tile, while that tile is in cache. */
#include "columns.h"
#include "kernels.h"
#include "strips.h"

/* Where one tile's data is. */
typedef struct {
    const gb_program *program;
    const gb_arrays *arrays;
    size_t index;
    double *stored, *temporary, *work;
    const double *twiddles;
} tile_view;

INLINE double *reg(const tile_view *t, int number) {
    const int stored = t->program->stored;
    const size_t size = t->arrays->sizes.reg;
    return number < stored ? t->stored + (size_t)number * size
                           : t->temporary + (size_t)(number - stored) * size;
}

INLINE strip strip_of(const tile_view *t, const gb_op *op) {
    const gb_sizes *sizes = &t->arrays->sizes;
    const size_t column = t->index * GB_LANES, left = t->program->columns / 2 + 1 - column;
    double *buffer = t->arrays->buffers + (size_t)op->target * sizes->buffer;
    return (strip){
        .near = buffer + 2 * column,
        .far = buffer + 2 * (t->program->columns - column),
        .stride = sizes->row,
        .rows = t->program->rows,
        .lanes = left < GB_LANES ? left : GB_LANES,
        .twiddles = t->twiddles,
    };
}

static void scatter(const tile_view *t, const gb_op *op) {
    const strip to = strip_of(t, op);
    modes_to_rows(t->program, t->work, reg(t, op->source));
    if (op->mirror < 0) {
        put_real(to, t->work);
        return;
    }
    put_complex(to, t->work, 0);
    if (to.near == to.far) return; /* the tile is column columns/2 alone, its own mirror */
    modes_to_rows(t->program, t->work, reg(t, op->mirror));
    put_complex(to, t->work, 1);
}

static void gather(const tile_view *t, const gb_op *op) {
    const strip from = strip_of(t, op);
    if (op->mirror < 0) {
        get_real(t->work, from);
    } else {
        get_complex(t->work, from, 1);
        rows_to_modes(t->program, reg(t, op->mirror), t->work);
        get_complex(t->work, from, 0);
    }
    rows_to_modes(t->program, reg(t, op->source), t->work);
}

/* Called with constant flags, so that each case compiles to a loop of its own. */
INLINE void multiply_add(const tile_view *t, const gb_op *op, double factor, int has_re, int has_im,
                         int keeps) {
    const size_t rows = t->arrays->sizes.mode_rows, offset = t->index * rows * GB_LANES;
    const double *re = has_re ? t->program->tables[op->re_table] + offset : NULL;
    const double *im = has_im ? t->program->tables[op->im_table] + offset : NULL;
    const vec re_weight = splat(factor * op->re_weight), im_weight = splat(factor * op->im_weight);
    const double *source = reg(t, op->source);
    double *target = reg(t, op->target);
    for (size_t r = 0; r < rows; r++) EACH_VECTOR(lane) {
        const size_t at = r * GB_BLOCK + lane, mode = r * GB_LANES + lane;
        cvec x = cload(source + at), sum = keeps ? cload(target + at) : czero();
        if (has_re) sum = cadd_scaled(sum, mul(re_weight, load(re + mode)), x);
        if (has_im) sum = cadd_i_scaled(sum, mul(im_weight, load(im + mode)), x);
        cstore(target + at, sum);
    }
}

INLINE void apply_multiplier(const tile_view *t, const gb_op *op, double factor, int keeps) {
    if (op->re_table >= 0 && op->im_table >= 0) multiply_add(t, op, factor, 1, 1, keeps);
    else if (op->re_table >= 0) multiply_add(t, op, factor, 1, 0, keeps);
    else if (op->im_table >= 0) multiply_add(t, op, factor, 0, 1, keeps);
    else multiply_add(t, op, factor, 0, 0, keeps);
}

static double total(vec x) {
    double lanes[WIDTH], sum = 0;
    store(lanes, x);
    for (int i = 0; i < WIDTH; i++) sum += lanes[i];
    return sum;
}

INLINE vec add_squares(vec sum, cvec x) { return add(sum, add_mul(mul(x.re, x.re), x.im, x.im)); }

INLINE void commit(const tile_view *t, const gb_op *op, vec *size, vec *change) {
    const double *source = reg(t, op->source);
    double *target = reg(t, op->target);
    for (size_t row = 0; row < t->arrays->sizes.reg; row += GB_BLOCK) EACH_VECTOR(lane) {
        cvec x = cload(source + row + lane);
        *size = add_squares(*size, x);
        *change = add_squares(*change, csub(x, cload(target + row + lane)));
        cstore(target + row + lane, x);
    }
}

void GB_VARIANT(gb_tile)(const gb_arrays *arrays, const gb_pass *pass, size_t tile, double mean,
                         double slope, double *scratch) {
    const gb_program *p = arrays->program;
    const tile_view t = {
        .program = p,
        .arrays = arrays,
        .index = tile,
        .stored = arrays->state + tile * (size_t)p->stored * arrays->sizes.reg,
        .work = scratch,
        .temporary = scratch + p->rows * GB_BLOCK,
        .twiddles = p->twiddles + tile * p->rows * GB_BLOCK,
    };
    vec size = splat(0), change = splat(0);
    int committed = 0;
    for (int i = 0; i < pass->ops; i++) {
        const gb_op *op = &p->ops[pass->first_op + i];
        const double factor = op->timed ? mean + slope * op->fraction : 1;
        if (op->code == GB_SET) apply_multiplier(&t, op, factor, 0);
        else if (op->code == GB_ADD && factor != 0) apply_multiplier(&t, op, factor, 1);
        else if (op->code == GB_SCATTER) scatter(&t, op);
        else if (op->code == GB_GATHER) gather(&t, op);
        else if (op->code == GB_COMMIT) commit(&t, op, &size, &change), committed = 1;
    }
    if (committed) arrays->sums[2 * tile] = total(size), arrays->sums[2 * tile + 1] = total(change);
}
