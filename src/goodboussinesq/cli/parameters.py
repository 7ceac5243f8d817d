"""The parameters of a named problem or a formula, from --set, --theta and --seed."""

import contextlib
import inspect
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..problems import PROBLEMS


class Sweep(NamedTuple):
    """Evenly spaced values, with both ends."""

    start: float
    stop: float
    count: int  # type: ignore[assignment]

    def __str__(self) -> str:
        return ":".join(map(str, self))

    def values(self) -> list[float]:
        """Whole numbers if all are, and otherwise as they would be typed: 0.3, not 0.30…04."""
        spaced = [float(f"{value:.15g}") for value in np.linspace(*self)]
        whole = isinstance(self.start + self.stop, int) and all(v.is_integer() for v in spaced)
        return [int(value) for value in spaced] if whole else spaced


def parse_settings(settings: Sequence[str] | None) -> dict[str, object]:
    """The names and values of --set."""
    values: dict[str, object] = {}
    for setting in settings or ():
        name, _, text = setting.partition("=")
        name = name.strip().replace("-", "_")
        if name in values:
            raise ValueError(f"{name} is given twice; drop one.")
        values[name] = _value(setting, text)
    return values


def problem_parameters(
    problem: str, settings: Mapping[str, object], theta: float | None, seed: int | None
) -> dict[str, object]:
    """The keywords for `PROBLEMS[problem]`."""
    given: list[tuple[str, str, object]] = [
        (f"--{name}", name, value)
        for name, value in (("theta", theta), ("seed", seed))
        if value is not None
    ]
    given += [(f"--set {name}", name, value) for name, value in settings.items()]

    names = inspect.signature(PROBLEMS[problem]).parameters
    known = [name for name in names if name not in ("grid", "equation")]
    parameters: dict[str, object] = {}
    for option, name, value in given:
        if name not in known:
            offer = f"its parameters are {', '.join(known)}" if known else "it has no parameters"
            raise ValueError(f"{option} does not apply to {problem}; {offer}.")
        if name in parameters:
            raise ValueError(f"{name} is given twice; drop one.")
        parameters[name] = value
    return parameters


def _sweep(setting: str, text: str) -> Sweep:
    with contextlib.suppress(ValueError):
        start, stop, count = map(_number, text.split(":"))
        if isinstance(count, int) and count >= 2 and np.isfinite(float(stop - start)):
            return Sweep(start, stop, count)
    raise ValueError(
        f"--set {setting} is not understood; write a sweep as NAME=START:STOP:COUNT, with a whole "
        "COUNT of 2 or more: 0:1:11 is 0, 0.1, …, 1."
    )


def _value(setting: str, text: str) -> object:
    if ":" in text:
        return _sweep(setting, text)
    if text.strip().lower() in ("true", "false"):
        return text.strip().lower() == "true"
    try:
        numbers = tuple(map(_number, text.split(",")))
    except ValueError:
        raise ValueError(
            f"--set {setting} is not understood; write NAME=NUMBER, or NAME=NUMBER,NUMBER "
            "for a pair."
        ) from None
    return numbers if len(numbers) > 1 else numbers[0]


def _number(text: str) -> float:
    try:
        return int(text)
    except ValueError:
        return float(text)
