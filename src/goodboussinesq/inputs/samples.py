"""What every format is read into, and the names that the quantities may have."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from ..core import Real

# The meaning of columns that have no names, by their number.
UNNAMED = {1: ("z",), 2: ("x", "z"), 3: ("x", "z", "zt")}

_QUANTITIES = {"x": "x", "z": "z", "z0": "z"} | dict.fromkeys(
    ("zt", "zt0", "z0t", "dz/dt", "dzdt"), "zt"
)


@dataclass(frozen=True)
class Samples:
    """The finite numbers of a file, in its order. `z` and `zt` have shape (n,) or (batch, n).

    `place(j)` says where the file holds point j, such as "line 12".
    """

    z: Real
    zt: Real | None = None
    x: Real | None = None
    place: Callable[[int], str] = "x[{}]".format


def quantity(name: str) -> str | None:
    """Which of x, z and zt a column or a variable of this name holds, if any."""
    return _QUANTITIES.get(re.sub(r"[\s_-]", "", name).lower())
