"""Small inputs on which solvers tend to fail their users."""

import copy
import pickle

import numpy as np
import pytest

import goodboussinesq as gb
from goodboussinesq.schemes import SCHEMES

GRID = gb.Grid(64)
Z = 0.1 * np.cos(GRID.x)
INTEGRATOR = gb.Integrator(GRID, 0.01)


def spoiled(value):
    return np.where(np.arange(64) == 7, value, Z)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"z0": spoiled(np.nan)}, ValueError, r"z0\[7\] = nan"),
        ({"z0": [Z, spoiled(-np.inf)]}, ValueError, r"z0\[1, 7\] = -inf"),
        ({"zt0": spoiled(np.inf)}, ValueError, r"zt0\[7\] = inf"),
        ({"z0": Z + 0j}, TypeError, "z0 is complex"),
        ({"z0": ["a"] * 64}, TypeError, "z0 holds"),
        ({"z0": None}, TypeError, "z0 holds"),
        ({"z0": 1e200 * Z}, ValueError, "z0 or zt0 exceeds"),
        ({"z0": np.ma.masked_greater(Z, 0)}, ValueError, "z0 has masked"),
        ({"z0": [[1, 2], [3]]}, ValueError, "z0 is ragged"),
        ({"z0": Z[:-1]}, ValueError, r"z0 has shape \(63,\).*\(64,\)"),
        ({"z0": np.cos(np.linspace(0, 2 * np.pi, 65))}, ValueError, "right end .* repeated"),
        ({"z0": np.zeros((64, 3))}, ValueError, "transpose"),
        ({"z0": np.zeros((0, 64))}, ValueError, "z0 has shape"),
        ({"z0": np.zeros((2, 2, 64))}, ValueError, "z0 has shape"),
        ({"z0": [Z] * 2, "zt0": [Z] * 3}, ValueError, "zt0 has shape"),
        ({"t_end": np.nan}, ValueError, "t_end = nan"),
        ({"t_end": "1"}, TypeError, "t_end"),
        ({"t_end": 1e30}, ValueError, "dt = 0.01 is lost in rounding"),
        ({"t0": np.inf}, ValueError, "t0 = inf"),
        ({"save_at": [0.5, 2]}, ValueError, "save_at holds 2.0"),
        ({"save_at": [0.5, 0.2]}, ValueError, "sort it"),
        ({"save_at": []}, ValueError, "save_at"),
        ({"save_at": [np.nan]}, ValueError, "save_at"),
        ({"save_every": 0}, ValueError, "save_every"),
        ({"save_every": 1, "save_at": [1]}, ValueError, "one of them"),
        ({"executor": 4}, TypeError, "executor"),
        ({"callback": 4}, TypeError, "callback"),
        ({"on_blow_up": "ignore"}, ValueError, "on_blow_up"),
    ],
)
def test_bad_arguments_of_solve(arguments, error, message):
    with pytest.raises(error, match=message):
        INTEGRATOR.solve(**{"z0": Z} | arguments)


def test_frames_checks_before_the_first_frame_is_asked_for():
    with pytest.raises(ValueError, match="z0"):
        INTEGRATOR.frames(spoiled(np.nan))


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"dt": 0}, ValueError, "dt = 0"),
        ({"dt": -0.1}, ValueError, "t_end < t0"),
        ({"dt": np.nan}, ValueError, "dt = nan"),
        ({"dt": np.inf}, ValueError, "dt = inf"),
        ({"grid": 64}, TypeError, "Grid"),
        ({"scheme": "rk4"}, ValueError, "lrei1, li-su-2022"),
        ({"backend": "jax"}, ValueError, "c, numpy"),
        ({"dealias": "no"}, TypeError, "dealias"),
        ({"threads": 0}, ValueError, "threads"),
        ({"alpha": -1}, ValueError, "ill-posed"),
        ({"alpha": 0}, ValueError, "alpha"),
        ({"gamma": 0, "scheme": "lrei1"}, ValueError, "gamma=0"),
        ({"beta": np.nan}, ValueError, "beta"),
        ({"beta": 1e-300}, ValueError, "choose units"),
    ],
)
def test_bad_arguments_of_the_integrator(arguments, error, message):
    with pytest.raises(error, match=message):
        gb.Integrator(**{"grid": GRID, "dt": 0.01} | arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((3,), "n = 3"), ((8.0,), "n = 8.0"), ((8, (1, 1)), "domain"), ((8, (0, np.inf)), "domain")],
)
def test_bad_grids(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gb.Grid(*arguments)


@pytest.mark.parametrize("n", [8, 9])
def test_grid(n):
    grid = gb.Grid(n, (1, 4))
    np.testing.assert_allclose(grid.x, 1 + 3 * np.arange(n) / n)
    np.testing.assert_allclose(grid.k, 2 * np.pi * np.fft.fftfreq(n, 3 / n))


def test_requests_beyond_memory_are_refused_with_their_size():
    with pytest.raises(MemoryError, match=r"TiB.*smaller n"):
        gb.Grid(2**40)
    with pytest.raises(MemoryError, match=r"TiB.*save fewer frames"):
        INTEGRATOR.solve(np.broadcast_to(Z, (10**4, 64)), t_end=1e4, save_every=0.01)


def read_only(values):
    values = values.copy()
    values.flags.writeable = False
    return values


@pytest.mark.parametrize(
    "z0",
    [
        Z.astype(np.float32),
        np.arange(64) % 3,
        Z.tolist(),
        read_only(Z),
        np.repeat(Z, 2)[::2],
        Z[::-1],
        Z.astype(">f8"),
        np.asfortranarray([Z, 2 * Z]),
    ],
)
def test_any_real_array_counts_as_its_float64_copy(z0):
    expected = INTEGRATOR.solve(np.array(z0, dtype=float, order="C"), t_end=0.1)
    assert np.array_equal(INTEGRATOR.solve(z0, t_end=0.1).z, expected.z)


def test_functions_of_x():
    run = INTEGRATOR.solve(lambda x: 0.1 * np.cos(x), lambda x: 0.3)
    assert np.array_equal(run.z, INTEGRATOR.solve(Z, np.full(64, 0.3)).z)


def test_a_second_run_changes_nothing():
    z0, times = Z.copy(), np.array([0.0, 1.0])
    first = INTEGRATOR.solve(z0, z0, save_at=times)
    kept = copy.deepcopy(first)
    INTEGRATOR.solve(-3 * z0)
    assert np.array_equal(z0, Z)
    z0[:], times[:] = 9, 9
    assert all(np.array_equal(getattr(first, a), getattr(kept, a)) for a in ("t", "z", "zt"))


@pytest.mark.parametrize("backend", ["c", "numpy"])
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(("n", "size"), [(65, 1e-8), (64, 1.0)], ids=["highest", "nyquist"])
def test_the_top_mode_survives_at_its_linear_frequency(n, size, scheme, backend):
    grid = gb.Grid(n)
    z = size * np.cos(32 * grid.x)
    run = gb.Integrator(grid, 0.01, scheme, backend).solve(z, t_end=0.1)
    expected = z * np.cos(0.1 * np.sqrt(32**4 + 32**2))
    np.testing.assert_allclose(run.z[-1], expected, rtol=0, atol=1e-8 * size)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
@pytest.mark.parametrize("backend", ["c", "numpy"])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_copy_gives_the_same_result(scheme, backend, duplicate):
    integrator = gb.Integrator(GRID, 0.01, scheme, backend, gamma=2)
    run = integrator.solve(Z, t_end=0.05)
    assert np.array_equal(duplicate(integrator).solve(Z, t_end=0.05).z, run.z)
