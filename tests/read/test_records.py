import hashlib

import pytest

from workflow_lib._base import files
from workflow_lib._read.records import start_records


def test_records_made_in_the_background_are_collected_later(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_BYTES_AT_ONCE", 4)
    path, text = tmp_path / "m.tsv", b"gene\tcell\nA\t1\n"
    path.write_bytes(text)
    found, missing = start_records([path]), start_records([tmp_path / "none.tsv"])
    digest = hashlib.sha256(text).hexdigest()
    assert found() == [{"path": str(path), "url": None, "sha256": digest, "size": 14}]
    with pytest.raises(FileNotFoundError):
        missing()
