"""What every backend offers."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Complex, Real
from ..schemes.symbols import Formula


@dataclass(frozen=True)
class Space:
    """The modes j = 1 to n // 2 of the standard equation, with wavenumbers fundamental·j."""

    n: int
    fundamental: float
    dealias: bool

    @property
    def k(self) -> Real:
        return self.fundamental * np.arange(1.0, self.n // 2 + 1)


class March(NamedTuple):
    """Steps to take. At the start of step i, the mean less the shift is mean + slope·i."""

    first: int
    count: int  # type: ignore[assignment]
    mean: float
    slope: float
    ceiling: float


class Status(IntEnum):
    """How a march ended, numbered as in `csrc/march.h`."""

    DONE = 0
    BLEW_UP = 1
    NOT_CONVERGED = 2


class Outcome(NamedTuple):
    """After a failure, `steps` counts the good steps before it, and `modes` is of no use."""

    status: Status
    steps: int
    modes: Complex


Propagator = Callable[[Complex, March, int], Outcome]
"""Takes u and g with shape (2, n // 2), which it leaves unchanged, a march and a thread count."""


class Backend(Protocol):
    def prepare(self, seconds: float) -> bool:
        """Get ready for about this much work. Returns whether earlier propagators are outdated."""

    def propagator(self, formula: Formula | None, tau: float, shift: float) -> Propagator:
        """Steps of one size. With no formula, those of the scheme `exact`."""
