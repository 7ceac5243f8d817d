"""Checks the fast form of a first-order scheme against the direct sum of its kernel."""

from functools import partial

import numpy as np

from .backends.base import Steps
from .backends.direct import LARGEST_N, Kernel, direct_step
from .backends.reference import march_in_numpy
from .core import Equation, Grid, checks, require_grid
from .schemes import Scheme
from .schemes.table import find_scheme
from .stepping.stepper import Method, Stepper


def kernel_error(
    scheme: str | Scheme, kernel: Kernel, grid: Grid | None = None, dt: float = 0.1, seed: int = 0
) -> float:
    """How far one step on the engine is from the direct sum of `kernel`, on white noise.

    Parameters
    ----------
    scheme : str or Scheme
        One that `schemes.first_order` made, or a published one.
    kernel : callable
        K(k, k1, k2, tau, J) on arrays with k = k1 + k2. J(φ) integrates exp(−isφ) over the step.
    grid : Grid, optional
        By default 33 points on [−π, π).
    dt : float
    seed : int

    Returns
    -------
    float
        The largest difference in u, relative to the step's quadratic part. A right scheme gives
        rounding error, about 1e-14 on the default grid.

    Examples
    --------
    >>> kernel_error("ostermann-su", lambda k, k1, k2, tau, J: J(2 * k**2)) < 1e-12
    True
    """
    grid, dt = require_grid(Grid(33) if grid is None else grid), checks.positive("dt", dt)
    if grid.n > LARGEST_N:
        raise ValueError(f"n = {grid.n} is too large for a direct sum; use at most {LARGEST_N}.")
    method = Method(grid, Equation(), find_scheme(scheme), "c", dealias=True, reproducible=False)
    stepper = Stepper(method)
    z, zt = np.random.default_rng(seed).normal(size=(2, grid.n))
    start, march = stepper.variables.to_modes(z, zt, shift=0), Steps(0, 1, z.mean(), 0, np.inf)
    found = stepper.propagator(method.scheme.advance, dt, 0)(start, march, 1)[2]

    step = partial(direct_step, stepper.variables.space, kernel, dt)
    expected, opposite = (march_in_numpy(step, u, march, 1) for u in (start, -start))
    if not expected[1]:
        raise ValueError("The kernel gave NaN; look for a division by zero.")
    # The linear parts of the steps from u and from −u cancel.
    quadratic = np.abs(expected[2] + opposite[2]).max() / 2
    return float(np.abs(found - expected[2]).max() / (quadratic or 1))
