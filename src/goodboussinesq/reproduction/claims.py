"""The claims of the paper's section 5, as tests on the three curves of one comparison."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..studies import Study
from .settings import PUBLISHED

ORDER_SLACK = 0.1
CLEAR_LEAD = 1.1
"""A lead counts as clear from this ratio on."""
SMALLEST_STEPS = 3


class Figures(NamedTuple):
    """For `lrei1`, `li-su-2022` and `ostermann-su` in turn. NaN, where there is no fit, fails
    every test.
    """

    orders: tuple[float, ...]
    scatters: tuple[float, ...]
    errors: tuple[float, ...]
    """The geometric mean over the smallest steps."""

    @property
    def ratios(self) -> tuple[float, ...]:
        """The errors of the two earlier schemes, over that of `lrei1`."""
        return tuple(error / self.errors[0] for error in self.errors[1:])


def figures(study: Study, r: float) -> Figures:
    curves = [study.curve(scheme, r) for scheme in PUBLISHED]
    return Figures(
        tuple(math.nan if curve.order is None else curve.order for curve in curves),
        tuple(math.nan if curve.scatter is None else curve.scatter for curve in curves),
        tuple(math.exp(np.log(curve.error[-SMALLEST_STEPS:]).mean()) for curve in curves),
    )


def _least(values: tuple[float, ...], lead: float) -> bool:
    return all(lead * values[0] < other for other in values[1:])


CLAIMS: dict[str, Callable[[Figures], bool]] = {
    f"`lrei1` has order {1 - ORDER_SLACK:g} or more": lambda f: f.orders[0] >= 1 - ORDER_SLACK,
    "`lrei1` has the least scatter": lambda f: _least(f.scatters, 1),
    "… and by 10% or more": lambda f: _least(f.scatters, CLEAR_LEAD),
    "`ostermann-su` has the most scatter": lambda f: all(f.scatters[2] > s for s in f.scatters[:2]),
    "`lrei1` is the most accurate at small τ": lambda f: _least(f.errors, 1),
    "… and by 10% or more ": lambda f: _least(f.errors, CLEAR_LEAD),
    f"The order of `ostermann-su` is {ORDER_SLACK:g} or more below both 1 and that of `lrei1`": (
        lambda f: all(f.orders[2] <= order - ORDER_SLACK for order in (1, f.orders[0]))
    ),
}
