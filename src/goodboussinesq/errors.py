"""The ways in which a run with valid input can fail."""

from .solution import Solution


class BlowUpError(ArithmeticError):
    """The solution grew without bound.

    Attributes
    ----------
    t : float
        When it did; in a batch, when the first member did.
    solution : Solution
        Every good frame.
    """

    def __init__(self, t: float, solution: Solution, where: str = "The solution") -> None:
        super().__init__(t, solution, where)
        self.t = t
        self.solution = solution

    def __str__(self) -> str:
        return (
            f"{self.args[2]} blew up at t = {self.t:.6g}. If that time stays put when dt is "
            "halved, the blow-up is real and the run must end before it; if not, use a smaller dt."
        )


class ConvergenceError(ArithmeticError):
    """The iteration of an implicit scheme did not converge.

    Attributes
    ----------
    t : float
        The end of the step that failed.
    solution : Solution or None
        From `Integrator.solve`: the frames so far. In a batch the other members run on, and
        the frames that a member did not reach are NaN.
    """

    def __init__(self, scheme: str, t: float, dt: float) -> None:
        super().__init__(scheme, t, dt)
        self.t = t
        self.solution: Solution | None = None

    def __str__(self) -> str:
        scheme, t, dt = self.args
        return (
            f"The iteration of {scheme} did not converge in the step to t = {t:.6g}; try a "
            f"smaller dt, such as {dt / 4:.3g}. If it fails at the same time, the solution "
            "blows up there."
        )


class ToleranceError(ArithmeticError):
    """`solve` could not reach its tolerance.

    Attributes
    ----------
    solution : Solution
        The best result, with its `error_estimate`.
    """

    def __init__(self, message: str, solution: Solution) -> None:
        super().__init__(message, solution)
        self.solution = solution

    def __str__(self) -> str:
        return str(self.args[0])


class ResolutionWarning(UserWarning):
    """The grid is too coarse for the accuracy that was asked for."""
