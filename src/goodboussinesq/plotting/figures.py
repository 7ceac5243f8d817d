"""Making and saving figures, with no need of a screen."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from ..core import checks, replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["STILL_SUFFIXES", "new_figure", "picture_path", "save_figure"]

SIZE = (7.0, 4.4)
DPI = 150
STILL_SUFFIXES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")


def new_figure(size: tuple[float, float] = SIZE, dpi: float = DPI) -> "Figure":
    """An empty figure, `size` inches large, that pyplot and its backend know nothing of."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, dpi=dpi, layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def axes_or_new(ax: "Axes | None") -> "Axes":
    """The caller's axes, or those of a new pyplot figure, which `plt.show` and notebooks show."""
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(figsize=SIZE, layout="constrained").add_subplot()
    if not isinstance(ax, Axes):
        raise TypeError(f"ax is of type {type(ax).__name__}; pass one Matplotlib Axes, or None.")
    return ax


def stacked(ax: "Axes", count: int) -> list["Axes"]:
    """This many axes with one x axis, in the place of `ax`, which stays as the top one."""
    if count == 1:
        return [ax]
    if (place := ax.get_subplotspec()) is None:
        raise ValueError("ax is not a subplot, so it cannot be shared out; draw one name on it.")
    rows = place.subgridspec(count, 1)
    ax.set_subplotspec(rows[0])
    axes = [ax, *(ax.figure.add_subplot(rows[i], sharex=ax) for i in range(1, count))]
    for each in axes[:-1]:
        each.tick_params(labelbottom=False)
    return axes


def picture_path(path: str | os.PathLike[str], suffixes: Collection[str]) -> Path:
    """Return `path`, if it has one of `suffixes` and its folder exists."""
    target = checks.path(path)
    if target.suffix.lower() not in suffixes:
        raise ValueError(f"{target} has the wrong suffix; end the name in {', '.join(suffixes)}.")
    if target.is_dir():
        raise ValueError(f"{target} is a folder; name a file.")
    if not target.parent.is_dir():
        raise ValueError(f"The folder {target.parent} does not exist; create it first.")
    return target


def save_figure(figure: "Figure", path: str | os.PathLike[str]) -> None:
    """Write `figure` in the format that the suffix names, replacing any file at `path`."""
    with replacing(picture_path(path, STILL_SUFFIXES)) as scratch:
        figure.savefig(scratch, dpi="figure")
