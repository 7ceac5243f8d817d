"""Exact solutions that are periodic to begin with: cnoidal waves, and a blow-up."""

import math
from dataclasses import dataclass

import numpy as np

from ..core import Frame, Grid, checks
from .problem import Problem, direction_sign, grid_or, require_before


@dataclass(frozen=True)
class _Cnoidal:
    """z = b − 6q²·(dn²ξ − E/K), with ξ = q·(x − vt)."""

    grid: Grid
    m: float
    K: float
    E: float
    b: float
    q: float
    v: float

    def __call__(self, t: float) -> Frame:
        from scipy.special import ellipj

        t, q = checks.finite("t", t), self.q
        # For m near 1, SciPy's elliptic functions hold only within a quarter period of 0.
        xi = (q * (self.grid.x - self.v * t) + self.K) % (2 * self.K) - self.K
        sn, cn, dn, _ = ellipj(xi, self.m)
        z = self.b - 6 * q**2 * (dn**2 - self.E / self.K)
        return Frame(t, z, -12 * self.m * q**3 * self.v * sn * cn * dn)


@dataclass(frozen=True)
class _BlowUp:
    """z = b + 6k²·(1 − y·cos kx)/(y − cos kx)², with y = G·cos Ωt."""

    grid: Grid
    b: float
    k: float
    G: float
    omega: float

    @property
    def time(self) -> float:
        return math.acos(1 / self.G) / self.omega

    def __call__(self, t: float) -> Frame:
        t = checks.finite("t", t)
        require_before(t, math.copysign(self.time, t))
        y = self.G * math.cos(self.omega * t)
        yt = -self.G * self.omega * math.sin(self.omega * t)
        C, scale = np.cos(self.k * self.grid.x), 6 * self.k**2
        z = self.b + scale * (1 - y * C) / (y - C) ** 2
        return Frame(t, z, scale * yt * (y * C + C**2 - 2) / (y - C) ** 3)


def cnoidal(
    grid: Grid | None = None,
    *,
    m: float = 0.5,
    mean: float = 0.3,
    crests: int = 1,
    direction: int = 1,
) -> Problem:
    """A cnoidal wave, which travels without change of shape on any period.

    Parameters
    ----------
    grid : Grid, optional
        By default 64 points on [−π, π).
    m : float
        The elliptic parameter, as in SciPy: near 0 a small cosine, near 1 a row of solitons.
    mean : float
    crests : int
        The number of crests in one period.
    direction : {1, -1}
        To the right, or to the left.

    Examples
    --------
    >>> print(f"{cnoidal().exact(1.0).z.mean():.6f}")
    0.300000
    """
    from scipy.special import ellipe, ellipk

    grid = grid_or(grid, Grid(64))
    m, b = checks.finite("m", m), checks.finite("mean", mean)
    if not 0 < m < 1:
        raise ValueError(f"m = {m} is not an elliptic parameter; pass 0 < m < 1.")
    K, E = float(ellipk(m)), float(ellipe(m))
    q = 2 * checks.whole("crests", crests, least=1) * K / grid.length
    speed_squared = 1 + 2 * b + 4 * q**2 * (3 * E / K - 2 + m)
    if speed_squared < 0:
        raise ValueError(
            f"mean = {b} gives this wave an imaginary speed; "
            f"pass a mean above {b - speed_squared / 2:.6g}, or a smaller m."
        )
    v = direction_sign("direction", direction) * math.sqrt(speed_squared)
    exact = _Cnoidal(grid, m, K, E, b, q, v)
    _, z, zt = exact(0.0)
    return Problem("cnoidal", grid, z, zt, exact)


def blow_up(grid: Grid | None = None, *, mean: float = 0.0) -> Problem:
    """A smooth periodic solution that starts at rest and blows up at x = 0 at a known time.

    Parameters
    ----------
    grid : Grid, optional
        By default 256 points on [−π, π).
    mean : float

    Examples
    --------
    >>> print(f"{blow_up().blow_up_time:.9f}")
    0.626551143
    """
    grid = grid_or(grid, Grid(256))
    b, k = checks.finite("mean", mean), 2 * math.pi / grid.length
    s = 1 + 2 * b
    if s + k**2 <= 0:
        raise ValueError(
            f"mean = {b} makes the longest wave unstable, and the formula complex; "
            f"pass a mean above {-(1 + k**2) / 2:.6g}."
        )
    exact = _BlowUp(grid, b, k, math.sqrt((s + 4 * k**2) / (s + k**2)), k * math.sqrt(s + k**2))
    _, z, zt = exact(0.0)
    return Problem("blow-up", grid, z, zt, exact, exact.time)
