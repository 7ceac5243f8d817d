"""The format: the names and shapes in a file. `reader` reads them back."""

from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from .. import __version__
from ..analysis import energy, momentum
from ..core import Ending, Real
from ..formats.streams import Array, Variable
from ..formats.table import Format
from .header import Checkpoint, Header
from .versions import NAME, version_for

__all__ = [
    "SERIES",
    "STATE",
    "Blocks",
    "attributes",
    "file_size",
    "frame_size",
    "series_values",
    "variables",
    "write",
]

SERIES = {
    "z": "solution",
    "zt": "time derivative of the solution",
    "energy": "energy, conserved when zt has mean zero and there is no viscosity",
    "momentum": "momentum",
}
"""The arrays that have an entry for each frame of each member."""

STATE = "checkpoint/state"
"""Each member's row, as its `Stepper` defines it."""

Blocks = Callable[[str], Iterable[Array]]
"""Gives the values of one of the SERIES, or of STATE."""


def series_axes(header: Header, name: str) -> dict[str, int]:
    """The dimensions of one of the SERIES, with their lengths."""
    member = {"member": header.members} if header.batch else {}
    space = {"x": header.settings.grid.n} if name in ("z", "zt") else {}
    return {**member, "time": len(header.t), **space}


def frame_size(header: Header, name: str) -> int:
    """The values that one frame of one member has in one of the SERIES."""
    return series_axes(header, name).get("x", 1)


def series_values(header: Header, name: str, z: Real, zt: Real) -> Real:
    """One of the SERIES for the frames `z` and `zt`."""
    if name == "energy":
        return np.asarray(energy(header.settings.grid, z, zt, header.settings.equation))
    if name == "momentum":
        return np.asarray(momentum(header.settings.grid, z, zt, header.settings.equation))
    return z if name == "z" else zt


def file_size(header: Header, frames: int) -> int:
    """About the bytes in a file with a checkpoint, or in a journal, erring on the high side."""
    n = header.settings.grid.n
    values = header.members * (frames * (2 * n + 2) + 2 * n + 12) + 2 * frames + n
    return int(8 * values * 1.02) + 2**17


def attributes(header: Header, checkpoint: Checkpoint | None = None) -> dict[str, object]:
    """The attributes of a file. NetCDF has no booleans, so they are 0 and 1."""
    settings, finished = header.settings, header.ending == Ending.FINISHED
    values = {
        "format": NAME,
        "package_version": __version__,
        "status": "finished" if header.finished else "unfinished",
        "initial": header.initial,
        "domain": np.array(settings.grid.domain),
        **settings.attributes(),
        "steps": int(header.steps),
        "t0": header.t0,
        "t_end": header.end_time[finished][0] if finished.any() else None,
        "error_estimate": header.error_estimate,
        "grid_error": header.grid_error,
    }
    if checkpoint:
        values |= {
            "checkpoint/revision": checkpoint.revision,
            "checkpoint/t0": checkpoint.timeline.t0,
            "checkpoint/t_end": checkpoint.timeline.t_end,
            "checkpoint/save_every": checkpoint.timeline.save_every,
            "checkpoint/backend": settings.backend,
            "checkpoint/reproducible": settings.reproducible,
            "checkpoint/earlier_frames": checkpoint.earlier_frames,
            "checkpoint/earlier_steps": checkpoint.earlier_steps,
        }
    present = ((name, value) for name, value in values.items() if value is not None)
    values = {name: int(value) if isinstance(value, bool) else value for name, value in present}
    names = [*values, *variables(header, lambda _: (), checkpoint)]
    return {"format": NAME, "format_version": version_for(names, settings.equation), **values}


def variables(
    header: Header, blocks: Blocks, checkpoint: Checkpoint | None = None
) -> dict[str, Variable]:
    """The variables of a file."""
    member = ("member",) if header.batch else ()
    found = {"member": Variable.of(member, np.arange(header.members))} if member else {}
    found["time"] = Variable.of(("time",), np.asarray(header.t, np.float64))
    found["x"] = Variable.of(("x",), header.settings.grid.x)
    for name, meaning in SERIES.items():
        axes = series_axes(header, name)
        found[name] = Variable(
            tuple(axes), tuple(axes.values()), blocks(name), attributes={"long_name": meaning}
        )
    if "seed" in header.labels:
        meaning = "seed of the initial data"
        found["seed"] = Variable.of(member, header.labels["seed"], long_name=meaning)
    if header.blow_up_time is not None:
        meaning = "time of blow-up, or infinity"
        found["blow_up_time"] = Variable.of(member, header.blow_up_time, long_name=meaning)
    if checkpoint:
        positions, shape = checkpoint.positions, (header.members, checkpoint.width)
        finished = np.isin(positions["ending"], [Ending.FINISHED, Ending.BLEW_UP])
        save_at = checkpoint.timeline.times[checkpoint.earlier_frames :]
        found |= {
            "checkpoint/save_at": Variable.of(("save_at",), save_at),
            "checkpoint/frames": Variable.of(("member",), positions["frames"]),
            "checkpoint/step": Variable.of(("member",), positions["step"]),
            "checkpoint/finished": Variable.of(("member",), finished.astype(np.int8)),
            STATE: Variable(("member", "number"), shape, blocks(STATE)),
        }
    return found


def write(
    path: Path, file_format: Format, header: Header, blocks: Blocks, checkpoint: Checkpoint | None
) -> None:
    """Write a new file."""
    file_format.codec.write(
        path, attributes(header, checkpoint), variables(header, blocks, checkpoint)
    )
