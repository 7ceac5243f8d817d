"""The initial data of a run, made one member at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..core import Grid, Integer, Profile, Real, checks, require_memory
from ..problems import Problem
from ..stepping.batch import Batch


@dataclass(frozen=True, eq=False)
class Members:
    """`start(i)` gives z and zt of member i. `seed` has the shape `batch`."""

    batch: tuple[int, ...]
    start: Callable[[int], tuple[Real, Real]]
    seed: Integer | None = None

    @property
    def count(self) -> int:
        """The size of the batch, or 1."""
        return self.batch[0] if self.batch else 1

    @classmethod
    def of_profiles(
        cls, grid: Grid, z0: Profile, zt0: Profile | None, seed: int | None = None
    ) -> "Members":
        """From initial data as `Integrator.solve` takes it."""
        data = Batch(grid, z0, zt0)
        batch = () if data.single else (len(data),)
        seeds = None if seed is None else np.full(batch, _checked_seed(seed), np.int64)
        return cls(batch, lambda member: (data.z[member], data.zt[member]), seeds)

    @classmethod
    def of_seeds(
        cls, grid: Grid, draw: Callable[[int], Problem], seeds: Sequence[int]
    ) -> "Members":
        """From a function that draws the problem of a seed."""
        if not len(seeds):
            raise ValueError("seeds is empty; pass one or more.")
        require_memory(128 * len(seeds), f"A list of {len(seeds)} members", "use fewer seeds")
        checked = np.fromiter(map(_checked_seed, seeds), np.int64, len(seeds))

        def start(member: int) -> tuple[Real, Real]:
            problem = draw(int(checked[member]))
            if not isinstance(problem, Problem):
                raise TypeError(f"draw gave a {type(problem).__name__}; it must give a Problem.")
            if problem.grid != grid:
                raise ValueError(f"draw gave a problem on {problem.grid}; it must be on {grid}.")
            return checks.real_array("z0", problem.z0), checks.real_array("zt0", problem.zt0)

        return cls(checked.shape, start, checked)


def _checked_seed(seed: int) -> int:
    if checks.whole("seed", seed, least=0) >= 2**63:
        raise ValueError(f"seed = {seed} is too large to store; pass one below 2**63.")
    return seed
