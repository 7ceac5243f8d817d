"""A soliton is stable only if it is faster than 1/2. A slower one, slightly deepened, blows up."""

import numpy as np

import goodboussinesq as gb

grid = gb.Grid(512, (-60, 60))
speeds = np.array([0.516, 0.483])
waves = [gb.problems.soliton(grid, w=w) for w in np.sqrt(1 - speeds**2)]

run = gb.Integrator(grid, 0.05, "rkn6").solve(
    [(1 + 1e-5) * wave.z0 for wave in waves],
    [wave.zt0 for wave in waves],
    t_end=600,
    watch="H0",
    stop_when={"max": 5},
    labels={"speed": speeds},
)
for speed, ending, t in zip(speeds, run.ending, run.end_time, strict=True):
    print(f"speed {speed}: {ending} at t = {t:.0f}")

run.plot().figure.savefig("stability.png")
