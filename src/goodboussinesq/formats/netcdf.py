"""Named arrays in a NetCDF-4 file. A name such as "a/b" stands for b in the group a."""

import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from .hdf5 import NEW_FILE, dimensions_of, fixed_length, is_bare_dimension, listing, open_hdf5
from .listing import Contents, Entry, Request
from .netcdf_additions import carry_over
from .packing import unpacked
from .streams import Array, Shape, Stream, Variable, block_shape, block_slices

__all__ = ["carry_over", "contents", "open_container", "write"]


def _interpret(entry: Entry, dataset: Any) -> Entry | None:
    if is_bare_dimension(dataset):
        return None
    return unpacked(replace(entry, dimensions=dimensions_of(dataset)), dataset.attrs)


def contents(path: Path, request: Request) -> AbstractContextManager[Contents]:
    """The variables of anybody's NetCDF-4 or HDF5 file."""
    return listing(path, "/", _interpret)


def write(path: Path, attributes: Mapping[str, object], variables: Mapping[str, Variable]) -> None:
    """Write a new file, holding one block in memory at a time."""
    try:
        _write(path, attributes, variables)
    except (OSError, RuntimeError) as error:
        # h5py reports a full disk under either type, with the cause buried in a long message.
        if cause := re.search(r"errno = (\d+)", str(error)):
            raise OSError(int(cause[1]), os.strerror(int(cause[1])), str(path)) from error
        raise


def _write(path: Path, attributes: Mapping[str, object], variables: Mapping[str, Variable]) -> None:
    with h5py.File(path, "w", rdcc_nbytes=0, **NEW_FILE) as file:
        with h5netcdf.File(file, "w") as netcdf:
            for name, value in attributes.items():
                group, leaf = _place(netcdf, name)
                group.attrs[leaf] = fixed_length(value)
            for name, variable in variables.items():
                _declare(netcdf, name, variable)
        for name, variable in variables.items():
            _fill(file[name], variable)


def _place(netcdf: Any, name: str) -> tuple[Any, str]:
    group, _, leaf = name.rpartition("/")
    if group and group not in netcdf.groups:
        netcdf.create_group(group)
    return netcdf[group] if group else netcdf, leaf


def _declare(netcdf: Any, name: str, variable: Variable) -> None:
    group, leaf = _place(netcdf, name)
    for dimension, length in zip(variable.dimensions, variable.shape, strict=True):
        if dimension not in netcdf.dimensions and dimension not in group.dimensions:
            group.dimensions[dimension] = length
    storage = {"chunks": block_shape(variable.shape), "fletcher32": True} if variable.shape else {}
    declared = group.create_variable(leaf, variable.dimensions, variable.dtype, **storage)
    declared.attrs.update({key: fixed_length(value) for key, value in variable.attributes.items()})


def _fill(dataset: Any, variable: Variable) -> None:
    stream = Stream(variable.blocks)
    for where in block_slices(variable.shape):
        shape = [part.stop - part.start for part in where]
        dataset[where] = stream.take(math.prod(shape), variable.dtype).reshape(shape)


class NetcdfContainer:
    """A NetCDF-4 file as a `Container`. It reads through h5py, which costs far less a call."""

    def __init__(self, path: Path) -> None:
        self._file = open_hdf5(path)
        self._found: dict[str, Any] = {}

    def _find(self, name: str) -> Any:
        if name not in self._found:
            self._found[name] = self._look_up(name)
        return self._found[name]

    def _look_up(self, name: str) -> Any:
        if name in self._file:
            return self._file[name]
        group, _, leaf = name.rpartition("/")
        holder = self._find(group) if group else self._file
        if holder is None or leaf not in holder.attrs:
            return None
        value = holder.attrs[leaf]
        array = np.asarray(value.decode() if isinstance(value, bytes) else value)
        # The NetCDF library stores a scalar attribute as a list of one.
        return np.asarray(array.item()) if array.size == 1 else array

    def shape(self, name: str, dimensions: tuple[str, ...] = ()) -> Shape | None:
        found = self._find(name)
        if found is None:
            return None
        if len(dimensions) > 1:
            actual = tuple(axis[0].name.rpartition("/")[2] for axis in found.dims)
            if actual != dimensions:
                raise ValueError(f"{name} has the dimensions {actual}, not {dimensions}")
        if "scale_factor" in getattr(found, "attrs", ()):
            raise ValueError(f"{name} has been packed into integers")
        return tuple(found.shape)

    def read(self, name: str) -> Array:
        return np.asarray(self._find(name)[()])

    def blocks(self, name: str) -> Iterator[Array]:
        dataset = self._file[name]
        return (dataset[where] for where in block_slices(dataset.shape))

    def rows(self, name: str, numbers: Iterable[int]) -> Iterator[Array]:
        dataset = self._file[name]
        return (dataset[np.unravel_index(number, dataset.shape[:-1])] for number in numbers)

    def close(self) -> None:
        self._file.close()


open_container = NetcdfContainer
