"""The limits of nested control groups, laid out as Slurm and Docker do."""

import math

import pytest

from goodboussinesq.core import TooLargeError, cgroups, require_memory

MIB = 2**20
VERSION_2 = {
    "cgroup": "0::/slurm/job_7/step_0",
    "mountinfo": "30 23 0:26 / ROOT/two rw shared:4 - cgroup2 cgroup2 rw",
    "two/slurm/memory.max": "max",
    "two/slurm/job_7/memory.max": f"{300 * MIB}",
    "two/slurm/job_7/memory.stat": f"anon {100 * MIB}\nfile {150 * MIB}",
    "two/slurm/job_7/cpu.max": "150000 100000",
    "two/slurm/job_7/step_0/memory.max": "max",
    "two/slurm/job_7/step_0/cpu.max": "max 100000",
    "two/slurm/job_8/memory.max": "1",
}
VERSION_1_IN_A_CONTAINER = {
    "cgroup": "5:cpuset:/other\n4:memory:/box/job_7/task\n3:cpu,cpuacct:/box\n0::/",
    "mountinfo": "36 32 0:33 /box ROOT/memory rw - cgroup cgroup rw,memory\n"
    "37 32 0:34 /box ROOT/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
    "38 32 0:35 / ROOT/unified rw - cgroup2 cgroup2 rw",
    "memory/memory.limit_in_bytes": f"{900 * MIB}",
    "memory/job_7/memory.limit_in_bytes": f"{300 * MIB}",
    "memory/job_7/memory.stat": f"rss 0\ntotal_rss {100 * MIB}\ntotal_cache {150 * MIB}",
    "memory/job_7/task/memory.limit_in_bytes": "9223372036854771712",
    "cpu/cpu.cfs_quota_us": "150000",
    "cpu/cpu.cfs_period_us": "100000",
}


@pytest.mark.parametrize("files", [VERSION_2, VERSION_1_IN_A_CONTAINER])
def test_the_tightest_limit_holds(tmp_path, monkeypatch, files):
    monkeypatch.setattr(cgroups, "PROCESS", tmp_path)
    assert cgroups.memory_left() == cgroups.core_quota() == math.inf
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text.replace("ROOT", tmp_path.as_posix()) + "\n")
    assert cgroups.core_quota() == 1.5
    require_memory(199 * MIB, "This", "")
    with pytest.raises(TooLargeError, match="200 MiB is available"):
        require_memory(201 * MIB, "This", "")
