"""`rkn4`, `rkn6`, and splittings from a user's coefficients."""

import pickle

import numpy as np
import pytest

import goodboussinesq as gb
from goodboussinesq.schemes import SCHEMES, splitting

CNOIDAL = gb.problems.cnoidal(gb.Grid(63))
COLLISION = gb.problems.two_solitons(gb.Grid(729, (-100, 100)), x1=-4, x2=4)
JUMP = 1 / (2 - 2 ** (1 / 3))
YOSHIDA = splitting(
    "yoshida", [JUMP / 2, (1 - JUMP) / 2, (1 - JUMP) / 2, JUMP / 2], [JUMP, 1 - 2 * JUMP, JUMP], 4
)


def last(problem, scheme, steps, t_end, drift=0.0, **options):
    integrator = gb.Integrator(problem.grid, abs(t_end) / steps, scheme, **options)
    return integrator.solve(problem.z0, problem.zt0 + drift, t_end).frame(-1)


def fitted_order(problem, scheme, counts, truth, drift=0.0):
    frames = [last(problem, scheme, steps, truth.t, drift) for steps in counts]
    errors = [gb.analysis.error(problem.grid, *frame[1:], *truth[1:], 1) for frame in frames]
    return -np.polyfit(np.log(counts), np.log(errors), 1)[0]


@pytest.mark.parametrize(
    ("scheme", "problem", "t_end", "counts"),
    [
        ("rkn4", CNOIDAL, 2, [100, 200, 400]),
        ("rkn4", CNOIDAL, -2, [100, 200, 400]),
        ("rkn4", COLLISION, 10, [200, 280, 400]),
        ("rkn6", CNOIDAL, 2, [40, 50, 60]),
        ("rkn6", COLLISION, 10, [45, 68, 100]),
        (YOSHIDA, CNOIDAL, 1, [100, 200, 400]),
        (splitting("flow-first", [0, 1, 0], [0.5, 0.5], 2), CNOIDAL, 1, [100, 200, 400]),
        (splitting("lie", [1, 0], [1], 1), CNOIDAL, 1, [400, 800, 1600]),
    ],
)
def test_orders_on_exact_solutions(scheme, problem, t_end, counts):
    order = fitted_order(problem, scheme, counts, problem.exact(t_end))
    assert order == pytest.approx(SCHEMES.get(scheme, scheme).order, abs=0.1)


@pytest.mark.parametrize(("scheme", "counts"), [("rkn4", [100, 200]), ("rkn6", [40, 60])])
def test_orders_with_a_drifting_mean(scheme, counts):
    truth = last(CNOIDAL, "etdrk4", 8000, 2, drift=-0.6)
    order = fitted_order(CNOIDAL, scheme, counts, truth, drift=-0.6)
    assert order == pytest.approx(SCHEMES[scheme].order, abs=0.1)


@pytest.mark.parametrize("scheme", ["rkn4", "rkn6"])
def test_the_energy_error_does_not_drift(scheme):
    problem = gb.problems.rough(gb.Grid(32), 2.5)
    run = gb.Integrator(problem.grid, 0.01, scheme).solve(problem.z0, t_end=1000, save_every=0.5)
    energy = gb.analysis.energy(problem.grid, run.z, run.zt)
    errors = np.abs(energy / energy[0] - 1)
    assert errors[-500:].max() < 1.2 * errors[:500].max() < 1e-7


@pytest.mark.parametrize("backend", ["c", "numpy"])
@pytest.mark.parametrize("scheme", ["rkn4", "rkn6"])
def test_a_run_returns_to_its_start(scheme, backend):
    problem = gb.problems.rough(gb.Grid(65), seed=1, rough_zt=True)
    integrator = gb.Integrator(problem.grid, 0.02, scheme, backend)
    there = integrator.solve(problem.z0, problem.zt0, t_end=0.4)
    back = integrator.solve(there.z[-1], there.zt[-1], t_end=0, t0=0.4)
    np.testing.assert_allclose(back.z[-1], problem.z0, rtol=0, atol=1e-12)


def test_splittings_pickle_as_themselves():
    assert pickle.loads(pickle.dumps([YOSHIDA, SCHEMES["rkn6"]])) == [YOSHIDA, SCHEMES["rkn6"]]


@pytest.mark.parametrize(
    ("kicks", "flows", "message"),
    [
        ([0.5, 0.4], [1], "kicks add up to 0.9"),
        ([0.5, 0.5], [], "flows add up to 0.0"),
        ([0.5, 0.5], [0.5, 0.5], "2 kicks and 2 flows"),
        ([[0.5, 0.5]], [1], "kicks has shape"),
        ([np.nan, 0.5], [1], "kicks"),
    ],
)
def test_bad_coefficients(kicks, flows, message):
    with pytest.raises(ValueError, match=message):
        splitting("mine", kicks, flows, 2)
