"""How many cores this process may use."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path


def usable_cores(root: Path = Path("/")) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(min([cores, *map(math.ceil, _quotas(root))]), 1)


def _quotas(root: Path) -> Iterator[float]:
    """The CPU quotas of this process's control group and of those above it, in either version."""
    groups, base = ["/"], root / "sys/fs/cgroup"
    with contextlib.suppress(OSError):
        lines = (line.split(":", 2) for line in (root / "proc/self/cgroup").read_text().splitlines())
        groups += [path for _, controllers, path in lines if not controllers or "cpu" in controllers.split(",")]
    for group in {above for path in groups for above in (Path(path), *Path(path).parents)}:
        for folder, names in ((base, ["cpu.max"]), (base / "cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"])):
            with contextlib.suppress(OSError, ValueError, ZeroDivisionError):  # Without a quota it reads "max".
                files = (folder / str(group).lstrip("/") / name for name in names)
                quota, period = map(int, " ".join(file.read_text() for file in files).split())
                yield from [quota / period] * (quota > 0)
