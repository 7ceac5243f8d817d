"""Blanes and Moan's Runge–Kutta–Nyström splittings, J. Comput. Appl. Math. 142 (2002) 313–330."""

from .splittings import splitting

__all__ = ["RKN4", "RKN6"]

# SRKN6b
b = [0.0829844064174052, 0.396309801498368, -0.0390563049223486]
a = [0.245298957184271, 0.604872665711080]
RKN4 = splitting(
    "rkn4",
    kicks=[*b, 1 - 2 * sum(b), *b[::-1]],
    flows=[*a, 1 / 2 - sum(a), 1 / 2 - sum(a), *a[::-1]],
    order=4,
)

# SRKN11b
b = [
    0.0414649985182624,
    0.198128671918067,
    -0.0400061921041533,
    0.0752539843015807,
    -0.0115113874206879,
]
a = [
    0.123229775946271,
    0.290553797799558,
    -0.127049212625417,
    -0.246331761062075,
    0.357208872795928,
]
RKN6 = splitting(
    "rkn6",
    kicks=[*b, 1 / 2 - sum(b), 1 / 2 - sum(b), *b[::-1]],
    flows=[*a, 1 - 2 * sum(a), *a[::-1]],
    order=6,
)
