"""Spreads runs over threads or an executor, the longest first, and keeps each as it ends."""

import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait

from ..core import checks, require_memory, usable_cores
from ..stepping.executors import capacity, require_executor, standard
from ..stepping.legs import Cursor
from ..stepping.stepper import BYTES_A_POINT
from .cache import Cache
from .runs import Outcome, Pause, Run

# A task on an executor cannot be stopped, so a long run goes there in tasks of about this length.
_TASK_SECONDS = 3.0

Task = Callable[[Run, Pause], Outcome | Pause]
Progress = Callable[[float], object] | None


def _remote_task(run: Run, pause: Pause) -> Outcome | Pause:
    deadline = time.perf_counter() + _TASK_SECONDS
    return run.advance(run.stepping.integrator(), pause, lambda _: time.perf_counter() > deadline)


class _Schedule:
    def __init__(self, runs: Iterable[Run], cache: Cache | None, progress: Progress) -> None:
        self.cache, self.progress = cache, progress
        self.outcomes: dict[str, Outcome] = {}
        missing = []
        for run in runs:
            if outcome := cache and cache.load(run.key):
                self.outcomes[run.key] = outcome
            else:
                missing.append(run)
        if cache and missing:
            cache.require_writable()
        # Ties keep runs with the same integrator together.
        missing.sort(key=lambda run: (run.cost, run.label), reverse=True)
        self.waiting = deque((run, Pause(run.start, 0.0)) for run in missing)
        self.steps = dict.fromkeys(missing, 0)
        self.cost = sum(run.cost for run in missing)
        self.stopping = threading.Event()
        self.local = threading.local()
        self.reported = -math.inf

    def local_task(self, run: Run, pause: Pause) -> Outcome | Pause:
        def stop(step: int) -> bool:
            self.steps[run] = step
            return self.stopping.is_set()

        if getattr(self.local, "stepping", None) != run.stepping:
            self.local.stepping, self.local.integrator = run.stepping, run.stepping.integrator()
        return run.advance(self.local.integrator, pause, stop)

    def drain(self, executor: Executor, task: Task, window: int) -> None:
        """Finish every run, with at most `window` tasks in flight."""
        running: dict[Future[Outcome | Pause], Run] = {}
        try:
            while self.waiting or running:
                while self.waiting and len(running) < window:
                    run, pause = self.waiting.popleft()
                    running[executor.submit(task, run, pause)] = run
                # Windows does not deliver Ctrl-C to a wait without a timeout.
                for future in wait(running, timeout=0.25, return_when=FIRST_COMPLETED).done:
                    self._settle(running[future], future.result())
                    del running[future]
                self._report()
        finally:
            self.stopping.set()
            for future, run in running.items():
                if not future.cancel() and future.done() and not future.exception():
                    self._settle(run, future.result())

    def _settle(self, run: Run, result: Outcome | Pause) -> None:
        if isinstance(result, Pause):
            self.steps[run] = result.position.step if isinstance(result.position, Cursor) else 0
            self.waiting.appendleft((run, result))
            return
        self.steps[run], self.outcomes[run.key] = run.timeline.steps, result
        if self.cache:
            self.cache.store(run.key, result)

    def _report(self) -> None:
        if self.progress and time.monotonic() - self.reported > 0.1:
            self.reported = time.monotonic()
            done = (run.cost * (step / run.timeline.steps) for run, step in self.steps.items())
            self.progress(sum(done) / self.cost)


def execute(
    runs: Sequence[Run],
    threads: int | None,
    executor: Executor | None,
    cache: str | os.PathLike[str] | None,
    progress: Progress,
) -> dict[Run, Outcome]:
    """The outcome of each run. Equal runs are done once, and those in `cache` not at all."""
    require_executor(executor)
    checks.optional_function("progress", progress)
    if threads is not None and executor is not None:
        raise ValueError("threads and executor were both given; the executor sets its own size.")
    threads = usable_cores() if threads is None else checks.whole("threads", threads, least=1)
    distinct = {run.key: run for run in runs}.values()
    sizes = [run.stepping.grid.n for run in distinct]
    working = 0 if executor else sum(sorted(sizes)[-threads:]) * BYTES_A_POINT
    require_memory(
        16 * sum(sizes) + working,
        f"A study of {len(sizes)} runs with n up to {max(sizes)}",
        "use fewer threads, step sizes or schemes, or a smaller n",
    )
    schedule = _Schedule(distinct, None if cache is None else Cache(cache), progress)
    if executor is None:
        with ThreadPoolExecutor(threads, thread_name_prefix="goodboussinesq") as pool:
            schedule.drain(pool, schedule.local_task, threads + 1)
    else:
        schedule.drain(standard(executor), _remote_task, capacity(executor))
    if progress:
        progress(1.0)
    return {run: schedule.outcomes[run.key] for run in runs}
