/* What a time loop is asked to do, and how it ends. */
#ifndef GB_MARCH_H
#define GB_MARCH_H

#include <stdint.h>

/* Steps `first` to `first + count − 1`. At the start of step i, the part of the mean that the
 * linear flow leaves out is mean + slope·i. */
typedef struct {
    int64_t first, count;
    double mean, slope;
    double ceiling; /* a state whose norm exceeds this has blown up */
} gb_march;

typedef enum { GB_DONE, GB_BLEW_UP, GB_NOT_CONVERGED } gb_status;

/* After a failure, `steps` counts the good steps before it, and the state is of no use. */
typedef struct {
    gb_status status;
    int64_t steps;
} gb_outcome;

#endif
