/* The time loop. It allocates nothing, and needs nothing from Python. */
#ifndef GB_ENGINE_H
#define GB_ENGINE_H

#include "cpu.h"
#include "march.h"
#include "team.h"

/* All zeros, then `arrays`, `kernels` and `threads`, makes a run that can be led once. */
typedef struct {
    gb_arrays arrays;
    const gb_kernels *kernels;
    size_t threads;
    gb_team team;
} gb_run;

/* Takes the steps. The result is the same, bit for bit, with any number of helpers. */
gb_outcome gb_lead(gb_run *run, gb_march march, double *scratch);
/* Shares the leader's work from another thread, until the run's team is dismissed. */
void gb_help(gb_run *run, double *scratch);

#endif
