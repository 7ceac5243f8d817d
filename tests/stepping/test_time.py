"""The rule for time: steps, saved frames, restarts and streams of frames."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import goodboussinesq as gb
from goodboussinesq.core.timeline import Timeline
from goodboussinesq.schemes import SCHEMES

GRID = gb.Grid(64)
Z = 0.1 * np.cos(GRID.x)
# The cutoff of two-level follows dt, and a new start splits the waves afresh.
ONE_LEVEL = [name for name in SCHEMES if name != "two-level"]
ROUGH = gb.problems.rough(gb.Grid(45), theta=1.5, rough_zt=True)


@pytest.mark.parametrize(
    ("dt", "t_end", "steps"), [(0.001, 0.0559, 56), (1 / 65, 1, 65), (3, 1, 1)]
)
def test_step_counts(dt, t_end, steps):
    run = gb.Integrator(GRID, dt).solve(Z, t_end=t_end)
    assert (run.steps, run.t.tolist()) == (steps, [0, t_end])


@given(t0=st.floats(-1e3, 1e3), dt=st.floats(1e-5, 10), steps=st.integers(-(10**7), 10**7))
def test_a_whole_number_of_steps_is_recognised(t0, dt, steps):
    timeline = Timeline.plan(t0, t0 + steps * dt, dt)
    assert timeline.locate(timeline.t_end) == (abs(steps), 0)


@pytest.mark.parametrize("scheme", ONE_LEVEL)
def test_a_short_last_step_is_a_step_of_that_size(scheme):
    start = ROUGH.z0, ROUGH.zt0 + 0.9
    run = gb.Integrator(ROUGH.grid, 0.1, scheme).solve(*start, t_end=0.23, save_at=[0.2, 0.23])
    rest = gb.Integrator(ROUGH.grid, 0.03, scheme).solve(run.z[0], run.zt[0], t_end=0.03)
    np.testing.assert_allclose(run.z[1], rest.z[1], rtol=0, atol=1e-13)
    np.testing.assert_allclose(run.zt[1], rest.zt[1], rtol=0, atol=1e-11)


@pytest.mark.parametrize("scheme", ONE_LEVEL)
def test_a_restart_goes_on_as_if_unbroken(scheme):
    integrator = gb.Integrator(ROUGH.grid, 0.01, scheme)
    whole = integrator.solve(ROUGH.z0, ROUGH.zt0 + 0.3, t_end=1, save_at=[0.5, 1])
    second = integrator.solve(whole.z[0], whole.zt[0], t0=0.5, t_end=1)
    np.testing.assert_allclose(second.z[-1], whole.z[-1], rtol=0, atol=1e-12)


@pytest.mark.parametrize("scheme", ["lrei1", "lrei2"])
def test_time_counts_from_t0(scheme):
    integrator = gb.Integrator(GRID, 0.01, scheme)
    late = integrator.solve(Z, np.full(64, 0.3), t0=100, t_end=101)
    early = integrator.solve(Z, np.full(64, 0.3))
    assert late.t.tolist() == [100, 101]
    np.testing.assert_allclose(late.z, early.z, rtol=0, atol=1e-14)
    assert late.z[-1].mean() == pytest.approx(0.3)


def test_regular_frames_fall_on_their_times():
    run = gb.Integrator(GRID, 0.001, "etdrk4").solve(1e-8 * Z, t_end=3, save_every=0.1)
    np.testing.assert_allclose(run.t, np.arange(31) / 10, rtol=1e-15)
    np.testing.assert_allclose(run.z[:, 32], 1e-9 * np.cos(np.sqrt(2) * run.t), atol=1e-17)


@pytest.mark.parametrize("sign", [1, -1])
def test_saved_times_between_steps(sign):
    wave, times = gb.problems.cnoidal(), sign * np.array([0.0123, 0.0123, 0.5, 0.777])
    run = gb.Integrator(wave.grid, 0.01, "etdrk4").solve(wave.z0, wave.zt0, sign, save_at=times)
    assert np.array_equal(run.t, times)
    assert run.steps == 100
    np.testing.assert_allclose(run.z, [wave.exact(t).z for t in times], rtol=0, atol=1e-8)


def test_a_run_of_no_length_returns_its_input():
    run = gb.Integrator(GRID).solve(Z, t_end=0)
    assert run.steps == 0
    assert np.array_equal(run.z, [Z])


@pytest.mark.parametrize("z0", [Z, np.array([Z, 2 * Z + 0.2, -Z])], ids=["single", "batch"])
def test_frames_are_those_of_solve(z0):
    integrator = gb.Integrator(GRID, 0.01, "lrei2")
    run = integrator.solve(z0, t_end=0.5, save_every=0.125)
    frames = list(integrator.frames(z0, t_end=0.5, save_every=0.125))
    assert [frame.t for frame in frames] == run.t.tolist()
    assert np.array_equal(np.stack([frame.zt for frame in frames], axis=-2), run.zt)


def test_a_callback_stops_the_run():
    integrator = gb.Integrator(GRID, 0.01)
    run = integrator.solve(Z, t_end=1e4, save_every=1, callback=lambda frame: frame.t >= 2)
    assert (run.t.tolist(), run.steps) == ([0, 1, 2], 200)
    assert np.array_equal(run.z[-1], integrator.solve(Z, t_end=2).z[-1])


def test_progress_rises_to_one():
    seen = []
    gb.Integrator(GRID, 0.01).solve([Z] * 5, t_end=0.055, progress=seen.append)
    assert seen == sorted(seen)
    assert seen[-1] == 1


def test_only_true_stops_a_run():
    run = gb.Integrator(GRID, 0.01).solve(Z, save_every=0.5, callback=lambda frame: [frame])
    assert run.t.tolist() == [0, 0.5, 1]


@pytest.mark.parametrize("t_end", [0.3, 0.305, -0.004])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_brief_run_has_the_bits_of_one_that_saves_more(scheme, t_end):
    integrator, start = gb.Integrator(ROUGH.grid, 0.01, scheme), (ROUGH.z0, ROUGH.zt0 + 2)
    brief = integrator.solve(*start, t_end)
    longer = integrator.solve(*start, t_end, save_at=[0, t_end / 3, t_end])
    np.testing.assert_array_equal(brief.z, longer.z[[0, 2]])
    np.testing.assert_array_equal(brief.zt, longer.zt[[0, 2]])
    assert (brief.steps, brief.ending, brief.end_time) == (longer.steps, "finished", t_end)
