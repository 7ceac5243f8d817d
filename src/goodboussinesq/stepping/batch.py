"""The initial data of a run, checked once at the door."""

from collections.abc import Iterator

import numpy as np

from ..core import Grid, Profile
from .legs import Start


class Batch:
    """z and z_t with shape (members, n). One profile of either serves all the members."""

    def __init__(self, grid: Grid, z0: Profile, zt0: Profile | None) -> None:
        z = grid.sample(z0, "z0")
        zt = np.zeros(grid.n) if zt0 is None else grid.sample(zt0, "zt0")
        if z.ndim == zt.ndim == 2 and len(z) != len(zt):
            raise ValueError(
                f"zt0 has shape {zt.shape}, but z0 has shape {z.shape}; "
                "give zt0 one row for each member, or one profile for all."
            )
        self.single = z.ndim == zt.ndim == 1
        self.z, self.zt = np.broadcast_arrays(np.atleast_2d(z), np.atleast_2d(zt))

    def __len__(self) -> int:
        return len(self.z)

    def __iter__(self) -> Iterator[Start]:
        # Contiguous rows make the rounding of the mean independent of the input's strides.
        for member, (z, zt) in enumerate(zip(self.z, self.zt, strict=True)):
            yield Start(member, np.ascontiguousarray(z), np.ascontiguousarray(zt))
