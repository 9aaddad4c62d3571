"""A fingerprint of the library code behind a script, so that editing the code reruns the rule."""

import ast
import hashlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from workflow_lib._workflow import PACKAGE, WORKFLOW


def code_digest(script: str) -> str:
    """Hash a script and every file that it can reach. A restyle thus reruns only the plots."""
    # Sorting contents, not paths, gives a checkout and its wheel the same digest.
    contents = sorted(map(_contents, files_behind(WORKFLOW / "scripts" / script)))
    return hashlib.sha256(b"".join(contents)).hexdigest()[:16]


def files_behind(source: Path) -> set[Path]:
    reached, waiting = {source}, [source]
    while waiting:
        found = _dependencies(waiting.pop()) - reached
        reached |= found
        waiting.extend(found)
    return reached


@cache
def _contents(path: Path) -> bytes:
    return path.read_bytes()


@cache
def _dependencies(path: Path) -> set[Path]:
    if path.suffix != ".py":
        return set()
    found = set(_data_of(path)) if path.is_relative_to(PACKAGE) else set()
    for top, *parts in (name.split(".") for name in _imported(ast.parse(_contents(path)))):
        if top != PACKAGE.name:
            continue
        if not parts or not parts[0].startswith("_"):
            found.update(PACKAGE.rglob("*.py"))  # public names are looked up only on first use
        for depth in range(len(parts) + 1):  # an import also runs the packages above the module
            found |= _module_at(PACKAGE, *parts[:depth])
    return found


@cache
def _module_at(*parts: str | Path) -> set[Path]:
    return set(filter(Path.is_file, [Path(*parts, "__init__.py"), Path(*parts).with_suffix(".py")]))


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
    """Data belongs to the modules beside it that share or quote its name, or else to them all."""
    for entry in module.parent.glob("[!._]*[!~]"):
        if entry.suffix in (".py", ".typed") or (entry / "__init__.py").exists():
            continue
        stem = entry.name.partition(".")[0]
        quoted = re.compile(rf"""["']{re.escape(stem)}["'./]""".encode())
        modules = module.parent.glob("*.py")
        users = [user for user in modules if user.stem == stem or quoted.search(_contents(user))]
        if module in users or not users:
            yield from filter(Path.is_file, [entry, *entry.rglob("[!.]*")])
