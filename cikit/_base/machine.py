"""The memory and the cores that this process may use, under a container or a scheduler too."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

OWN_GROUPS = Path("/proc/self/cgroup")
GROUPS = Path("/sys/fs/cgroup")


def memory_bytes() -> int:
    import psutil

    cores = _setting("SLURM_CPUS_ON_NODE") or _setting("SLURM_CPUS_PER_TASK")
    megabytes = _setting("SLURM_MEM_PER_NODE") or _setting("SLURM_MEM_PER_CPU") * cores
    limits = [psutil.virtual_memory().total, megabytes * 2**20, *_group_limits()]
    return min(limit for limit in limits if limit > 0)


def address_space_left() -> float:
    """Return the bytes that `ulimit -v` and `ulimit -d` still allow this process."""
    if sys.platform != "linux":  # Windows has no such limits, and macOS does not enforce them
        return math.inf
    import resource

    import psutil

    kinds = {"vms": resource.RLIMIT_AS, "data": resource.RLIMIT_DATA}
    return min(
        (
            max(limit - getattr(psutil.Process().memory_info(), used), 0)
            for used, kind in kinds.items()
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY
        ),
        default=math.inf,
    )


def n_cores() -> int:
    from joblib import cpu_count  # heeds the affinity, and a container's quota

    return min(filter(None, [cpu_count(), _setting("SLURM_CPUS_PER_TASK")]))


def accelerate_threads() -> int:
    """Return the threads allowed to Apple's BLAS, which threadpoolctl does not see."""
    return _setting("VECLIB_MAXIMUM_THREADS") or n_cores()


def _setting(name: str) -> int:
    """Return a count from the environment, or 0 if it has none."""
    text = os.environ.get(name, "")
    return int(text) if text.isdecimal() else 0


def _group_limits() -> Iterator[int]:
    """Yield the limits of this process's control group and of those above it, in both versions.

    A container sees its own group as the root. A Slurm job or a systemd unit lies far below it.
    """
    groups = {PurePosixPath("/")}
    with suppress(OSError):
        for line in OWN_GROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "memory" in controllers.split(","):
                groups |= {PurePosixPath(path), *PurePosixPath(path).parents}
    for group in (str(group).lstrip("/") for group in groups):
        for file in (
            GROUPS / group / "memory.max",
            GROUPS / "memory" / group / "memory.limit_in_bytes",
        ):
            with suppress(OSError, ValueError):  # absent, or "max"
                yield int(file.read_text())
