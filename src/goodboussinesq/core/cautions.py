"""The warnings about a result's accuracy."""

from collections.abc import Sequence


class ResolutionWarning(UserWarning):
    """The grid is too coarse for the accuracy that was asked for."""


class TrustWarning(ResolutionWarning):
    """The energy or the spectrum of a fixed-step run shows that its later frames are wrong.

    Attributes
    ----------
    t : float
        The last saved time before the first bad frame of any member.
    members : list of int
        Those with a bad frame.
    """

    def __init__(self, message: str, t: float = float("nan"), members: Sequence[int] = ()) -> None:
        super().__init__(message)
        self.t, self.members = t, list(members)
