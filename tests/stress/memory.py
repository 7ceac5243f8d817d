"""Compare the peak memory of `goodboussinesq run` for 10,000 frames with that for 1,000.

    python tests/stress/memory.py [frames] [members]

It also compares ensembles of 10,000 and 1,000 members. It needs Linux or macOS.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

LIMIT = 1.2


def peak_mib(path, *arguments):
    line = [sys.executable, "-m", "goodboussinesq", "run", "rough", "--n", "1024", "--dt", "1e-4"]
    line += ["--out", str(path), "--overwrite", *arguments]
    process = subprocess.Popen(line, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{' '.join(line)} failed")
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main():
    cases = {
        "frames": lambda count: ["--t-end", "1", "--save-every", str(1 / count)],
        "members": lambda count: ["--t-end", "1e-4", "--seeds", f"1-{count}"],
    }
    worst = 0.0
    with tempfile.TemporaryDirectory() as folder:
        for what in sys.argv[1:] or cases:
            for suffix in (".nc", ".npz"):
                path = Path(folder) / f"run{suffix}"
                few, many = (peak_mib(path, *cases[what](count)) for count in (1000, 10_000))
                print(f"{suffix:5}1,000 {what}: {few:.0f} MiB; 10,000: {many:.0f} MiB", flush=True)
                worst = max(worst, many / few)
    if worst > LIMIT:
        sys.exit(f"Memory grew {worst:.2f} times, which is more than {LIMIT}.")


if __name__ == "__main__":
    main()
