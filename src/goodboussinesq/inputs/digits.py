"""What the digits of numbers tell: how they were rounded, and which simple number was meant."""

import math
from typing import NamedTuple

import numpy as np

from ..core import Real

EPSILON = float(np.finfo(np.float64).eps)
_SINGLE = np.finfo(np.float32)
# Beyond this many significant digits, decimal rounding cannot be told from that of float64.
_DIGITS = 14
# A multiple of π counts as this many more digits than its factor has.
_PI_DIGITS = 0.5
# The last digit of a smaller number would underflow.
_SMALLEST = 1e-290


def _multiples(values: Real, unit: Real | float, precision: float) -> bool:
    ratio = values / unit
    return bool(np.all(np.abs(ratio - np.rint(ratio)) <= precision * ratio))


def rounding_error(values: Real) -> Real:
    """The most by which rounding can have moved each of `values`.

    The format is inferred from the values, not from their text, which may have lost its trailing
    zeros or gained some. It is the fewest decimals, or significant digits, that hold them all.
    """
    size = np.abs(values)
    error: Real = np.full(values.shape, 0.5 * 10.0**-_DIGITS * size.max())
    used = size > np.maximum(error, _SMALLEST)
    if not used.any():
        return error
    size = size[used]
    single = size.max() < float(_SINGLE.max) and np.all(size == size.astype(np.float32))
    precision = float(_SINGLE.eps) if single else 4 * EPSILON
    leading = 10.0 ** np.floor(np.log10(size))
    units = [10.0**-digits for digits in range(_DIGITS)]
    for scale, where in ((leading.max(), np.full_like(used, True)), (leading, used)):
        unit = next((unit for unit in units if _multiples(size, unit * scale, precision)), 0.0)
        error[where] = np.maximum(error[where], unit * scale / 2)
    error += precision * size.max()
    return error


class Simple(NamedTuple):
    """A number, and by how many digits it is shorter than chance would make it."""

    value: float
    surprise: float


def simplest(low: float, high: float) -> Simple:
    """The shortest decimal or multiple of π in [low, high], or the middle if none stands out."""
    middle = (low + high) / 2
    if low <= 0 <= high:
        return Simple(0.0, _DIGITS)
    known = -math.log10(max(abs((high - low) / middle), 10.0**-_DIGITS))
    for digits in range(1, int(known) + 1):
        for unit, extra in ((1.0, 0.0), (math.pi, _PI_DIGITS)):
            value = float(f"{middle / unit:.{digits}g}") * unit
            if low <= value <= high and known >= digits + 2 * extra:
                return Simple(value, known - digits - extra)
    return Simple(middle, 0.0)


def spelled(value: float) -> str:
    """A number for a message, as a multiple of π where it is a short one."""
    factor = float(f"{value / math.pi:.4g}")
    if factor and math.isclose(factor * math.pi, value, rel_tol=1e-13):
        return {1.0: "π", -1.0: "-π"}.get(factor, f"{factor:g}π")
    return f"{value:.10g}"
