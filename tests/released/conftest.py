import logging
import pkgutil
import shutil
import tomllib

import pytest

from tests.real_data import PROJECT


@pytest.fixture
def command(monkeypatch):
    """The function that the installed command calls."""
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text(encoding="utf-8"))
    log = logging.getLogger("workflow_lib")  # The command points it at the terminal.
    monkeypatch.setattr(log, "handlers", [])
    yield pkgutil.resolve_name(project["project"]["scripts"]["scentropy"])
    log.setLevel(logging.NOTSET)


@pytest.fixture
def folder(request, tmp_path, monkeypatch):
    """A working folder with copies of the test module's `COPIED` folders, which lie beside it."""
    for name in request.module.COPIED:
        shutil.copytree(request.path.parent / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    return tmp_path
