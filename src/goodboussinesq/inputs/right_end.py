"""Deciding whether the last point of a file is the first one again, one period on.

Equal end values do not settle it: tails that have died out are equal too, and so are the ends of
a symmetric profile on cell centres. So the evidence of x and of the data is weighed, in digits.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..core import Real
from .digits import rounding_error
from .spacing import Spacing

# End values within this share of the data's range may be one value, measured or computed twice.
_CLOSE = 1e-3
# What clear evidence from the data weighs.
_CLEAR = 3.0
# The points at each end that are looked at.
_NEAR = 6


def _roughness(values: Real) -> float:
    return float(np.abs(np.diff(values, min(4, values.shape[-1] - 1))).max())


def _data_evidence(z: Real) -> float:
    """Positive if the data says that its last point is a repeat, and negative if it says not."""
    head, tail = z[..., :_NEAR], z[..., -_NEAR:]
    noise = float(rounding_error(np.concatenate([head, tail], axis=-1)).max())
    noise = max(noise, 1e-12 * float(np.abs(z).max()), 1e-300)
    kept = _roughness(np.concatenate([tail, head], axis=-1)) + noise
    dropped = _roughness(np.concatenate([tail[..., :-1], head], axis=-1)) + noise
    if max(kept, dropped) > 4 * min(kept, dropped):
        # Dropping a true point does the more harm, so the evidence against it has no bound.
        return _CLEAR if dropped < kept else -_CLEAR - math.log10(dropped / kept / 4)
    # Rough data is smooth neither way, but its ends agree to many digits only by symmetry.
    mismatch, asymmetry = (np.abs(z[..., j] - z[..., -1 - j]).max() for j in (0, 1))
    if asymmetry > 1e4 * (mismatch + noise):
        return _CLEAR
    # On a coarse grid, it is a hint that the ends are equal while their neighbours are far off.
    steps = min(np.abs(z[..., j] - z[..., j + 1]).max() for j in (0, -2))
    return 1.0 if steps > np.ptp(z) / 10 else 0.0


def repeats_first_point(fields: Sequence[Real], spacing: Spacing | None, notes: list[str]) -> bool:
    """Whether to drop the last point. If it stays despite some doubt, add a note."""
    n = fields[0].shape[-1]
    if n <= 4:
        return False
    evidence = 0.0
    if spacing:
        evidence = spacing.period(n - 1).surprise - spacing.period(n).surprise
    # Scaled to 1, so that no difference overflows.
    fields = [f / size if (size := np.abs(f).max()) > 1e100 else f for f in fields]
    mismatch = [float(np.abs(f[..., 0] - f[..., -1]).max()) for f in fields]
    if all(gap <= _CLOSE * np.ptp(f) for gap, f in zip(mismatch, fields, strict=True)):
        evidence += sum(_data_evidence(f) for f in fields)
        if evidence > 0.75:
            return True
        if evidence < -0.75 or mismatch[0] > 1e-12 * np.abs(fields[0]).max():
            return False
        doubt = "The first and last values are equal, but nothing else marks the last as a repeat"
    elif evidence > _CLEAR / 2:
        doubt = "x seems to include both ends of a period, but the data differs at the two"
    else:
        return False
    remedy = "remove it from the file"
    if spacing:
        remedy = f"pass --domain {spacing.x[0]:.15g} {spacing.x[-1]:.15g}"
    notes.append(f"{doubt}, so all {n} points were kept. To drop the last point, {remedy}.")
    return False
