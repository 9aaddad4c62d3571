import errno
import signal
import sys

import pandas as pd
import pytest

from tests.own_data import write_study
from workflow_lib._cli import painter, score
from workflow_lib._cli.arguments import build_parser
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
    here = [tmp_path / "here.png", tmp_path / "here.pdf"]
    draw_dataset(here, "Mélanome", BARS, DEPTH)
    for path in here:
        assert path.with_stem("entropy").read_bytes() == path.read_bytes()


def test_its_failure_is_raised_in_the_first(tmp_path, second_process):
    second_process.order(tmp_path, "entropy", "")
    second_process._process.wait()
    second_process.order(tmp_path, "samples", "")
    with pytest.raises(FileNotFoundError, match="entropy"):
        second_process.finish()


def test_after_a_failure_it_is_stopped_before_its_folder_goes(
    tmp_path, second_process, monkeypatch
):
    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.chdir(write_study(tmp_path))
    monkeypatch.setattr(score, "write_cells", full_disk)
    options = build_parser().parse_args(["score", "expression.csv.gz", "--out", "out"])
    with pytest.raises(OSError, match="No space"):
        score.score(options, second_process, list)
    assert second_process._process.returncode == -signal.SIGKILL
    assert not (tmp_path / "out").exists()
