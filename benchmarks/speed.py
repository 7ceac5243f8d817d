"""The table of docs/performance.md: python benchmarks/speed.py [GROUP ...].

Each group runs in a process of its own, with an empty wisdom cache. Our side is always a whole
call of `Integrator.solve` with its default planning, so it includes the transforms in and out.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from functools import partial

import numpy as np
from timing import Task, Timings, pin_to_one_core, report

import goodboussinesq as gb

DT = 1e-3


def ours(n: int, steps: int, scheme: str = "lrei1", z0=None, **options) -> Task:
    z0 = gb.problems.rough(gb.Grid(n)).z0 if z0 is None else z0
    integrator = gb.Integrator(gb.Grid(n), DT, scheme, **{"threads": 1} | options)
    return lambda: integrator.solve(z0, t_end=steps * DT).z[..., -1, :]


def bare_transforms(n: int, steps: int) -> Task:
    """14 FFTW_MEASURE transforms of length 3n/2 for each step, all on one pair of arrays.

    Only at n = 2²⁰, which would take many minutes to measure, does planning meet its time limit.
    """
    import pyfftw

    wisdom = pyfftw.export_wisdom()
    source, target = (pyfftw.empty_aligned(3 * n // 2, complex) for _ in range(2))
    plan = pyfftw.FFTW(source, target, flags=["FFTW_MEASURE"], planning_timelimit=25)
    pyfftw.forget_wisdom()  # our own plans must not gain from this one
    pyfftw.import_wisdom(wisdom)
    source[:] = np.random.default_rng(0).normal(size=len(source))

    def run() -> None:
        for _ in range(14 * steps):
            plan.execute()

    return run


def steps_for(n: int) -> int:
    return max(24, 2**19 // n)


def require_equal(timings: Timings, *names: str) -> None:
    for name in names[1:]:
        np.testing.assert_allclose(timings.results[name], timings.results[names[0]], atol=1e-9)


def floor() -> None:
    pin_to_one_core()
    for n in 1024, 8192, 65536:
        steps = steps_for(n)
        tasks = {scheme: ours(n, steps, scheme) for scheme in ("lrei1", "lrei2")}
        timings = Timings(tasks | {"bare": bare_transforms(n, steps)})
        for scheme in tasks:
            step = f"{timings.median(scheme) / steps * 1e3:.3g} ms a step"
            ratio = timings.ratio(scheme, "bare")
            report(f"`{scheme}` over its bare transforms, n = {n}", ratio, "≤ 1.2", step)


def arrays() -> None:
    pin_to_one_core()
    from array_peers import FastForm, jax_runner, numpy_run

    for n in 256, 1024, 8192, 65536:
        steps, grid = steps_for(n) // 2, gb.Grid(n)
        form = FastForm(grid, DT, gb.problems.rough(grid).z0)
        tasks = {"ours": ours(n, steps)}
        for label, batched in ("batched", True), ("separate", False):
            tasks[f"JAX {label}"] = jax_runner(form, steps, batched)
            tasks[f"NumPy {label}"] = partial(numpy_run, form, steps, batched)
        timings = Timings(tasks, rounds=5 if n > 10**4 else 9)
        require_equal(timings, *tasks)
        for peer, target in ("JAX", "≥ 2"), ("NumPy", "≥ 4"):
            best = timings.fastest(f"{peer} batched", f"{peer} separate")
            report(f"{peer} over `lrei1`, n = {n}", timings.ratio(best, "ours"), target)


def etd4() -> None:
    pin_to_one_core()
    from rkstiff_peer import Peer

    for n in 256, 4096:
        steps, problem = 2 * steps_for(n), gb.problems.cnoidal(gb.Grid(n))
        integrator = gb.Integrator(problem.grid, DT, "etdrk4", threads=1)
        solve = partial(integrator.solve, problem.z0, problem.zt0, steps * DT)
        tasks = {"ours": lambda solve=solve: solve().z[-1]}
        for name, fftw in ("FFTW", True), ("SciPy", False):
            run = Peer(problem, fftw).fixed_runner("ETD4", steps, steps * DT)
            tasks[name] = lambda run=run: run()[0]
        timings = Timings(tasks, rounds=7)
        require_equal(timings, *tasks)
        detail = f"{timings.ratio('SciPy', 'ours'):.2g} if it uses `scipy.fft`"
        report(
            f"rkstiff `ETD4` over `etdrk4`, n = {n}", timings.ratio("FFTW", "ours"), "≥ 5", detail
        )


def threads() -> None:
    batch = [gb.problems.rough(gb.Grid(512), seed=seed).z0 for seed in range(64)]
    for label, n, steps, z0, target in [
        ("a batch of 64, n = 512", 512, 200, np.array(batch), "≥ 1.8"),
        ("one run, n = 65536", 65536, 40, None, "≥ 1.6"),
    ]:
        timings = Timings({f"{t}": ours(n, steps, z0=z0, threads=t) for t in (1, 2)}, rounds=9)
        require_equal(timings, "1", "2")
        report(f"Two threads over one: {label}", timings.ratio("1", "2"), target)
    pin_to_one_core()
    timings = Timings({f"{t}": ours(65536, 20, threads=t) for t in (1, 8)}, rounds=5)
    report("Time of eight threads on one core over one thread", timings.ratio("8", "1"))


def growth() -> None:
    pin_to_one_core()
    tasks = {}
    for n, steps in (2**16, 48), (2**20, 6):
        tasks |= {f"ours {n}": ours(n, steps), f"bare {n}": bare_transforms(n, steps // 3)}
    timings = Timings(tasks, rounds=3)
    work = (2**20 * 20 * 6) / (2**16 * 16 * 48)
    mine, fftw = (
        timings.ratio(f"{who} {2**20}", f"{who} {2**16}") / work for who in ("ours", "bare")
    )
    detail = f"ours {mine:.2f}, FFTW {fftw:.2f}"
    report("Growth of time/(n·log n) from 2¹⁶ to 2²⁰, over FFTW's", mine / fftw, "≤ 1.3", detail)


def sizes() -> None:
    pin_to_one_core()
    for prime, power in (1031, 1024), (8191, 8192), (65537, 65536):
        timings = Timings({f"{n}": ours(n, 2 * steps_for(power)) for n in (prime, power)}, rounds=7)
        report(f"n = {prime} over n = {power}", timings.ratio(f"{prime}", f"{power}"), "≤ 1.3")


def options() -> None:
    """What subnormal numbers, the vector paths and `reproducible` cost."""
    pin_to_one_core()
    from goodboussinesq.backends.extension import engine

    n, steps = 8192, 64
    tiny = 1e-155 * gb.problems.rough(gb.Grid(n)).z0  # all of its products are subnormal
    tasks = {"usual": ours(n, steps), "tiny": ours(n, steps, z0=tiny)}
    for path in engine.vector_paths()[:-1]:
        os.environ["GOODBOUSSINESQ_VECTOR"] = path
        tasks[path] = ours(n, steps)
    os.environ.pop("GOODBOUSSINESQ_VECTOR", None)
    timings = Timings(tasks)
    report("Subnormal products over ordinary ones", timings.ratio("tiny", "usual"))
    for path in engine.vector_paths()[:-1]:
        report(f"The {path} kernels over the widest", timings.ratio(path, "usual"))
    for n in 1024, 8192, 65536:
        ours(n, 2**25 // n)()  # long enough for its plans to be measured
        timings = Timings({f"{r}": ours(n, steps_for(n), reproducible=r) for r in (True, False)})
        report(f"`reproducible=True` over measured plans, n = {n}", timings.ratio("True", "False"))


def in_new_process(code: str) -> float:
    """The number that some code prints, with an empty wisdom cache."""
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-c", f"import numpy as np, goodboussinesq as gb\n{code}"]
        environment = os.environ | {"GOODBOUSSINESQ_CACHE": cache}
        return float(subprocess.check_output(command, env=environment))


def peak_bytes(n: int, steps: int, members: int = 1, threads: int = 1) -> float:
    """The rise in peak resident memory, less the output. Linux only."""
    return in_new_process(f"""
def peak(field):
    return 1024 * int(open("/proc/self/status").read().split(field)[1].split()[0])
gb.Integrator(gb.Grid(64)).solve(np.cos, t_end=0.01)
z0 = np.random.default_rng(0).normal(scale=0.01, size=({members}, {n}))
open("/proc/self/clear_refs", "w").write("5")
before = peak("VmRSS:")
run = gb.Integrator(gb.Grid({n}), {DT}, threads={threads}).solve(z0, t_end={steps * DT})
print(peak("VmHWM:") - before - run.z.nbytes - run.zt.nbytes)
""")


def memory() -> None:
    few, many = (peak_bytes(2**20, steps) / 2**20 for steps in (2, 20))
    report("Peak bytes a point, n = 2²⁰", many, "≤ 600", f"20 steps; {few:.0f} for 2")
    few, many = (peak_bytes(8192, 5, members, threads=2) for members in (32, 512))
    detail = f"{many / 2**20:.0f} and {few / 2**20:.0f} MiB"
    report("Working memory of 512 members over 32, n = 8192", many / few, "flat", detail)


def first_run() -> None:
    def once(backend: str) -> float:
        return in_new_process(f"""
import time
grid, z0 = gb.Grid(65536), np.random.default_rng(0).normal(scale=0.01, size=65536)
began = time.perf_counter()
gb.Integrator(grid, {DT}, backend="{backend}").solve(z0, t_end={10 * DT})
print(time.perf_counter() - began)
""")

    pairs = [(once("c"), once("numpy")) for _ in range(3)]
    ratio, detail = statistics.median(c / r for c, r in pairs), "with the import of pyFFTW"
    report("A first run of 10 steps over the NumPy backend's, n = 65536", ratio, "≤ 2", detail)


GROUPS = floor, arrays, etd4, threads, growth, sizes, memory, first_run, options

if __name__ == "__main__":
    by_name = {group.__name__: group for group in GROUPS}
    if len(sys.argv) == 2:
        with tempfile.TemporaryDirectory() as os.environ["GOODBOUSSINESQ_CACHE"]:
            by_name[sys.argv[1]]()
    else:
        for name in sys.argv[1:] or by_name:
            subprocess.run([sys.executable, __file__, name], check=True)
