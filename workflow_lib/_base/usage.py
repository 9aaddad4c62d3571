"""The memory that this process uses."""

import ctypes
import re
import resource
import sys
from pathlib import Path


def return_free_memory() -> None:
    """glibc keeps what threads have freed, which after a pass over an atlas is 100 MB or more."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def peak_memory_mb() -> float:
    # On Linux, getrusage would count the peak of the parent process as well.
    status = Path("/proc/self/status")
    if status.exists() and (peak := re.search(r"VmHWM:\s*(\d+) kB", status.read_text())):
        return int(peak[1]) * 1024 / 1e6
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
