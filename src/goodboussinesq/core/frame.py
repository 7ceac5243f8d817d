"""The solution at one time."""

from __future__ import annotations

from typing import NamedTuple

from .arrays import Real


class Frame(NamedTuple):
    """The solution at one time. `z` and `zt` have shape (n,), or (batch, n)."""

    t: float
    z: Real
    zt: Real
