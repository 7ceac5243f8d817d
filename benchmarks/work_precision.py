"""Time against error, with rkstiff beside us: python benchmarks/work_precision.py [FOLDER].

It draws performance.png. Both sides are timed with their set-up, in a process that has run before.
"""

import math
import sys
import time
from collections.abc import Callable, Iterator
from itertools import count, cycle
from pathlib import Path

from matplotlib.figure import Figure
from rkstiff_peer import ADAPTIVE, FIXED, Peer
from timing import pin_to_one_core
from two_level import GRID, TRUTH, Z0

import goodboussinesq as gb

OURS = "lrei1", "lrei2", "etdrk4", "rkn4", "rkn6", "two-level"
Point = tuple[float, float]
"""Seconds and error."""


class Contest:
    """One problem up to T = 1, with the relative error in H^norm."""

    def __init__(self, problem: gb.problems.Problem, truth, norm: float, seconds: float) -> None:
        self.problem, self.truth, self.norm, self.seconds = problem, truth, norm, seconds
        self.peer = Peer(problem)

    def ours(self, scheme: str, steps: int):
        integrator = gb.Integrator(self.problem.grid, 1 / steps, scheme, threads=1)
        return integrator.solve(self.problem.z0, self.problem.zt0).frame(-1)[1:]

    def run(self, name: str, level: int):
        if name in ADAPTIVE:
            return self.peer.adaptive(name, 10.0 ** -(3 + level), self.seconds)
        if name == "two-level":  # Each level doubles its cutoff.
            return self.ours(name, 48 * 4**level)
        steps = 8 * 3**level + 1
        return self.ours(name, steps) if name in OURS else self.peer.fixed_runner(name, steps)()

    def measure(self, run: Callable) -> Point:
        """The best of three, for a short run."""
        times: list[float] = []
        while len(times) < 3 and sum(times) < 0.05:
            began = time.perf_counter()
            frame = run()
            times.append(time.perf_counter() - began)
        if frame is None:
            return min(times), math.inf
        error = gb.analysis.error(self.problem.grid, *frame, *self.truth, self.norm, True)
        return min(times), float(error)

    def curve(self, name: str) -> Iterator[Point]:
        """Ever finer runs, until one takes a third of the time allowed, or meets rounding error."""
        self.run(name, 0)  # A process imports and compiles once.
        for level in count():
            seconds, error = self.measure(lambda level=level: self.run(name, level))
            if error < math.inf:
                yield seconds, error
            if seconds > self.seconds / 3 or error < 2e-11 or level == 11:
                return


def draw(curves: dict[str, dict[str, list[Point]]], path: Path) -> None:
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    for ax, (title, by_name) in zip(figure.subplots(1, 2), curves.items(), strict=True):
        for (name, points), marker in zip(by_name.items(), cycle("osD^v<>PX*h"), strict=False):
            style = {"ls": ":", "lw": 1, "mfc": "none", "c": "0.35", "label": f"rkstiff {name}"}
            if name in OURS:
                style = {"lw": 2, "c": f"C{OURS.index(name)}", "label": name}
            ax.loglog(*zip(*points, strict=True), marker=marker, ms=5, **style)
        ax.set(title=title, xlabel="seconds on one core", ylabel="relative error at T = 1")
        ax.grid(alpha=0.3)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(path, dpi=90)


def main(folder: str = ".") -> None:
    pin_to_one_core()
    rough, smooth = (
        gb.problems.Problem("rough", GRID, Z0, 0 * Z0),
        gb.problems.cnoidal(gb.Grid(256)),
    )
    panels = {
        "Rough: θ = 2.5, n = 4096, in $H^{2.5}$": Contest(rough, TRUTH, 2.5, seconds=2),
        "Smooth: cnoidal wave, n = 256, in $H^2$": Contest(smooth, smooth.exact(1)[1:], 2, 0.3),
    }
    curves = {
        title: {name: list(contest.curve(name)) for name in (*OURS, *FIXED, *ADAPTIVE)}
        for title, contest in panels.items()
    }
    draw(curves, Path(folder) / "performance.png")


if __name__ == "__main__":
    main(*sys.argv[1:])
