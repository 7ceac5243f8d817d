"""Schemes written by a user, in every construction that the algebra offers."""

import pickle

import numpy as np
import pytest

import goodboussinesq as gb
from goodboussinesq.schemes import Scheme, fixed_point, product, second_order, store

pytestmark = pytest.mark.filterwarnings("ignore::goodboussinesq.TrustWarning")


def additive_terms(step):
    J, g = step.phase_integral(2 * step.k**2), step.g
    return (J - step.tau) / 2 * product(g, g) + product(g, J * g)


def cubic(step):
    return step.u + 0.1j * product(product(step.u, step.g), step.u)


def parts(step):
    u = step.u
    return u + 0.1 * product(u.real, u.imag) + 0.1j * product(u.imag, step.k * step.g).conj()


def mean_twice(step):
    return step.u + step.mean(0) * (step.mean(1) * step.g + product(step.u, step.u))


def two_loops(step):
    once = product(step.u, step.g)
    w = fixed_point(lambda w: step.u + 0.05 * once + 0.05 * product(w, w.real), step.u)
    return fixed_point(lambda v: store(w + 0.2 * v.conj()), w) + 0.1 * product(w, once)


def linear(step):
    return step.E * step.u


@pytest.mark.parametrize("formula", [cubic, parts, mean_twice, two_loops, linear])
@pytest.mark.parametrize(("n", "dealias"), [(21, True), (21, False), (600, True), (600, False)])
def test_backends_agree_on_any_formula(formula, n, dealias):
    z, zt = 0.1 + 0.2 * np.random.default_rng(n).normal(size=(2, n))
    grid, scheme = gb.Grid(n, (0, n)), Scheme("mine", formula)
    compiled, reference = (
        gb.Integrator(grid, 0.1, scheme, backend, dealias).solve(z, zt / n, 0.3).z
        for backend in ("c", "numpy")
    )
    np.testing.assert_allclose(compiled, reference, rtol=0, atol=1e-12)
    assert np.abs(compiled[-1] - z).max() > 1e-4  # the formula did something


def test_own_second_order_scheme_has_its_order_and_pickles():
    problem = gb.problems.cnoidal()
    scheme = pickle.loads(pickle.dumps(second_order("additive2", additive_terms)))
    errors = [
        np.abs(
            gb.Integrator(problem.grid, dt, scheme).solve(problem.z0, problem.zt0).z[-1]
            - problem.exact(1).z
        ).max()
        for dt in (0.01, 0.005)
    ]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.1)


def test_the_one_product_kernel_is_what_lrei2_sums():
    from goodboussinesq.schemes import first_order, lrei2

    def kernel(k, k1, k2, tau, J):
        def q(k):
            return np.exp(-0.5j * tau * k**2) * np.emath.sqrt(np.sinc(tau * k**2 / np.pi))

        return tau * q(k) * q(k1) * q(k2)

    assert gb.kernel_error(first_order("one-product", lrei2.conjugate_terms), kernel) < 1e-12


def test_a_scheme_needs_a_formula():
    with pytest.raises(TypeError, match="no formula"):
        gb.Integrator(gb.Grid(8), 0.1, Scheme("mine", None))
    with pytest.raises(TypeError, match="advance"):
        Scheme("mine", 3)


def test_a_built_in_name_is_reserved_for_the_scheme_and_its_copies():
    with pytest.raises(ValueError, match="another name"):
        gb.Integrator(gb.Grid(8), 0.1, second_order("lrei2", additive_terms))
    for scheme in gb.schemes.SCHEMES.values():
        assert gb.Integrator(gb.Grid(8), 0.1, pickle.loads(pickle.dumps(scheme))).scheme == scheme
