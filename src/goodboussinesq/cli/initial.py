"""The argument INITIAL, a named problem or a file, and the options that shape it.

A command declares the options that it offers, with None as their default, and passes them on::

    def command(initial: InitialArgument, n: NOption = None, seed: SeedOption = None) -> None:
        data = read_initial(initial, n=n, seed=seed)
"""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from ..core import Equation, Frame, Grid, Real
from ..problems import PROBLEMS, Problem
from .console import note
from .parameters import parse_parameters

_PANEL = "Initial data"

InitialArgument = Annotated[
    str,
    typer.Argument(
        metavar="INITIAL",
        help=f"A named problem ({', '.join(PROBLEMS)}), or a file: a table, .npy, .npz, .mat, "
        "or the output of an earlier run.",
        show_default=False,
    ),
]
NOption = Annotated[
    int | None,
    typer.Option("--n", help="Grid points. A file's data is resampled.", rich_help_panel=_PANEL),
]
DomainOption = Annotated[
    tuple[float, float] | None,
    typer.Option(metavar="A B", help="The ends of the period.", rich_help_panel=_PANEL),
]
ThetaOption = Annotated[
    float | None,
    typer.Option(help="Coefficients of rough data fall as |j|^-theta.", rich_help_panel=_PANEL),
]
SeedOption = Annotated[
    int | None, typer.Option(help="The seed of random data.", rich_help_panel=_PANEL)
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Another parameter of a named problem; may be repeated.",
        rich_help_panel=_PANEL,
    ),
]
EncodingOption = Annotated[
    str | None,
    typer.Option(help="The encoding of a table, such as cp1252.", rich_help_panel=_PANEL),
]
DecimalOption = Annotated[
    str | None,
    typer.Option(help="The decimal mark of a table: '.' or ','.", rich_help_panel=_PANEL),
]
FrameOption = Annotated[
    int | None,
    typer.Option(
        help="The frame of an earlier run, from 0; the default, -1, is the last.",
        rich_help_panel=_PANEL,
    ),
]
MemberOption = Annotated[
    int | None,
    typer.Option(help="One member of an earlier run, from 0.", rich_help_panel=_PANEL),
]


@dataclass(frozen=True, eq=False)
class Initial:
    """Initial data, with what is known about it. `z` and `zt` have shape (n,) or (batch, n)."""

    description: str
    grid: Grid
    z: Real
    zt: Real
    equation: Equation = field(default_factory=Equation)
    exact: Callable[[float], Frame] | None = None
    """The solution of the standard equation, a given time after the start."""
    seed: int | None = None
    draw: Callable[[int], Problem] | None = None
    """The same random problem with another seed."""


def read_initial(
    initial: str,
    *,
    n: int | None = None,
    domain: tuple[float, float] | None = None,
    theta: float | None = None,
    seed: int | None = None,
    settings: Sequence[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    frame: int | None = None,
    member: int | None = None,
) -> Initial:
    """Turn INITIAL into data, and print notes on it. An option that does not apply is an error."""
    from ..inputs import boundary_note, read_profile, resample
    from ..io.formats import is_output

    if initial in PROBLEMS:
        kind = f"the named problem {initial}"
        refuse_options(kind, encoding=encoding, decimal=decimal, frame=frame, member=member)
        if Path(initial).is_file():
            note(f"{initial} means the named problem; for the file, write ./{initial}.")
        return _named(initial, n, domain, parse_parameters(initial, settings, theta, seed))

    path = Path(initial)
    if not path.exists():
        raise FileNotFoundError(
            f"{initial} is neither a file nor a named problem; "
            f"check the path, or choose one of {', '.join(PROBLEMS)}."
        )
    refuse_options("a file", theta=theta, seed=seed, set=settings or None)
    if is_output(path):
        refuse_options("an earlier run", domain=domain, encoding=encoding, decimal=decimal)
        data = _earlier_frame(path, -1 if frame is None else frame, member)
    else:
        refuse_options("a file that is not an earlier run", frame=frame, member=member)
        profile = read_profile(path, domain=domain, encoding=encoding, decimal=decimal)
        jumps = boundary_note(profile.z), boundary_note(profile.zt, "zt")
        for text in filter(None, [*profile.notes, *jumps]):
            note(text)
        data = Initial(path.name, profile.grid, profile.z, profile.zt)
    if n is None or n == data.grid.n:
        return data
    grid = Grid(n, data.grid.domain)
    if n < data.grid.n:
        note(f"Resampling from {data.grid.n} to {n} points drops the modes above {n // 2}.")
    return replace(data, grid=grid, z=resample(data.z, n), zt=resample(data.zt, n))


def refuse_options(subject: str, **options: object) -> None:
    """Raise ValueError if any of `options` was given, that is, is not None."""
    for name, value in options.items():
        if value is not None:
            raise ValueError(f"--{name.replace('_', '-')} does not apply to {subject}; drop it.")


def _named(
    name: str, n: int | None, domain: tuple[float, float] | None, parameters: dict[str, object]
) -> Initial:
    make = PROBLEMS[name]
    if n is not None and domain is not None:
        problem = make(grid=Grid(n, domain), **parameters)
    else:
        problem = make(**parameters)
        if n is not None or domain is not None:
            grid = Grid(problem.grid.n if n is None else n, domain or problem.grid.domain)
            problem = make(grid=grid, **parameters)

    def draw(seed: int) -> Problem:
        return make(grid=problem.grid, **(parameters | {"seed": seed}))

    shown = [f"{key}={value}" for key, value in parameters.items() if key != "seed"]
    return Initial(
        " ".join([name, *shown]),
        problem.grid,
        problem.z0,
        problem.zt0,
        exact=problem.exact,
        seed=problem.seed,
        draw=draw if "seed" in inspect.signature(make).parameters else None,
    )


def _earlier_frame(path: Path, index: int, member: int | None) -> Initial:
    from ..io.stored import open_run

    with open_run(path) as stored:
        header, frame = stored.header, stored.frame(index, member)
    if np.isnan(frame.z).any():
        raise ValueError(
            f"Some members of {path} have no frame at t = {frame.t:g}, having blown up or not yet "
            "got there; choose an earlier --frame, or another --member."
        )
    note(f"The initial data is the frame of {path} at t = {frame.t:.15g}.")
    description = f"{path.name} at t={frame.t:.15g}"
    return Initial(description, header.grid, frame.z, frame.zt, header.equation)
