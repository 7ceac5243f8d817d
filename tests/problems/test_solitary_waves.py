"""Solitary waves of the family, against closed forms and against the solver."""

import numpy as np
import pytest

import goodboussinesq as gb
from goodboussinesq import Equation
from goodboussinesq.problems import nerve_pulse, solitary_wave

NERVE = nerve_pulse().equation


def decay(e, v):
    return np.sqrt((e.beta - v**2) / (e.alpha - e.inertia * v**2))


@pytest.mark.parametrize(
    ("e", "v"),
    [
        (NERVE, 0.8),
        (NERVE, -0.65),
        (NERVE, 0.99),
        (Equation(), 0.0),
        (Equation(alpha=0, inertia=1), 1.3),
        (Equation(2, 3, 0.5, {3: -1}, inertia=0.3), 0.7),
    ],
)
def test_quadratic_and_cubic_waves_have_their_closed_form(e, v):
    wave = solitary_wave(equation=e, speed=v, position=1)
    A, x = e.beta - v**2, wave.grid.x - 1 - v
    root = np.sign(e.gamma) * np.sqrt(e.gamma**2 - 4.5 * A * e.powers.get(3, 0))
    xi = decay(e, v) * (x + wave.grid.length * np.array([[-1], [0], [1]]))
    expected = (-3 * A / (e.gamma + root * np.cosh(xi))).sum(axis=0)
    assert np.abs(wave.exact(1).z - expected).max() < 1e-12 * np.abs(expected).max()


@pytest.mark.parametrize(("p", "sign"), [(3, 1), (3, -1), (4, 1), (9, None), (15, -1)])
def test_a_single_power_has_its_closed_form(p, sign):
    e = Equation(gamma=0, powers={p: -2})
    wave = solitary_wave(gb.Grid(501, (-60, 60)), equation=e, speed=0.6, sign=sign)
    base = (p + 1) * 0.64 / 4 / np.cosh((p - 1) * decay(e, 0.6) * wave.grid.x / 2) ** 2
    np.testing.assert_allclose(wave.z0, (sign or 1) * base ** (1 / (p - 1)), rtol=0, atol=1e-13)


@pytest.mark.parametrize(
    "wave",
    [
        nerve_pulse(),
        nerve_pulse(speed=-0.66, inertia=0.5),
        solitary_wave(equation=Equation(alpha=0, inertia=1), speed=1.3),
        solitary_wave(equation=Equation(gamma=-1, powers={3: 0.5, 6: -2}), speed=0.9),
    ],
    ids=["nerve", "flat", "improved", "three powers"],
)
def test_a_wave_travels_unchanged(wave):
    integrator = gb.Integrator(wave.grid, 0.05, "rkn6", equation=wave.equation)
    found, expected = integrator.solve(wave.z0, wave.zt0, 10).frame(-1), wave.exact(10)
    np.testing.assert_allclose(found[1:], expected[1:], rtol=0, atol=1e-11)
    assert np.abs(found.z - wave.z0).max() > 0.05


def test_a_short_period_gives_data_but_no_exact_solution():
    assert nerve_pulse(gb.Grid(64, (-10, 10))).exact is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"equation": NERVE, "speed": 1.1}, "tails would not decay"),
        ({"equation": NERVE, "speed": 0.64}, "at no height"),
        ({"equation": NERVE, "sign": -1}, "sign = -1"),
        ({"equation": Equation(gamma=0)}, "at no height"),
        ({"equation": Equation(gamma=0, powers={3: 1})}, "at no height"),
        ({"equation": Equation(viscosity=0.1)}, "loses energy"),
        ({"grid": gb.Grid(16, (0, 1))}, "wider than the period"),
        ({"sign": 0}, "1 for a crest"),
    ],
)
def test_a_wave_that_does_not_exist_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        solitary_wave(**arguments)
