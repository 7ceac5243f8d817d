"""What a run returns."""

import os
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .core import Ending, Endings, Equation, Frame, Grid, Real
from .settings import Settings
from .store.header import Header, Labels, endings_of

if TYPE_CHECKING:
    import xarray

__all__ = ["Solution"]

_SHOWN_SETTINGS = "grid", "dt", "dealias", "equation"
_DERIVED: Any = None


@dataclass(frozen=True, eq=False)
class Solution:
    """The saved frames of a run, and how they were computed.

    Attributes
    ----------
    grid : Grid
    t : ndarray, shape (frames,)
        The saved times.
    z, zt : ndarray, shape (frames, n) or (batch, frames, n)
        The solution and its time derivative.
    steps : int
        The steps from t0 to t_end, or to where the run stopped.
    scheme : str
    dt : float
    dealias : bool
    equation : Equation
    blow_up_time : ndarray, shape () or (batch,), or None
        None unless something blew up. Otherwise each member's time of blow-up, and infinity for
        one that did not. In a batch, a member's frames from that time on are NaN.
    error_estimate : float or None
        From `solve`: the largest estimated relative error over the frames and the members.
    grid_error : float or None
        From `solve`: the estimated relative error that is due to the grid, and not to the step.
    ending, end_time : ndarray, shape () or (batch,)
        Each member's `Ending`, and when it came. The time of an unfinished member is NaN.
    t0 : float or None
        When the run began, if that is known.
    labels : mapping
        Arrays of shape () or (batch,) that tell the members apart, such as "seed".
    initial : str or None
        A description of the initial data.
    settings
        The record of all the settings, which includes `backend` and `reproducible`.
    """

    grid: Grid
    t: Real
    z: Real
    zt: Real
    steps: int
    scheme: str
    dt: float
    dealias: bool = True
    equation: Equation = field(default_factory=Equation)
    blow_up_time: Real | None = None
    error_estimate: float | None = None
    _: KW_ONLY
    ending: Endings = _DERIVED
    end_time: Real = _DERIVED
    t0: float | None = None
    labels: Labels = field(default_factory=dict)
    initial: str | None = None
    grid_error: float | None = None
    settings: Settings = _DERIVED

    def __post_init__(self) -> None:
        """Bring the keyword fields into line with the others, which `replace` may have changed."""
        batch, settings = np.shape(self.z)[:-2], self.settings or Settings(self.grid, self.dt, "")
        shown = {name: getattr(self, name) for name in _SHOWN_SETTINGS}
        changes: dict[str, object] = {
            "settings": replace(settings, **shown, scheme=self.scheme),
            "labels": {name: v for name, v in self.labels.items() if np.shape(v) == batch},
        }
        times = None if self.blow_up_time is None else np.resize(self.blow_up_time, batch)
        blown_up = np.zeros(batch, bool) if times is None else np.isfinite(times)
        if self.ending is None or not np.array_equal(self.ending == Ending.BLEW_UP, blown_up):
            whole = ~np.isnan(np.asarray(self.z)[..., :1]).any(axis=(-2, -1))
            last = self.t[-1] if len(self.t) else np.nan
            changes["ending"], changes["end_time"] = endings_of(whole, last, times)
        for name, value in changes.items():
            object.__setattr__(self, name, value)

    @classmethod
    def of(cls, header: Header, z: Real, zt: Real) -> "Solution":
        """The solution with this header and these frames."""
        shown = {name: getattr(header.settings, name) for name in _SHOWN_SETTINGS}
        derived: dict[str, Any] = {
            "scheme": header.settings.name,
            "blow_up_time": header.blow_up_time,
        }
        return cls(z=z, zt=zt, **vars(header) | shown | derived)

    @property
    def header(self) -> Header:
        """All but the frames."""
        return Header(**{each.name: getattr(self, each.name) for each in fields(Header)})

    def __repr__(self) -> str:
        span = f", t={self.t[0]:g}..{self.t[-1]:g}" if len(self.t) else ""
        return (
            f"Solution(z.shape={self.z.shape}{span}, scheme={self.scheme!r}, "
            f"dt={self.dt:g}, steps={self.steps})"
        )

    @property
    def x(self) -> Real:
        """The points of the grid."""
        return self.grid.x

    def frame(self, index: int) -> Frame:
        """One saved frame; -1 is the last."""
        return Frame(float(self.t[index]), self.z[..., index, :], self.zt[..., index, :])

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a `.nc` or `.npz` file that `load` reads back."""
        from .runs.solutions import save

        save(self, path, overwrite=overwrite)

    def to_xarray(self) -> "xarray.Dataset":
        """The same dataset that xarray reads from a saved `.nc` file."""
        from .runs.solutions import to_xarray

        return to_xarray(self)
