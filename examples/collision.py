"""Two solitons meet head on, and pass through each other."""

import goodboussinesq as gb

pair = gb.problems.two_solitons(w1=0.45, w2=0.35)
solution = gb.solve(pair.grid, pair.z0, pair.zt0, t_end=50, tol=1e-8, save_every=0.25)

error = abs(solution.z[-1] - pair.exact(50).z).max()
print(f"The largest error at t = 50 is {error:.0e}.")

ax = solution.plot()
ax.set_xlim(-50, 50)
ax.figure.savefig("collision.png")
