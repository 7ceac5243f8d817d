"""Deuflhard's trigonometric integrator, which is Strang splitting: half kick, flow, half kick."""

from .splittings import splitting

SCHEME = splitting("deuflhard", kicks=[1 / 2, 1 / 2], flows=[1], order=2)
