import sys

import pandas as pd
import pytest

from workflow_lib._cli import painter
from workflow_lib._study.distribution_figure import draw_dataset
from workflow_lib._write.tables import write_table

BARS = pd.DataFrame({"x": [1, 2], "width": 1, "density": 0.5}).assign(
    element="bar", role="unlabelled", series="cells", axis="scEntropy"
)
DEPTH = pd.DataFrame({"detected_genes": [5, 9], "score": [1, 2], "class": "low", "axis": "score"})


@pytest.fixture
def second_process(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    with monkeypatch.context() as patch:
        patch.delitem(sys.modules, "matplotlib.figure")
        started = painter.Painter(None)
    with started:
        yield started


def test_the_second_process_draws_the_same_picture(tmp_path, second_process, monkeypatch):
    monkeypatch.setattr(painter, "_draw", lambda *_: pytest.fail("drawn in the first process"))
    write_table(tmp_path / "entropy.tsv", BARS)
    write_table(tmp_path / "depth.tsv", DEPTH)
    second_process.order(tmp_path, "entropy", "Mélanome")
    second_process.finish()
    draw_dataset([tmp_path / "here.png"], "Mélanome", BARS, DEPTH)
    assert (tmp_path / "entropy.png").read_bytes() == (tmp_path / "here.png").read_bytes()


def test_its_failure_is_raised_in_the_first(tmp_path, second_process):
    second_process.order(tmp_path, "entropy", "")
    second_process._process.wait()
    second_process.order(tmp_path, "samples", "")
    with pytest.raises(FileNotFoundError, match="entropy"):
        second_process.finish()
