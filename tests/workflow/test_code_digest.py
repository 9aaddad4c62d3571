import ast
from pathlib import Path

import pytest

from workflow_lib._workflow import code_digest as digests
from workflow_lib._workflow.code_digest import code_digest, files_behind
from workflow_lib._workflow.location import PACKAGE, WORKFLOW

SCRIPTS = sorted((WORKFLOW / "scripts").glob("*.py"))


def rerun_by(edited, monkeypatch):
    before, unedited = {script: code_digest(script.name) for script in SCRIPTS}, digests._hash
    monkeypatch.setattr(digests, "_hash", lambda path: unedited(path) + b"#" * path.match(edited))
    return {script.stem for script in SCRIPTS if code_digest(script.name) != before[script]}


@pytest.mark.parametrize(
    ("edited", "rerun"),
    [
        ("entropy_kernel.py", "score_shard"),
        ("_write/style.py", "draw_figure"),
        ("report.html", "write_report"),
        ("_fetch/download.py", "fetch"),
    ],
)
def test_an_edit_reaches_only_the_scripts_that_use_it(edited, rerun, monkeypatch):
    watched = {"fetch", "score_shard", "draw_figure", "write_report"}
    assert rerun_by(edited, monkeypatch) & watched == {rerun}


def test_a_restyle_reruns_only_drawing(monkeypatch):
    drawing = {script.stem for script in SCRIPTS if script.stem.startswith("draw_")}
    assert rerun_by("_write/style.py", monkeypatch) - {"write_report"} == drawing


def imported_by(node):
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imported_by(child)


def test_follows_every_import_that_python_s_parser_finds():
    for source in [*SCRIPTS, *PACKAGE.rglob("*.py")]:
        names = imported_by(ast.parse(source.read_bytes()))
        places = [PACKAGE.parent.joinpath(*name.split(".")) for name in names]
        files = [file for place in places for file in (place / "__init__.py", Path(f"{place}.py"))]
        assert set(filter(Path.is_file, files)) <= files_behind(source), source


@pytest.fixture
def package(tmp_path, monkeypatch):
    files = {
        "__init__.py": "",
        "_a/__init__.py": "",
        "_a/page.py": "",
        "_a/page.html": "",
        "_a/genes.py": 'TABLES = HERE / "positions"',
        "_a/positions/human.tsv.gz": "",
        "_b/__init__.py": "from workflow_lib._b.inner import name",
        "_b/inner.py": "",
        "_b/unnamed.tsv": "",
    }
    for name, text in files.items():
        (tmp_path / "workflow_lib" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "workflow_lib" / name).write_text(text)
    monkeypatch.setattr(digests, "PACKAGE", tmp_path / "workflow_lib")
    digests._modules.cache_clear()
    yield tmp_path / "workflow_lib"
    digests._modules.cache_clear()


PAGE, GENES, INNER = "page.py page.html", "genes.py human.tsv.gz", "inner.py unnamed.tsv"


@pytest.mark.parametrize(
    ("code", "reached"),
    [
        ("from workflow_lib._a.page import render", PAGE),
        ("def f():\n    from workflow_lib._a import genes as page", GENES),
        ("from workflow_lib._a import (  # (not genes)\n    page,\n)", PAGE),
        ("import workflow_lib._a.genes as genes", GENES),
        ('import_module("workflow_lib._a.page")', PAGE),
        ('import_module(f"workflow_lib._a.{name}")', f"{PAGE} {GENES}"),
        ("from workflow_lib._b import name", INNER),
        ("import workflow_lib as wl", f"{PAGE} {GENES} {INNER}"),
        ("from workflow_lib import scentropy", f"{PAGE} {GENES} {INNER}"),
        ("from workflow_lib import __version__", ""),
        ("if TYPE_CHECKING:\n    from workflow_lib._a import page\nimport os", ""),
    ],
)
def test_follows_each_form_of_import_to_its_code_and_data(code, reached, package):
    script = package.parent / "script.py"
    script.write_text(code)
    names = {path.name for path in files_behind(script)}
    assert names - {"script.py", "__init__.py"} == set(reached.split())
