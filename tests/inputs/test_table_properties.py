"""Whatever a table holds, the reader gives the right numbers or a clear error."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from goodboussinesq import Grid
from goodboussinesq.inputs import read_profile

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)

SPELLINGS = [repr, "{:.17g}".format, "{:+.17E}".format, lambda v: f"{v:.17e}".replace("e", "D")]
PREAMBLES = ["", "Profile no. 3 (März)", "# 1, 2, 3", "% z of tank 2", "12 May 2026"]


@dataclass
class Table:
    grid: Grid
    columns: dict
    lines: list
    separator: str
    first_row: int
    newline: str
    encoding: str

    def content(self):
        lines = (self.separator.join(cells) + self.newline for cells in self.lines)
        return "".join(lines).encode(self.encoding)


@st.composite
def tables(draw):
    n, left = draw(st.integers(4, 12)), draw(st.sampled_from([0, -np.pi, -80, 1000.5]))
    grid = Grid(n, (left, left + draw(st.sampled_from([1, 2 * np.pi, 160, 0.0371]))))
    values = st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=n, max_size=n)
    names = draw(st.permutations(["x", "z", "zt"][: draw(st.integers(2, 3))]))
    columns = {name: grid.x.tolist() if name == "x" else draw(values) for name in names}
    separator = draw(st.sampled_from([",", ", ", ";", "\t", " ", "   "]))
    mark = "." if "," in separator else draw(st.sampled_from(".,"))
    spell, unit = draw(st.sampled_from(SPELLINGS)), draw(st.sampled_from(["", " [µm]", "(m)"]))
    lines = [[line] for line in draw(st.lists(st.sampled_from(PREAMBLES), max_size=3))]
    lines.append([draw(st.sampled_from([name, name.upper()])) + unit for name in names])
    rows = [[spell(columns[name][j]).replace(".", mark) for name in names] for j in range(n)]
    return Table(
        grid,
        columns,
        lines + rows[:: draw(st.sampled_from([1, -1]))],
        separator,
        first_row=len(lines),
        newline=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        encoding=draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252", "cp850"])),
    )


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def read(content, **options):
        path.write_bytes(content)
        return read_profile(path, **options)

    return read


def assert_sound_or_refused(read, content):
    try:
        data = read(content)
    except ValueError as error:
        message = str(error)
    else:
        assert data.z.shape == data.zt.shape == (data.grid.n,)
        assert np.isfinite([data.z, data.zt]).all()
        return
    # Our own messages name the file, and end with a remedy after a semicolon.
    assert "table.csv: " in message
    assert "; " in message
    assert len(message) < 600


@seeded
@given(tables())
def test_any_well_formed_table_gives_its_numbers(read, table):
    data = read(table.content(), domain=table.grid.domain)
    assert data.grid == table.grid
    assert data.z.tolist() == table.columns["z"]
    assert data.zt.tolist() == table.columns.get("zt", [0] * table.grid.n)


@seeded
@given(tables(), st.data())
def test_any_spoilt_cell_is_found_on_its_line(read, table, data):
    row = data.draw(st.integers(table.first_row, len(table.lines) - 1))
    column = data.draw(st.integers(0, len(table.columns) - 1))
    spoilt = st.sampled_from(["", "nan", "-Inf", "n/a", "#DIV/0!", "1.2.3", "1e", "abc", "--1"])
    table.lines[row][column] = data.draw(spoilt)
    with pytest.raises(ValueError, match=f"line {row + 1}: "):
        read(table.content())


@seeded
@given(tables(), st.data())
def test_any_edit_to_a_table(read, table, data):
    content = bytearray(table.content())
    start = data.draw(st.integers(0, len(content)))
    content[start : start + data.draw(st.integers(0, 30))] = data.draw(st.binary(max_size=4))
    assert_sound_or_refused(read, content)


PIECES = [
    *"0123456789-+.,;\t \n\n\n\n\"'#%|()[]eDxz",
    "zt",
    "nan",
    "1e308",
    "1e-320",
    "1.5\n",
    "x,z\n",
]


@settings(seeded, max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=60).map("".join) | st.text())
def test_any_text(read, text):
    assert_sound_or_refused(read, text.encode())


@seeded
@given(st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2), min_size=4))
def test_any_two_columns(read, rows):
    assert_sound_or_refused(read, "".join(f"{x!r} {z!r}\n" for x, z in sorted(rows)).encode())
    assert_sound_or_refused(read, "".join(f"{z!r}\n" for _, z in [*rows, rows[0]]).encode())
