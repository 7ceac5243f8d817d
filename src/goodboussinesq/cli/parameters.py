"""The parameters of a named problem or a formula, from --set, --theta and --seed."""

import inspect
from collections.abc import Mapping, Sequence

from ..problems import PROBLEMS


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


def _value(setting: str, text: str) -> object:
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
