"""Arrays that are already in memory: xarray and pandas objects, mappings and NumPy arrays."""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from .listing import Contents, Entry, type_fault
from .streams import Array

__all__ = ["contents_of"]


def _is(value: object, library: str, *classes: str) -> bool:
    """`isinstance`, without importing a library that the caller has not used."""
    module = sys.modules.get(library)
    return module is not None and isinstance(value, tuple(getattr(module, c) for c in classes))


def _entry(name: object, values: Array) -> Entry:
    fault = type_fault(values.dtype)
    if np.ma.is_masked(values) and not fault:
        values = np.ma.filled(values * 1.0, np.nan)
    return Entry(str(name), values.shape, lambda: np.array(values), fault)


def _from_xarray(data: Any) -> Contents:
    def describe(name: object, variable: Any) -> Entry:
        return Entry(
            str(name),
            variable.shape,
            lambda: np.array(variable.values),
            type_fault(variable.dtype),
            dimensions=tuple(map(str, variable.dims)),
            load_part=lambda index: np.array(variable[index].values),
        )

    arrays = {"values": data} if _is(data, "xarray", "DataArray") else data.data_vars
    return Contents([describe(*item) for item in [*data.coords.items(), *arrays.items()]])


def _column(name: object, column: Any) -> Entry:
    column = column.infer_objects()
    if column.dtype.kind in "fiub":
        return _entry(name, column.to_numpy(np.float64, na_value=np.nan))
    return _entry(name, column.to_numpy())


def _from_pandas(data: Any) -> Contents:
    columns = [("values", data)] if data.ndim == 1 else list(data.items())
    levels = [
        ("index" if name is None else name, data.index.get_level_values(level))
        for level, name in enumerate(data.index.names)
        if name not in dict(columns)
    ]
    return Contents([_column(*item) for item in levels + columns], "column")


def contents_of(data: object) -> Contents | None:
    """The arrays in `data`, or None if it is no such object."""
    if _is(data, "xarray", "Dataset", "DataArray"):
        return _from_xarray(data)
    if _is(data, "pandas", "DataFrame", "Series"):
        return _from_pandas(data)
    if isinstance(data, np.ndarray):
        data = {name: data[name] for name in data.dtype.names or ()} or {"array": data}
    if isinstance(data, Mapping):
        return Contents([_entry(name, np.ma.asanyarray(values)) for name, values in data.items()])
    return None
