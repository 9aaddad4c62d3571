from pathlib import Path

import pytest

from workflow_lib._workflow import PACKAGE, WORKFLOW
from workflow_lib._workflow import code_digest as digests
from workflow_lib._workflow.code_digest import digest_of_script, files_behind

SCRIPTS = sorted((WORKFLOW / "scripts").glob("*.py"))


def rerun_by(edited, monkeypatch):
    digest, unedited = digest_of_script.__wrapped__, Path.read_bytes
    before = {script: digest(script.name) for script in SCRIPTS}
    monkeypatch.setattr(Path, "read_bytes", lambda path: unedited(path) + b"#" * path.match(edited))
    return {script.stem for script in SCRIPTS if digest(script.name) != before[script]}


@pytest.mark.parametrize(
    ("edited", "rerun"),
    [
        ("_method/jit.py", "score_shard"),
        ("_write/style.py", "draw_figure"),
        ("report.html", "write_report"),
        ("_fetch/transfer.py", "fetch"),
    ],
)
def test_an_edit_reaches_only_the_scripts_that_use_it(edited, rerun, monkeypatch):
    watched = {"fetch", "score_shard", "draw_figure", "write_report"}
    assert rerun_by(edited, monkeypatch) & watched == {rerun}


def test_a_restyle_reruns_only_drawing(monkeypatch):
    drawing = {script.stem for script in SCRIPTS if script.stem.startswith("draw_")}
    assert rerun_by("_write/style.py", monkeypatch) - {"write_report"} == drawing


def test_every_data_file_belongs_to_a_module():
    reached = set().union(*map(files_behind, PACKAGE.rglob("*.py")))
    files = {path for path in PACKAGE.rglob("[!.]*.*") if "__pycache__" not in path.parts}
    assert files - reached == {PACKAGE / "py.typed"}


def test_no_module_is_imported_by_a_computed_name():
    """The digest could not follow it. The package's own public names are the one exception."""
    modules = [*SCRIPTS, *PACKAGE.rglob("*.py")]
    computing = [path for path in modules if b"import_module" in path.read_bytes()]
    assert computing == [PACKAGE / "__init__.py"]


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
    }
    for name, text in files.items():
        (tmp_path / "workflow_lib" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "workflow_lib" / name).write_text(text)
    monkeypatch.setattr(digests, "PACKAGE", tmp_path / "workflow_lib")
    return tmp_path / "workflow_lib"


PAGE, GENES, INNER = "page.py page.html", "genes.py human.tsv.gz", "inner.py"


@pytest.mark.parametrize(
    ("code", "reached"),
    [
        ("from workflow_lib._a.page import render", PAGE),
        ("def f():\n    from workflow_lib._a import genes as page", GENES),
        ("from workflow_lib._a import (  # (not genes)\n    page,\n)", PAGE),
        ("import workflow_lib._a.genes as genes", GENES),
        ("try:\n    pass\nexcept OSError:\n    import workflow_lib._a.page", PAGE),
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
