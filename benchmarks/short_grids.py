"""Batches and single runs on short grids: python benchmarks/short_grids.py [GROUP ...].

The batch is 0.3·cos x plus noise of 0.01, so each member has its own mean. Our side is always a
whole call on a new `Integrator`.
"""

import itertools
import subprocess
import sys
import tempfile
from collections import deque
from functools import partial

import numpy as np
from timing import Task, Timings, bare_transforms, main, pin_to_one_core, report

import goodboussinesq as gb

DT, STEPS, MEMBERS = 1e-3, 200, 256
SIZES = 64, 256, 1024


def noisy(n: int, *members: int) -> np.ndarray:
    return 0.3 * np.cos(gb.Grid(n).x) + 0.01 * np.random.default_rng(0).normal(size=(*members, n))


def ours(z0: np.ndarray, scheme: str, steps: int = STEPS, threads: int = 1, **options) -> Task:
    def run() -> np.ndarray:
        integrator = gb.Integrator(gb.Grid(z0.shape[-1]), DT, scheme, threads=threads)
        return integrator.solve(z0, t_end=steps * DT, **options).z[..., -1, :]

    return run


def batch(scheme: str = "etdrk4") -> None:
    pin_to_one_core()
    from batch_peers import jax_batch_runner

    for n in SIZES:
        z0 = noisy(n, MEMBERS)
        trials = {
            f"{size}": jax_batch_runner(scheme, z0, DT, 2**11 // n + 8, size)
            for size in (1, 4, 16, 64, 256)
        }
        size = int(Timings(trials, rounds=3 if n < 1024 else 1).fastest(*trials))
        tasks = {"ours": ours(z0, scheme), "JAX": jax_batch_runner(scheme, z0, DT, STEPS, size)}
        timings = Timings(tasks, rounds=5 if n < 1024 else 1)
        timings.require_equal(*tasks)
        mine, theirs = (timings.median(name) / MEMBERS / STEPS * 1e6 for name in tasks)
        detail = f"{mine:.3g} and {theirs:.3g} µs a step; JAX takes {size} at a time"
        report(f"JAX over a batch of `{scheme}`, n = {n}", timings.ratio("JAX", "ours"), detail)


def batch_lrei2() -> None:
    batch("lrei2")


def single() -> None:
    pin_to_one_core()
    for n in 32, 64, 128, 256, 512, 1024:
        steps = 2**21 // n
        tasks = {scheme: ours(noisy(n), scheme, steps) for scheme in ("etdrk4", "rkn4")}
        timings = Timings(tasks | {"bare": bare_transforms(3 * n // 2, 8 * steps, real=True)}, 7)
        timings.require_equal(*tasks, tolerance=0.1)  # their steps leave the noise unresolved
        etd, rkn = (timings.median(scheme) / steps * 1e6 for scheme in tasks)
        detail = f"{etd:.3g} µs a step; `rkn4` takes {rkn:.3g} µs"
        report(
            f"`etdrk4` over its bare transforms, n = {n}", timings.ratio("etdrk4", "bare"), detail
        )


def set_up() -> None:
    """In steps of `lrei1` at n = 256."""
    pin_to_one_core()
    grid, z0, steps, calls = gb.Grid(256), noisy(256), 4000, 50
    new_steps = (DT * (1 + i * 1e-6) for i in itertools.count())
    times = DT * np.sort(np.random.default_rng(0).uniform(0, steps, 2 * calls))

    def first_steps() -> None:
        for dt in itertools.islice(new_steps, calls):
            gb.Integrator(grid, dt, threads=1).solve(z0, t_end=dt)

    def first_steps_again() -> None:
        for _ in range(calls):
            used.solve(z0, t_end=DT)

    used = gb.Integrator(grid, DT, threads=1)
    tasks = {
        "steps": ours(z0, "lrei1", steps),
        "used": first_steps_again,
        "new": first_steps,
        "saved": ours(z0, "lrei1", steps, save_at=[*times, steps * DT]),
    }
    timings = Timings(tasks, rounds=21)
    timings.require_equal("steps", "saved")
    step = timings.median("steps") / steps * 1e6
    for measure, cost in [
        ("A new `Integrator` and its first step", timings.ratio("new", "steps") / calls),
        ("The same call on a used `Integrator`", timings.ratio("used", "steps") / calls),
        ("A saved time between steps", (timings.ratio("saved", "steps") - 1) / len(times)),
    ]:
        report(f"{measure}, in steps", cost * steps, f"{cost * steps * step:.0f} µs")


def start_up() -> None:
    with tempfile.TemporaryDirectory() as folder:
        run = f"run soliton --t-end 1 --dt 0.01 --scheme rkn4 --overwrite --out {folder}/a.nc"
        command, quiet = [sys.executable, "-m", "goodboussinesq"], {"capture_output": True}
        tasks = {
            line.split()[0]: partial(subprocess.run, command + line.split(), check=True, **quiet)
            for line in ("--help", run)
        }
        timings = Timings(tasks, rounds=5)
    for name in tasks:
        report(f"Seconds of `goodboussinesq {name}`", timings.median(name))


def frames() -> None:
    pin_to_one_core()
    for n in SIZES:
        z0 = noisy(n, 100)

        def one_by_one(z0: np.ndarray = z0, n: int = n) -> np.ndarray:
            integrator = gb.Integrator(gb.Grid(n), DT, "etdrk4", threads=1)
            each = integrator.frames(z0, t_end=STEPS * DT, save_every=10 * DT)
            return deque(each, maxlen=1)[0].z

        tasks = {"frames": one_by_one, "solve": ours(z0, "etdrk4", save_every=10 * DT)}
        timings = Timings(tasks, rounds=7 if n < 1024 else 3)
        timings.require_equal(*tasks)
        report(f"`frames()` over `solve`, n = {n}", timings.ratio(*tasks), "every tenth step")


def watch() -> None:
    pin_to_one_core()
    for n, members in (256, ()), (256, (64,)), (1000, ()), (8192, ()):
        z0 = noisy(n, *members)
        steps = 2**21 // z0.size
        tasks = {"watched": ours(z0, "rkn4", steps, watch=["max", "energy"])}
        timings = Timings(tasks | {"plain": ours(z0, "rkn4", steps)}, rounds=9)
        timings.require_equal("watched", "plain", tolerance=0)
        measure = f"Watching `max` and `energy` over a plain `rkn4` run, shape {z0.shape}"
        report(measure, timings.ratio("watched", "plain"))


def threads() -> None:
    for n in SIZES:
        tasks = {f"{t}": ours(noisy(n, MEMBERS), "etdrk4", threads=t) for t in (1, 2)}
        timings = Timings(tasks, rounds=15 if n < 1024 else 5)
        timings.require_equal(*tasks, tolerance=0)
        report(f"Two threads over one on the batch, n = {n}", timings.ratio(*tasks))


if __name__ == "__main__":
    main(batch, batch_lrei2, single, set_up, start_up, frames, watch, threads)
