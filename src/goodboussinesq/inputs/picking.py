"""Picking x, z and zt from the arrays of a binary file."""

from collections.abc import Sequence

import numpy as np

from ..core import Real, checks
from ..formats import limits
from ..formats.listing import Entry, listed, quoted, reporting_damage
from .samples import UNNAMED, Samples, quantity


def _values(variable: Entry) -> Real:
    """The finite numbers of a variable, as a vector or a matrix."""
    name = variable.name if variable.name.isidentifier() else quoted(variable.name)
    if variable.fault:
        raise ValueError(f"{name} {variable.fault}.")
    limits.require_array_fits(name, variable.shape)
    if 0 in variable.shape or sum(size > 1 for size in variable.shape) > 2:
        raise ValueError(
            f"{name} has shape {variable.shape}; save a vector, or a matrix with a profile a row."
        )
    with reporting_damage():
        stored = variable.load()
    with np.errstate(over="ignore", invalid="ignore"):
        return np.atleast_1d(checks.real_array(name, stored).squeeze())


def _from_matrix(values: Real, notes: list[str]) -> Samples:
    """One array with no name to go by: a profile, a table or a batch."""
    if values.ndim == 1:
        return Samples(values)
    # A profile has at least 4 points, so 2 or 3 columns cannot be a batch of rows.
    upright = values.shape[1] <= 3
    series = values.T if upright else values
    first = series[0]
    monotonic = np.all(first[1:] > first[:-1]) or np.all(first[1:] < first[:-1])
    if upright or (len(series) <= 3 and monotonic):
        if len(series[0]) > 3:
            what = "columns" if upright else "rows"
            notes.append(
                f"The array's {len(series)} {what} were read as {', '.join(UNNAMED[len(series)])}. "
                "If they are a batch, save them as rows of z in an .npz or .mat file."
            )
        return Samples(series[1], series[2] if len(series) == 3 else None, first)
    return _from_named({"z": values}, notes)


def _from_named(arrays: dict[str, Real], notes: list[str]) -> Samples:
    x, z, zt = arrays.get("x"), arrays["z"], arrays.get("zt")
    if x is not None and x.ndim != 1:
        raise ValueError(f"x has shape {x.shape}; save one vector of points for all profiles.")
    if x is not None and len(x) not in z.shape:
        raise ValueError(f"x has {len(x)} points, but z has shape {z.shape}; make them agree.")
    turned = x is not None and z.shape[-1] != len(x)
    points = z.shape[0 if turned else -1]
    if zt is not None:
        if zt.shape not in (z.shape, (points,), (1,)):
            raise ValueError(
                f"zt has shape {zt.shape}, but z has shape {z.shape}; give zt the shape of z, "
                "or that of one profile."
            )
        zt = zt.T if turned else zt
    z = z.T if turned else z
    if z.ndim == 2:
        sure = x is not None and len(z) != points
        notes.append(
            f"Read a batch of {len(z)} profiles of {points} points, one in each "
            f"{'column' if turned else 'row'}."
            + ("" if sure else " If they are the columns, save the transpose.")
        )
    return Samples(z, None if zt is None else np.broadcast_to(zt, z.shape).copy(), x)


def pick_samples(variables: Sequence[Entry], notes: list[str]) -> Samples:
    """Read the variables named x, z and zt, or the only one that there is."""
    named: dict[str, Entry] = {}
    for variable in variables:
        if meaning := quantity(variable.name):
            if meaning in named:
                both = listed([named[meaning].name, variable.name])
                raise ValueError(f"both of {both} may hold {meaning}; save only one of them.")
            named[meaning] = variable
    others = [variable for variable in variables if not quantity(variable.name)]
    if len(others) == 1 and not named:
        return _from_matrix(_values(others[0]), notes)
    if "z" not in named:
        held = listed(variable.name for variable in variables) or "nothing"
        raise ValueError(f"no variable is named z: the file holds {held}; save the profile as z.")
    alike = [other.name for other in others if other.shape == named["z"].shape and not other.fault]
    if alike and "zt" not in named:
        raise ValueError(
            f"unknown variable {listed(alike)} has the shape of z, and may be meant as x or zt; "
            "rename it, leave it out, or save zt = 0 as well."
        )
    if others:
        notes.append(f"Only x, z and zt are read: skipped {listed(v.name for v in others)}.")
    return _from_named({name: _values(variable) for name, variable in named.items()}, notes)
