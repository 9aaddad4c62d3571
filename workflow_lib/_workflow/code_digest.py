"""A fingerprint of the library code behind a script, so that editing the code reruns the rule."""

import ast
import hashlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from workflow_lib._workflow import PACKAGE, WORKFLOW


@cache
def digest_of_script(script: str) -> str:
    """Hash a script and every file that it can reach. A restyle thus reruns only the plots."""
    # Sorting contents, not paths, gives a checkout and its wheel the same digest.
    contents = sorted(map(Path.read_bytes, files_behind(WORKFLOW / "scripts" / script)))
    return hashlib.sha256(b"".join(contents)).hexdigest()[:16]


def files_behind(source: Path) -> set[Path]:
    reached, waiting = {source}, [source]
    while waiting:
        found = _dependencies(waiting.pop()) - reached
        reached |= found
        waiting.extend(found)
    return reached


@cache
def _dependencies(path: Path) -> set[Path]:
    if path.suffix != ".py":
        return set()
    found = set(_data_of(path)) if path.is_relative_to(PACKAGE) else set()
    for top, *parts in (name.split(".") for name in _imported(ast.parse(path.read_bytes()))):
        if top != PACKAGE.name:
            continue
        if not parts or not parts[0].startswith("_"):
            found.update(PACKAGE.rglob("*.py"))  # Public names are imported on first use.
        for depth in range(len(parts) + 1):  # An import also runs the packages above the module.
            place = Path(PACKAGE, *parts[:depth])
            found |= {place / "__init__.py", place.with_suffix(".py")}
    return set(filter(Path.is_file, found))


def _imported(node: ast.AST) -> Iterator[str]:
    """The dotted name of everything imported, except for what only a type checker reads."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _imported(child)


def _data_of(module: Path) -> Iterator[Path]:
    """A data file or folder belongs to the modules beside it that share or quote its name."""
    names = {module.stem, *re.findall(r"""["'](\w+)(?=["'./])""", module.read_text("utf-8"))}
    for entry in module.parent.glob("[!._]*[!~]"):
        is_code = entry.suffix == ".py" or (entry / "__init__.py").exists()
        if entry.name.partition(".")[0] in names and not is_code:
            yield from [entry, *entry.rglob("[!.]*")]
