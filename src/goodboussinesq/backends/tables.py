"""The engine's multipliers, each real or imaginary part stored once, whatever its sign."""

import numpy as np

from ..core import Real
from .layout import aligned


def packed(tables: list[Real]) -> list[Real]:
    """Aligned copies in one block. The many small ones would pin the heap that compiling used."""
    if not tables:
        return []
    return list(np.stack(tables, out=aligned(sum(map(len, tables))).reshape(len(tables), -1)))


class Tables:
    """A growing list of real arrays. Even, odd, real and imaginary multipliers all share."""

    def __init__(self, size: int) -> None:
        self.arrays: list[Real] = []
        self._probe = np.random.default_rng(0).uniform(1, 2, size)
        self._by_projection: dict[float, list[tuple[int, float]]] = {}

    def find(self, values: Real) -> tuple[int, float]:
        """The index of a table and the sign that make `values`. Zeros need none: (-1, 0)."""
        if not values.any():
            return -1, 0.0
        # NumPy's own sum, since a BLAS dot product may start threads.
        projection = float((values * self._probe).sum())
        candidates = self._by_projection.setdefault(abs(projection), [])
        for index, its_projection in candidates:
            sign = 1.0 if its_projection == projection else -1.0
            if np.array_equal(self.arrays[index], sign * values):
                return index, sign
        candidates.append((len(self.arrays), projection))
        self.arrays.append(values.copy())
        return len(self.arrays) - 1, 1.0
