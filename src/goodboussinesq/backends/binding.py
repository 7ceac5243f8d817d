"""The tables of some members, laid out for the engine and kept for their next march."""

from typing import NamedTuple

import numpy as np

from ..core import Integer, Real
from .code import Code
from .extension import engine

MOST_DOUBLES = 2**19
"""The tables that are bound at a time, and those that are kept, unless one member needs more."""
_MOST_KEPT = 64
_SLOTS_AT_A_TIME = 2**14
_LINE = engine.ALIGNMENT // 8


class Bound(NamedTuple):
    """Members with the same τ and shift share a row of `tables` and of `coefficients`."""

    tables: Real
    coefficients: Real
    rows: Integer


def bind(code: Code, program: engine.Program, tau: Real, shift: Real) -> Bound:
    distinct: dict[tuple[float, float], int] = {}
    pairs = zip(tau.tolist(), shift.tolist(), strict=True)
    rows = np.array([distinct.setdefault(pair, len(distinct)) for pair in pairs], np.int64)
    if len(distinct) < len(rows):
        tau, shift = np.array(list(distinct)).T

    count, size, slots = len(code.tables), program.sizes[0], program.plan.slots
    pitch = (size // _LINE + 1) * _LINE
    tables = engine.aligned(len(tau) * pitch).reshape(-1, pitch)
    tiles = tables[:, :size].reshape(len(tau), len(slots), count, slots.shape[1])
    if len(slots) == 1:
        code.tables.bind(tau, shift, slots[0], out=tiles[:, 0])
    else:
        step = max(1, _SLOTS_AT_A_TIME // slots.shape[1])
        for start in range(0, len(slots), step):
            some = slots[start : start + step]
            block = code.tables.bind(tau, shift, some.ravel()).reshape(len(tau), count, *some.shape)
            tiles[:, start : start + step] = block.swapaxes(1, 2)
    return Bound(tables, code.tables.coefficients(tau, shift), rows)


class RecentTables:
    """What was bound last, within a limit on its size.

    Threads may share it. It has no lock to lose in a fork: a race only means binding again.
    """

    def __init__(self) -> None:
        self.kept: dict[tuple[engine.Program, bytes, bytes], Bound] = {}

    def get(self, code: Code, program: engine.Program, tau: Real, shift: Real) -> Bound:
        key = program, tau.tobytes(), shift.tobytes()
        bound = self.kept.pop(key, None)
        if bound is None:
            self._make_room(len(tau) * program.sizes[0])
            bound = bind(code, program, tau, shift)
        self.kept[key] = bound
        return bound

    def _make_room(self, needed: int) -> None:
        for age, (key, bound) in enumerate(reversed(self.kept.copy().items())):
            needed += bound.tables.size
            if needed > MOST_DOUBLES or age >= _MOST_KEPT:
                self.kept.pop(key, None)
