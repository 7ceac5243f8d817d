"""Two pulses in a nerve membrane collide, without viscosity and with it."""

from dataclasses import replace

import matplotlib.pyplot as plt

import goodboussinesq as gb

grid = gb.Grid(768, (-100, 100))
left = gb.problems.nerve_pulse(grid, speed=0.7, position=-30)
right = gb.problems.nerve_pulse(grid, speed=-0.7, position=30)

figure, axes = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
for ax, viscosity in zip(axes, [0, 0.5], strict=True):
    equation = replace(left.equation, viscosity=viscosity)
    solution = gb.Integrator(grid, dt=0.1, equation=equation).solve(
        left.z0 + right.z0, left.zt0 + right.zt0, t_end=120, save_every=0.4
    )
    solution.plot(ax=ax).set_title(f"viscosity = {viscosity}")
figure.savefig("nerve_pulse.png")
