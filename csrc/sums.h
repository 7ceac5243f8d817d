/* The ops that act on each mode alone. They serve every kind of layout. */
#ifndef GB_SUMS_H
#define GB_SUMS_H

#include "cvec.h"
#include "kernels.h"

typedef struct {
    cvec *stored, *temporary; /* the registers below `stored_count`, and the rest */
    int stored_count;
    size_t vectors;
    const vec *tables;
    int has_mean;     /* whether the mean can differ from zero in any lane */
    vec mean, slope;  /* it is mean + slope·fraction during the step */
    vec size, change; /* the squares of what has been committed, and of how far it moved */
} registers;

INLINE cvec *reg(const registers *r, int number) {
    if (number < r->stored_count) return r->stored + (size_t)number * r->vectors;
    return r->temporary + (size_t)(number - r->stored_count) * r->vectors;
}

#define run_sum GB_VARIANT(gb_run_sum)
#define run_kick GB_VARIANT(gb_run_kick)
#define commit GB_VARIANT(gb_commit)

/* Runs the whole sum that starts with `op`. */
void run_sum(const registers *r, const gb_op *op);
void run_kick(const registers *r, const gb_op *op);
void commit(registers *r, const gb_op *op);

/* Runs any op but a scatter or a gather, and returns the last op that it took. */
INLINE const gb_op *run_on_modes(registers *r, const gb_op *op) {
    if (op->code == GB_COMMIT) {
        commit(r, op);
        return op;
    }
    if (op->kick) {
        run_kick(r, op);
        return op + 2 * op->kick - 1;
    }
    if (r->has_mean || !op->needs_mean) run_sum(r, op);
    return op + op->terms - 1;
}

#endif
