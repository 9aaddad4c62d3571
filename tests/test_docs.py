"""What `make docs` cannot notice by itself."""

import os
import re
import runpy

import pytest

import workflow_lib as wl
from tests.real_data import PROJECT


def test_the_api_reference_has_every_public_name():
    page = (PROJECT / "docs/api.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"auto(?:function|exception):: workflow_lib\.(\S+)", page))
    public = set(wl.__all__) - {"tl", "pl"}
    public |= {
        f"{module}.{name}" for module in ("tl", "pl") for name in getattr(wl, module).__all__
    }
    assert listed == public


@pytest.mark.parametrize(
    ("rscript", "is_run"),
    [(None, False), ("exit 1", False), ("exit 0", True)],
    ids=["without R", "without SeuratObject", "with both"],
)
def test_the_seurat_tutorial_is_run_or_says_why_not(tmp_path, monkeypatch, rscript, is_run):
    if rscript:
        (tmp_path / "Rscript").write_text(f"#!/bin/sh\n{rscript}\n")
        (tmp_path / "Rscript").chmod(0o755)
    monkeypatch.setenv("PATH", os.fspath(tmp_path))
    settings = runpy.run_path(os.fspath(PROJECT / "docs/conf.py"))
    skipped = [PROJECT / page for page in settings.get("nb_execution_excludepatterns", [])]
    assert len(skipped) == bool(settings["myst_substitutions"]["note_on_r"]) == (not is_run)
    assert all("{{ note_on_r }}" in page.read_text(encoding="utf-8") for page in skipped)
