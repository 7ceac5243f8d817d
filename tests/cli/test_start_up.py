"""A command imports only what it uses."""

import inspect
import subprocess
import sys
from importlib import import_module

import pytest

from goodboussinesq.cli.app import COMMANDS


def imported_by(*arguments):
    code = "import sys; from goodboussinesq.cli import main; assert not main(); print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", code, *arguments]).decode().split())


def test_the_help_needs_no_numpy():
    loaded = imported_by("--help")
    assert set(COMMANDS) < loaded  # the words of the help
    assert "numpy" not in loaded


def test_a_small_run_needs_no_large_library(tmp_path):
    options = "--t-end", "0.02", "--dt", "0.01", "--out", str(tmp_path / "a.nc")
    loaded = imported_by("run", "cos(x)", "--n", "16", *options)
    assert "h5py" in loaded
    assert not loaded & {"scipy", "pyfftw", "matplotlib", "xarray", "goodboussinesq.studies"}


@pytest.mark.parametrize("name", COMMANDS)
def test_the_list_of_commands_repeats_their_own_help(name):
    command = getattr(import_module(f"goodboussinesq.cli.{name}"), name)
    assert " ".join(inspect.getdoc(command).split("\n\n")[0].split()) == COMMANDS[name]
