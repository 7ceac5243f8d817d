/* Throughout, u_−j = conj(g_j) and g_−j = conj(u_j). */
#include "state.h"

static double *u_of(const gb_arrays *arrays, size_t tile) {
    return arrays->state + tile * (size_t)arrays->program->stored * arrays->sizes.reg;
}

static void exchange_one(double *slot, double *mode, double sign, int inward) {
    if (inward) slot[0] = mode[0], slot[GB_LANES] = sign * mode[1];
    else mode[0] = slot[0], mode[1] = sign * slot[GB_LANES];
}

int gb_exchange(const gb_arrays *arrays, double *modes, size_t count, const int64_t *slots,
                int inward) {
    for (size_t tile = 0; tile < arrays->sizes.tiles; tile++) {
        for (size_t place = 0; place < arrays->sizes.mode_rows * GB_LANES; place++) {
            double *u = u_of(arrays, tile) + place / GB_LANES * GB_BLOCK + place % GB_LANES;
            double *g = u + arrays->sizes.reg;
            const int64_t j = *slots++;
            if (j < -(int64_t)count || j > (int64_t)count) return 0;
            if (j == 0) {
                u[0] = u[GB_LANES] = g[0] = g[GB_LANES] = 0;
                continue;
            }
            double *mode = modes + 2 * ((j > 0 ? j : -j) - 1);
            exchange_one(j > 0 ? u : g, mode, j > 0 ? 1 : -1, inward);
            exchange_one(j > 0 ? g : u, mode + 2 * count, j > 0 ? 1 : -1, inward);
        }
    }
    return 1;
}

static void conjugate_slot(double *to, const double *from) {
    to[0] = from[0];
    to[GB_LANES] = -from[GB_LANES];
}

static void match_column(const gb_arrays *arrays, size_t column) {
    double *u = u_of(arrays, column / GB_LANES) + column % GB_LANES, *g = u + arrays->sizes.reg;
    size_t row = column ? 0 : 1, mirror = arrays->sizes.mode_rows - 1;
    for (; row < mirror; row++, mirror--) {
        conjugate_slot(u + mirror * GB_BLOCK, g + row * GB_BLOCK);
        conjugate_slot(g + mirror * GB_BLOCK, u + row * GB_BLOCK);
    }
}

void gb_match_mirrors(const gb_arrays *arrays, size_t tile) {
    const size_t columns = arrays->program->columns;
    if (tile == 0) match_column(arrays, 0);
    if (tile == arrays->sizes.tiles - 1 && columns % 2 == 0) match_column(arrays, columns / 2);
}
