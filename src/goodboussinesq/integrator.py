"""The fixed-step integrator."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import Literal

from numpy.typing import ArrayLike

from .core import Equation, Frame, Grid, Profile, Timeline, checks, require_grid, usable_cores
from .schemes import Scheme
from .schemes.table import find_scheme
from .solution import Solution
from .stepping.batch import Batch
from .stepping.dispatch import Legs, Position, on_executor, on_threads
from .stepping.executors import require_executor
from .stepping.job import Job
from .stepping.stepper import BACKENDS, Method, Stepper


class Integrator:
    """Solves z_tt + alpha·z_xxxx − beta·z_xx − gamma·(z²)_xx = 0 with a fixed step.

    An integrator can be reused, shared by threads, copied and pickled.

    Parameters
    ----------
    grid : Grid
    dt : float
        The step. It is positive, also in a backward run.
    scheme : str or Scheme
        A name in `schemes.SCHEMES`, or a scheme of your own.
    backend : {"c", "numpy"}
        The compiled engine, or the slow reference.
    dealias : bool
        Form products on at least 3n/2 points. With False they alias, as in the paper.
    threads : int, optional
        The most threads to use. By default, the cores that this process may use.
    alpha, beta, gamma : float
        The equation's coefficients: alpha > 0, any beta, gamma ≠ 0.
    reproducible : bool
        Use FFTW plans that depend on no timing, so that every run on one machine gives the
        same bits.

    Examples
    --------
    >>> import numpy as np
    >>> integrator = Integrator(Grid(64), dt=1e-3)
    >>> solution = integrator.solve(lambda x: 0.1 * np.cos(x), t_end=0.0559)
    >>> solution.steps, solution.z.shape
    (56, (2, 64))
    """

    def __init__(
        self,
        grid: Grid,
        dt: float = 1e-3,
        scheme: str | Scheme = "lrei1",
        backend: str = "c",
        dealias: bool = True,
        threads: int | None = None,
        *,
        alpha: float = 1.0,
        beta: float = 1.0,
        gamma: float = 1.0,
        reproducible: bool = False,
    ) -> None:
        self._dt = checks.positive("dt", dt, "pass dt > 0, and t_end < t0 to run backward")
        self._threads = None if threads is None else checks.whole("threads", threads, least=1)
        self._method = Method(
            require_grid(grid),
            Equation(alpha, beta, gamma),
            find_scheme(scheme),
            checks.choice("backend", backend, BACKENDS),
            checks.flag("dealias", dealias),
            checks.flag("reproducible", reproducible),
        )
        self._stepper = Stepper(self._method)

    def __repr__(self) -> str:
        return f"Integrator({self.grid}, dt={self.dt}, scheme={self.scheme.name!r})"

    @property
    def grid(self) -> Grid:
        return self._method.grid

    @property
    def dt(self) -> float:
        return self._dt

    @property
    def scheme(self) -> Scheme:
        return self._method.scheme

    @property
    def backend(self) -> str:
        return self._method.backend

    @property
    def dealias(self) -> bool:
        return self._method.dealias

    @property
    def threads(self) -> int:
        return self._threads or usable_cores()

    @property
    def equation(self) -> Equation:
        return self._method.equation

    @property
    def reproducible(self) -> bool:
        return self._method.reproducible

    def solve(
        self,
        z0: Profile,
        zt0: Profile | None = None,
        t_end: float = 1.0,
        t0: float = 0.0,
        save_at: ArrayLike | None = None,
        *,
        save_every: float | None = None,
        executor: Executor | None = None,
        callback: Callable[[Frame], object] | None = None,
        progress: Callable[[float], object] | None = None,
        on_blow_up: Literal["raise", "mark"] = "raise",
    ) -> Solution:
        """Integrate from t0 to t_end, which may lie before it.

        Parameters
        ----------
        z0, zt0 : array or function of x
            z and z_t at t0, with shape (n,) or (batch, n). zt0 is zero by default.
        t_end, t0 : float
        save_at : array, optional
            The times to save, in the run's direction; by default t0 and t_end. A time between
            steps is reached by a side step, so saving never changes the trajectory.
        save_every : float, optional
            Instead of `save_at`: save t0, t_end and the multiples of this interval between them.
        executor : concurrent.futures.Executor or Dask Client, optional
            Runs the members of a batch, in chunks. By default local threads do.
        callback : callable, optional
            Gets each saved `Frame`. If it returns True, the run ends there.
        progress : callable, optional
            Gets the fraction of the steps that is done, a few times a second.
        on_blow_up : {"raise", "mark"}
            With "mark", a blow-up sets `Solution.blow_up_time` and raises nothing.

        Raises
        ------
        BlowUpError
            With every good frame. The other members of a batch run to the end first.
        ConvergenceError
            If an implicit scheme needs a smaller dt.
        """
        checks.choice("on_blow_up", on_blow_up, ("raise", "mark"))
        checks.optional_function("callback", callback)
        checks.optional_function("progress", progress)
        require_executor(executor)
        timeline = Timeline.plan(t0, t_end, self.dt, save_at, save_every)
        source = partial(self._legs, timeline, executor=executor)
        job = Job(self._method, timeline, Batch(self.grid, z0, zt0), source, progress)
        solution = job.solve(callback)
        if on_blow_up == "raise":
            job.raise_blow_up(solution)
        return solution

    def frames(
        self,
        z0: Profile,
        zt0: Profile | None = None,
        t_end: float = 1.0,
        t0: float = 0.0,
        save_at: ArrayLike | None = None,
        *,
        save_every: float | None = None,
    ) -> Iterator[Frame]:
        """The frames of `solve`, one at a time, with none stored.

        A member of a batch that has blown up is NaN, and `BlowUpError` follows the last frame.

        Examples
        --------
        >>> import numpy as np
        >>> frames = Integrator(Grid(64)).frames(np.cos, t_end=1, save_every=0.5)
        >>> [frame.t for frame in frames]
        [0.0, 0.5, 1.0]
        """
        timeline = Timeline.plan(t0, t_end, self.dt, save_at, save_every)
        source = partial(self._legs, timeline)
        return Job(self._method, timeline, Batch(self.grid, z0, zt0), source).frames()

    def _legs(
        self,
        timeline: Timeline,
        positions: Iterable[Position],
        frames: int | None = None,
        executor: Executor | None = None,
    ) -> Legs:
        """The run in resumable pieces, each member's in order, as they arrive.

        Durable runs and studies are built on this. It is no part of the public interface.
        """
        if executor is None:
            return on_threads(self._stepper, timeline, positions, self.threads, frames)
        return on_executor(self._stepper, timeline, positions, executor, frames)
