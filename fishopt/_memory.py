"""Refuse a job that would run the machine out of memory, before it starts."""

from pathlib import Path

import psutil

_ALWAYS_FITS = 50e6


def available_bytes() -> float:
    """Free memory, or what is left of a container's allowance if that is less."""
    free = psutil.virtual_memory().available
    try:
        allowance = int(Path("/sys/fs/cgroup/memory.max").read_text())
    except (OSError, ValueError):
        return free
    return min(free, allowance - psutil.Process().memory_info().rss)


def check_fits(needed: float, job: str, advice: str) -> None:
    """Raise a MemoryError that gives the size of `job` and what to do instead."""
    if needed > _ALWAYS_FITS and needed > (free := available_bytes()):
        raise MemoryError(
            f"{job} would need about {needed / 1e9:,.1f} GB, and {free / 1e9:,.1f} GB is free. "
            f"{advice}"
        )
