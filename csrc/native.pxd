# The C headers of this folder, as Cython sees them.
from libc.stdint cimport int64_t


cdef extern from "program.h":
    enum:
        GB_LANES
        GB_ALIGNMENT
        GB_SET
        GB_ADD
        GB_COMMIT
        GB_SCATTER
        GB_GATHER

    ctypedef struct gb_op:
        int code, target, source, mirror, re_table, im_table, timed
        double re_weight, im_weight, fraction

    ctypedef struct gb_product:
        int left, right, conjugate_left, conjugate_right

    ctypedef struct gb_pass:
        int first_op, ops, first_product, products, fields, real_fields, repeats

    ctypedef struct gb_fft:
        void (*execute)(void *, void *, void *) noexcept nogil
        void *plan

    ctypedef struct gb_program:
        size_t rows, columns, batch
        int padded
        const double *roots
        const double *twiddles
        gb_fft inverse, forward
        const double **tables
        const gb_op *ops
        const gb_product *products
        const gb_pass *passes
        int table_count, op_count, product_count, pass_count, registers, stored, buffers

    ctypedef struct gb_sizes:
        size_t tiles, table, roots, twiddles, state, row, shared, scratch

    const char *gb_program_check(const gb_program *, gb_sizes *)


cdef extern from "engine.h" nogil:
    ctypedef struct gb_kernels:
        const char *name

    ctypedef struct gb_arrays:
        const gb_program *program
        gb_sizes sizes
        double *state
        double *buffers
        double *sums

    ctypedef struct gb_team:
        pass

    ctypedef struct gb_run:
        gb_arrays arrays
        const gb_kernels *kernels
        size_t threads
        gb_team team

    ctypedef struct gb_march:
        int64_t first, count
        double mean, slope, ceiling

    ctypedef struct gb_outcome:
        int status
        int64_t steps

    const gb_kernels *gb_kernels_at(int)
    gb_outcome gb_lead(gb_run *, gb_march, double *)
    void gb_help(gb_run *, double *)
    void gb_team_dismiss(gb_team *)


cdef extern from "state.h" nogil:
    bint gb_exchange(const gb_arrays *, double *, size_t, const int64_t *, bint)


cdef extern from "direct.h" nogil:
    ctypedef struct gb_complex:
        pass

    ctypedef struct gb_direct:
        int n, dealias
        double tau, fundamental
        const gb_complex *flow
        const double *coupling
        const gb_complex *half_phase
        gb_complex *u
        gb_complex *next

    gb_outcome gb_direct_march(const gb_direct *, gb_march)
