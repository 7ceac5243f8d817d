"""The claims of the paper's section 5, as tests on the three curves of one comparison."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..studies import Curve, Study
from ..studies.study import fitted_order
from .settings import PUBLISHED

SMALL_FROM = 128
"""With this many steps or more, τ counts as small."""


class Figures(NamedTuple):
    """For `lrei1`, `li-su-2022` and `ostermann-su` in turn. NaN fails every test."""

    orders: tuple[float, ...]
    small_orders: tuple[float, ...]
    """Fitted at small τ alone: a steep start can hide a lower order there."""
    oscillations: tuple[float, ...]
    errors: tuple[float, ...]
    """The geometric mean at small τ."""

    @property
    def ratios(self) -> tuple[float, ...]:
        """The errors of the two earlier schemes, over that of `lrei1`."""
        return tuple(error / self.errors[0] for error in self.errors[1:])


def _oscillation(curve: Curve) -> float:
    """The root mean square of log error about a parabola, so that a smooth bend does not count."""
    x, y = np.log(curve.dt[curve.good]), np.log(curve.error[curve.good])
    return float(np.std(y - np.polyval(np.polyfit(x, y, 2), x))) if len(x) > 3 else math.nan


def _measures(curve: Curve) -> tuple[float, ...]:
    small = curve.steps >= SMALL_FROM
    chosen = (curve.good, curve.good & small)
    orders = (fitted_order(curve.dt[points], curve.error[points]) for points in chosen)
    error = math.exp(np.log(curve.error[small]).mean())
    return *(math.nan if order is None else order for order in orders), _oscillation(curve), error


def figures(study: Study, r: float) -> Figures:
    return Figures(*zip(*(_measures(study.curve(scheme, r)) for scheme in PUBLISHED), strict=True))


CLAIMS: dict[str, Callable[[Figures], bool]] = {
    "`lrei1` has order ≥ 0.9 over all τ": lambda f: f.orders[0] >= 0.9,
    "`lrei1` has order ≥ 0.9 at small τ": lambda f: f.small_orders[0] >= 0.9,
    "`lrei1` oscillates least": lambda f: all(f.oscillations[0] < o for o in f.oscillations[1:]),
    "`ostermann-su` oscillates most": (
        lambda f: all(f.oscillations[2] > o for o in f.oscillations[:2])
    ),
    "`lrei1` is the most accurate at small τ": lambda f: all(ratio > 1 for ratio in f.ratios),
    "It leads `li-su-2022` there by 10%": lambda f: f.ratios[0] >= 1.1,
    "It leads `ostermann-su` there by 10%": lambda f: f.ratios[1] >= 1.1,
    "`ostermann-su` has order < 0.9 over all τ": lambda f: f.orders[2] < 0.9,
    "At small τ it is < 0.9, and 0.1 below `lrei1`": (
        lambda f: f.small_orders[2] < 0.9 and f.small_orders[2] <= f.small_orders[0] - 0.1
    ),
}
