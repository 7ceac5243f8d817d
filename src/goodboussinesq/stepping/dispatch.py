"""Spreads the members of a batch over local threads or an executor."""

import math
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from itertools import chain, islice
from operator import length_hint

from ..core import Timeline
from ..errors import ConvergenceError
from .executors import capacity, standard
from .legs import Cursor, Leg, Start
from .stepper import Stepper
from .worker import TASK_BYTES, Report, Worker

Position = Start | Cursor
Legs = Generator[Leg, None, None]

# Ctrl-C waits for a local leg. A remote one is longer, since it pays for its journey.
_LOCAL_SECONDS = 0.4
_REMOTE_SECONDS = 3.0
_BYTES_IN_FLIGHT = 2**30
_SECONDS_A_MEMBER = 1e-3


class _Queue:
    """The members that wait for a worker. One that fails leaves, and the others go on."""

    def __init__(self) -> None:
        self.waiting: deque[Position] = deque()
        self.error: ConvergenceError | None = None

    def take(self, count: int) -> list[Position]:
        return [self.waiting.popleft() for _ in range(count)]

    def settle(self, report: Report, chunk: list[Position]) -> list[Leg]:
        """A task's legs. What it left undone goes to the front."""
        sound = report.legs[:-1] if report.error else report.legs
        unfinished = [leg.cursor for leg in sound if not leg.finished]
        self.waiting.extendleft(reversed([*unfinished, *chunk[len(report.legs) :]]))
        self.error = self.error or report.error
        return report.legs

    def raise_error(self) -> None:
        if self.error:
            raise self.error


def _in_this_thread(worker: Worker, positions: Iterable[Position]) -> Legs:
    queue = _Queue()
    for position in positions:
        queue.waiting.append(position)
        while queue.waiting:
            chunk = queue.take(1)
            yield from queue.settle(worker(chunk), chunk)
    queue.raise_error()


def _largest_chunk(worker: Worker) -> int:
    seconds = worker.timeline.steps * worker.stepper.typical_seconds + _SECONDS_A_MEMBER
    size = 16 * worker.stepper.method.grid.n * (len(worker.timeline.times) + 1)
    return max(1, int(min(worker.seconds / seconds, TASK_BYTES / size)))


def _in_chunks(
    worker: Worker, positions: Iterator[Position], executor: Executor, window: int
) -> Legs:
    """Keep at most `window` tasks in flight, so that memory does not grow with the batch."""
    largest = _largest_chunk(worker)
    queue = _Queue()
    waiting = queue.waiting
    running: dict[Future[Report], list[Position]] = {}
    try:
        while True:
            waiting.extend(islice(positions, max(0, window * largest - len(waiting))))
            while waiting and len(running) < window:
                # Chunks shrink toward the end, so that the workers finish together.
                chunk = queue.take(min(largest, math.ceil(len(waiting) / window)))
                running[executor.submit(worker, chunk)] = chunk
            if not running:
                break
            # Windows does not deliver Ctrl-C to a wait without a timeout.
            for future in wait(running, timeout=0.25, return_when=FIRST_COMPLETED).done:
                yield from queue.settle(future.result(), running.pop(future))
    finally:
        for future in running:
            future.cancel()
    queue.raise_error()


def on_threads(
    stepper: Stepper,
    timeline: Timeline,
    positions: Iterable[Position],
    threads: int,
    frames: int | None = None,
) -> Legs:
    """Give each thread a member. Threads beyond the members help inside their runs."""
    members, rest = length_hint(positions), iter(positions)
    first = list(islice(rest, threads))
    runs = max(1, len(first))
    # One task more than there are threads keeps them busy while results are collected.
    window = runs + 1 if runs > 1 else 1
    stepper.prepare(timeline.steps * max(members, runs), window)
    worker = Worker(stepper, timeline, _LOCAL_SECONDS, threads // runs, frames)
    if runs == 1:
        yield from _in_this_thread(worker, chain(first, rest))
        return
    stepper.require_memory(runs)
    with ThreadPoolExecutor(runs, thread_name_prefix="goodboussinesq") as pool:
        yield from _in_chunks(worker, chain(first, rest), pool, window)


def on_executor(
    stepper: Stepper,
    timeline: Timeline,
    positions: Iterable[Position],
    executor: Executor,
    frames: int | None = None,
) -> Legs:
    """Each task uses one thread: the executor decides how many run at once."""
    workers = capacity(executor)
    affordable = _BYTES_IN_FLIGHT // (TASK_BYTES + 32 * stepper.method.grid.n)
    window = max(workers, min(2 * workers, affordable))
    steps = timeline.steps * max(1, length_hint(positions) // window)
    worker = Worker(stepper, timeline, _REMOTE_SECONDS, frames=frames, plan_for=steps)
    yield from _in_chunks(worker, iter(positions), standard(executor), window)
