"""Seeded problems for `gb.solve`, each small enough for a reference that resolves every mode."""

import math
from typing import NamedTuple

import numpy as np

import goodboussinesq as gb


class Case(NamedTuple):
    kind: str
    grid: gb.Grid
    z0: np.ndarray
    zt0: np.ndarray
    times: np.ndarray
    tol: float
    norm: float


def step(grid, rng):
    return rng.uniform(0.1, 1) * (np.abs(grid.x) < rng.uniform(0.1, 0.3) * grid.length), 0


def tent(grid, rng):
    width = rng.uniform(0.1, 0.5) * grid.length
    return rng.uniform(0.2, 2) * np.maximum(1 - np.abs(grid.x) / width, 0), 0


def white_noise(grid, rng):
    return 0.5 * np.cos(grid.x) + 10 ** rng.uniform(-4, -0.7) * rng.normal(size=grid.n), 0


def packet(grid, rng):
    """It stands, or travels."""
    k = round(rng.uniform(0.1, 0.4) * grid.n)
    envelope = 10 ** rng.uniform(-2.5, -0.3) * np.exp(-4 * grid.x**2)
    zt = rng.integers(2) * k**2 * envelope * np.sin(k * grid.x)
    return 0.6 * np.cos(grid.x) + envelope * np.cos(k * grid.x), zt


def paper(grid, rng):
    return gb.problems.rough(grid, rng.uniform(1.5, 4), int(rng.integers(1000))).z0, 0


def rough_zt(grid, rng):
    """Half of these have a mean that drifts."""
    problem = gb.problems.rough(grid, rng.uniform(1.5, 3), int(rng.integers(1000)), rough_zt=True)
    return 0.4 * problem.z0, 0.4 * problem.zt0 + rng.integers(2) * rng.uniform(0, 0.1)


def large(grid, rng):
    z = gb.problems.rough(grid, rng.uniform(2, 3), int(rng.integers(1000)), zero_mean=True).z0
    return rng.uniform(3, 30) * (z - z.min()), 0


def noisy_soliton(grid, rng):
    soliton = gb.problems.soliton(grid, w=rng.uniform(0.4, 0.6))
    return soliton.z0 + 10 ** rng.uniform(-5, -2) * rng.normal(size=grid.n), soliton.zt0


def long_step(grid, rng):
    return 0.3 * step(grid, rng)[0], 0


def smooth(grid, rng):
    wave = gb.problems.cnoidal(grid, m=rng.uniform(0.2, 0.8), mean=rng.uniform(0.3, 2))
    return wave.z0, wave.zt0


KINDS = step, tent, white_noise, packet, paper, rough_zt, large, noisy_soliton, long_step, smooth


def draw(seed, work=3e7):
    """`work` bounds n·T·k² for the top mode, and with it the cost of the reference."""
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % len(KINDS)]
    long = kind in (noisy_soliton, long_step)
    length = rng.uniform(120, 240) if long else 2 * math.pi
    t_end = 50.0 if seed % 23 == 0 else 10 ** rng.uniform(-1, 1.5)
    if kind is large:
        t_end = min(t_end, 3)
    n = int(rng.uniform(0.6, 1) * (work / t_end * (length / math.pi) ** 2) ** (1 / 3))
    grid = gb.Grid(min(n, 96) if kind is smooth else n, (-length / 2, length / 2))
    z0, zt0 = kind(grid, rng)
    times = np.append(np.sort(rng.uniform(0, t_end, rng.integers(3))), t_end)
    if kind is not rough_zt:
        times *= rng.choice([1, 1, -1])
    tol, norm = 10.0 ** -int(rng.integers(3, 9)), rng.choice([0, 1, 1, 2, 2.5, 3])
    return Case(kind.__name__, grid, 1.0 * z0, zt0 + np.zeros(grid.n), times, tol, float(norm))


def resolved(case, level=0):
    """z and z_t from `rkn6`, with steps in which no mode turns by more than 1.5/2**level."""
    top = np.max(case.grid.k**2) + 30 * (1 + np.abs(case.z0).max())
    integrator = gb.Integrator(case.grid, 1.5 / 2**level / top, "rkn6", threads=1)
    run = integrator.solve(case.z0, case.zt0, case.times[-1], save_at=case.times)
    return np.array([run.z, run.zt])


def true_error(case, solution, reference=resolved):
    """The worst error at a saved time. An error near tol may be the reference's own, so that is
    refined until it moves by less than tol, which at order 6 leaves it a sixtieth of that."""

    def distance(one, other):
        return gb.analysis.error(case.grid, *one, *other, case.norm, relative=True).max()

    truth = reference(case, 0)
    if distance((solution.z, solution.zt), truth) > case.tol / 5:
        for level in 1, 2, 3:
            before, truth = truth, reference(case, level)
            if distance(before, truth) < case.tol:
                break
    return float(distance((solution.z, solution.zt), truth))


def solve(case):
    arguments = case.grid, case.z0, case.zt0, case.times[-1], case.tol, case.norm
    return gb.solve(*arguments, save_at=case.times, threads=1)
