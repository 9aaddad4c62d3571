"""The software that produced a result, and the memory that it used."""

import platform
import re
import resource
import sys
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from workflow_lib import __version__

_PACKAGES = (
    *("snakemake", "numpy", "scipy", "pandas", "scikit-learn", "numba", "anndata", "scanpy"),
    *("igraph", "pyarrow", "matplotlib", "GEOparse"),
)


@cache
def software_versions() -> dict[str, str]:
    versions = {"scentropy-workflow": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    return versions


def peak_memory_mb() -> float:
    # On Linux, getrusage would count the peak of the parent process as well.
    status = Path("/proc/self/status")
    if status.exists() and (peak := re.search(r"VmHWM:\s*(\d+) kB", status.read_text())):
        return int(peak[1]) * 1024 / 1e6
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
