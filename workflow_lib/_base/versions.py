"""The software that produced a result."""

import platform
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version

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
