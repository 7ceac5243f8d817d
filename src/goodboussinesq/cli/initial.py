"""The argument INITIAL, a named problem or a file, and the options that shape it."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from typer import Option

from ..core import Equation, Frame, Grid, Real
from ..problems import PROBLEMS, Problem
from .console import note
from .groups import refuse_options
from .parameters import parse_parameters

InitialArgument = Annotated[
    str,
    typer.Argument(
        metavar="INITIAL",
        help=f"A named problem ({', '.join(PROBLEMS)}), or a file: a table, .npy, .npz, .mat, "
        "or the output of an earlier run.",
        show_default=False,
    ),
]


@dataclass(frozen=True)
class InitialOptions:
    panel = "Initial data"

    n: Annotated[int | None, Option("--n", help="Grid points. A file's data is resampled.")] = None
    domain: Annotated[
        tuple[float, float] | None, Option(metavar="A B", help="The ends of the period.")
    ] = None
    theta: Annotated[float | None, Option(help="Rough data's modes fall as |j|^-theta.")] = None
    seed: Annotated[int | None, Option(help="The seed of random data.")] = None
    settings: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="NAME=VALUE",
            help="Another parameter of a named problem; may be repeated.",
        ),
    ] = None
    encoding: Annotated[str | None, Option(help="The encoding of a table, such as cp1252.")] = None
    decimal: Annotated[str | None, Option(help="The decimal mark of a table: '.' or ','.")] = None
    frame: Annotated[
        int | None,
        Option(help="The frame of an earlier run, from 0; the default, -1, is the last."),
    ] = None
    member: Annotated[int | None, Option(help="One member of an earlier run, from 0.")] = None

    def refuse(self, subject: str, *names: str) -> None:
        refuse_options(subject, **{name: getattr(self, name) for name in names})


@dataclass(frozen=True, eq=False)
class Initial:
    """Initial data, with what is known about it. `z` and `zt` have shape (n,) or (batch, n)."""

    description: str
    grid: Grid
    z: Real
    zt: Real
    equation: Equation = field(default_factory=Equation)
    exact: Callable[[float], Frame] | None = None
    """The solution of that equation, a given time after the start."""
    seed: int | None = None
    draw: Callable[[int], Problem] | None = None
    """The same random problem with another seed."""


def read_initial(
    initial: str, options: InitialOptions, with_flags: Callable[[Equation], Equation]
) -> Initial:
    """Turn INITIAL into data, and print notes on it. An option that does not apply is an error.

    `with_flags` gives an equation the coefficients of the command line.
    """
    from ..inputs import boundary_note, read_profile, resample
    from ..store.versions import is_output

    n, domain = options.n, options.domain
    if initial in PROBLEMS:
        options.refuse(f"the named problem {initial}", "encoding", "decimal", "frame", "member")
        if Path(initial).is_file():
            note(f"{initial} means the named problem; for the file, write ./{initial}.")
        parameters = parse_parameters(initial, options.settings, options.theta, options.seed)
        return _named(initial, n, domain, parameters, with_flags)

    path = Path(initial)
    if not path.exists():
        raise FileNotFoundError(
            f"{initial} is neither a file nor a named problem; "
            f"check the path, or choose one of {', '.join(PROBLEMS)}."
        )
    refuse_options("a file", theta=options.theta, seed=options.seed, set=options.settings or None)
    if is_output(path):
        options.refuse("an earlier run", "domain", "encoding", "decimal")
        data = _earlier_frame(path, -1 if options.frame is None else options.frame, options.member)
    else:
        options.refuse("a file that is not an earlier run", "frame", "member")
        profile = read_profile(
            path, domain=domain, encoding=options.encoding, decimal=options.decimal
        )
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


def _named(
    name: str,
    n: int | None,
    domain: tuple[float, float] | None,
    parameters: dict[str, object],
    with_flags: Callable[[Equation], Equation],
) -> Initial:
    make = PROBLEMS[name]
    if "equation" in inspect.signature(make).parameters:
        make = partial(make, equation=replace(with_flags(Equation()), viscosity=0))
    if "inertia" in inspect.signature(make).parameters:
        make = partial(make, inertia=with_flags(Equation()).inertia)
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
        problem.equation,
        exact=problem.exact,
        seed=problem.seed,
        draw=draw if "seed" in inspect.signature(make).parameters else None,
    )


def _earlier_frame(path: Path, index: int, member: int | None) -> Initial:
    from ..store.reader import StoredRun

    with StoredRun(path) as stored:
        header, frame = stored.header, stored.frame(index, member)
    if np.isnan(frame.z).any():
        raise ValueError(
            f"Some members of {path} have no frame at t = {frame.t:g}, having blown up or not yet "
            "got there; choose an earlier --frame, or another --member."
        )
    note(f"The initial data is the frame of {path} at t = {frame.t:.15g}.")
    description = f"{path.name} at t={frame.t:.15g}"
    return Initial(description, header.settings.grid, frame.z, frame.zt, header.settings.equation)
