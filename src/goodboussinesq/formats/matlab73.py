"""MATLAB's v7.3 files, which are HDF5 with the axes in reverse order."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from .hdf5 import datasets, open_hdf5
from .listing import Contents, Entry, Request, reporting_damage
from .matlab5 import NOT_NUMERIC

_NUMERIC = ("double", "single", "int", "uint", "logical")


def _as_in_matlab(entry: Entry, dataset: Any) -> Entry:
    kind = dataset.attrs.get("MATLAB_class", "double")
    kind = kind.decode("latin-1") if isinstance(kind, bytes) else str(kind)
    if not kind.startswith(_NUMERIC):
        return Entry.refused(entry.name, NOT_NUMERIC, entry.group)
    if dataset.attrs.get("MATLAB_empty", 0):
        return Entry.refused(entry.name, "is empty; save its values, or leave it out", entry.group)
    part = entry.load_part
    assert part is not None
    return replace(
        entry,
        shape=entry.shape[::-1],
        load=lambda: entry.load().T,
        load_part=lambda index: part(index[::-1]).T,
    )


@contextmanager
def contents(path: Path, request: Request) -> Iterator[Contents]:
    """The variables of a v7.3 file, and the fields of its structs."""
    with reporting_damage():
        file = open_hdf5(path, heed_writer=False)
    with file:
        with reporting_damage():
            entries = [
                entry if item is None else _as_in_matlab(entry, item)
                for entry, item in datasets(file, ".")
            ]
        yield Contents(entries)
