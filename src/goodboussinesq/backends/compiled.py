"""The C backend: programs, their workspaces, and the threads that help with one large run."""

import os
import threading
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from ..core import Complex, Real, checks
from ..schemes.symbols import Formula, cis, frequency
from .base import March, Outcome, Propagator, Space, Status, Steps, one_by_one
from .compiler import Compiler
from .extension import engine
from .layout import Layout, aligned
from .planning import Plans, row_plans

__all__ = ["CompiledBackend", "vector_path"]

VECTOR_VARIABLE = "GOODBOUSSINESQ_VECTOR"
# A helper thread needs this many modes of its own to repay the traffic between cores.
_MODES_A_THREAD = 4096


def vector_path() -> str:
    """The widest kernels that the processor runs, unless the environment names others."""
    paths = engine.vector_paths()
    return checks.choice(VECTOR_VARIABLE, os.environ.get(VECTOR_VARIABLE) or paths[-1], paths)


class _Workspace(threading.local):
    """One thread's arrays, kept from call to call and shared by all programs."""

    def __init__(self) -> None:
        self.arrays: dict[int, Real] = {}

    def take(self, sizes: list[int]) -> list[Real]:
        for index, size in enumerate(sizes):
            if index not in self.arrays or len(self.arrays[index]) < size:
                self.arrays[index] = aligned(size)
                self.arrays[index][:] = 0
        return [self.arrays[index][:size] for index, size in enumerate(sizes)]


def _lead(run: engine.Run, march: Steps, scratch: list[Real]) -> tuple[int, int]:
    """Lead a run with one helper for each spare scratch. None outlives the call."""
    helpers = []
    try:
        for own in scratch[1:]:
            helper = threading.Thread(target=run.help, args=(own,), daemon=True)
            helper.start()
            helpers.append(helper)
        return run.lead(march, scratch[0])
    finally:
        run.dismiss()
        for helper in helpers:
            helper.join()


class CompiledBackend:
    def __init__(self, space: Space, reproducible: bool) -> None:
        self.space = space
        self.reproducible = reproducible
        self.path = vector_path()
        self.compiler = Compiler(space)
        self.layout = Layout.choose(space.n, space.dealias)
        self.plans = self._plans(seconds=0)
        self.workspace = _Workspace()
        self._recent = lru_cache(max(1, min(8, 2**19 // space.n)))(self.propagator)

    def _plans(self, seconds: float) -> Plans:
        return row_plans(self.layout.batch, self.layout.columns, seconds, self.reproducible)

    def prepare(self, seconds: float) -> None:
        earlier, self.plans = self.plans, self._plans(seconds)
        if self.plans is not earlier:
            self._recent.cache_clear()

    def lanes(self, members: int) -> int:
        return 1

    def march(self, modes: Complex, march: March, lanes: int = 1, threads: int = 1) -> Outcome:
        return one_by_one(self._recent, modes, march, threads)

    def propagator(self, formula: Formula | None, tau: float, shift: float) -> Propagator:
        if formula is None:
            return partial(_sum_directly, self.space, tau, shift)
        self.workspace.arrays.clear()  # compiling needs about as much memory as running
        taus, shifts = np.array([tau], float), np.array([shift], float)
        ((code, _),) = self.compiler.codes(formula, taus, shifts)
        ops, gathered = [], set()
        for op in code.ops:
            if op.code == engine.GATHER:
                gathered |= {op.source, op.mirror}
            elif op.code in (engine.SET, engine.ADD):
                if op.source in gathered:
                    scale = 1 / self.layout.points
                    op = op._replace(re_weight=op.re_weight * scale, im_weight=op.im_weight * scale)
                gathered.discard(op.target)
            ops.append(op)
        tables = list(code.tables.bind(taus, shifts, self.layout.slots)[0])
        code = replace(code, ops=ops, tables=tables)  # type: ignore[arg-type]
        program = engine.Program(self.layout, code, *self.plans)
        return partial(self._run, program)

    def _run(
        self, program: engine.Program, modes: Complex, march: Steps, threads: int
    ) -> tuple[Status, int, Complex]:
        threads = max(1, min(threads, self.space.n // _MODES_A_THREAD, self.layout.rows // 2))
        state_size, shared_size, scratch_size = program.sizes
        sizes = [state_size, shared_size, *[scratch_size] * threads]
        state, shared, *scratch = self.workspace.take(sizes)
        result = np.array(modes, order="C")
        run = engine.Run(program, state, shared, self.path, threads)
        run.exchange(result.view(np.float64), self.layout.slots, inward=True)
        status, steps = _lead(run, march, scratch)
        run.exchange(result.view(np.float64), self.layout.slots, inward=False)
        return Status(status), steps, result


def _sum_directly(
    space: Space, tau: float, shift: float, modes: Complex, march: Steps, threads: int
) -> tuple[Status, int, Complex]:
    half = space.n // 2
    k = space.fundamental * np.arange(-half, half + 1.0)
    omega = frequency(k, shift)
    u = np.concatenate((modes[1, ::-1].conj(), [0], modes[0]))
    status, steps = engine.march_directly(
        march,
        space.n,
        space.dealias,
        tau,
        space.fundamental,
        flow=cis(tau * omega).view(np.float64),
        coupling=-(k**2) / np.where(k == 0, 1, omega),
        half_phase=cis(-tau * k**2 / 2).view(np.float64),
        u=u.view(np.float64),
        spare=np.empty(2 * len(u)),
    )
    return Status(status), steps, np.array([u[half + 1 :], u[half - 1 :: -1].conj()])
