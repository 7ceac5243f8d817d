# cython: language_level=3, auto_pickle=False, show_performance_hints=False
"""The binding of the C engine. Nothing passes from here to C unchecked."""

cimport cython
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.stdint cimport int64_t, uintptr_t
from pyfftw.pyfftw cimport FFTW, fftw_exe

cimport native as c

include "tape.pxi"

LANES = c.GB_LANES
ALIGNMENT = c.GB_ALIGNMENT
SET, ADD, COMMIT = c.GB_SET, c.GB_ADD, c.GB_COMMIT
SCATTER, GATHER = c.GB_SCATTER, c.GB_GATHER


def vector_paths():
    """The names of the kernels that this processor can run, slowest first."""
    names = []
    while c.gb_kernels_at(len(names)) != NULL:
        names.append(c.gb_kernels_at(len(names)).name.decode("ascii"))
    return names


cdef void *allocate(size_t count, size_t size) except NULL:
    cdef void *memory = PyMem_Calloc(count or 1, size)
    if memory == NULL:
        raise MemoryError(f"No memory is left for {count} parts of a program.")
    return memory


cdef require_length(str name, size_t length, size_t expected):
    if length != expected:
        raise ValueError(f"Malformed program: {name} has {length} numbers, not {expected}.")


cdef double *aligned(str name, double[::1] array, size_t expected) except NULL:
    require_length(name, array.shape[0], expected)
    if <uintptr_t>&array[0] % c.GB_ALIGNMENT:
        raise ValueError(f"Malformed program: {name} is not aligned to {ALIGNMENT} bytes.")
    return &array[0]


cdef c.gb_fft row_transform(FFTW plan, str direction, shape, tuple pitches) except *:
    """The handle of a plan, if it reads and writes no more than the engine gives it."""
    source, target = plan.input_array, plan.output_array
    for array, pitch in zip((source, target), pitches):
        spaced = array.shape == shape and array.strides[1] == 16
        if not spaced or array.dtype != complex or (shape[0] > 1 and array.strides[0] != pitch):
            raise ValueError(f"Malformed program: a plan is not for rows of shape {shape}.")
    if plan.direction != direction or plan.axes != (1,) or source.ctypes.data == target.ctypes.data:
        raise ValueError(f"Malformed program: a plan is not an out-of-place {direction} one.")
    cdef fftw_exe handle = plan.get_fftw_exe()
    return c.gb_fft(handle._fftw_execute, handle._plan)


@cython.final
cdef class Program:
    """A checked program. It never changes, so threads can share it."""

    cdef c.gb_program program
    cdef c.gb_sizes measured
    cdef list borrowed

    def __cinit__(self, layout, code, FFTW inverse not None, FFTW forward not None):
        cdef c.gb_program *p = &self.program
        self.borrowed = [inverse, forward]
        p.rows, p.columns, p.padded = layout.rows, layout.columns, layout.padded
        p.registers, p.stored, p.buffers = code.registers, code.stored, code.buffers
        p.batch = layout.batch
        tables = tuple(code.tables)
        p.table_count = len(tables)
        self.copy_instructions(tuple(code.ops), tuple(code.products), tuple(code.passes))

        cdef const char *fault = c.gb_program_check(p, &self.measured)
        if fault != NULL:
            raise ValueError(f"Malformed program: {fault.decode('ascii')}.")

        shape, pitch = (p.batch, p.columns), sizeof(double) * self.measured.row
        p.inverse = row_transform(inverse, "FFTW_BACKWARD", shape, (2 * pitch, pitch))
        p.forward = row_transform(forward, "FFTW_FORWARD", shape, (pitch, 2 * pitch))
        p.roots = self.borrow("roots", layout.roots, self.measured.roots)
        p.twiddles = self.borrow("twiddles", layout.twiddles, self.measured.twiddles)
        p.tables = <const double **>allocate(len(tables), sizeof(double *))
        for i, table in enumerate(tables):
            (<const double **>p.tables)[i] = self.borrow("a table", table, self.measured.table)

    cdef copy_instructions(self, tuple ops, tuple products, tuple passes):
        cdef c.gb_program *p = &self.program
        p.op_count, p.product_count, p.pass_count = len(ops), len(products), len(passes)
        p.ops = <c.gb_op *>allocate(len(ops), sizeof(c.gb_op))
        p.products = <c.gb_product *>allocate(len(products), sizeof(c.gb_product))
        p.passes = <c.gb_pass *>allocate(len(passes), sizeof(c.gb_pass))
        # Cython fills each struct from a mapping, by the names of its fields.
        for i in range(p.op_count):
            (<c.gb_op *>p.ops)[i] = ops[i]._asdict()
        for i in range(p.product_count):
            (<c.gb_product *>p.products)[i] = products[i]._asdict()
        for i in range(p.pass_count):
            (<c.gb_pass *>p.passes)[i] = passes[i]._asdict()

    cdef const double *borrow(self, str name, const double[::1] array, size_t size) except NULL:
        require_length(name, array.shape[0], size)
        self.borrowed.append(array)
        return &array[0]

    def __dealloc__(self):
        PyMem_Free(<void *>self.program.tables)
        PyMem_Free(<void *>self.program.ops)
        PyMem_Free(<void *>self.program.products)
        PyMem_Free(<void *>self.program.passes)

    @property
    def sizes(self):
        """The doubles in the state, in the shared buffers, and in one thread's scratch."""
        return self.measured.state, self.measured.shared, self.measured.scratch


@cython.final
cdef class Run:
    """One stretch of steps, which one thread leads and others may help with."""

    cdef c.gb_run run
    cdef Program program
    cdef tuple borrowed

    def __cinit__(
        self, Program program not None, double[::1] state, double[::1] shared, str path,
        unsigned short threads,
    ):
        cdef c.gb_sizes sizes = program.measured
        self.program, self.borrowed = program, (state, shared)
        self.run.arrays.program = &program.program
        self.run.arrays.sizes = sizes
        self.run.arrays.state = aligned("state", state, sizes.state)
        self.run.arrays.buffers = aligned("shared", shared, sizes.shared)
        self.run.arrays.sums = &shared[sizes.shared - 2 * sizes.tiles]
        self.run.kernels = c.gb_kernels_at(vector_paths().index(path))
        self.run.threads = threads

    def exchange(self, double[:, ::1] modes not None, const int64_t[::1] slots, bint inward):
        """Copy u and g, as a float64 view, to the state or from it. `slots` is the layout's."""
        require_length("modes", modes.shape[0], 2)
        require_length("slots", slots.shape[0], self.run.arrays.sizes.table)
        cdef bint in_range
        with nogil:
            in_range = c.gb_exchange(
                &self.run.arrays, &modes[0, 0], modes.shape[1] // 2, &slots[0], inward
            )
        if not in_range:
            raise ValueError("Malformed program: a slot names a mode that does not exist.")

    def lead(self, march, double[::1] scratch):
        """Take the steps, and return the status and the number of good steps."""
        cdef c.gb_march steps = march._asdict()
        cdef double *own = aligned("scratch", scratch, self.run.arrays.sizes.scratch)
        cdef c.gb_outcome outcome
        with nogil:
            outcome = c.gb_lead(&self.run, steps, own)
        return outcome.status, outcome.steps

    def help(self, double[::1] scratch):
        """Share the leader's work until `dismiss` is called."""
        cdef double *own = aligned("scratch", scratch, self.run.arrays.sizes.scratch)
        with nogil:
            c.gb_help(&self.run, own)

    def dismiss(self):
        """Let the helpers return."""
        c.gb_team_dismiss(&self.run.team)


def march_directly(
    march, int n, bint dealias, double tau, double fundamental, const double[::1] flow,
    const double[::1] coupling, const double[::1] half_phase, double[::1] u, double[::1] spare,
):
    """Advance u by direct sums. Complex arrays come as their float64 views."""
    if not 0 < n < 2**29:
        raise ValueError(f"n = {n} is out of range for a direct sum.")
    cdef size_t modes = n // 2 * 2 + 1
    require_length("coupling", coupling.shape[0], modes)
    for length in flow.shape[0], half_phase.shape[0], u.shape[0], spare.shape[0]:
        require_length("a complex array", length, 2 * modes)
    cdef c.gb_direct scheme = c.gb_direct(
        n, dealias, tau, fundamental, <const c.gb_complex *>&flow[0], &coupling[0],
        <const c.gb_complex *>&half_phase[0], <c.gb_complex *>&u[0], <c.gb_complex *>&spare[0],
    )
    cdef c.gb_march steps = march._asdict()
    cdef c.gb_outcome outcome
    with nogil:
        outcome = c.gb_direct_march(&scheme, steps)
    return outcome.status, outcome.steps
