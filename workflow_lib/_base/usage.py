"""The memory that this process uses."""

import ctypes
import re
import resource
import sys
from pathlib import Path

# The options of glibc's mallopt
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3


def keep_freed_memory() -> None:
    """Otherwise each block's arrays go back to the system, and the next block faults them in."""
    if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
        set_option(_MMAP_THRESHOLD, 2**25)  # the most that it allows
        set_option(_TRIM_THRESHOLD, 2**28)


def return_free_memory() -> None:
    """Give the system what has been freed: after a pass over an atlas, 100 MB or more."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def peak_memory_mb() -> float:
    # On Linux, getrusage would count the peak of the parent process as well.
    status = Path("/proc/self/status")
    if status.exists() and (peak := re.search(r"VmHWM:\s*(\d+) kB", status.read_text())):
        return int(peak[1]) * 1024 / 1e6
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
