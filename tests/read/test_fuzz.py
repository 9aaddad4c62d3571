"""Damaged files are read, or refused with an ``InputError``. Nothing else may come of them."""

import gzip
import random
import tempfile

import numpy as np
import pytest

from tests.read.packing import tarred, zipped
from tests.saved_files import FORMS, saved
from workflow_lib._base.errors import InputError
from workflow_lib._read.cell_files import _read_file
from workflow_lib._read.cell_table import read_cell_table
from workflow_lib._read.folders import source_files
from workflow_lib._read.matrix import read_matrix
from workflow_lib._read.text.numbers import BadField, parse_rows

ROUNDS = 150
ROWS = [
    ["gene", "symbol", "a", "b", "c"],
    *([f"E{row}", f"RPL{row}", "0", f"{row}.5", "1e2"] for row in range(5)),
]
FOLDER = {
    "matrix.mtx": b"%%MatrixMarket matrix coordinate real general\n%\n3 2 3\n1 1 1\n2 2 5\n3 1 2\n",
    "barcodes.tsv": b'"","x"\n"1","AAAC-1"\n"2","AAAG-1"\n',
    "genes.tsv": b"V1\tV2\nE1\tACTB\nE2\tVIM\nE3\tB2M\n",
}
PIECES = [
    *(bytes([byte]) for byte in b"\t\n\r ,;|\"'#.-0e9\0\xff"),
    *(b"NA", b"Total", b"1e999", b"9" * 30, b"\n\n", b"sep=", b"Length", "²é".encode(), b"#1.3\n"),
]


def mutated(content, chance):
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(content) + 1)
        end = at + chance.choice([0, 0, 1, 1, 3, 12, len(content)])
        piece = chance.choice([b"", chance.choice(PIECES), content[chance.randint(0, at) : at]])
        content = content[:at] + piece + content[end:]
    return content


def outcomes(read, paths):
    found = set()
    for path in paths:
        try:
            read(path)
            found.add("read")
        except InputError as error:
            assert path.name in str(error)
            found.add("refused")
    return found


def read_whole(path):
    source_files(path)
    dataset = read_matrix(path)
    matrix = dataset.load()
    matrix.check_format()
    assert matrix.shape == (len(dataset.obs), len(dataset.genes))
    assert dataset.obs.index.is_unique
    assert dataset.genes.is_unique
    return matrix


@pytest.mark.parametrize("read", [read_whole, read_cell_table, lambda p: _read_file(p, 1, 4, [])])
def test_text(tmp_path, read):
    chance = random.Random(0)
    texts = [form(ROWS) for form in FORMS.values()]
    seeds = [text if isinstance(text, bytes) else text.encode() for text in texts]
    paths = (saved(tmp_path, mutated(chance.choice(seeds), chance)) for _ in range(ROUNDS))
    assert outcomes(read, paths) == {"read", "refused"}


def test_the_files_of_a_folder(tmp_path):
    chance = random.Random(0)

    def folders():
        for _ in range(ROUNDS):
            damaged = chance.choice(list(FOLDER))
            for name, content in FOLDER.items():
                saved(tmp_path, mutated(content, chance) if name == damaged else content, name)
            yield tmp_path

    assert outcomes(read_whole, folders()) == {"read", "refused"}


@pytest.mark.parametrize(
    "pack", [zipped, tarred, lambda files: gzip.compress(tarred(files), mtime=0)]
)
def test_archives(tmp_path, monkeypatch, pack):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    chance, content = random.Random(0), pack(FOLDER)

    def archives():
        for number in range(ROUNDS):
            at = chance.randrange(min(len(content), 3600))
            flipped = content[:at] + chance.randbytes(1) + content[at + 1 :]
            yield saved(tmp_path, chance.choice([flipped, mutated(content, chance)]), f"{number}.x")

    assert outcomes(read_whole, archives()) == {"read", "refused"}
    assert not list(tmp_path.glob("*/*"))


def test_numbers_are_read_as_python_reads_them():
    chance = random.Random(0)
    for _ in range(10 * ROUNDS):
        text = "".join(chance.choices("0000123456789..eE+-", k=chance.choice([1, 2, 4, 6, 24])))
        try:
            with np.errstate(over="ignore"):
                expected = np.float32(float(text))
        except ValueError:
            expected = np.nan
        if np.isfinite(expected):
            assert parse_rows(f"0\t{text}".encode(), 2, "\t")[0, 1] == expected, text
        else:
            with pytest.raises(BadField):
                parse_rows(f"0\t{text}".encode(), 2, "\t")
