"""The mean and the spread of many noisy solitons."""

import goodboussinesq as gb

wave = gb.problems.soliton(gb.Grid(256, (-60, 60)), position=-40)


def draw(seed):
    return wave.z0 + gb.problems.white_noise(wave.grid, 0.08, seed), wave.zt0


integrator = gb.Integrator(wave.grid, 0.1, "rkn4")
result = gb.statistics(integrator, draw, range(200), t_end=90, save_every=45)
print(f"{result.count} members were averaged, and {result.blown_up} blew up.")

result.plot().figure.savefig("ensemble.png")
