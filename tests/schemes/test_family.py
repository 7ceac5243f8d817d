"""Higher powers, viscosity and inertia, against an ODE solver on the same modes."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import simpson
from scipy.linalg import expm

import goodboussinesq as gb
from goodboussinesq import Equation
from goodboussinesq.schemes import SCHEMES, Scheme, force, linear_flow, polynomial

pytestmark = pytest.mark.filterwarnings("ignore::goodboussinesq.TrustWarning")

FAMILY = runpy.run_path(str(Path(__file__).parents[1] / "family.py"))
dop853, equations, coefficient = map(FAMILY.get, ("dop853", "equations", "coefficient"))
GENERAL = ["deuflhard", "etdrk4", "rkn4", "rkn6"]
NERVE = {"gamma": -8.3, "powers": {3: 26.5}}


def last(grid, equation, z0, zt0, t_end, scheme, steps, **options):
    integrator = gb.Integrator(grid, abs(t_end) / steps, scheme, equation=equation, **options)
    return np.array(integrator.solve(z0, zt0, t_end).frame(-1)[1:])


def noise(n, seed=0, mean=0.0, drift=0.0):
    z, zt = 0.1 * np.random.default_rng(seed).normal(size=(2, n))
    return z - z.mean() + mean, zt - zt.mean() + drift


@settings(max_examples=40)
@given(
    equation=equations(),
    n=st.integers(5, 14),
    mean=coefficient(-0.6, 0.6),
    drift=coefficient(-0.4, 0.4),
    scheme=st.sampled_from(GENERAL[1:]),
)
def test_agreement_with_dop853(equation, n, mean, drift, scheme):
    problem = gb.Grid(n, (0, 12)), equation, *noise(n, n, mean, drift), 0.5
    np.testing.assert_allclose(last(*problem, scheme, 500), dop853(*problem), rtol=0, atol=1e-9)


# On a period of 2π the mode k = 1 of the first is critically damped, and the rest overdamped.
CASES = {
    "critical": (Equation(gamma=0, beta=3, powers={3: 20}, viscosity=4), 0.0, 0.0),
    "nerve, drifting": (Equation(**NERVE, viscosity=0.1, inertia=0.2), 0.05, 0.1),
    "improved": (Equation(alpha=0, powers={3: 5}, inertia=0.1), 0.2, 0.0),
    "growing": (Equation(beta=-2, gamma=0, powers={5: 10, 15: 1}), -0.1, 0.0),
}


@pytest.mark.parametrize("scheme", GENERAL)
@pytest.mark.parametrize(("equation", "mean", "drift"), CASES.values(), ids=CASES)
def test_orders_on_both_backends(equation, mean, drift, scheme):
    x = gb.Grid(6).x
    z = mean + 0.6 * np.cos(x) + 0.2 * np.sin(2 * x) + 0.05 * np.cos(3 * x)
    problem = gb.Grid(6), equation, z, drift + 0.5 * np.sin(x), 1.0
    steps = 64 if scheme != "rkn6" else 24 if drift else 16  # rounding soon takes over
    exact, coarse = dop853(*problem), last(*problem, scheme, steps)
    errors = [np.abs(z - exact).max() for z in (coarse, last(*problem, scheme, 2 * steps))]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(SCHEMES[scheme].order, abs=0.1)
    reference = last(*problem, scheme, steps, backend="numpy")
    np.testing.assert_allclose(coarse, reference, rtol=0, atol=1e-13)


@pytest.mark.parametrize("scheme", GENERAL)
@pytest.mark.parametrize("viscosity", [1e-9, 0.5, 4 - 1e-8, 4, 4 + 1e-15, 5, 1e4])
def test_a_linear_equation_is_solved_exactly_by_one_step(viscosity, scheme):
    grid, (z, zt) = gb.Grid(33), noise(33)
    modes = np.fft.rfft([z, zt]).T
    for k in range(17):
        modes[k] = (
            expm(0.7 * np.array([[0, 1], [-(k**4) - 3 * k**2, -viscosity * k**2]])) @ modes[k]
        )
    found = last(grid, Equation(beta=3, gamma=0, viscosity=viscosity), z, zt, 0.7, scheme, 1)
    np.testing.assert_allclose(found, np.fft.irfft(modes.T, 33), rtol=0, atol=1e-10)


@pytest.mark.parametrize("scheme", ["rkn4", "rkn6"])
def test_flows_backward_do_not_undo_strong_viscosity(scheme):
    """τ·viscosity·k² is 180 for the shortest wave, which such a flow would amplify by e¹²⁶."""
    pulse = gb.problems.nerve_pulse(gb.Grid(1024, (-60, 60)))
    problem = pulse.grid, Equation(**NERVE, viscosity=1), pulse.z0, pulse.zt0, 5.0
    exact = last(*problem, "etdrk4", 400)
    assert np.abs(last(*problem, scheme, 20) - exact).max() < 1e-6


@pytest.mark.parametrize("scheme", GENERAL)
@pytest.mark.parametrize(("n", "dealias"), [(32, True), (33, False), (5000, True)])
def test_members_in_lanes_and_on_long_grids_follow_the_reference(n, dealias, scheme):
    equation = Equation(**NERVE, viscosity=0.3, inertia=0.1)
    members = range(9 if n < 100 else 1)
    z, zt = np.array([noise(n, i, 0.02 * i, 0.1 * (i % 2)) for i in members]).swapaxes(0, 1)
    compiled, reference = (
        last(gb.Grid(n, (0, n)), equation, z, zt, 0.2, scheme, 2, backend=b, dealias=dealias)
        for b in ("c", "numpy")
    )
    np.testing.assert_allclose(compiled, reference, rtol=0, atol=1e-13)


@pytest.mark.parametrize("backend", ["c", "numpy"])
@pytest.mark.parametrize("degree", [1, 2, 3, 9, 15])
@pytest.mark.parametrize("n", [9, 16, 50])
def test_a_polynomial_is_the_direct_convolution(n, degree, backend):
    z = 3 * noise(n)[0]
    top = (n - 1) // 2
    power = modes = np.fft.fft(z, norm="forward")[np.arange(-top, top + 1)]
    for _ in range(degree - 1):
        power = np.convolve(power, modes)
    expected = np.fft.irfft(np.append(0, power[degree * top + 1 :][:top]), n, norm="forward")
    scheme = Scheme("power", lambda step: polynomial(step.u.real, {degree: 2 * step.tau}))
    found = gb.Integrator(gb.Grid(n), 0.5, scheme, backend).solve(z, t_end=0.5).z[-1]
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-13 * np.abs(expected).max() + 1e-16)


@pytest.mark.parametrize(
    ("formula", "error", "message"),
    [
        (lambda s: polynomial(s.u, {3: 1}), ValueError, "real field"),
        (lambda s: polynomial(s.u.real, [0, 1]), TypeError, "pass a dict"),
        (lambda s: polynomial(s.u.real, {}), ValueError, "empty"),
        (lambda s: polynomial(s.u.real, {16: 1}), ValueError, "highest allowed is 15"),
        (lambda s: polynomial(s.u.real, {3: s.omega}), TypeError, "not a real number"),
        (lambda s: polynomial(s.u.real, {3: 1}, 0.5), TypeError, r"step\.mean"),
    ],
)
def test_a_wrong_polynomial_is_refused(formula, error, message):
    with pytest.raises(error, match=message):
        gb.Integrator(gb.Grid(8), 1, Scheme("mine", formula)).solve(np.cos)


def midpoint(step):
    half = step.lasting(step.tau / 2)
    stage = linear_flow(half, step.u + step.tau / 2 * force(step, step.u, 0))
    return linear_flow(step, step.u) + step.tau * linear_flow(half, force(step, stage, 1 / 2))


def test_a_scheme_of_ones_own_can_solve_the_family():
    equation, mean, drift = CASES["nerve, drifting"]
    problem = gb.Grid(6), equation, *noise(6, 1, mean, drift), 1.0
    scheme, exact = Scheme("midpoint", midpoint, order=2, general=True), dop853(*problem)
    errors = [np.abs(last(*problem, scheme, steps) - exact).max() for steps in (200, 400)]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.1)
    with pytest.raises(ValueError, match="general=True"):
        last(*problem, Scheme("midpoint", midpoint), 1)


@pytest.mark.parametrize("scheme", sorted(set(SCHEMES) - set(GENERAL)))
def test_other_schemes_refuse_the_family_and_name_those_that_solve_it(scheme):
    with pytest.raises(ValueError, match="choose one of deuflhard, etdrk4, rkn4, rkn6"):
        gb.Integrator(gb.Grid(8), 0.1, scheme, equation=Equation(inertia=1))


@pytest.mark.parametrize("n", [16, 17])
@pytest.mark.parametrize("viscosity", [0, 0.2])
def test_the_energy_law_and_the_momentum(viscosity, n):
    grid, equation = gb.Grid(n, (0, 20)), Equation(**NERVE, viscosity=viscosity, inertia=0.5)
    integrator = gb.Integrator(grid, 2e-3, equation=equation)
    run = integrator.solve(*noise(n, mean=0.03), t_end=1, save_every=4e-3)
    energy = gb.analysis.energy(grid, run.z, run.zt, equation)
    lost = viscosity * simpson(grid.length * (run.zt**2).mean(axis=-1), x=run.t)
    assert energy[0] - energy[-1] == pytest.approx(lost, abs=1e-10)
    assert (lost > 1e-2) == bool(viscosity)
    momentum = gb.analysis.momentum(grid, run.z, run.zt, equation)
    assert (np.ptp(momentum) < 1e-11) == (not viscosity)
