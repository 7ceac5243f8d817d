"""What a run returns."""

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from .core import Equation, Frame, Grid, Real

if TYPE_CHECKING:
    import xarray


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
        one that reached the end. In a batch, a member's frames from that time on are NaN.
    error_estimate : float or None
        From `solve`: the largest estimated relative error over the frames and the members.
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
        from .io import save

        save(self, path, overwrite=overwrite)

    def to_xarray(self) -> "xarray.Dataset":
        """The same dataset that xarray reads from a saved `.nc` file."""
        from .io import to_xarray

        return to_xarray(self)
