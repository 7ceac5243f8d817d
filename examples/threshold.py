"""Equal solitons that meet head on survive if they are under 3/8 deep, and blow up if not."""

import numpy as np

import goodboussinesq as gb

grid = gb.Grid(512, (-100, 100))
depths = np.array([0.36, 0.37, 0.374, 0.376, 0.38, 0.39])

z0, zt0 = [], []
for w in np.sqrt(depths / 1.5):  # a soliton is 3w²/2 deep
    left = gb.problems.soliton(grid, w=w, position=-20, direction=1)
    right = gb.problems.soliton(grid, w=w, position=20, direction=-1)
    z0.append(left.z0 + right.z0)
    zt0.append(left.zt0 + right.zt0)

sweep = gb.Integrator(grid, 0.05, "rkn4").solve(
    z0, zt0, t_end=60, watch="min", stop_when={"min": -5}, labels={"depth": depths}
)
for depth, ending, t in zip(depths, sweep.ending, sweep.end_time, strict=True):
    print(f"depth {depth}: {ending} at t = {t:.2f}")

sweep.plot().figure.savefig("threshold.png")
