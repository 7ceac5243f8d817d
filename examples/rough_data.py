"""A step breaks up into a fractal, and nearly comes back in pieces at t = π/4."""

import numpy as np

import goodboussinesq as gb

grid = gb.Grid(4096)
step = np.where(abs(grid.x) < 1.5, 0.3, 0.0)

# A jump has no derivative, so the error is measured without one: norm=0.
solution = gb.solve(grid, step, t_end=np.pi / 4, save_at=[0, 0.1, np.pi / 4], tol=1e-3, norm=0)
print(f"{solution.scheme} took {solution.steps} steps for {grid.n} points.")

solution.plot("profiles").figure.savefig("rough_data.png")
