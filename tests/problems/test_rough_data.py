"""The seeded rough data."""

import numpy as np
import pytest

from goodboussinesq import Grid
from goodboussinesq.analysis import sobolev_norm
from goodboussinesq.problems import rough, sobolev


@pytest.mark.parametrize("n", [16, 17])
def test_rough_follows_the_papers_recipe(n):
    grid, generator = Grid(n), np.random.default_rng(5)
    noise, c = generator.random(n), generator.random()
    z1 = sum(
        abs(k) ** -2.25 * np.mean(noise * np.exp(-1j * k * grid.x)) * np.exp(1j * k * grid.x)
        for k in range(-(n // 2), (n + 1) // 2)
        if k
    ).real
    lifted = z1 + c * np.abs(z1).max()
    problem = rough(grid, theta=2.25, seed=5)
    np.testing.assert_allclose(problem.z0, lifted / np.sqrt(np.mean(lifted**2)), atol=1e-13)
    assert not problem.zt0.any()
    assert problem.seed == 5


@pytest.mark.parametrize(
    ("make", "z", "zt"),
    [(rough, 0.81939852055, -6.3065759207), (sobolev, 1.6626073712, 1.3035910326)],
)
def test_a_seed_gives_the_same_data_in_every_release(make, z, zt):
    problem = make(Grid(32), seed=7, rough_zt=True)
    assert (problem.z0[3], problem.zt0[3]) == pytest.approx((z, zt), rel=1e-9)


@pytest.mark.parametrize("make", [rough, sobolev])
def test_the_options_change_only_what_they_name(make):
    grid = Grid(65, (0, 10))
    plain, moving = make(grid), make(grid, rough_zt=True)
    np.testing.assert_array_equal(moving.z0, plain.z0)
    assert sobolev_norm(grid, moving.zt0, -2) == pytest.approx(1)
    assert abs(moving.zt0.mean()) < 1e-14
    wave = plain.z0 - plain.z0.mean()
    assert plain.z0.mean() > 0.01
    np.testing.assert_allclose(make(grid, zero_mean=True).z0, wave / wave.std(), atol=1e-13)


def growth(make, r, name="z0"):
    """How much the H^r norm grows from n = 2^10 to 2^16, relative to the L² norm of z."""
    coarse, fine = (make(Grid(n), 2.0, zero_mean=True, rough_zt=True) for n in (2**10, 2**16))
    before, after = (sobolev_norm(p.grid, getattr(p, name), r) for p in (coarse, fine))
    return after / before


@pytest.mark.parametrize(("name", "r"), [("z0", 2.0), ("zt0", 0.0)])
def test_sobolev_data_has_the_regularity_asked_for_and_no_more(name, r):
    assert 1 < growth(sobolev, r, name) < 1.02
    assert growth(sobolev, r + 0.5, name) > 3


def test_the_papers_data_is_half_a_derivative_rougher_than_its_name():
    def ratio(n):
        problem = rough(Grid(n), theta=2)
        z = problem.z0
        # Modes 100 to 500 measure the scale of the noise, which the few lowest ones do not.
        level = np.abs(np.fft.rfft(z, norm="forward")[100:500]) * np.arange(100, 500) ** 2
        return sobolev_norm(problem.grid, z, 2) / np.sqrt(np.mean(level**2))

    assert ratio(2**16) / ratio(2**10) == pytest.approx(8, rel=0.1)


def test_a_finer_grid_refines_the_same_sobolev_data():
    coarse, fine = sobolev(Grid(256), 3), sobolev(Grid(1024), 3)
    np.testing.assert_allclose(fine.z0[::4], coarse.z0, atol=1e-4)
