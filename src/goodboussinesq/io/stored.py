"""Reading a file of ours, and checking that its parts agree."""

import contextlib
import math
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..core import Equation, Frame, Grid, Real, Timeline, require_memory
from ..formats.streams import Array, Container, Shape, Stream
from .formats import open_container, reading
from .header import NOT_STARTED, Checkpoint, Header, Ledger, Plan
from .layout import SERIES, STATE, series_axes
from .states import state_size


class StoredRun:
    """An open file. Make one with `open_run`."""

    def __init__(self, path: Path, container: Container) -> None:
        self.path = path
        self._container = container
        with reading(path):
            self.header = self._read_header()

    @cached_property
    def checkpoint(self) -> Checkpoint | None:
        """None for a file from `Solution.save`."""
        with reading(self.path):
            revision = self._optional("checkpoint/revision")
            if revision is None:
                return None
            self._require(STATE, (self.header.members, state_size(self.header.grid.n)))
            plan = self._read_plan()
            return Checkpoint(plan, self._read_ledger(plan), str(revision))

    def blocks(self, name: str) -> Iterator[Array]:
        """The values of one of the SERIES, or of STATE."""
        with reading(self.path):
            yield from self._container.blocks(name)

    def series(self, name: str) -> Real:
        """The whole of one of the SERIES."""
        shape = tuple(series_axes(self.header, name).values())
        return Stream(self.blocks(name)).take(math.prod(shape)).reshape(shape)

    def rows(self, name: str, index: int, members: range) -> Iterator[Real]:
        """z or zt in frame `index` of each of `members`."""
        frames = len(self.header.times)
        numbers = range(members.start * frames + index, members.stop * frames, frames)
        with reading(self.path):
            yield from self._container.rows(name, numbers)

    def frame(self, index: int, member: int | None = None) -> Frame:
        """One frame, of one member or of all."""
        header, frames = self.header, len(self.header.times)
        if not frames:
            raise ValueError(f"{self.path} has no frames yet; resume it first.")
        if not -frames <= index < frames:
            raise ValueError(
                f"{self.path} has no frame {index}; choose one from 0 to {frames - 1}, or -1."
            )
        if member is not None and not (header.batch and 0 <= member < header.members):
            remedy = f"choose one from 0 to {header.members - 1}" if header.batch else "drop it"
            raise ValueError(f"{self.path} has no member {member}; {remedy}.")
        members = range(header.members) if member is None else range(member, member + 1)
        shape = (*(header.batch if member is None else ()), header.grid.n)
        require_memory(32 * math.prod(shape), f"A frame of {self.path}", "choose one member")
        z, zt = (
            np.array([*self.rows(name, index % frames, members)], np.float64).reshape(shape)
            for name in ("z", "zt")
        )
        return Frame(float(header.times[index]), z, zt)

    def _require(self, name: str, shape: Shape | None, dimensions: tuple[str, ...] = ()) -> Shape:
        """The shape of `name`, which must be `shape`, or any list if that is None."""
        actual = self._container.shape(name, dimensions)
        if actual is None:
            raise ValueError(f"it lacks {name}")
        if len(actual) != 1 if shape is None else actual != shape:
            raise ValueError(f"{name} has shape {actual}, not {shape or 'that of a list'}")
        return actual

    def _array(self, name: str, shape: Shape | None, dtype: type = np.float64) -> Array:
        self._require(name, shape)
        return self._container.read(name).astype(dtype, casting="same_kind")

    def _scalar(self, name: str) -> Any:
        self._require(name, ())
        return self._container.read(name).item()

    def _optional(self, name: str) -> Any:
        return None if self._container.shape(name) is None else self._scalar(name)

    def _optional_array(self, name: str, shape: Shape, dtype: type) -> Array | None:
        return None if self._container.shape(name) is None else self._array(name, shape, dtype)

    def _read_header(self) -> Header:
        x, (left, right) = self._array("x", None), self._array("domain", (2,))
        grid = Grid(len(x), (left, right))
        if not np.allclose(x, grid.x, rtol=1e-14, atol=1e-9 * grid.length):
            raise ValueError("x does not cover the domain evenly")
        batch = self._container.shape("member") or ()
        header = Header(
            grid=grid,
            equation=Equation(*map(self._scalar, ("alpha", "beta", "gamma"))),
            scheme=str(self._scalar("scheme")),
            dt=float(self._scalar("dt")),
            dealias=bool(self._scalar("dealias")),
            batch=batch,
            times=self._array("time", None),
            steps=int(self._scalar("steps")),
            finished=self._scalar("status") == "finished",
            blow_up_time=self._optional_array("blow_up_time", batch, np.float64),
            error_estimate=self._optional("error_estimate"),
            seed=self._optional_array("seed", batch, np.int64),
            initial=self._optional("initial"),
        )
        for name in SERIES:
            axes = series_axes(header, name)
            self._require(name, tuple(axes.values()), tuple(axes))
        return header

    def _read_plan(self) -> Plan:
        timeline = Timeline.plan(
            self._scalar("checkpoint/t0"),
            self._scalar("checkpoint/t_end"),
            self.header.dt,
            self._array("checkpoint/save_at", None),
        )
        return Plan(
            timeline,
            save_every=self._optional("checkpoint/save_every"),
            backend=str(self._scalar("checkpoint/backend")),
            reproducible=bool(self._scalar("checkpoint/reproducible")),
            earlier_frames=int(self._scalar("checkpoint/earlier_frames")),
            earlier_steps=int(self._scalar("checkpoint/earlier_steps")),
        )

    def _read_ledger(self, plan: Plan) -> Ledger:
        header, shape = self.header, (self.header.members,)
        frames, step, finished = (
            self._array(f"checkpoint/{name}", shape, np.int64)
            for name in ("frames", "step", "finished")
        )
        if not (
            0 <= frames.min() <= frames.max() <= len(header.times) <= plan.frames
            and NOT_STARTED <= step.min() <= step.max() <= plan.timeline.steps
        ):
            raise ValueError("its checkpoint does not match its frames")
        blow_up_time = np.inf if header.blow_up_time is None else header.blow_up_time
        return Ledger(frames, step, finished != 0, np.full(shape, blow_up_time))


@contextlib.contextmanager
def open_run(path: Path) -> Iterator[StoredRun]:
    """Open a file of ours. Raises `UnreadableError` for any other."""
    with open_container(path) as container:
        yield StoredRun(path, container)
