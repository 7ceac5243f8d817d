"""The equation's coefficients, and the change of variables to its standard form."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from . import checks


class Scaling(NamedTuple):
    """Z = height·z + offset solves the standard equation in X = space·x and T = time·t."""

    space: float
    time: float
    height: float
    offset: float


@dataclass(frozen=True)
class Equation:
    """The coefficients of z_tt + alpha·z_xxxx − beta·z_xx − gamma·(z²)_xx = 0."""

    alpha: float = 1.0
    beta: float = 1.0
    gamma: float = 1.0

    def __post_init__(self) -> None:
        for name in ("alpha", "beta", "gamma"):
            object.__setattr__(self, name, checks.finite(name, getattr(self, name)))
        if self.alpha < 0:
            raise ValueError(
                f'alpha = {self.alpha} gives the "bad" Boussinesq equation, which is ill-posed: '
                "mode k grows like exp(√|alpha|·k²·t), so no grid converges. Pass alpha > 0, "
                "with the equation written as z_tt + alpha·z_xxxx − beta·z_xx − gamma·(z²)_xx = 0."
            )
        if self.alpha == 0:
            raise ValueError("alpha = 0 leaves no dispersion to integrate; pass alpha > 0.")
        if self.gamma == 0:
            raise ValueError("gamma = 0 makes the equation linear; pass a non-zero gamma.")

    def scaling(self, length: float) -> Scaling:
        """The scaling to alpha = beta = gamma = 1, for the period `length`."""
        # With beta = 0 the equation has no length of its own, so the period supplies one.
        stiffness = abs(self.beta) or self.alpha * (2 * math.pi / length) ** 2
        return Scaling(
            space=math.sqrt(stiffness / self.alpha),
            time=stiffness / math.sqrt(self.alpha),
            height=self.gamma / stiffness,
            offset=(self.beta / stiffness - 1) / 2,
        )
