"""The exact solutions against the equation itself, by finite differences in time."""

import pickle

import numpy as np
import pytest

from goodboussinesq import Grid, problems
from goodboussinesq.problems import PROBLEMS, Problem

CASES = {
    "soliton": (lambda: problems.soliton(), 1.0),
    "soliton across the ends": (lambda: problems.soliton(Grid(301, (0, 70))), 160.0),
    "soliton to the left": (lambda: problems.soliton(w=0.7, position=3, direction=-1), -2.0),
    "before the collision": (problems.two_solitons, 0.0),
    "in the collision": (problems.two_solitons, 22.0),
    "after the collision": (problems.two_solitons, 60.0),
    "overtaking": (
        lambda: problems.two_solitons(w1=0.4, w2=0.8, x1=-5, x2=0, direction2=1),
        300.0,
    ),
    "merging": (problems.merging_solitons, 24.0),
    "exploding": (problems.exploding_solitons, 25.0),
    "cnoidal": (problems.cnoidal, 0.7),
    "steep cnoidal": (
        lambda: problems.cnoidal(Grid(255, (1, 41)), m=0.95, mean=0.1, crests=3, direction=-1),
        100.0,
    ),
    "blow-up": (problems.blow_up, 0.3),
    "blow-up with a mean": (lambda: problems.blow_up(Grid(201, (0, 9)), mean=0.4), -0.3),
}


def derivative(grid, values, order):
    modes = np.fft.fft(values)
    modes[np.abs(modes) < 1e-15 * np.abs(modes).max()] = 0
    return np.fft.ifft((1j * grid.k) ** order * modes).real


@pytest.mark.parametrize(("make", "t"), CASES.values(), ids=CASES)
def test_the_formula_solves_the_equation(make, t):
    problem, h = make(), 2e-4
    frames = [problem.exact(t + i * h) for i in (-2, -1, 1, 2)]
    stencil = np.array([1, -8, 8, -1]) / (12 * h)
    _, z, zt = problem.exact(t)
    ztt = stencil @ [frame.zt for frame in frames]
    forces = derivative(problem.grid, z + z**2, 2) - derivative(problem.grid, z, 4)
    assert np.abs(stencil @ [frame.z for frame in frames] - zt).max() < 1e-8 * np.abs(zt).max()
    assert np.abs(ztt - forces).max() < 1e-6 * np.abs(ztt).max()


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_problem_takes_a_grid_and_survives_pickling(name):
    grid = Grid(333, PROBLEMS[name]().grid.domain)
    problem = pickle.loads(pickle.dumps(PROBLEMS[name](grid=grid)))
    assert (problem.name, problem.grid) == (name, grid)
    assert problem.z0.shape == problem.zt0.shape == (333,)
    if problem.exact is not None:
        np.testing.assert_array_equal(problem.exact(0).z, problem.z0)
        np.testing.assert_array_equal(problem.exact(0).zt, problem.zt0)


def test_the_default_soliton_is_the_papers():
    problem = problems.soliton()
    expected = -0.375 / np.cosh((problem.grid.x - np.sqrt(3) / 2) / 4) ** 2
    assert problem.grid.domain == (-80, 80)
    np.testing.assert_allclose(problem.exact(1).z, expected, rtol=0, atol=1e-15)


def test_a_soliton_comes_back_after_one_lap():
    problem = problems.soliton()
    np.testing.assert_allclose(problem.exact(160 / 0.75**0.5).z, problem.z0, rtol=0, atol=1e-13)


def test_no_exact_solution_is_claimed_where_the_images_touch():
    assert problems.soliton(Grid(64, (-10, 10))).exact is None
    assert problems.two_solitons(Grid(64, (-30, 30))).exact is None
    with pytest.raises(ValueError, match="met across the ends"):
        problems.two_solitons().exact(130)


def test_merged_solitons_are_one_at_rest():
    problem = problems.merging_solitons()
    _, z, zt = problem.exact(1000)
    np.testing.assert_allclose(z, -1.5 / np.cosh(problem.grid.x / 2) ** 2, rtol=0, atol=1e-13)
    assert np.abs(zt).max() < 1e-13


@pytest.mark.parametrize("make", [problems.blow_up, problems.exploding_solitons])
def test_the_depth_grows_like_the_inverse_of_the_time_left(make):
    problem = make()
    end = problem.blow_up_time
    depths = [-problem.exact(end - left).z.min() for left in (1e-5, 1e-6)]
    assert depths[1] / depths[0] == pytest.approx(10, rel=1e-3)
    with pytest.raises(ValueError, match="not before the blow-up"):
        problem.exact(end)


@pytest.mark.parametrize(
    ("make", "arguments", "message"),
    [
        (problems.soliton, {"w": 1.5}, "w = 1.5"),
        (problems.soliton, {"w": 0}, "w = 0"),
        (problems.soliton, {"w": 1e-3}, "wider than the period"),
        (problems.soliton, {"direction": 0}, "direction = 0"),
        (problems.soliton, {"grid": 64}, "pass a Grid"),
        (problems.two_solitons, {"direction1": -1, "direction2": 1}, "swap"),
        (problems.two_solitons, {"grid": Grid(64, (0, 30))}, "do not fit"),
        (problems.exploding_solitons, {"x1": 20, "x2": -20}, "before t = 0"),
        (problems.cnoidal, {"m": 1}, "m = 1"),
        (problems.cnoidal, {"mean": -3}, "imaginary speed"),
        (problems.blow_up, {"mean": -1}, "mean above -1"),
        (problems.rough, {"theta": np.nan}, "theta"),
        (problems.rough, {"seed": -1}, "seed"),
        (problems.sobolev, {"zero_mean": "no"}, "zero_mean"),
    ],
)
def test_bad_parameters_are_named(make, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make(**arguments)


def test_a_problem_holds_one_profile():
    with pytest.raises(ValueError, match=r"z0\[0\]"):
        Problem("batch", Grid(8), np.zeros((2, 8)), np.zeros(8))
