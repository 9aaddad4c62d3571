"""The memory that this process has used."""

import re
import resource
import sys
from pathlib import Path


def peak_memory_mb() -> float:
    # On Linux, getrusage would count the peak of the parent process as well.
    status = Path("/proc/self/status")
    if status.exists() and (peak := re.search(r"VmHWM:\s*(\d+) kB", status.read_text())):
        return int(peak[1]) * 1024 / 1e6
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
