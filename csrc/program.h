/* A scheme as data: what the engine runs. docs/architecture.md explains the layout.
 *
 * Products are formed on rows·columns points. Mode j sits in column j mod columns. Only the
 * columns 0 to columns/2 are stored, since the others hold the modes −j, and they are grouped
 * into tiles of GB_LANES. A register holds one complex number for each mode of a tile.
 */
#ifndef GB_PROGRAM_H
#define GB_PROGRAM_H

#include <stddef.h>

enum {
    GB_LANES = 8,
    GB_BLOCK = 2 * GB_LANES, /* doubles in one row of a tile: the real parts, then the imaginary */
    GB_ALIGNMENT = 64        /* bytes, for the arrays that FFTW sees */
};

typedef enum {
    GB_SET,      /* target = multiplier·source */
    GB_ADD,      /* target += multiplier·source */
    GB_COMMIT,   /* target = source, measuring its size and how far it moved */
    GB_SCATTER,  /* start the inverse transform of a field */
    GB_GATHER    /* finish the forward transform of a product */
} gb_opcode;

/* The multiplier is re_weight·tables[re_table] + i·im_weight·tables[im_table]; -1 omits a part.
 * For GB_SCATTER and GB_GATHER, `target` is a buffer, `source` holds the coefficients of the
 * field, and `mirror` holds those of its conjugate, or is -1 for a real field. */
typedef struct {
    int code, target, source, mirror;
    int re_table, im_table;
    double re_weight, im_weight;
    int timed; /* also multiply by the mean at this fraction of the step */
    double fraction;
} gb_op;

/* Product i of a pass goes to buffer i. If one factor alone is real, it is the right one. */
typedef struct {
    int left, right;
    int conjugate_left, conjugate_right;
} gb_product;

/* A pass runs its ops on every tile, then its products on every row. The first `real_fields`
 * of its fields are real. A repeating pass runs until its GB_COMMIT ops no longer move. */
typedef struct {
    int first_op, ops;
    int first_product, products;
    int fields, real_fields;
    int repeats;
} gb_pass;

/* An out-of-place complex FFTW plan for `batch` rows of length `columns`, run on arrays of our
 * choice. The rows are two apart in the buffers, and adjacent in a thread's scratch. */
typedef struct {
    void (*execute)(void *plan, void *in, void *out);
    void *plan;
} gb_fft;

typedef struct {
    size_t rows, columns;
    size_t batch;           /* 1 or 2: FFTW fills its vectors better with two short rows */
    int padded;             /* rows = 3·2^s with a third of them zero; otherwise rows = 2^s */
    const double *roots;    /* exp(2πi·r/rows) for each r, interleaved */
    const double *twiddles; /* one block for each row of each tile */
    gb_fft inverse, forward;

    const double *const *tables; /* real multipliers, one number a mode */
    const gb_op *ops;
    const gb_product *products;
    const gb_pass *passes;
    int table_count, op_count, product_count, pass_count;
    /* Registers below `stored` last from pass to pass; 0 and 1 are u and g. */
    int registers, stored, buffers;
} gb_program;

/* Sizes that follow from a program. Those of arrays count doubles. */
typedef struct {
    size_t tiles, mode_rows;
    size_t table, roots, twiddles;
    size_t reg, state;
    size_t row, buffer, shared; /* `shared` is the buffers, then two sums for each tile */
    size_t scratch;             /* for one thread */
} gb_sizes;

/* Fills `sizes` and returns NULL, or says why the program is not safe to run. */
const char *gb_program_check(const gb_program *program, gb_sizes *sizes);

#endif
