"""Single-cell entropy (scEntropy), its reference selection (RCSA) and its classifier (scEGMM).

The names in ``__all__`` are the whole public interface. Modules with an underscore are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from workflow_lib import pl, tl
    from workflow_lib._base.errors import InputError
    from workflow_lib._method.entropy import scentropy
    from workflow_lib._method.rcsa import rcsa
    from workflow_lib._method.scegmm import scegmm
    from workflow_lib._read.reference import load_reference
    from workflow_lib._write.reference import save_reference

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "load_reference",
    "pl",
    "rcsa",
    "save_reference",
    "scegmm",
    "scentropy",
    "tl",
]

_HOME = {
    "InputError": "_base.errors",
    "load_reference": "_read.reference",
    "rcsa": "_method.rcsa",
    "save_reference": "_write.reference",
    "scegmm": "_method.scegmm",
    "scentropy": "_method.entropy",
}


def __getattr__(name: str) -> Any:
    # Loading on first use keeps `scentropy --help`, the Snakefile and small jobs quick.
    if name in _HOME:
        return getattr(import_module(f"{__name__}.{_HOME[name]}"), name)
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
