"""The shape of the package: its layers, its weight, and what it promises."""

import ast
import importlib
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import goodboussinesq as gb
from goodboussinesq.backends import compatibility

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "src" / "goodboussinesq"
# Each may import from those before it.
LAYERS = """
    core formats solution errors schemes backends stepping inputs
    integrator kernel_check analysis problems tolerance studies io plotting reproduction cli
    __main__
""".split()  # noqa: SIM905
# Solution.save and Solution.to_xarray import what does their work, when they are called.
EXCEPTIONS = {("solution", "io")}


def imported_layers(path):
    depth = len(path.relative_to(PACKAGE).parts)
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level == depth:
            names = [node.module] if node.module else [alias.name for alias in node.names]
            yield from (name.partition(".")[0] for name in names if name != "__version__")


def test_imports_point_one_way():
    upward = set()
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        allowed = LAYERS[: LAYERS.index(layer) + 1]
        upward |= {(layer, other) for other in imported_layers(path) if other not in allowed}
    assert upward == EXCEPTIONS


def test_the_import_is_light():
    code = "import sys, goodboussinesq; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    heavy = {"scipy", "pyfftw", "matplotlib", "h5py", "xarray", "rich", "typer", "dask"}
    assert not loaded & heavy


@pytest.mark.parametrize(
    "module", ["", ".schemes", ".problems", ".analysis", ".studies", ".io", ".plotting"]
)
def test_every_public_name_exists_and_is_in_the_reference(module):
    package = importlib.import_module(f"goodboussinesq{module}")
    reference = (ROOT / "docs" / "api.md").read_text("utf-8")
    for name in package.__all__:
        assert getattr(package, name) is not None
        assert f"`{name}" in reference or f"`gb.{name}`" in reference


def test_one_range_of_pyfftw_holds_everywhere():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    checked = f"pyfftw>={compatibility.LOWEST},<{compatibility.BEYOND}"
    assert checked in project["build-system"]["requires"]
    assert checked in project["project"]["dependencies"]


def test_a_missing_engine_is_an_error_and_not_a_fallback(monkeypatch):
    for name in "extension", "compiled":
        monkeypatch.delitem(sys.modules, f"goodboussinesq.backends.{name}", raising=False)
    monkeypatch.delattr("goodboussinesq.backends._engine", raising=False)
    monkeypatch.setitem(sys.modules, "goodboussinesq.backends._engine", None)
    with pytest.raises(ImportError, match="reinstall"):
        gb.Integrator(gb.Grid(8))


def test_info_names_the_build(capsys):
    from goodboussinesq.backends.compiled import vector_path
    from goodboussinesq.cli import main

    assert main(["info"]) == 0
    rows = {line[:16].strip(): line[16:] for line in capsys.readouterr().out.splitlines()}
    assert "pyFFTW 0.15" in rows["FFTW build"]
    assert rows["vector path"].startswith(vector_path())
    assert int(rows["threads"]) == gb.Integrator(gb.Grid(8)).threads
