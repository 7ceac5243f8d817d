"""`goodboussinesq plot`: a picture of a saved run."""

from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from ..solution import Solution
from .console import note, progress_bar, say
from .groups import refuse_options

# The most values of z that are held in memory. Of a longer run, only some frames are read.
_VALUES = 2**25
# With fewer frames than this, a space–time map is a few stripes.
_FRAMES_FOR_A_MAP = 4


class Kind(StrEnum):
    spacetime = "spacetime"
    profiles = "profiles"
    spectrum = "spectrum"
    invariants = "invariants"
    animation = "animation"


class FieldName(StrEnum):
    z = "z"
    zt = "zt"


def plot(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The .nc or .npz file of a run.")],
    out: Annotated[
        Path,
        typer.Option(
            metavar="PICTURE", help="A .png, .pdf, .svg or .gif file. One that exists is replaced."
        ),
    ],
    kind: Annotated[
        Kind | None,
        typer.Option(
            help="By default animation for a .gif, profiles with --time or under four frames, "
            "and otherwise spacetime."
        ),
    ] = None,
    member: Annotated[
        int | None, typer.Option(help="The member of a batch, from 0; by default the first.")
    ] = None,
    field: Annotated[FieldName | None, typer.Option(help="What to draw; by default z.")] = None,
    time: Annotated[
        list[float] | None,
        typer.Option(help="A time for profiles or the spectrum; may be repeated."),
    ] = None,
    duration: Annotated[
        float | None, typer.Option(help="The seconds that an animation takes; by default 6.")
    ] = None,
) -> None:
    """Draw a saved run: a space-time map, profiles, the spectrum, the invariants or a GIF."""
    from .. import plotting
    from ..plotting.figures import STILL_SUFFIXES, new_figure, picture_path, save_figure
    from ..plotting.history import history_of

    suffixes = {None: (*STILL_SUFFIXES, ".gif"), Kind.animation: (".gif",)}
    picture_path(out, suffixes.get(kind, STILL_SUFFIXES))
    with progress_bar("Reading") as progress:
        solution = _read_member(file, member, time or [], progress)
    if kind is None:
        kind = _default_kind(out, len(history_of(solution, member).t), timed=bool(time))

    subject = f"--kind {kind}"
    options: dict[str, Any] = {"field": field and field.value, "times": time, "duration": duration}
    options = {name: value for name, value in options.items() if value is not None}
    if kind not in (Kind.profiles, Kind.spectrum):
        refuse_options(subject, time=time)
    if kind is Kind.invariants:
        refuse_options(subject, field=field)
    if kind is Kind.animation:
        with progress_bar("Drawing") as progress:
            plotting.animate(solution, out, member=member, progress=progress, **options)
    else:
        refuse_options(subject, duration=duration)
        figure = new_figure()
        getattr(plotting, kind)(solution, figure.add_subplot(), member=member, **options)
        save_figure(figure, out)
    say(f"Wrote {out}")


def _default_kind(out: Path, frames: int, *, timed: bool) -> Kind:
    if out.suffix.lower() == ".gif":
        return Kind.animation
    if timed:
        return Kind.profiles
    if frames < _FRAMES_FOR_A_MAP:
        note(
            f"With only {frames} frame(s), the profiles are drawn. "
            "For a space-time map, run with --save-every."
        )
        return Kind.profiles
    return Kind.spacetime


def _read_member(
    path: Path, member: int | None, times: list[float], progress: Callable[[float], None]
) -> Solution:
    """Read what a picture of one member needs, so that the file may be larger than memory."""
    from ..plotting.history import member_index
    from ..store.reader import StoredRun

    with StoredRun(path) as stored:
        header = stored.header
        index, t, n = member_index(header.batch, member), header.t, header.settings.grid.n
        if not len(t):
            raise ValueError(f"{path} has no frames yet; resume it first.")
        if not header.finished:
            note(f"The run in {path} is unfinished; its frames so far are drawn.")
        if header.members > 1 and member is None:
            note(f"Member 0 of {header.members} is drawn; choose another with --member.")
        frames = np.arange(len(t))
        if len(t) > (most := max(5, _VALUES // n)):
            note(f"The run is large, so only about {most} of its {len(t)} frames are read.")
            asked = [np.abs(t - time).argmin() for time in times]
            frames = np.unique(np.append(np.linspace(0, len(t) - 1, most), asked).astype(np.int64))
        z, zt = np.empty((2, len(frames), n))
        for done, (name, values) in enumerate((("z", z), ("zt", zt))):
            for j, profile in enumerate(stored.rows(name, frames, [index])):
                values[j] = profile
                progress((done + j / len(frames)) / 2)
    # Every member is a view of the one that was read, which keeps its number for the caption.
    shape = (*header.batch, *z.shape)
    fields = np.broadcast_to(z, shape), np.broadcast_to(zt, shape)
    return Solution.of(replace(header, t=t[frames]), *fields)
