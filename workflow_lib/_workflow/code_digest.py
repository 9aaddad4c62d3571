"""A fingerprint of the library code behind a script, so that editing the code reruns the rule."""

import hashlib
import re
from functools import cache
from pathlib import Path

from workflow_lib._workflow.location import PACKAGE, WORKFLOW

_IMPORT = re.compile(r"^\s*from workflow_lib((?:\.\w+)*) import (\([^)]*\)|.*)", re.MULTILINE)


def code_digest(script: str) -> str:
    """Hash a script and every module that it can reach. A restyle thus reruns only the plots."""
    reached: set[Path] = set()
    waiting = [WORKFLOW / "scripts" / script]
    while waiting:
        path = waiting.pop()
        if path not in reached:
            reached.add(path)
            waiting.extend(_dependencies(path))
    # Sorting contents, not paths, gives a checkout and its wheel the same digest.
    return hashlib.sha256("\0".join(sorted(map(_source, reached))).encode()).hexdigest()[:16]


@cache
def _source(path: Path) -> str:
    return path.read_text(encoding="utf-8")


@cache
def _dependencies(path: Path) -> list[Path]:
    candidates = list(path.parent.glob(f"{path.stem}.*"))  # a module's template or style sheet
    for module, names in _IMPORT.findall(_source(path)):
        stem = PACKAGE.joinpath(*module.split("."))
        candidates.append(stem.with_suffix(".py"))
        candidates.extend(stem / f"{name}.py" for name in re.findall(r"\w+", names))
    return [candidate for candidate in candidates if candidate.is_file()]
