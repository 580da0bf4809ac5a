"""The limits of containers and schedulers count, beside the machine's own."""

import os
import sys

import numpy as np
import pandas as pd
import psutil
import pytest

import cikit
from cikit._base import machine


@pytest.fixture(autouse=True)
def no_limits(monkeypatch, tmp_path):
    monkeypatch.setattr(machine, "GROUPS", tmp_path)
    monkeypatch.setattr(machine, "OWN_GROUPS", tmp_path / "own")
    for name in [name for name in os.environ if name.startswith("SLURM")]:
        monkeypatch.delenv(name)


def test_without_control_groups_the_memory_is_the_machines():
    assert machine.memory_bytes() == psutil.virtual_memory().total


@pytest.mark.parametrize(
    "files",
    [
        {"memory.max": "1000"},
        {"own": "0::/job/step", "job/memory.max": "1000", "job/step/memory.max": "max"},
        {
            "own": "5:cpu:/other\n4:memory:/job",
            "memory/job/memory.limit_in_bytes": "1000",
            "memory/other/memory.limit_in_bytes": "10",
        },
    ],
    ids=["container", "version 2", "version 1"],
)
def test_a_control_group_limits_the_memory(tmp_path, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert machine.memory_bytes() == 1000


def test_slurm_limits_the_memory_and_the_cores(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "0")  # all of it
    assert machine.memory_bytes() == psutil.virtual_memory().total
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "100")
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "3")
    assert machine.memory_bytes() == 300 * 2**20
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "50")
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    assert (machine.memory_bytes(), machine.n_cores()) == (50 * 2**20, 1)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
@pytest.mark.parametrize(("kind", "used"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_a_ulimit_refuses_a_table_before_it_is_coded(monkeypatch, kind, used):
    import resource

    limits = {getattr(resource, kind): getattr(psutil.Process().memory_info(), used) + 3 * 10**8}
    monkeypatch.setattr(resource, "getrlimit", lambda x: (limits.get(x, resource.RLIM_INFINITY), 0))
    rows = np.arange(20_000)
    with pytest.raises(cikit.InputError, match=r"about 0.8 GB.* may use 0.[23]\d? GB"):
        cikit.test(np.sin(rows), pd.Categorical(rows % 5000))


def test_an_allocation_that_fails_in_the_reader_names_a_remedy():
    class Lazy:
        def __array__(self, *args, **options):
            raise MemoryError

    with pytest.raises(cikit.InputError, match=r"more memory.*sample of the rows"):
        cikit.test(Lazy(), np.arange(30))
