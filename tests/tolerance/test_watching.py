"""`watch`, `stop_when` and `at` for runs to a tolerance."""

import numpy as np
import pytest
from scipy.optimize import brentq

import goodboussinesq as gb

pytestmark = pytest.mark.filterwarnings("error::goodboussinesq.ResolutionWarning")
GRID = gb.Grid(45)
ROUGH = gb.problems.rough(gb.Grid(2048), theta=3)


@pytest.fixture(params=["in memory", "in a file"])
def solve(request, tmp_path):
    def streamed(grid, z0, tol=1e-6, **options):
        gb.io.run(gb.Tolerance(grid, tol), tmp_path / "run.npz", z0, overwrite=True, **options)
        return gb.load(tmp_path / "run.npz")

    return gb.solve if request.param == "in memory" else streamed


def test_the_exact_blow_up_crosses_its_level_within_1e_7(solve):
    problem = gb.problems.blow_up(gb.Grid(512, gb.problems.blow_up().grid.domain))
    level = 3 * abs(problem.z0).max()
    exact = brentq(lambda t: abs(problem.exact(t).z).max() - level, 0, 0.62, xtol=1e-14)
    run = solve(
        problem.grid, problem, tol=1e-7, save_every=0.1, watch="max", stop_when={"max": level}
    )
    assert run.ending == "stopped"
    assert run.t[-1] == run.series.t[-1] == run.end_time == pytest.approx(exact, abs=1e-7)
    assert run.t[:-1] == pytest.approx(np.arange(0, exact, 0.1))
    assert run.series["max"][-1] == abs(run.z[-1]).max() == pytest.approx(level, rel=1e-10)


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("watch", [None, "z(0)"])
def test_each_member_stops_at_its_first_crossing_though_long_steps_are_exact(
    solve, direction, watch
):
    """Small standing waves: z(0) = a·cos(√2·t), which falls through the level and returns."""
    heights, level = 1e-9 * np.array([2, 5, 0.5, 1.1, 1]), -0.99e-9
    options = {"t_end": 30 * direction, "save_every": 0.7, "stop_when": {"z(0)": level}}
    run = solve(GRID, np.outer(heights, np.cos(GRID.x)), watch=watch, **options)
    assert run.ending.tolist() == ["stopped", "stopped", "finished", "stopped", "stopped"]
    for i in 0, 1, 3, 4:
        member, expected = run.member(i), np.arccos(level / heights[i]) / np.sqrt(2)
        assert member.t[-1] == pytest.approx(direction * expected, rel=1e-6)
        exact = heights[i] * np.outer(np.cos(np.sqrt(2) * member.t), np.cos(GRID.x))
        np.testing.assert_allclose(member.z, exact, rtol=0, atol=1e-6 * heights[i])


def test_a_brief_crossing_by_a_weak_short_wave_is_the_first():
    """The slow wave alone would reach the level later."""
    z0 = 1e-9 * (np.cos(GRID.x) + 0.03 * np.cos(21 * GRID.x))
    t = np.linspace(0, 1, 2_000_001)
    exact = np.cos(np.sqrt(2) * t) + 0.03 * np.cos(21 * np.sqrt(442) * t)
    run = gb.solve(GRID, z0, tol=1e-4, stop_when={"z(0)": 0.9e-9})
    assert run.end_time == pytest.approx(t[np.argmax(exact < 0.9)], rel=1e-4)


def test_a_crossing_that_falls_on_a_saved_time():
    crossing = np.arccos(0.5) / np.sqrt(2)
    run = gb.solve(GRID, 1e-12 * np.cos(GRID.x), save_at=[crossing, 1], stop_when={"z(0)": 5e-13})
    assert run.end_time == pytest.approx(crossing, rel=1e-6)


def test_a_level_that_holds_at_the_start():
    run = gb.solve(gb.Grid(16), lambda x: 0.01 * np.cos(x), stop_when={"max": 0.01})
    assert (run.t.tolist(), run.ending) == ([0], "stopped")


def test_an_early_stop_needs_neither_the_steps_nor_the_memory_of_a_far_end():
    z0, stop = np.cos(GRID.x), {"z(0)": 0.2}
    run = gb.solve(GRID, z0, t_end=1e4, tol=1e-9, save_every=2e-3, stop_when=stop)
    truth = gb.Integrator(GRID, 1e-3, "rkn6").solve(z0, t_end=2, save_every=2e-3, stop_when=stop)
    np.testing.assert_allclose(run.t, truth.t, rtol=1e-9)
    np.testing.assert_allclose(run.z, truth.z, rtol=0, atol=1e-9)


def test_series_at_given_times_are_as_accurate_as_the_frames(solve):
    wave = gb.problems.cnoidal()
    run = solve(wave.grid, wave, tol=1e-9, watch=["z(0)", "energy"], watch_every=0.03)
    exact = [wave.exact(t).z[wave.grid.n // 2] for t in run.series.t]
    assert len(exact) == 35
    np.testing.assert_allclose(run.series["z(0)"], exact, rtol=0, atol=1e-9)


def test_a_series_ends_before_a_blow_up():
    problem = gb.problems.blow_up()
    run = gb.solve(problem.grid, problem, tol=1e-4, watch="max", on_blow_up="mark")
    assert 0.6 < run.series.t[-1] < run.end_time
    assert run.series["max"][-1] > 10 * run.series["max"][0]


def test_rough_data_is_watched_and_stopped_on_two_levels(solve):
    level = gb.analysis.sobolev_norm(ROUGH.grid, ROUGH.z0, 0) * 0.95
    options = {"watch": "H1", "watch_every": 0.05, "stop_when": {"H0": level}}
    run = solve(ROUGH.grid, ROUGH, tol=1e-5, **options)
    truth = gb.Integrator(ROUGH.grid, 1e-3, "lrei2").solve(ROUGH, **options)
    assert run.scheme.startswith("two-level")
    assert run.ending == "stopped"
    assert run.end_time == pytest.approx(truth.end_time, rel=1e-5)
    np.testing.assert_allclose(run.series["H1"], truth.series["H1"], rtol=1e-5)


def test_values_between_frames_use_each_members_own_method(tmp_path):
    grid = gb.Grid(256)
    z0 = [gb.problems.rough(grid).z0, 8 * np.cos(grid.x) + 8, 0.01 * np.cos(grid.x)]
    run = gb.solve(grid, z0, t_end=0.6, tol=1e-4, save_every=0.3, labels={"kind": [1, 2, 3]})
    assert len(set(run.labels["scheme"])) > 1
    assert len(set(run.labels["dt"])) > 1
    run.save(tmp_path / "run.nc")
    truth = gb.Integrator(grid, 1e-4, "rkn6").solve(z0, t_end=0.53).frame(-1)
    for each in run, gb.load(tmp_path / "run.nc"):
        frame = each.at(None, 0.53)
        assert gb.analysis.error(grid, *frame[1:], *truth[1:], 1, relative=True).max() < 1e-4
        np.testing.assert_allclose(frame.z[0], each.member(0).at(None, 0.53).z, rtol=0, atol=1e-13)
        assert each.labels["kind"].tolist() == [1, 2, 3]
