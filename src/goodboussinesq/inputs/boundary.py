"""Telling the user of data that is not periodic."""

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks

# A jump is this many times as large as any of the steps near it, which noise almost never is.
_STEEPER = 5
_NEAR = 8
# A smaller share of the profile's range is a tail that has all but died out.
_NEGLIGIBLE = 1e-3


def boundary_note(z: ArrayLike, name: str = "z") -> str | None:
    """A sentence for the user if `z` jumps between its last point and its first, or else None.

    Parameters
    ----------
    z : array_like, shape (n,) or (batch, n)
    name : str
        What the sentence calls the data.

    Examples
    --------
    >>> x = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    >>> boundary_note(np.sin(x)) is None
    True
    >>> boundary_note(0.1 * x)[:33]
    'z jumps at the boundary by 0.619,'
    """
    values = checks.real_array(name, z)
    if values.ndim not in (1, 2) or values.shape[-1] < 2:
        raise ValueError(f"{name} has shape {values.shape}; pass shape (n,) or (batch, n).")
    members = np.atleast_2d(values)
    ends = np.stack([members[:, : _NEAR + 1], members[:, -_NEAR - 1 :]])
    with np.errstate(over="ignore"):
        jump = np.abs(members[:, 0] - members[:, -1])
        usual = _STEEPER * np.abs(np.diff(ends)).max(axis=(0, 2))
        jumping = np.flatnonzero(jump > np.maximum(usual, _NEGLIGIBLE * np.ptp(members, axis=1)))
    if not jumping.size:
        return None
    which = ""
    if values.ndim == 2:
        which = f" in member {jumping[0]} ({jumping.size} of {len(members)} members jump)"
    return (
        f"{name} jumps at the boundary by {jump[jumping[0]]:.3g}{which}, so it is not periodic. "
        "The solver joins the two ends, and the jump will send out short waves; "
        "if that is not meant, widen the domain or taper the data."
    )
