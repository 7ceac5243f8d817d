"""Reading a long table, beside numpy.loadtxt."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import Timings, report

import goodboussinesq as gb

ROWS = 2**17
FORMS = {
    "x,z with 17 digits": (2, ",", "%.17g", "x,z"),
    "x z zt with 9 digits": (3, " ", "%.8e", "x z zt"),
    "z alone with 6 decimals": (1, " ", "%.6f", "z"),
}


def main() -> None:
    columns = np.c_[gb.Grid(ROWS).x, np.random.default_rng(0).normal(size=(ROWS, 2))]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.txt")
        for name, (count, separator, digits, header) in FORMS.items():
            values = columns[:, :count] if count > 1 else columns[:, 1]
            np.savetxt(path, values, digits, separator, header=header, comments="")
            tasks = {
                "ours": partial(gb.io.read_profile, path),
                "numpy": partial(np.loadtxt, path, delimiter=separator, skiprows=1),
            }
            timings = Timings(tasks, rounds=7)
            detail = f"{timings.median('ours') * 1e3:.0f} ms"
            report(f"`read_profile` over `loadtxt`, {name}", timings.ratio("ours", "numpy"), detail)


if __name__ == "__main__":
    main()
