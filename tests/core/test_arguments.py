"""Arguments in the forms in which other libraries, and people, give them."""

import math

import numpy as np
import pytest
import xarray as xr

import goodboussinesq as gb
from goodboussinesq.cli import main

GRID = gb.Grid(32)
Z = 0.1 * np.cos(GRID.x)
solve = gb.Integrator(GRID, 0.01).solve
MASKED = np.ma.masked_greater(Z, 0.09)


@pytest.mark.parametrize("given", [MASKED, [Z, MASKED], (MASKED,), [list(MASKED)]])
def test_masked_values_are_never_data(given):
    for use in (
        solve,
        lambda given: solve(Z, lambda x: given),
        lambda given: gb.io.resample(given, 8),
        lambda given: gb.analysis.energy(GRID, given, 0 * Z),
    ):
        with pytest.raises(ValueError, match="has masked entries"):
            use(given)
    with pytest.raises(TypeError, match="t0"):
        solve(Z, t0=np.ma.masked)


def test_numbers_in_any_wrapping():
    plain = solve(Z, 0 * Z, t0=1, t_end=1.3)
    times = xr.DataArray([1, 1.3])
    assert np.array_equal(solve(Z, 0, t0=times[0], t_end=times[1]).z, plain.z)
    assert solve(Z, 2, t_end=0.5).z[-1].mean() == pytest.approx(1)
    assert gb.Grid(xr.DataArray(32)) == GRID
    assert gb.solve(GRID, Z, max_steps=1e7).error_estimate < 1e-6
    with pytest.raises(TypeError, match=r"max_steps = 2\.5"):
        gb.solve(GRID, Z, max_steps=2.5)


def test_times_of_single_precision_reach_the_end():
    assert solve(Z, t_end=0.3, save_at=np.float32([0, 0.3])).t.tolist() == [0, 0.3]
    assert solve(Z, t0=0.3, t_end=0, save_at=np.float32([0.3, 0])).t.tolist() == [0.3, 0]
    assert solve(Z, t_end=np.float32(0.7), save_at=[0.7]).t.tolist() == [float(np.float32(0.7))]
    with pytest.raises(ValueError, match="outside the run"):
        solve(Z, t_end=0.3, save_at=[0.30000001])


def test_functions_of_one_number():
    assert GRID.sample(math.cos) == pytest.approx(np.cos(GRID.x))
    step = solve(lambda x: 0.1 if x > 0 else 0, t_end=0)
    assert step.z[0] == pytest.approx(0.1 * (GRID.x > 0))
    with pytest.raises(TypeError, match=r"The function zt0 .* at x = -3\.14159 alone"):
        solve(Z, math.sqrt)
    with pytest.raises(ValueError, match="The function z0"):
        solve(lambda x: x * np.ones(5))


def test_problems_are_initial_data():
    waves = [gb.problems.rough(GRID, seed=seed) for seed in (1, 2)]
    plain = solve([wave.z0 for wave in waves], [wave.zt0 for wave in waves], t_end=0.1)
    assert np.array_equal(solve(waves, t_end=0.1).z, plain.z)
    assert solve(waves[1], t_end=0.1).z == pytest.approx(plain.z[1])
    pulse = gb.problems.nerve_pulse()
    for arguments in [pulse], [pulse.grid, pulse]:
        assert gb.solve(*arguments, t_end=1).z[-1] == pytest.approx(pulse.exact(1).z, abs=1e-6)


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    for name in "HOME", "USERPROFILE":
        monkeypatch.setenv(name, str(tmp_path))
    solve(Z).save("~/a.npz")
    gb.io.resume("~/a.npz", 2)
    assert gb.load("~/a.npz").t[-1] == 2
    assert main(["run", "~/a.npz", "--t-end=0.1", "--max-steps=1e5", "--out=~/b.npz"]) == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.npz", "b.npz"]
