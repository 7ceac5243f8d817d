"""A study's default reference, against runs that resolve every mode."""

import numpy as np
import pytest

import goodboussinesq as gb
from goodboussinesq.problems import Problem
from goodboussinesq.studies import Reference, converge

GRID = gb.Grid(256)
ROUGH = gb.problems.rough(GRID)
PACKET = Problem(
    "packet",
    GRID,
    0.6 * np.cos(GRID.x) + 0.2 * np.exp(-4 * GRID.x**2) * np.cos(70 * GRID.x),
    np.zeros(GRID.n),
)


def true_error(problem, scheme, dt, t_end):
    run, truth = (
        gb.Integrator(GRID, *method).solve(problem.z0, problem.zt0, t_end).frame(-1)
        for method in ((dt, scheme), (5e-5, "rkn6"))
    )
    return gb.analysis.error(GRID, *run[1:], *truth[1:], 1)


@pytest.mark.parametrize("scheme", ["two-level", "two-level:32"])
@pytest.mark.parametrize("problem", [ROUGH, PACKET], ids=lambda problem: problem.name)
def test_the_stated_error_of_a_two_level_reference_bounds_its_true_one(problem, scheme):
    """The packet has the same error at every cutoff, so that a second one does not show it."""
    study = converge(problem, dt=0.02, t_end=0.1, reference=Reference(scheme, 2e-3))
    truth = true_error(problem, scheme, 2e-3, 0.1)
    assert truth < study.curve().reference_error < 100 * truth


def test_the_default_is_far_better_than_lrei2_with_the_same_step():
    usual, lrei2 = (converge(ROUGH, dt=1 / 64, reference=r) for r in (None, Reference("lrei2")))
    assert usual.reference.startswith("two-level")
    assert usual.curve().reference_error < lrei2.curve().reference_error / 5


@pytest.mark.parametrize(
    "options", [{"dealias": False}, {"equation": gb.Equation(inertia=0.1)}], ids=str
)
def test_other_references_serve_where_two_levels_do_not_apply(options):
    assert not converge(ROUGH, dt=0.1, **options).reference.startswith("two-level")


def test_a_reference_that_overruns_its_cutoff_gives_way_to_the_whole_grid():
    wild = Problem("wild", GRID, 100 * np.cos(24 * GRID.x), np.zeros(GRID.n))
    with pytest.raises(gb.ConvergenceError, match="the reference"):
        converge(wild, dt=0.01, t_end=0.1, reference=Reference("two-level"))
    assert converge(wild, dt=0.01, t_end=0.1).reference.startswith(("lrei2", "etdrk4"))


def test_two_level_is_studied_like_any_scheme():
    dt = [1 / 86, 1 / 192, 1 / 342]
    curve = converge(ROUGH, "two-level", dt, reference=Reference("rkn6", 1e-4)).curve()
    assert not any(curve.marks)
    assert curve.order > 2
