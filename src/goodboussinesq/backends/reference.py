"""The NumPy backend. It is written to be read and to check the engine, not to be fast."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from ..core import Complex
from ..schemes import lrei1
from ..schemes.symbols import Formula, trace
from .base import March, Outcome, Propagator, Space, Status, Steps, one_by_one
from .direct import direct_step, exact_kernel
from .interpreter import NotConvergedError, interpret
from .paper import paper_step

__all__ = ["ReferenceBackend", "march_in_numpy"]

Step = Callable[[Complex, float, float], Complex]
"""Takes u, the mean at the start of the step and its change over the step; returns the next u."""


def march_in_numpy(
    step: Step, modes: Complex, march: Steps, threads: int
) -> tuple[Status, int, Complex]:
    """A `Propagator`, once it is given its step."""
    u = np.concatenate((modes[0], modes[1].conj()))
    with np.errstate(over="ignore", invalid="ignore"):
        for done in range(march.count):
            try:
                u = step(u, march.mean + march.slope * (march.first + done), march.slope)
            except NotConvergedError:
                return Status.NOT_CONVERGED, done, modes
            if not np.linalg.norm(u) <= march.ceiling:
                return Status.BLEW_UP, done, modes
    positive, negative = u.reshape(2, -1)
    return Status.DONE, march.count, np.array([positive, negative.conj()])


class ReferenceBackend:
    def __init__(self, space: Space) -> None:
        self.space = space
        self._recent = lru_cache(4)(self.propagator)

    def prepare(self, seconds: float) -> None:
        """NumPy plans nothing."""

    def lanes(self, members: int) -> int:
        return 1

    def march(self, modes: Complex, march: March, lanes: int = 1, threads: int = 1) -> Outcome:
        return one_by_one(self._recent, modes, march, threads)

    def propagator(self, formula: Formula | None, tau: float, shift: float) -> Propagator:
        space = self.space
        step: Step
        if formula is None:
            step = partial(direct_step, space, exact_kernel, tau)
        elif formula is lrei1.advance and shift == 0:
            step = partial(paper_step, space, tau)
        else:
            step = partial(interpret, space, *trace(formula, space, tau, shift))
        return partial(march_in_numpy, step)
