"""Carrying what a user added to a NetCDF-4 file over to the file that replaces it."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from .hdf5 import NEW_FILE, dimensions_of, fixed_length, is_bare_dimension, open_hdf5
from .packing import DEFAULT_FILL
from .streams import block_slices

# HDF5 and NetCDF keep their own books in these attributes.
_BOOKKEEPING = """
    CLASS NAME DIMENSION_LIST REFERENCE_LIST _Netcdf4Dimid _Netcdf4Coordinates _NCProperties
    _nc3_strict _FillValue
""".split()  # noqa: SIM905


def _walk(group: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each group, array and link, parents first."""
    for leaf in group:
        link = group.get(leaf, getlink=True)
        item = group[leaf] if isinstance(link, h5py.HardLink) else link
        yield prefix + leaf, item
        if isinstance(item, h5py.Group):
            yield from _walk(item, f"{prefix}{leaf}/")


def _is_plain(dataset: Any) -> bool:
    """Whether it is an array of numbers or text over named dimensions, which may have grown."""
    kind = dataset.dtype.kind in "fiuS" or h5py.check_string_dtype(dataset.dtype)
    return bool(kind and not h5py.check_enum_dtype(dataset.dtype) and dimensions_of(dataset))


def _declare(netcdf: Any, name: str, dataset: Any) -> None:
    *parents, leaf = name.split("/")
    groups = [netcdf]
    for parent in parents:
        groups.append(groups[-1].groups.get(parent) or groups[-1].create_group(parent))
    dimensions, grown = dimensions_of(dataset), False
    for dimension, length in zip(dimensions, dataset.shape, strict=True):
        holders = [group for group in groups if dimension in group.dimensions]
        if holders:
            grown |= holders[-1].dimensions[dimension].size != length
        else:
            groups[-1].dimensions[dimension] = length
    fill = dataset.attrs.get("_FillValue")
    if fill is None and grown:
        fill = np.nan if dataset.dtype.kind == "f" else DEFAULT_FILL.get(dataset.dtype.str[1:])
    fill = None if fill is None else np.ravel(fill)[0]
    groups[-1].create_variable(leaf, dimensions, dataset.dtype, fillvalue=fill)


def _copy_attributes(source: Any, target: Any, skipped: Collection[str]) -> None:
    for key in (key for key in source.attrs if key not in (*_BOOKKEEPING, *skipped)):
        value = source.attrs[key]
        if isinstance(value, str):
            target.attrs[key] = fixed_length(value)
        else:
            target.attrs.create(key, value, dtype=source.attrs.get_id(key).dtype)


def carry_over(old: Path, new: Path, own: Collection[str]) -> None:
    """Add to `new` all of `old` but the attributes and values that are named in `own`."""
    with open_hdf5(old) as source, h5py.File(new, "r+", **NEW_FILE) as target:
        items = dict(_walk(source))
        added = {name: item for name, item in items.items() if name not in own}
        arrays = {name: item for name, item in added.items() if isinstance(item, h5py.Dataset)}
        arrays = {name: item for name, item in arrays.items() if not is_bare_dimension(item)}
        if plain := {name: item for name, item in arrays.items() if _is_plain(item)}:
            with h5netcdf.File(target, "r+") as netcdf:
                for name, dataset in plain.items():
                    _declare(netcdf, name, dataset)
        for name, item in added.items():
            if name in plain:
                for where in block_slices(tuple(map(min, item.shape, target[name].shape))):
                    target[name][where] = item[where]
            elif isinstance(item, h5py.Group):
                target.require_group(name)
            elif name in arrays or isinstance(item, h5py.Datatype):
                source.copy(item, target, name, without_attrs=True)
            elif not isinstance(item, h5py.Dataset):
                target[name] = item
        for name, item in {"/": source, **items}.items():
            if hasattr(item, "attrs") and name in target:
                prefix = "" if name == "/" else f"{name}/"
                ours = [key for key in item.attrs if prefix + key in own]
                _copy_attributes(item, target[name], ours)
