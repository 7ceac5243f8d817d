"""Kill runs at random moments, resume each, and check that no frame is lost or wrong.

    python tests/stress/kills.py --kills 50 [--no-locks 38]

A run is killed again and again until a resume gets to the end, and is then compared with the same
run held in memory. A third of the stops are SIGTERM or SIGINT, half of those with SIGKILL close
behind. Half of the stops are aimed at the moments when the file or the journal is being written.
"""

import argparse
import collections
import contextlib
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import psutil

import goodboussinesq as gb

GRID, DT, FRAMES = gb.Grid(256), 1e-5, 400


def without_locks(folder, error):
    """The environment of a process whose file locks all fail with this number. Linux only."""
    library, source = Path(folder) / "no_locks.so", Path(__file__).with_name("no_locks.c")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source, "-ldl"], check=True)
    return {"LD_PRELOAD": str(library), "NO_LOCKS": str(error)}


def command(*arguments):
    line = [sys.executable, "-m", "goodboussinesq", *map(str, arguments)]
    return subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)


def wait_for(path, process):
    while not path.exists() and process.poll() is None:
        time.sleep(0.0005)


def wait_for_lock(process):
    """Kills while Python is still starting would test nothing."""
    with contextlib.suppress(psutil.Error):
        while process.poll() is None:
            if any(
                file.path.endswith(".lock") for file in psutil.Process(process.pid).open_files()
            ):
                return
            time.sleep(0.005)


def strike(process, path, chance, seconds):
    """Stop the process at a random moment, and say which kind of moment it was."""
    aim = chance.choice(["", "", ".draft", ".journal-journal"])
    wait_for(path, process)
    wait_for_lock(process)
    # An aimed kill with no delay hits the recovery with which a resume begins.
    time.sleep(0 if aim and chance.random() < 0.3 else chance.uniform(0, seconds))
    wait_for(Path(f"{path}{aim}"), process)
    time.sleep(chance.uniform(0, 0.02) if aim == ".draft" else 0)
    if sys.platform != "win32" and chance.random() < 1 / 3:
        process.send_signal(chance.choice([signal.SIGTERM, signal.SIGINT]))
        if chance.random() < 0.5:
            return "signal"
        time.sleep(chance.uniform(0, 0.1))
    process.kill()
    return f"kill{aim}"


def check(path, wanted, finished):
    """Check every frame in the file, and return how many there are."""
    with warnings.catch_warnings():
        warnings.simplefilter("error" if finished else "ignore", gb.io.UnfinishedRunWarning)
        got = gb.load(path)
    count = len(got.t)
    present = np.ones(got.z.shape[:-1], bool) if finished else ~np.isnan(got.z[..., 0])
    np.testing.assert_array_equal(got.t, wanted.t if finished else wanted.t[:count])
    np.testing.assert_allclose(got.z[present], wanted.z[..., :count, :][present], atol=1e-10)
    np.testing.assert_allclose(got.zt[present], wanted.zt[..., :count, :][present], atol=1e-8)
    for name, values in (got.series or {}).items():
        known = ~np.isnan(values) | finished
        expected = wanted.series[name][..., : len(got.series.t)]
        np.testing.assert_allclose(values[known], expected[known], atol=1e-9)
    if finished and wanted.series:
        np.testing.assert_array_equal(got.series.t, wanted.series.t)
    return int(present.sum())


def torment(folder, chance, kills, steps, suffix, members, scheme="lrei1", watch=()):
    """One run of `steps` steps in all, stopped at most `kills` times. Returns the kinds of stop."""
    path, t_end = Path(folder) / f"run{suffix}", DT * steps / members
    z0 = np.squeeze([gb.problems.rough(GRID, seed=seed).z0 for seed in range(members)])
    began = time.perf_counter()
    every = 7 * DT if watch else None
    wanted = gb.Integrator(GRID, DT, scheme).solve(
        z0, t_end=t_end, save_every=t_end / FRAMES, watch=watch, watch_every=every
    )
    seconds = (time.perf_counter() - began) / 2

    seeds = ["--seeds", f"0-{members - 1}"] if members > 1 else []
    times = ["--dt", DT, "--t-end", t_end, "--save-every", t_end / FRAMES]
    method = ["--scheme", scheme, *(f"--watch={name}" for name in watch)]
    method += ["--watch-every", every] if watch else []
    process = command("run", "rough", "--n", GRID.n, *seeds, *times, *method, "--out", path)
    stops, frames = [], 0
    while True:
        with process:
            kind = strike(process, path, chance, seconds) if len(stops) < kills else None
            errors = process.communicate()[1].decode(errors="replace")
        if process.returncode == 0:
            break
        assert kind, errors
        assert "Error" not in errors, errors
        assert "damaged" not in errors, errors
        stops.append(kind)
        before, frames = frames, check(path, wanted, finished=False)
        assert frames >= before, "the file has lost frames"
        process = command("resume", path)
    check(path, wanted, finished=True)
    assert list(path.parent.iterdir()) == [path], "litter is left"
    return stops


def torment_surely(folder, *arguments):
    """A run may end before its first kill lands. It is checked too, and another follows."""
    return any(torment(tempfile.mkdtemp(dir=folder), *arguments) for _ in range(8))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-locks", type=int, metavar="ERRNO", help="make all file locks fail")
    arguments = parser.parse_args()
    scratch = tempfile.TemporaryDirectory()
    if arguments.no_locks:
        os.environ.update(without_locks(scratch.name, arguments.no_locks))
    chance, stops, runs = random.Random(arguments.seed), collections.Counter(), 0
    while (left := arguments.kills - stops.total()) > 0:
        suffix, members = chance.choice([".nc", ".npz"]), chance.choice([1, 4])
        scheme = ["lrei1", "two-level:32"][runs % 2]
        watch = ("max", "energy") if runs % 4 > 1 else ()
        with tempfile.TemporaryDirectory() as folder:
            stops.update(torment(folder, chance, left, 60_000, suffix, members, scheme, watch))
        runs += 1
    scratch.cleanup()
    print(f"{stops.total()} stops in {runs} runs, no frame lost or wrong: {dict(stops)}")


if __name__ == "__main__":
    main()
