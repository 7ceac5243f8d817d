"""Groups of options, declared once as a dataclass and shared by the commands."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command with the fields of each dataclass parameter as options, under its `panel`."""
    groups: dict[str, Any] = {}
    parameters = []
    for parameter in inspect.signature(command).parameters.values():
        if not dataclasses.is_dataclass(parameter.annotation):
            parameters.append(parameter)
            continue
        groups[parameter.name] = parameter.annotation
        for field in inspect.signature(groups[parameter.name]).parameters.values():
            get_args(field.annotation)[1].rich_help_panel = groups[parameter.name].panel
            parameters.append(field)

    @functools.wraps(command)
    def flat(**options: Any) -> None:
        from ..core import checks  # which imports NumPy, and the help does without

        # A shell leaves the ~ in --out=~/run.nc as it is.
        options |= {name: checks.path(v) for name, v in options.items() if isinstance(v, Path)}
        for name, group in groups.items():
            fields = dataclasses.fields(group)
            options[name] = group(**{field.name: options.pop(field.name) for field in fields})
        command(**options)

    by_keyword = [each.replace(kind=each.KEYWORD_ONLY) for each in parameters]
    vars(flat)["__signature__"] = inspect.Signature(by_keyword)
    flat.__annotations__ = {each.name: each.annotation for each in parameters}
    return flat


def refuse_options(subject: str, **options: object) -> None:
    """Raise ValueError if any of `options` was given, that is, is not None."""
    for name, value in options.items():
        if value is not None:
            raise ValueError(f"--{name.replace('_', '-')} does not apply to {subject}; drop it.")
