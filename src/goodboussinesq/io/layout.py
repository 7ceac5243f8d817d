"""Version 1 of the format: the names and shapes in a file. `stored` reads them back."""

from collections.abc import Callable, Iterable
from dataclasses import asdict

import numpy as np

from .. import __version__
from ..analysis import energy, momentum
from ..core import Real
from ..formats.streams import Array, Variable
from . import formats
from .header import Checkpoint, Header
from .states import state_size

SERIES = {
    "z": "solution",
    "zt": "time derivative of the solution",
    "energy": "energy, conserved when zt has mean zero",
    "momentum": "momentum",
}
"""The arrays that have an entry for each frame of each member."""

STATE = "checkpoint/state"

Blocks = Callable[[str], Iterable[Array]]
"""Gives the values of one of the SERIES, or of STATE."""


def series_axes(header: Header, name: str) -> dict[str, int]:
    """The dimensions of one of the SERIES, with their lengths."""
    member = {"member": header.members} if header.batch else {}
    space = {"x": header.grid.n} if name in ("z", "zt") else {}
    return {**member, "time": len(header.times), **space}


def frame_size(header: Header, name: str) -> int:
    """The values that one frame of one member has in one of the SERIES."""
    return series_axes(header, name).get("x", 1)


def series_values(header: Header, name: str, z: Real, zt: Real) -> Real:
    """One of the SERIES for the frames `z` and `zt`."""
    if name == "energy":
        return np.asarray(energy(header.grid, z, zt, header.equation))
    if name == "momentum":
        return np.asarray(momentum(header.grid, z, zt))
    return z if name == "z" else zt


def file_size(n: int, members: int, frames: int) -> int:
    """About the bytes in a file with a checkpoint, or in a journal, erring on the high side."""
    values = members * (frames * (2 * n + 2) + state_size(n) + 8) + 2 * frames + n
    return int(8 * values * 1.02) + 2**17


def attributes(header: Header, checkpoint: Checkpoint | None = None) -> dict[str, object]:
    """The attributes of a file. NetCDF has no booleans, so they are 0 and 1."""
    values = {
        "format": formats.NAME,
        "format_version": formats.VERSION,
        "package_version": __version__,
        "status": "finished" if header.finished else "unfinished",
        "initial": header.initial,
        "domain": np.array(header.grid.domain),
        **asdict(header.equation),
        "scheme": header.scheme,
        "dt": float(header.dt),
        "dealias": int(header.dealias),
        "steps": int(header.steps),
        "error_estimate": header.error_estimate,
    }
    if checkpoint:
        plan = checkpoint.plan
        values |= {
            "checkpoint/revision": checkpoint.revision,
            "checkpoint/t0": plan.timeline.t0,
            "checkpoint/t_end": plan.timeline.t_end,
            "checkpoint/save_every": plan.save_every,
            "checkpoint/backend": plan.backend,
            "checkpoint/reproducible": int(plan.reproducible),
            "checkpoint/earlier_frames": plan.earlier_frames,
            "checkpoint/earlier_steps": plan.earlier_steps,
        }
    return {name: value for name, value in values.items() if value is not None}


def variables(
    header: Header, blocks: Blocks, checkpoint: Checkpoint | None = None
) -> dict[str, Variable]:
    """The variables of a file."""
    member = ("member",) if header.batch else ()
    found = {"member": Variable.of(member, np.arange(header.members))} if member else {}
    found["time"] = Variable.of(("time",), header.times)
    found["x"] = Variable.of(("x",), header.grid.x)
    for name, meaning in SERIES.items():
        axes = series_axes(header, name)
        found[name] = Variable(
            tuple(axes), tuple(axes.values()), blocks(name), attributes={"long_name": meaning}
        )
    if header.seed is not None:
        found["seed"] = Variable.of(member, header.seed, long_name="seed of the initial data")
    if header.blow_up_time is not None:
        meaning = "time of blow-up, or infinity"
        found["blow_up_time"] = Variable.of(member, header.blow_up_time, long_name=meaning)
    if checkpoint:
        ledger, size = checkpoint.ledger, state_size(header.grid.n)
        found |= {
            "checkpoint/save_at": Variable.of(("save_at",), checkpoint.plan.timeline.times),
            "checkpoint/frames": Variable.of(("member",), ledger.frames),
            "checkpoint/step": Variable.of(("member",), ledger.step),
            "checkpoint/finished": Variable.of(("member",), ledger.finished.astype(np.int8)),
            STATE: Variable(("member", "number"), (header.members, size), blocks(STATE)),
        }
    return found
