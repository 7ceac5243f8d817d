"""Solutions in memory, to and from files and xarray."""

import math
import os
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..core import Real, checks, require_memory
from ..formats.streams import BLOCK, Stream
from ..solution import Solution
from . import layout
from .claim import claim
from .formats import as_path, format_by_name
from .header import Header
from .journal import remove_journal
from .stored import open_run

if TYPE_CHECKING:
    import xarray


class UnfinishedRunWarning(UserWarning):
    """A file holds only the frames that its run has reached so far."""


def load(path: str | os.PathLike[str]) -> Solution:
    """Read a `.nc` or `.npz` file written by a run or by `Solution.save`.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    Solution

    Raises
    ------
    ValueError
        If the file is not ours, is damaged, is of a later format, or cannot fit in memory.

    Warns
    -----
    UnfinishedRunWarning
        If the run is still going, or was stopped. The solution then has the frames so far. In a
        batch, those that a member has not reached are NaN.
    """
    with open_run(as_path(path)) as stored:
        header = stored.header
        require_memory(
            16 * header.members * len(header.times) * header.grid.n,
            f"Loading {path}",
            "open it with xarray.open_dataset, which reads only what is used",
        )
        z, zt = stored.series("z"), stored.series("zt")
    if not header.finished:
        gaps = ", and NaN where a member has not got that far" if header.batch else ""
        warnings.warn(
            f"The run in {path} is unfinished: it has {len(header.times)} frames so far{gaps}. "
            "If it has stopped, finish it with `goodboussinesq resume`.",
            UnfinishedRunWarning,
            stacklevel=2,
        )
    return Solution(
        grid=header.grid,
        t=header.times,
        z=z,
        zt=zt,
        steps=header.steps,
        scheme=header.scheme,
        dt=header.dt,
        dealias=header.dealias,
        equation=header.equation,
        blow_up_time=header.blow_up_time,
        error_estimate=header.error_estimate,
    )


def save(solution: Solution, path: str | os.PathLike[str], overwrite: bool = False) -> None:
    """Write a solution to a file, which appears whole or not at all.

    Parameters
    ----------
    solution : Solution
    path : str or path
        Its suffix picks the format: `.nc` for NetCDF-4, or `.npz`.
    overwrite : bool
        Whether to replace a file that exists.
    """
    header, path = _header(solution), as_path(path)
    file_format = format_by_name(path)
    with claim(path) as held:
        held.require_new(checks.flag("overwrite", overwrite))
        size = layout.file_size(header.grid.n, header.members, len(header.times))
        held.require_space(size, "The solution", "free some space, or choose another disk")
        variables = layout.variables(header, lambda name: _blocks(solution, header, name))
        with held.draft() as draft:
            file_format.codec.write(draft, layout.attributes(header), variables)
        remove_journal(held)


def to_xarray(solution: Solution) -> "xarray.Dataset":
    """The dataset that xarray reads from a saved `.nc` file. It shares z and zt with `solution`.

    Parameters
    ----------
    solution : Solution

    Returns
    -------
    xarray.Dataset
        With the dimensions `time` and `x`, and `member` for a batch.
    """
    import xarray

    header, arrays = _header(solution), {}
    fields = {"z": solution.z, "zt": solution.zt}
    for name, item in layout.variables(header, lambda key: _blocks(solution, header, key)).items():
        values = fields.get(name)
        if values is None:
            values = Stream(item.blocks).take(math.prod(item.shape), item.dtype)
        arrays[name] = (item.dimensions, values.reshape(item.shape), dict(item.attributes))
    return xarray.Dataset(arrays, attrs=layout.attributes(header))


def _header(solution: Solution) -> Header:
    if not isinstance(solution, Solution):
        raise TypeError(f"solution is of type {type(solution).__name__}; pass a Solution.")
    z, zt, shape = solution.z, solution.zt, (len(solution.t), solution.grid.n)
    if z.ndim > 3 or z.shape[-2:] != shape or zt.shape != z.shape:
        raise ValueError(
            f"solution.z and solution.zt have shapes {z.shape} and {zt.shape}, "
            f"but its times and grid need {shape} for each member."
        )
    # What `load` gave for an unfinished batch must not pass as finished once it is saved again.
    gaps = np.isnan(z[..., 0]).any(axis=-1)
    blown_up = False if solution.blow_up_time is None else np.isfinite(solution.blow_up_time)
    return Header(
        grid=solution.grid,
        equation=solution.equation,
        scheme=solution.scheme,
        dt=solution.dt,
        dealias=solution.dealias,
        batch=z.shape[:-2],
        times=np.asarray(solution.t, np.float64),
        steps=solution.steps,
        finished=bool(np.all(~gaps | blown_up)),
        blow_up_time=solution.blow_up_time,
        error_estimate=solution.error_estimate,
    )


def _blocks(solution: Solution, header: Header, name: str) -> Iterator[Real]:
    z, zt = solution.z.reshape(-1, header.grid.n), solution.zt.reshape(-1, header.grid.n)
    count = max(1, BLOCK // header.grid.n)
    for start in range(0, len(z), count):
        rows = slice(start, start + count)
        yield layout.series_values(header, name, z[rows], zt[rows])
