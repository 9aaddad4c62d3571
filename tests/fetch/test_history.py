import os

import pytest

from tests import loopback
from tests.workflow.runs import configured, run
from workflow_lib._base.files import checksum_of
from workflow_lib._workflow import downloads


def test_count_rises_once_for_each_change_of_contents(tmp_path):
    kept, file = tmp_path / "history.json", tmp_path / "a.txt"

    def fetch(count):
        files = [{"path": str(file), "sha256": checksum_of(file)}]
        downloads.record_files(kept, {"replacements": count}, files)
        return downloads.replacements(kept)

    assert downloads.replacements(kept) == 0
    file.write_text("first")
    assert fetch(0) == 0
    os.utime(file, (1, 1))
    assert downloads.replacements(kept) == 0
    file.write_text("second")
    assert downloads.replacements(kept) == fetch(1) == fetch(1) == 1
    file.unlink()
    assert downloads.replacements(kept) == 1
    assert downloads.replacements(kept, missing_counts=True) == 2
    file.write_text("a newer download")
    assert fetch(1) == 2


@pytest.mark.workflow
def test_replaced_download_is_read_again_just_once_and_no_secret_is_stored(tmp_path):
    text = "gene,a,b,c\n" + "".join(f"G{at},{at},1,2\n" for at in range(1, 300))
    (tmp_path / "cells.csv").write_text(text)
    folder, target = tmp_path / "run", "results/a/work/datasets/b/source.json"
    with loopback.serve(tmp_path) as server:
        url = server.url.replace("//", "//me:SECRET@") + "cells.csv?token=SECRET"
        datasets = {"b": {"matrix": url, "scale": "counts"}}
        command = [*configured(folder, {"name": "a", "datasets": datasets}), target]
        output = run(command, folder)
    [cached] = folder.glob("resources/urls/*/cells.csv")
    cached.write_text(text.replace("G1,1", "G1,7"))
    output += run(command, folder)
    assert checksum_of(cached) in (folder / target).read_text()
    assert "Nothing to be done" in run([*command, "--dry-run"], folder)
    assert "SECRET" not in output
    files = [path for path in folder.rglob("*") if path.is_file()]
    assert [path.name for path in files if b"SECRET" in path.read_bytes()] == ["config.yaml"]
