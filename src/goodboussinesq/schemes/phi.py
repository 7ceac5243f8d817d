"""The functions φ_p(y) = Σ y^j/(j + p)! of exponential integrators."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core import Complex

_TERMS = 17  # enough for |y| < 1


def phi_functions(y: NDArray[np.complexfloating[Any, Any]]) -> tuple[Complex, Complex, Complex]:
    """φ₁, φ₂ and φ₃. Near 0 the closed forms would cancel."""
    series: Any = 0.0
    for j in reversed(range(_TERMS)):
        series = 1 / math.factorial(j + 3) + y * series
    near = np.abs(y) < 1
    phi1 = np.where(near, 1 + y * (1 / 2 + y * series), (np.exp(y) - 1) / y)
    phi2 = np.where(near, 1 / 2 + y * series, (phi1 - 1) / y)
    phi3 = np.where(near, series, (phi2 - 1 / 2) / y)
    return phi1, phi2, phi3
