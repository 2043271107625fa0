"""How much memory this process may use."""

import contextlib
import math
import os
from pathlib import Path

RESERVED = 1.2e9
"""Bytes of address space that libraries and threads take without using them."""


def usable_memory() -> float:
    """In bytes: the least of the machine's, the control group's and the limit on address space."""
    limits = [math.inf]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):  # Without a limit it reads "max".
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    with contextlib.suppress(ImportError):
        import resource

        if (most := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            limits.append(most - RESERVED)
    return min(limits)
