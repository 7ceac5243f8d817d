"""Builds the sdist, and from it a repaired wheel, in wheels/dist. Linux only.

The main job then runs in a clean venv outside the checkout: from that wheel, and again after an
install from the git repository's HEAD. Last, cibuildwheel validates its configuration.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DIST = ROOT / "wheels" / "dist"


def module(*arguments: str | Path, python: str | Path = sys.executable) -> None:
    # auditwheel looks for patchelf on the path.
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run([python, "-m", *arguments], check=True, env=os.environ | {"PATH": path})


def build(scratch: Path) -> Path:
    shutil.rmtree(DIST, ignore_errors=True)
    module("build", "--quiet", "--outdir", scratch, ROOT)  # the sdist, and then a wheel from it
    module("auditwheel", "repair", "--wheel-dir", DIST, *scratch.glob("*.whl"))
    shutil.copy(*scratch.glob("*.tar.gz"), DIST)
    return next(DIST.glob("*.whl"))


def check(wheel: Path, scratch: Path) -> None:
    module("venv", "--without-pip", scratch / "venv")
    python = scratch / "venv" / "bin" / "python"
    install = "pip", "--python", python, "install", "--quiet", "--no-compile"
    for source in [wheel], ["--force-reinstall", "--no-deps", f"git+{ROOT.as_uri()}"]:
        module(*install, *source)
        subprocess.run([python, ROOT / "wheels" / "main_job.py"], cwd=scratch, check=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        check(build(Path(folder)), Path(folder))
    for platform, architectures in [
        ("linux", "x86_64 aarch64"),
        ("macos", "x86_64 arm64"),
        ("windows", "AMD64"),
    ]:
        options = "--platform", platform, "--archs", architectures
        module("cibuildwheel", "--print-build-identifiers", *options, ROOT)


if __name__ == "__main__":
    main()
