"""The accuracy figures of docs/schemes.md: python benchmarks/accuracy.py."""

import warnings

import numpy as np

import goodboussinesq as gb
from goodboussinesq.schemes import product, second_order


def additive_terms(step):
    J, g = step.phase_integral(2 * step.k**2), step.g
    return (J - step.tau) / 2 * product(g, g) + product(g, J * g)


def rough_errors() -> None:
    """Equal transforms: the cheaper schemes take more steps."""
    additive = second_order("additive, two stages", additive_terms, transforms=16)
    names = "lrei1", "lrei2", "deuflhard", "etdrk4", "rkn4", "two-level"
    schemes = [*map(gb.schemes.SCHEMES.get, names), additive]
    print("| θ | r |", " | ".join(s.name for s in schemes), "| lrei1/lrei2 for each seed |")
    for theta, r in (2.5, 2.5), (2, 1), (4, 2):
        grid = gb.Grid(2048)
        z0 = [gb.problems.rough(grid, theta, seed).z0 for seed in range(5)]
        truth = gb.Integrator(grid, 1 / 21846, "two-level").solve(z0).frame(-1)[1:]
        errors = []
        for scheme in schemes:
            run = gb.Integrator(grid, scheme.transforms / (14 * 256), scheme).solve(z0)
            errors.append(gb.analysis.error(grid, *run.frame(-1)[1:], *truth, r, relative=True))
        medians = " | ".join(f"{error:.1e}" for error in np.median(errors, axis=1))
        print(f"| {theta} | {r} | {medians} | {np.sort(errors[0] / errors[1]).round(1)} |")


def energy_errors() -> None:
    grid = gb.Grid(128)
    z0 = [gb.problems.rough(grid, 2.5, seed).z0 for seed in range(5)]
    for scheme in "lrei1", "lrei2", "lrei2-symmetric", "rkn4":
        integrator = gb.Integrator(grid, 0.01, scheme)
        run = integrator.solve(z0, t_end=1000, save_every=1, on_blow_up="mark")
        energy = gb.analysis.energy(grid, run.z, run.zt)
        worst = np.abs(energy / energy[:, :1] - 1).max(axis=1)
        print(
            f"{scheme}: largest relative energy error for each seed:", *(f"{e:.1e}" for e in worst)
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", gb.ResolutionWarning)
    rough_errors()
    energy_errors()
