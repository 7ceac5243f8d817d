/* The two loops of a pass. tiles.c and rows.c are compiled once for each instruction set. */
#ifndef GB_KERNELS_H
#define GB_KERNELS_H

#include "program.h"

/* A program with the arrays that it works on. */
typedef struct {
    const gb_program *program;
    gb_sizes sizes;
    double *state;
    double *buffers;
    double *sums; /* for each tile, the squared size and change of what it last committed */
} gb_arrays;

/* The mean is `mean + slope·fraction` during the step. */
typedef void gb_tile_kernel(const gb_arrays *arrays, const gb_pass *pass, size_t tile, double mean,
                            double slope, double *scratch);
typedef void gb_row_kernel(const gb_arrays *arrays, const gb_pass *pass, size_t group,
                           double *scratch);

gb_tile_kernel gb_tile_baseline, gb_tile_avx2, gb_tile_avx512;
gb_row_kernel gb_rows_baseline, gb_rows_avx2, gb_rows_avx512;

#if defined(GB_AVX512)
#define GB_VARIANT(name) name##_avx512
#elif defined(GB_AVX2)
#define GB_VARIANT(name) name##_avx2
#else
#define GB_VARIANT(name) name##_baseline
#endif

#endif
