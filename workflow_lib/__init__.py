"""Single-cell entropy (scEntropy), its reference selection (RCSA) and its classifier (scEGMM).

The names in ``__all__`` are the whole public interface. Modules with an underscore are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from workflow_lib import pl, tl
    from workflow_lib._api.arrays import load_reference, rcsa, save_reference, scegmm, scentropy
    from workflow_lib._base.errors import InputError

__version__ = "0.2.0"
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


def __getattr__(name: str) -> Any:
    # Loading on first use keeps `scentropy --help`, the Snakefile and small jobs quick.
    if name in ("pl", "tl"):
        return import_module(f"{__name__}.{name}")
    if name in __all__:
        home = "_base.errors" if name == "InputError" else "_api.arrays"
        return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
