"""Norms and invariants against direct sums and closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from goodboussinesq import Equation, Grid, problems
from goodboussinesq.analysis import energy, error, momentum, size, sobolev_norm


def direct_norm(grid, values, r):
    modes = np.exp(-1j * np.outer(grid.k, grid.x)) @ values / grid.n
    return np.sqrt(np.sum((1 + grid.k**2) ** r * np.abs(modes) ** 2))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(n=st.integers(4, 41), length=st.floats(0.5, 100), r=st.floats(-2, 3))
def test_norms_equal_their_direct_sums(n, length, r):
    grid = Grid(n, (1, 1 + length))
    z, zt, z_ref, zt_ref = np.random.default_rng(n).normal(size=(4, n))
    distance = direct_norm(grid, z - z_ref, r) + direct_norm(grid, zt - zt_ref, r - 2)
    scale = direct_norm(grid, z_ref, r) + direct_norm(grid, zt_ref, r - 2)
    assert sobolev_norm(grid, z, r) == pytest.approx(direct_norm(grid, z, r), rel=1e-10)
    assert size(grid, z_ref, zt_ref, r) == pytest.approx(scale, rel=1e-10)
    assert error(grid, z, zt, z_ref, zt_ref, r) == pytest.approx(distance, rel=1e-10)
    assert error(grid, z, zt, z_ref, zt_ref, r, True) == pytest.approx(distance / scale, rel=1e-10)


def test_the_nyquist_mode_counts_once():
    zigzag = (-1) ** np.arange(64)
    assert sobolev_norm(Grid(64), zigzag, 0) == pytest.approx(1)
    assert sobolev_norm(Grid(64), zigzag, 2) == pytest.approx(1 + 32**2)


def test_the_top_mode_of_an_odd_grid_counts_twice():
    grid = Grid(65)
    assert sobolev_norm(grid, np.cos(32 * grid.x), 0) == pytest.approx(0.5**0.5)


def test_a_relative_error_against_zero_is_never_nan():
    grid, zero = Grid(8), np.zeros(8)
    assert list(error(grid, [zero, zero + 1], zero, zero, zero, 1, relative=True)) == [0, np.inf]


@pytest.mark.parametrize("measure", [energy, momentum, lambda *state: size(*state, 1.5)])
def test_frames_are_measured_one_by_one(measure):
    grid = Grid(12)
    z, zt = np.random.default_rng(0).normal(size=(2, 2, 3, 12))
    z[1, 2] = np.nan
    expected = [[measure(grid, z[i, j], zt[i, j]) for j in range(3)] for i in range(2)]
    np.testing.assert_allclose(measure(grid, z, zt), expected, rtol=1e-13)
    assert np.isnan(expected).sum() == 1
    assert measure(grid, z[:, :0], zt[:, :0]).shape == (2, 0)


def test_the_invariants_of_a_soliton():
    problem, w, v = problems.soliton(), 0.5, 0.75**0.5
    # y = −v·(z − mean z); ∫z = −6w, ∫z² = 6w³, ∫z_x² = 6w⁵/5 and ∫z³ = −36w⁵/5.
    variance = 6 * w**3 - 36 * w**2 / 160
    expected = (v**2 * variance + 6 * w**3 + 1.2 * w**5) / 2 - 2.4 * w**5
    assert energy(problem.grid, problem.z0, problem.zt0) == pytest.approx(expected, rel=1e-12)
    assert momentum(problem.grid, problem.z0, problem.zt0) == pytest.approx(-v * variance)


@pytest.mark.parametrize("n", [12, 13])
def test_the_dealiased_equations_conserve_the_invariants_of_white_noise(n):
    grid, equation = Grid(n, (0, 9)), Equation(alpha=0.7, beta=1.6, gamma=-0.4)
    k, top = 2 * np.pi / 9 * np.arange(n // 2 + 1), (n - 1) // 2

    def rate(_, state):
        modes = np.fft.rfft(state[:n], norm="forward")
        wave = np.concatenate([modes[top:0:-1].conj(), [0], modes[1 : top + 1]])
        square = 2 * modes[0] * modes
        square[: top + 1] += np.convolve(wave, wave)[2 * top : 3 * top + 1]
        linear = (equation.alpha * k**2 + equation.beta) * modes
        force = np.fft.irfft(-(k**2) * (linear + equation.gamma * square), n, norm="forward")
        return np.concatenate([state[n:], force])

    z, zt = np.random.default_rng(n).normal(size=(2, n))
    start = np.concatenate([z + 0.3, zt - zt.mean()])
    path = solve_ivp(rate, (0, 1), start, "DOP853", rtol=1e-12, atol=1e-12).y.T
    z, zt = path[:, :n], path[:, n:]
    assert np.ptp(energy(grid, z, zt, equation)) < 1e-8
    assert np.ptp(momentum(grid, z, zt)) < 1e-8
    assert np.ptp(energy(grid, z, zt)) > 1e-2


@pytest.mark.parametrize(
    ("values", "r", "message"),
    [
        (np.zeros(9), 1, r"shape \(9,\)"),
        (np.zeros(8, complex), 1, "real numbers"),
        (np.zeros(8), np.nan, "r = nan"),
        (np.zeros(8), 500, "smaller r"),
    ],
)
def test_bad_input_is_named(values, r, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sobolev_norm(Grid(8), values, r)


def test_frames_that_do_not_match_are_refused():
    with pytest.raises(ValueError, match=r"z \(2, 8\), zt \(3, 8\)"):
        energy(Grid(8), np.zeros((2, 8)), np.zeros((3, 8)))
