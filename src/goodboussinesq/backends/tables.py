"""A program's multipliers, as arithmetic that can be evaluated for any τ and shift."""

import numpy as np

from ..core import Integer, Real
from ..schemes.tape import ZERO, Tape, TapeEntry
from ..schemes.terms import NOT_FINITE
from .extension import engine

Table = tuple[int, int]
"""The entries of a tape that hold a real multiplier at k > 0 and at −k."""

_ANY_SLOT = np.ones(1, dtype=np.int64)


def _entries_behind(tape: Tape, tables: list[Table]) -> list[int]:
    needed = {ZERO, *(abs(entry) for table in tables for entry in table)}
    for number in range(max(needed), 0, -1):
        if number in needed:
            needed.update(tape.entries[number].operands)
    return sorted(needed)


class _Outputs:
    """Some values of a tape, without the entries that they do not need."""

    def __init__(self, tape: Tape, tables: list[Table]) -> None:
        places = {old: new for new, old in enumerate(_entries_behind(tape, tables))}
        entries = tuple(
            TapeEntry(operation, tuple(places[operand] for operand in operands), data)
            for operation, operands, data in map(tape.entries.__getitem__, places)
        )
        outputs = tuple((places[p], places[m] if m >= 0 else -places[-m]) for p, m in tables)
        self.evaluator = engine.Evaluator(tape.modes, entries, outputs)
        self.count = len(tables)
        self.nbytes = sum(len(entry.data) for entry in entries if isinstance(entry.data, bytes))

    def evaluate(self, tau: Real, shift: Real, slots: Integer, out: Real | None = None) -> Real:
        if out is None:
            out = np.empty((len(tau), self.count, len(slots)))
        if not self.evaluator.fill(tau, shift, slots, out):
            raise ValueError(NOT_FINITE)
        return out


class Tables:
    """The real multipliers of a `Code`, and the coefficients of its polynomials.

    A member's numbers depend on its own τ and shift alone, to the last bit.
    """

    def __init__(self, tape: Tape, tables: list[Table], coefficients: list[int]) -> None:
        self._tables = _Outputs(tape, tables)
        self._coefficients = _Outputs(tape, [(tape.unsigned(c),) * 2 for c in coefficients])
        self.nbytes = self._tables.nbytes
        """The size of the arrays that depend on k alone, which are kept."""

    def __len__(self) -> int:
        return self._tables.count

    def bind(self, tau: Real, shift: Real, slots: Integer, out: Real | None = None) -> Real:
        """Shape (members, tables, slots). A slot holds a signed mode j, or 0 if it is empty.

        `out` may have any strides.
        """
        return self._tables.evaluate(tau, shift, slots, out)

    def coefficients(self, tau: Real, shift: Real) -> Real:
        """Shape (members, coefficients)."""
        if not self._coefficients.count:
            return np.empty((len(tau), 0))
        return self._coefficients.evaluate(tau, shift, _ANY_SLOT)[:, :, 0]
