"""What every source is read into."""

from collections.abc import Callable
from dataclasses import dataclass

from ..core import Real


@dataclass(frozen=True)
class Samples:
    """The finite numbers of a file, in its order. `z` and `zt` have shape (n,) or (batch, n).

    `place(j)` says where the file holds point j, such as "line 12".
    """

    z: Real
    zt: Real | None = None
    x: Real | None = None
    place: Callable[[int], str] = "x[{}]".format
