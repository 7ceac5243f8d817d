"""Find when a deep trough blows up, and watch it on the way."""

import numpy as np

import goodboussinesq as gb

grid = gb.Grid(512)


def trough(x):
    return -8 * np.cos(x / 2) ** 8


try:
    gb.solve(grid, trough, t_end=2, tol=1e-8)
except gb.BlowUpError as error:
    t, uncertainty = error.t, error.uncertainty
print(f"It blows up at t = {t:.5f} ± {uncertainty:.0e}.")

run = gb.Integrator(grid, 1e-4, "rkn4").solve(trough, t_end=2, watch="max", stop_when={"max": 3000})
ax = run.plot("series")
ax.axvline(t, color="C3", linestyle="--", label="blow-up")
ax.legend(loc="center left")
ax.figure.savefig("blow_up_time.png")
