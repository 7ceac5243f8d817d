"""A scheme of your own, checked against a direct sum and run on the C engine."""

import goodboussinesq as gb
from goodboussinesq.schemes import first_order, product


def kernel(k, k1, k2, tau, J):
    """What the scheme puts in place of J(k² + k1² + k2²)."""
    return (J(2 * k**2) + J(2 * k1**2) + J(2 * k2**2) - tau) / 2


def conjugate_terms(step):
    """The sum of K·g_k1·g_k2 over k1 + k2 = k, as products of fields."""
    J, g = step.phase_integral(2 * step.k**2), step.g
    return (J - step.tau) / 2 * product(g, g) + product(g, J * g)


additive = first_order("additive", conjugate_terms, transforms=8)
mismatch = gb.kernel_error(additive, kernel)
print(f"One step differs from the direct sum by {mismatch:.0e}.")

data = gb.problems.rough(gb.Grid(512), theta=2.5)
study = gb.studies.converge(data, [additive, "lrei1", "lrei2"], norms=[2])
print(study)

gb.plotting.convergence(study).figure.savefig("additive_kernel.png")
