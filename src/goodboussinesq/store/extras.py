"""How a file holds what was watched, and the labels of its members."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..core import Quantity, Watch
from .header import Labels
from .versions import FIRST_NAMES

__all__ = ["METHOD_LABELS", "check_labels"]

METHOD_LABELS = "scheme", "dt"
"""Those by which `solve` tells each member's own method, where they differ."""

_TAKEN = {
    *FIRST_NAMES,
    "end_time",
    "ending",
    "equation",
    "format_version",
    "grid_error",
    "inertia",
    "labels",
    "stop_time",
    "stop_when",
    "viscosity",
    "watch",
    "watch_every",
}


def series_name(quantity: Quantity) -> str:
    """The variable of a series, as a name that any program accepts: z(-1.5) is series_z_m1p5."""
    spelling = str.maketrans({"(": "_", ")": "", "+": "", "-": "m", ".": "p"})
    return f"series_{quantity.name.translate(spelling)}"


def watch_attributes(watch: Watch) -> dict[str, object]:
    return {
        "watch": " ".join(quantity.name for quantity in watch.series) or None,
        "watch_every": watch.every,
        "stop_when": " ".join(f"{each.name}={level!r}" for each, level in watch.levels) or None,
    }


def read_watch(value_of: Callable[[str], Any]) -> Watch:
    pairs = (word.split("=") for word in (value_of("stop_when") or "").split())
    levels = {name: float(level) for name, level in pairs}
    return Watch.of((value_of("watch") or "").split(), value_of("watch_every"), levels)


def check_labels(labels: Any, batch: tuple[int, ...]) -> Labels:
    """The labels as arrays, if each has a plain name, and a number or a word for each member."""
    checked = {name: np.asarray(values) for name, values in dict(labels or {}).items()}
    for name, values in checked.items():
        if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII)):
            raise ValueError(f"The label {name!r} has no plain name; use letters, digits and _.")
        if values.shape != batch or values.dtype.kind not in "biufU":
            raise ValueError(
                f"The label {name!r} holds {values.dtype} of shape {values.shape}; "
                f"pass numbers or words of shape {batch}, one for each member."
            )
    return checked


def label_name(label: str) -> str:
    """The variable of a label, which must not be taken for anything else."""
    taken = label in _TAKEN or label.startswith(("series_", "member_", "power_"))
    return f"member_{label}" if taken and label != "seed" else label


def stored_labels(labels: Labels) -> Iterator[tuple[str, np.ndarray, str | None]]:
    """Each label's variable and numbers. Words are numbered, and come with their list."""
    for label, values in labels.items():
        words = None
        if values.dtype.kind == "U":
            distinct, numbers = np.unique(values, return_inverse=True)
            words, values = "\n".join(distinct) + "\n", numbers.reshape(values.shape)
        yield label_name(label), values.astype(np.int64) if values.dtype == bool else values, words


def read_labels(value_of: Callable[[str], Any], array_of: Callable[[str], Any]) -> Labels:
    labels = {}
    for label in [*(value_of("labels") or "").split(), "seed"]:
        if (values := array_of(label_name(label))) is not None:
            words = value_of(f"{label_name(label)}_words")
            labels[label] = np.asarray(np.array(words.split("\n"))[values]) if words else values
    return labels
