"""--alpha, --beta and --gamma."""

from dataclasses import dataclass, replace
from typing import Annotated

import typer

from ..core import Equation
from .console import note
from .initial import Initial

Coefficient = Annotated[
    float | None, typer.Option(help="1, or that of an earlier run, by default.")
]


@dataclass(frozen=True)
class Coefficients:
    panel = "Equation: z_tt + alpha z_xxxx - beta z_xx - gamma (z^2)_xx = 0"

    alpha: Coefficient = None
    beta: Coefficient = None
    gamma: Coefficient = None


def choose_equation(data: Initial, coefficients: Coefficients) -> Equation:
    given = {name: value for name, value in vars(coefficients).items() if value is not None}
    equation = replace(data.equation, **given)
    if data.equation != Equation() and len(given) < len(vars(coefficients)):
        note(f"Coefficients that were not given are those of the earlier run: {equation}.")
    if data.exact and equation != Equation():
        note(f"{data.description} is an exact solution only for alpha = beta = gamma = 1.")
    return equation
