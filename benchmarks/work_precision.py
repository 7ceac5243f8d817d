"""Time against error, with rkstiff beside us: python benchmarks/work_precision.py [FOLDER].

It draws performance.png, and prints the time to an error of 5e-4 on the paper's rough data.
Our times include making the integrator. rkstiff's fixed steppers are timed with their set-up too.
"""

import math
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import count, cycle, product
from pathlib import Path

from matplotlib.figure import Figure
from rkstiff_peer import ADAPTIVE, FIXED, Peer
from timing import pin_to_one_core, report

import goodboussinesq as gb

OURS = "lrei1", "lrei2", "deuflhard", "etdrk4"
TARGET = 5e-4
Point = tuple[float, float]
"""Seconds and error."""


class Contest:
    """One problem up to T = 1, with the relative error in H^norm."""

    def __init__(self, problem: gb.problems.Problem, norm: float) -> None:
        self.problem, self.norm, self.peer = problem, norm, Peer(problem)
        self.truth = problem.exact(1)[1:] if problem.exact else self.ours("lrei2", 4001)

    def ours(self, scheme: str, steps: int):
        integrator = gb.Integrator(self.problem.grid, 1 / steps, scheme, threads=1)
        return integrator.solve(self.problem.z0, self.problem.zt0).frame(-1)[1:]

    def measure(self, run: Callable) -> Point:
        began = time.perf_counter()
        frame = run()
        seconds = time.perf_counter() - began
        if frame is None:
            return seconds, math.inf
        grid = self.problem.grid
        return seconds, float(gb.analysis.error(grid, *frame, *self.truth, self.norm, True))

    def fixed(self, name: str, steps: int) -> Point:
        if name in OURS:
            return self.measure(lambda: self.ours(name, steps))
        return self.measure(lambda: self.peer.fixed_runner(name, steps)())

    def curve(self, name: str, seconds: float) -> Iterator[Point]:
        """Ever finer runs, until one takes over a third of `seconds` or meets rounding error."""
        for level in count():
            if name in ADAPTIVE:
                epsilon = 10.0 ** -(3 + level)
                point = self.measure(lambda e=epsilon: self.peer.adaptive(name, e, seconds))
            else:
                point = self.fixed(name, 8 * 3**level + 1)
            if point[1] < math.inf:
                yield point
            if point[0] > seconds / 3 or point[1] < 1e-12 or level == 11:
                return

    def time_to_target(self, name: str, ladder: Iterable[int], limit: float) -> tuple[float, int]:
        """The time and the steps of the first run that meets the target, if that beats `limit`."""
        for steps in ladder:
            seconds, error = self.fixed(name, steps)
            if seconds > limit:
                break
            if error <= TARGET:
                return seconds, steps
        return math.inf, 0


def ladder(first: int) -> Iterator[int]:
    """The same spacing for every contestant."""
    return (round(first * 2 ** (level / 2)) for level in count())


def draw(curves: dict[str, dict[str, list[Point]]], path: Path) -> None:
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    for ax, (title, by_name) in zip(figure.subplots(1, 2), curves.items(), strict=True):
        for (name, points), marker in zip(by_name.items(), cycle("osD^v<>PX*h"), strict=False):
            style = {"lw": 2} if name in OURS else {"ls": ":", "lw": 1, "mfc": "none", "c": "0.35"}
            label = name if name in OURS else f"rkstiff {name}"
            ax.loglog(*zip(*points, strict=True), marker=marker, ms=5, label=label, **style)
        ax.set(title=title, xlabel="seconds on one core", ylabel="relative error at T = 1")
        ax.grid(alpha=0.3)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(path, dpi=90)


def race(contest: Contest, rival: str) -> tuple[float, str]:
    """The rival's time to the target over our best time, which is taken before and after it."""
    best = math.inf, "", 0
    for scheme in "lrei2", "lrei1", "deuflhard", "etdrk4":
        seconds, steps = contest.time_to_target(scheme, ladder(4), best[0])
        best = min(best, (seconds, scheme, steps))
    before = [contest.fixed(*best[1:])[0] for _ in range(5)]
    theirs, their_steps = contest.time_to_target(rival, ladder(2048), math.inf)
    ours = statistics.median(before + [contest.fixed(*best[1:])[0] for _ in range(5)])
    return theirs / ours, f"{their_steps} steps against {best[2]} of `{best[1]}`"


def main(folder: str = ".") -> None:
    pin_to_one_core()
    rough = [Contest(gb.problems.rough(gb.Grid(4096), 2.5, seed), 2.5) for seed in range(3)]
    panels = {
        "Rough: θ = 2.5, n = 4096, in $H^{2.5}$": (rough[0], 4.0),
        "Smooth: cnoidal wave, n = 256, in $H^2$": (
            Contest(gb.problems.cnoidal(gb.Grid(256)), 2),
            0.5,
        ),
    }
    curves: dict[str, dict[str, list[Point]]] = {title: {} for title in panels}
    for (title, (contest, seconds)), name in product(panels.items(), (*OURS, *FIXED, *ADAPTIVE)):
        curves[title][name] = list(contest.curve(name, seconds))
    draw(curves, Path(folder) / "performance.png")

    # The rival is the stepper that got furthest on the rough panel.
    reached = {
        name: min(e for _, e in points) for name, points in next(iter(curves.values())).items()
    }
    print({name: f"{error:.1e}" for name, error in reached.items()}, flush=True)
    rival = min(FIXED, key=reached.__getitem__)
    ratios, details = zip(*(race(contest, rival) for contest in rough), strict=True)
    detail = "; ".join(f"{ratio:.0f} ({text})" for ratio, text in zip(ratios, details, strict=True))
    report(
        f"Time to {TARGET:g}: rkstiff `{rival}` over ours",
        statistics.median(ratios),
        detail,
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
