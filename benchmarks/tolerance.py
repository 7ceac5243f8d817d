"""How `gb.solve` does against hindsight: python benchmarks/tolerance.py [CASES [FIRST_SEED]].

Work is counted in transforms, so the figures do not depend on the machine.
"""

import math
import sys
import warnings
from unittest import mock

import numpy as np

import goodboussinesq as gb
from goodboussinesq.schemes import SCHEMES

RIVALS = "etdrk4", "lrei2", "deuflhard", "lrei1"


def case(seed: int) -> tuple[gb.problems.Problem, float, float, float]:
    """A problem, its end time, a tolerance and a norm. Even seeds are smooth, odd ones rough."""
    rng = np.random.default_rng(seed)
    if seed % 2:
        theta, norm = [(2.5, 2.5), (2, 1), (2.25, 2), (3, 1), (1.5, 1)][rng.integers(5)]
        grid = gb.Grid(int(rng.choice([255, 384, 512])))
        data = gb.problems.rough(grid, theta, seed, rough_zt=bool(rng.integers(2)))
        return data, rng.uniform(0.5, 1.5), 10 ** -rng.uniform(3, 5), norm
    data, t_end = [
        (gb.problems.cnoidal(gb.Grid(64), m=rng.uniform(0.2, 0.8)), 2),
        (gb.problems.soliton(gb.Grid(512, (-80, 80)), w=rng.uniform(0.4, 0.6)), 10),
        (gb.problems.two_solitons(gb.Grid(512, (-100, 100)), x1=-5, x2=5), 10),
    ][rng.integers(3)]
    return data, t_end * rng.uniform(0.5, 1.5), 10 ** -rng.uniform(3, 10), rng.choice([1.0, 2.0])


def measure(seed: int) -> tuple[str, float, float]:
    """A line of the report, the true error over the tolerance, and the work over the least."""
    data, t_end, tol, norm = case(seed)
    work, real_solve = [], gb.Integrator.solve

    def counting(self, *args, **kwargs):
        run = real_solve(self, *args, **kwargs)
        work.append(run.steps * self.scheme.transforms)
        return run

    with mock.patch.object(gb.Integrator, "solve", counting):
        chosen = gb.solve(data.grid, data.z0, data.zt0, t_end, tol, norm)

    def run(scheme: str, steps: int) -> gb.Solution:
        integrator = gb.Integrator(data.grid, t_end / steps, scheme)
        return integrator.solve(data.z0, data.zt0, t_end, on_blow_up="mark")

    scheme = "lrei2" if data.exact is None else "etdrk4"
    reference = run(scheme, max(8 * chosen.steps + 1, 2000)).frame(-1)

    def error(solution: gb.Solution) -> float:
        last = solution.frame(-1)
        return float(gb.analysis.error(data.grid, *last[1:], *reference[1:], norm, relative=True))

    least = chosen.steps * SCHEMES[chosen.scheme].transforms
    for rival in RIVALS:
        cost, misses = SCHEMES[rival].transforms, 0
        steps = math.floor(least / cost)
        # The error is uneven in the steps, so one miss does not end the descent.
        while steps >= 1 and misses < 3:
            if error(run(rival, steps)) <= tol:
                least, misses = steps * cost, 0
            else:
                misses += 1
            steps = math.floor(steps / 1.15)
    line = f"{seed:3} {data.name:13} H^{norm:<4} tol {tol:.0e} {chosen.scheme:7}{chosen.steps:6}"
    return line, error(chosen) / tol, sum(work) / least


def main(cases: int = 50, first_seed: int = 0) -> None:
    warnings.simplefilter("ignore", gb.ResolutionWarning)
    results = []
    for seed in range(first_seed, first_seed + cases):
        line, error, work = measure(seed)
        results.append((error, work))
        print(f"{line} steps  error/tol {error:.2f}  work/least {work:.1f}", flush=True)
    errors, works = np.transpose(results)
    print(f"met tol in {np.sum(errors <= 1)} of {cases} cases; worst error/tol {errors.max():.2f}")
    smooth = np.arange(first_seed, first_seed + cases) % 2 == 0
    print(
        f"median work over hindsight: {np.median(works):.2f} "
        f"(smooth {np.median(works[smooth]):.2f}, rough {np.median(works[~smooth]):.2f})"
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
