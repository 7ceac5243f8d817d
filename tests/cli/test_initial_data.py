"""Formulas, names and standard input on the command line."""

import io
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import goodboussinesq as gb
from goodboussinesq.cli import main

GRID = gb.Grid(64, (0, 2 * np.pi))
X = GRID.x
TABLE = pd.DataFrame({"s (m)": X, "left (m)": 0.1 * np.cos(X), "right (m)": 0.2 * np.sin(X)})


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Gives the first frame of the output, if there is one, and standard error."""
    monkeypatch.chdir(tmp_path)

    def run(arguments, status=0):
        short = "--t-end 0.02 --dt 0.01 --out out.npz --overwrite"
        assert main(shlex.split(f"run {arguments} {short}")) == status
        return None if status else gb.load("out.npz").frame(0), capsys.readouterr().err

    return run


def test_formulas_share_their_parameters(run):
    first, _ = run("'-a*sech(x)^2' --zt '-c*tanh(x)*sech(x)' --set a=0.5 --set c=2 --domain -20 20")
    x = gb.Grid(256, (-20, 20)).x
    assert first.z == pytest.approx(-0.5 / np.cosh(x) ** 2)
    assert first.zt == pytest.approx(-2 * np.tanh(x) / np.cosh(x))
    assert "jumps at the boundary" in run("x/10 --n 32")[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("'a*cos(x)'", "--set a=NUMBER"),
        ("'cos(x)' --set a=1", "--set a names no parameter"),
        ("'cos(x' ", "character 4 .* never closed"),
        ("'cos(x)' --sheet 1", "--sheet does not apply to a formula"),
        ("soliton --z u", "--z does not apply"),
        ("'wave (2).csv'", "neither a file"),
        (f"'{'x*' * 5000}x'", "over the limit"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes(run, arguments, message):
    assert re.search(message, run(arguments, 2)[1])


def test_names_choose_in_a_workbook_and_on_standard_input(run, monkeypatch):
    TABLE.to_excel("book.xlsx", sheet_name="Tank")
    assert "--z NAME" in run("book.xlsx", 2)[1]
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(TABLE.to_csv().encode("utf-16"))))
    for source in "book.xlsx --sheet Tank", "-":
        first, _ = run(f"{source} --x s --z 'right (m)' --zt left")
        assert first.z == pytest.approx(0.2 * np.sin(X))
        assert first.zt == pytest.approx(0.1 * np.cos(X))
    first, _ = run("book.xlsx --z left --zt 'c*sin(x)' --set c=3")
    assert first.zt == pytest.approx(3 * np.sin(X))


@pytest.mark.parametrize("wave", [np.cos(20 * X), np.sin(16 * X)])
def test_dropped_modes_get_a_warning_with_their_share(run, wave):
    low, high = 0.1 * np.cos(X), 0.003 * wave
    np.savez("a.npz", x=X, z=low + high)
    linear = gb.Equation(gamma=0)
    lost, whole = (gb.analysis.energy(GRID, z, 0 * X, linear) for z in (high, low + high))
    assert re.search(f"Warning: .* hold {100 * lost / whole:.3g}% of", run("a.npz --n 32")[1])
    assert "Warning" not in run("a.npz --n 48")[1]


def test_a_run_from_a_run_says_what_it_resets(run):
    gb.Integrator(GRID, 0.1, "etdrk4").solve(0.1 * np.cos(X), t_end=1).save("old.nc")
    first, printed = run("old.nc --n 128")
    assert first.t == 0
    assert re.search("Warning: .*clock is reset from t = 1 .*from etdrk4 to lrei1.*resume", printed)
    assert "Warning" not in run("old.nc --t0 1 --scheme etdrk4")[1]
