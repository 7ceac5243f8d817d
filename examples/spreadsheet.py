"""Start from two columns of a workbook, and write the result as a table."""

from pathlib import Path

import goodboussinesq as gb

workbook = Path(__file__).with_name("trough.xlsx")  # made-up readings, with noise
data = gb.io.read_profile(workbook, x="position", z="height")
print(data.grid, *data.notes, sep="\n")

solution = gb.solve(data.grid, data.z, t_end=20, save_every=10)
solution.save("trough.csv", overwrite=True)

solution.plot("profiles").figure.savefig("spreadsheet.png")
