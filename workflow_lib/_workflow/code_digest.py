"""A fingerprint of the library code behind a script, so that editing the code reruns the rule.

Patterns find the imports ten times as fast as Python's parser. A test holds the two together.
"""

import hashlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from workflow_lib._workflow.location import PACKAGE, WORKFLOW

_ONLY_FOR_TYPES = re.compile(r"^if TYPE_CHECKING:\n(?: .*\n|\n)*", re.MULTILINE)
_FROM = re.compile(r"\bfrom workflow_lib([\w.]*) import (\((?:#.*|[^)#])*+\)|.*)")
_WHOLE = re.compile(r"""(?:\bimport |import_module\(\s*f?["'])workflow_lib([\w.]*)(\{?)""")


def code_digest(script: str) -> str:
    """Hash a script and every file that it can reach. A restyle thus reruns only the plots."""
    # Sorting contents, not paths, gives a checkout and its wheel the same digest.
    hashes = sorted(map(_hash, files_behind(WORKFLOW / "scripts" / script)))
    return hashlib.sha256(b"".join(hashes)).hexdigest()[:16]


def files_behind(source: Path) -> set[Path]:
    reached, waiting = {source}, [source]
    while waiting:
        found = _dependencies(waiting.pop()) - reached
        reached |= found
        waiting.extend(found)
    return reached


@cache
def _hash(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()


@cache
def _source(path: Path) -> str:
    return path.read_text(encoding="utf-8")


@cache
def _dependencies(path: Path) -> set[Path]:
    if path.suffix != ".py":
        return set()
    source = _ONLY_FOR_TYPES.sub("", _source(path))
    found = set(_data_of(path)) if path.is_relative_to(PACKAGE) else set()
    for module, listed in _FROM.findall(source):
        for name in re.findall(r"(\w+)(?: as \w+)?", re.sub("#.*", "", listed)):
            found |= _modules(f"{module}.{name}")
            if not module and not name.startswith("_"):  # a public name, found on first use
                found |= _everything_in("")
    for module, computed in _WHOLE.findall(source):
        found |= _modules(module)
        if computed or not module:
            found |= _everything_in(module.rpartition(".")[0])
    return found


@cache
def _modules(dotted: str) -> set[Path]:
    """The files that importing this name runs: its own, and those of the packages above it."""
    place = PACKAGE.joinpath(*dotted.split("."))
    own = set(filter(Path.is_file, [place / "__init__.py", Path(f"{place}.py")]))
    return own | _modules(dotted.rpartition(".")[0]) if dotted else own


def _everything_in(package: str) -> set[Path]:
    return set(PACKAGE.joinpath(*package.split(".")).rglob("*.py"))


def _data_of(module: Path) -> Iterator[Path]:
    """Data belongs to the modules beside it that share or quote its name, or else to them all."""
    modules, data = _contents(module.parent)
    for entry in data:
        stem = entry.name.partition(".")[0]
        quoted = re.compile(rf"""["']{re.escape(stem)}["'./]""")
        users = [user for user in modules if user.stem == stem or quoted.search(_source(user))]
        if module in users or not users:
            yield from filter(Path.is_file, [entry, *entry.rglob("[!.]*")])


@cache
def _contents(package: Path) -> tuple[list[Path], list[Path]]:
    """A package's modules, and its files and folders of data."""
    others = [
        entry
        for entry in package.glob("[!._]*[!~]")
        if entry.suffix not in (".py", ".typed") and not (entry / "__init__.py").exists()
    ]
    return list(package.glob("*.py")), others
