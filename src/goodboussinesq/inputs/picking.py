"""From the contents of any source to its samples."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..formats.listing import Contents, Entry
from .candidates import Candidate
from .choosing import Chooser
from .frames import Selection, take_samples
from .samples import Samples
from .vocabulary import key

_AXES = ("x", "position", "time")


def _as_table(contents: Contents, names: Mapping[str, str], notes: list[str]) -> Contents:
    """The columns or the rows of a lone matrix with no name to go by, if it is a table."""
    arrays = [entry for entry in contents.entries if math.prod(entry.shape) > 1]
    if len(arrays) != 1:
        return contents
    matrix = Candidate(arrays[0])
    numbered = any(name.isdecimal() and int(name) for name in names.values())
    if len(matrix.shape) != 2 or matrix.dimensions or matrix.role or (names and not numbered):
        return contents
    # A profile has at least 4 points, so 2 or 3 columns cannot be a batch of rows.
    rows, columns = matrix.shape
    upright = columns <= 3 or (numbered and columns <= rows)
    if not (upright or numbered or rows <= 3):
        return contents
    matrix.require_numbers("z")
    series = matrix.raw.T if upright else matrix.raw
    steps = np.diff(series[0])
    if not (upright or numbered or np.all(steps > 0) or np.all(steps < 0)):
        return contents
    kind = "column" if upright else "row"
    if not numbered:
        notes.append(
            f"The array's {len(series)} {kind}s were read as a table. "
            "If they are a batch, save them as rows of z in an .npz or .mat file."
        )

    def line(j: int) -> Entry:
        index = (slice(None), j) if upright else (j, slice(None))
        return Entry(str(j + 1), series.shape[1:], partial(matrix.part, index))

    return Contents([line(j) for j in range(len(series))], kind, named=False)


def _without_mesh(entry: Entry, entries: Sequence[Entry]) -> Entry | None:
    """x or t as a vector, where meshgrid has made a matrix of it. None if the file has both."""
    mesh = Candidate(entry)
    if len(mesh.shape) != 2 or entry.fault or (mesh.role or mesh.kind) not in _AXES:
        return entry
    if not math.prod(mesh.shape) or len(entries) == 1:
        return entry
    if any(key(each.name) == key(entry.name) and Candidate(each).is_vector for each in entries):
        return None
    for axis in 0, 1:
        if np.all(np.diff(mesh.raw, axis=axis) == 0):
            line = mesh.raw.take(0, axis)
            along = mesh.dimensions[1 - axis : 2 - axis]
            return Entry(entry.name, line.shape, partial(np.array, line), None, entry.group, along)
    return entry


def pick_samples(
    contents: Contents, names: Mapping[str, str], asked: Selection, notes: list[str]
) -> Samples:
    """Choose x, z and zt, and read them. `names` holds the user's names for any of the three."""
    notes += contents.notes
    flat = (_without_mesh(entry, contents.entries) for entry in contents.entries)
    contents = replace(contents, entries=list(filter(None, flat)))
    if asked == Selection():
        contents = _as_table(contents, names, notes)
    chooser = Chooser(contents, notes)
    chooser.choose(names)
    x, z, zt = (chooser.chosen[role] for role in ("x", "z", "zt"))
    assert z is not None
    # With no x to check against, a missing value would shift all the others unseen.
    if x is None and contents.empty_line:
        notes.append(
            f"Line {contents.empty_line} holds no data and was skipped; check for a lost value."
        )
    return take_samples(x, z, zt, chooser.free, asked, notes)
