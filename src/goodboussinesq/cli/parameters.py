"""The parameters of a named problem, from --set, --theta and --seed."""

import inspect
from collections.abc import Sequence

from ..problems import PROBLEMS


def parse_parameters(
    problem: str, settings: Sequence[str] | None, theta: float | None, seed: int | None
) -> dict[str, object]:
    """The keywords for `PROBLEMS[problem]`."""
    given: list[tuple[str, str, object]] = [
        (f"--{name}", name, value)
        for name, value in (("theta", theta), ("seed", seed))
        if value is not None
    ]
    for setting in settings or ():
        name, _, text = setting.partition("=")
        given.append((f"--set {name}", name.strip().replace("-", "_"), _value(setting, text)))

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
