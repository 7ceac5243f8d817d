"""Interleaved timings, so that a machine that speeds up or slows down affects all sides alike."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np

Task = Callable[[], object]


def pin_to_one_core() -> None:
    """Keep libraries that start threads of their own to one core. Call it before importing them."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def seconds(task: Task) -> float:
    began = time.perf_counter()
    task()
    return time.perf_counter() - began


class Timings:
    """Each task once to warm up, then all in turn, round after round."""

    def __init__(self, tasks: dict[str, Task], rounds: int = 11) -> None:
        self.results = {name: task() for name, task in tasks.items()}
        self.seconds: dict[str, list[float]] = {name: [] for name in tasks}
        for _ in range(rounds):
            for name, task in tasks.items():
                self.seconds[name].append(seconds(task))

    def median(self, name: str) -> float:
        return statistics.median(self.seconds[name])

    def fastest(self, *names: str) -> str:
        return min(names, key=self.median)

    def ratio(self, above: str, below: str) -> float:
        """The median of the rounds' own ratios."""
        pairs = zip(self.seconds[above], self.seconds[below], strict=True)
        return statistics.median(a / b for a, b in pairs)

    def require_equal(self, first: str, *others: str, tolerance: float = 1e-9) -> None:
        for name in others:
            np.testing.assert_allclose(self.results[name], self.results[first], 0, tolerance)


def bare_transforms(length: int, count: int, real: bool = False) -> Task:
    """`count` FFTW_MEASURE transforms, all on one pair of arrays.

    Short ones go 8 to a call, so that Python's time does not count as FFTW's. Only at a million
    points, which would take many minutes to measure, does planning meet its time limit.
    """
    import pyfftw

    rows = 8 if length <= 384 else 1
    source = pyfftw.empty_aligned((rows, length), float if real else complex)
    target = pyfftw.empty_aligned((rows, length // 2 + 1 if real else length), complex)
    execute = pyfftw.FFTW(source, target, flags=["FFTW_MEASURE"], planning_timelimit=25).execute
    source[:] = np.random.default_rng(0).normal(size=source.shape)

    def run() -> None:
        for _ in range(count // rows):
            execute()

    return run


def report(measure: str, value: float, detail: str = "") -> None:
    """Print a row of a Markdown table."""
    print(f"| {measure} | {value:.3g} | {detail} |", flush=True)


def main(*groups: Callable[[], None]) -> None:
    """Run the groups that the command line names, or all, each in a process of its own."""
    by_name = {group.__name__: group for group in groups}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"There is no group {unknown.pop()}; choose from {', '.join(by_name)}.")
    if len(sys.argv) == 2:
        by_name[sys.argv[1]]()
        return
    for name in sys.argv[1:] or by_name:
        subprocess.run([sys.executable, sys.argv[0], name], check=True)
