/* The registers of u and g, as the world outside the tiles sees them. */
#ifndef GB_STATE_H
#define GB_STATE_H

#include <stdint.h>

#include "kernels.h"

/* Copies `modes`, which is u and then g for j = 1 to count, to the state (`inward`) or from it.
 * `slots` gives the j of each place in a table, or 0. Returns 0 if one is beyond `count`. */
int gb_exchange(const gb_arrays *arrays, double *modes, size_t count, const int64_t *slots,
                int inward);

/* Columns 0 and columns/2 hold both j and −j. Where a mode is unstable, rounding would drive the
 * two copies apart, so this sets the later one from the earlier. */
void gb_match_mirrors(const gb_arrays *arrays, size_t tile);

#endif
