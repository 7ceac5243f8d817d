"""Interleaved timings, so that a machine that speeds up or slows down affects all sides alike."""

import os
import statistics
import time
from collections.abc import Callable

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


def report(measure: str, value: float, target: str = "", detail: str = "") -> None:
    """Print a row of a Markdown table."""
    print(f"| {measure} | {value:.3g} | {target} | {detail} |", flush=True)
