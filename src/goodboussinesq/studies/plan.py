"""A checked study: the runs that it needs, and how their results become errors."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..analysis import error, size
from ..core import Equation, Frame, Timeline, checks
from ..errors import raise_failure
from ..problems import Problem
from ..problems.problem import NotExactError
from ..schemes import Scheme
from ..schemes.table import LREI2
from ..settings import Settings
from ..solution import Solution
from ..stepping.members import Members
from ..stepping.methods import stepper_for
from .study import LOST, MARGIN, NEAR, Curve, Study
from .trial import Result, Trial

__all__ = ["Plan"]

# The reference's step is this many times smaller than the study's smallest, by default.
_REFINEMENT = 16
_EPSILON = float(np.finfo(np.float64).eps)


@dataclass(frozen=True)
class Reference:
    """A fine run to measure errors against.

    Attributes
    ----------
    scheme : str or Scheme
    dt : float, optional
        By default 1/16 of the study's smallest step.
    check : Reference, optional
        The distance to this second run is taken as the reference's own error. By default it is
        the same scheme with twice the step; a better run gives a sharper estimate.
    """

    scheme: str | Scheme = LREI2
    dt: float | None = None
    check: "Reference | None" = None

    def __post_init__(self) -> None:
        if self.dt is not None:
            object.__setattr__(self, "dt", checks.positive("the reference's dt", self.dt))
        if not isinstance(self.check, Reference | None):
            raise TypeError(
                f"check = {self.check!r} is not a Reference; pass Reference(scheme, dt)."
            )


class _Standard(NamedTuple):
    """What errors are measured against, and its own absolute error in each norm."""

    description: str
    frame: Frame
    errors: list[float]


class Plan:
    """The arguments are those of `converge`."""

    def __init__(
        self,
        problem: Problem,
        schemes: str | Scheme | Sequence[str | Scheme],
        dt: ArrayLike,
        norms: ArrayLike,
        *,
        t_end: float = 1.0,
        reference: Reference | None = None,
        relative: bool = False,
        backend: str = "c",
        dealias: bool = True,
        equation: Equation | None = None,
    ) -> None:
        if not isinstance(problem, Problem):
            raise TypeError(
                f"problem is of type {type(problem).__name__}; pass one from gb.problems, "
                "or your own data as gb.problems.Problem(name, grid, z0, zt0)."
            )
        if not isinstance(reference, Reference | None):
            raise TypeError(f"reference = {reference!r} is not a Reference(scheme, dt); pass one.")
        self.problem, self.relative = problem, checks.flag("relative", relative)
        self.t_end = checks.finite("t_end", t_end)
        if self.t_end == 0:
            raise ValueError("t_end = 0 leaves no step to measure; pass a later time.")
        self.norms = list(dict.fromkeys(_numbers("norms", norms)))
        for r in self.norms:
            size(problem.grid, problem.z0, problem.zt0, r)  # refuses an r that overflows
        equation, source = (
            equation or problem.equation,
            Members.of_profiles(problem.grid, problem.z0, problem.zt0),
        )

        equation.require_direction(0, self.t_end)

        def run(scheme: str | Scheme, dt: float) -> Trial:
            settings = Settings(problem.grid, dt, scheme, equation, dealias, backend)
            return Trial(stepper_for(settings).settings, source, self.t_end)  # refuses bad settings

        steps = _equal_steps(dt, self.t_end)
        self.series: dict[str, list[Trial]] = {}
        for scheme in _listed(schemes):
            runs = [run(scheme, step) for step in steps]
            name = runs[0].settings.name
            if self.series.setdefault(name, runs) is not runs:
                raise ValueError(f"schemes has {name} twice; drop or rename one.")
        if not self.series:
            raise ValueError("schemes is empty; pass at least one.")

        own = equation == problem.equation
        if own and problem.blow_up_time is not None and self.t_end >= problem.blow_up_time:
            raise ValueError(
                f"t_end = {t_end} is not before {problem.name} blows up at "
                f"t = {problem.blow_up_time:.6g}; pass an earlier t_end."
            )
        self.exact = self._exact() if own and reference is None else None
        # Neither is the better reference on all data: lrei2 is on rough, etdrk4 on smooth.
        usual = ("lrei2", "etdrk4") if equation.is_standard else ("etdrk4", "rkn6")
        choices = [reference] if reference else list(map(Reference, usual))
        self.references = [] if self.exact else [_pair(run, c, steps[-1]) for c in choices]

    @property
    def runs(self) -> list[Trial]:
        """Every run that `measure` needs."""
        return [run for group in (*self.references, *self.series.values()) for run in group]

    def measure(self, results: Mapping[Trial, Result]) -> Study:
        """The study, from the result of each of `runs`."""
        standard = self.exact or self._best_reference(results)
        grid, (_, z, zt) = self.problem.grid, standard.frame
        errors = {
            run: [math.inf] * len(self.norms)
            if results[run].failure
            else self._distances(results[run].frame, standard.frame)
            for runs in self.series.values()
            for run in runs
        }
        rounding = _EPSILON * (64 + 4 * math.sqrt(max(run.timeline.steps for run in errors)))
        curves = []
        for i, r in enumerate(self.norms):
            magnitude = float(size(grid, z, zt, r))
            floor = standard.errors[i] + rounding * magnitude
            scale = magnitude if self.relative and magnitude else 1.0
            for scheme, runs in self.series.items():
                marks = (
                    results[run].failure or _mark(errors[run][i], floor, magnitude) for run in runs
                )
                curves.append(
                    Curve(
                        scheme,
                        r,
                        dt=np.array([run.settings.dt for run in runs]),
                        steps=np.array([run.timeline.steps for run in runs]),
                        error=np.array([errors[run][i] / scale for run in runs]),
                        seconds=np.array([results[run].seconds for run in runs]),
                        marks=tuple(marks),
                        reference_error=floor / scale,
                    )
                )
        name = self.problem.name
        return Study(name, self.t_end, standard.description, self.relative, tuple(curves))

    def _distances(self, one: Frame, other: Frame) -> list[float]:
        return [float(error(self.problem.grid, *one[1:], *other[1:], r)) for r in self.norms]

    def _exact(self) -> _Standard | None:
        """The exact solution. Its error is the part of it that the grid cannot hold."""
        grid, exact = self.problem.grid, self.problem.exact
        if exact is None:
            return None
        try:
            frames = [exact(float(t)) for t in np.linspace(0, self.t_end, 17)]
        except NotExactError:
            return None
        z = grid.sample([frame.z for frame in frames], "the exact z")
        zt = grid.sample([frame.zt for frame in frames], "the exact zt")
        # The top tenth of the spectrum stands in for the modes that the grid lacks.
        top = np.arange(grid.n // 2 + 1) >= int(0.45 * grid.n)
        tails = np.fft.irfft(np.fft.rfft([z, zt]) * top, grid.n)
        errors = [float(size(grid, tails[0], tails[1], r).max()) for r in self.norms]
        return _Standard("the exact solution", Frame(self.t_end, z[-1], zt[-1]), errors)

    def _best_reference(self, results: Mapping[Trial, Result]) -> _Standard:
        def standard(fine: Trial, check: Trial) -> _Standard:
            frame = results[fine].frame
            return _Standard(fine.label, frame, self._distances(frame, results[check].frame))

        for run in self.references[0]:
            if results[run].failure:
                _raise_failure(run, results[run])
        best = standard(*self.references[0])
        for pair in self.references[1:]:
            if any(results[run].failure for run in pair):
                continue
            # A classical scheme can stall on rough data, and agree with itself while it is wrong.
            rival = standard(*pair)
            gaps = self._distances(rival.frame, best.frame)
            if (np.maximum(rival.errors, gaps) <= best.errors).all():
                best = rival
        return best


def _mark(distance: float, floor: float, magnitude: float) -> str:
    if distance <= MARGIN * floor:
        return NEAR
    return LOST if distance > magnitude else ""


def _listed(schemes: str | Scheme | Iterable[str | Scheme]) -> Iterable[str | Scheme]:
    return [schemes] if isinstance(schemes, str) or not isinstance(schemes, Iterable) else schemes


def _numbers(name: str, values: ArrayLike) -> list[float]:
    array = np.atleast_1d(checks.real_array(name, values))
    if array.ndim != 1 or not array.size:
        raise ValueError(f"{name} has shape {array.shape}; pass a list of one or more numbers.")
    return [float(value) for value in array]


def _equal_steps(dt: ArrayLike, t_end: float) -> list[float]:
    """Each dt, shortened to divide the span; from the largest, and without repeats."""
    counts = {max(Timeline.plan(0, t_end, step).steps, 1) for step in _numbers("dt", dt)}
    return [abs(t_end) / count for count in sorted(counts)]


def _pair(
    run: Callable[[str | Scheme, float], Trial], reference: Reference, smallest: float
) -> tuple[Trial, Trial]:
    """The runs of a reference and of its check."""
    dt = reference.dt or smallest / _REFINEMENT
    if dt >= smallest:
        raise ValueError(
            f"The reference's dt = {dt:g} is not below the study's smallest step {smallest:g}; "
            f"pass a smaller one, such as {smallest / _REFINEMENT:g}."
        )
    check = reference.check or Reference(reference.scheme, 2 * dt)
    fine, second = run(reference.scheme, dt), run(check.scheme, check.dt or dt)
    if fine.key == second.key:
        raise ValueError("check is the reference itself; give it another scheme or dt.")
    return fine, second


def _raise_failure(run: Trial, result: Result) -> None:
    start = run.first_steps(run.settings, 0)
    ending, steps = np.array(result.failure), run.timeline.steps_to(result.t)
    header = replace(start.header, steps=steps, ending=ending, end_time=np.array(result.t))
    raise_failure(
        header, Solution.of(header, start.z, start.zt), who=f"the reference, {run.label},"
    )
