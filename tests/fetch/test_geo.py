import gzip

import pytest

from workflow_lib._base.errors import InputError
from workflow_lib._fetch.addresses import soft_path, supplementary_path
from workflow_lib._read.soft import GeoSample, parse_series

SOFT = """\
^DATABASE = GeoMiame
!Database_name = Gene Expression Omnibus (GEO)
^SERIES = GSE1
!Series_sample_id = GSM1
!Series_sample_id = GSM2
^SAMPLE = GSM1
!Sample_title = Morulae #1 -Cell#1, 5 µm = small
!Sample_supplementary_file_1 = ftp://127.0.0.1/geo/samples/GSMnnn/GSM1/suppl/GSM1_a.bed.gz
!Sample_supplementary_file_2 = ftp://127.0.0.1/pub/geo/DATA/GSM1/GSM1%5Fa%2Etxt%2Egz
^SAMPLE = GSM2
!Sample_title = Zygote #1
!Sample_supplementary_file = NONE
"""


def soft_file(folder, text, encoding="utf-8"):
    path = folder / "family.soft.gz"
    path.write_bytes(gzip.compress(text.encode(encoding)))
    return path


@pytest.mark.parametrize(
    ("accession", "folder"),
    [
        ("GSE72056", "series/GSE72nnn"),
        ("GSE103322", "series/GSE103nnn"),
        ("GSE999", "series/GSEnnn"),
        ("GSM896803", "samples/GSM896nnn"),
    ],
)
def test_supplementary_path(accession, folder):
    assert str(supplementary_path(accession, "a.gz")) == f"{folder}/{accession}/suppl/a.gz"


def test_soft_path():
    assert str(soft_path("GSE36552")) == "series/GSE36nnn/GSE36552/soft/GSE36552_family.soft.gz"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_samples_are_parsed_quietly(tmp_path, caplog, line_end):
    assert parse_series(soft_file(tmp_path, SOFT.replace("\n", line_end))).samples == [
        GeoSample("GSM1", "Morulae #1 -Cell#1, 5 µm = small", ("GSM1_a.bed.gz", "GSM1_a.txt.gz")),
        GeoSample("GSM2", "Zygote #1", ()),
    ]
    assert caplog.records == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<html>Busy</html>\n", "web page"),
        ("^SERIES = GSE1\n!Series_title = A\n", "no samples"),
        (SOFT.partition("^SAMPLE = GSM2")[0], "omits them: 'GSM2'"),
        (SOFT.partition("!Sample_title = Zygote")[0], "omits them: 'GSM2'. Delete"),
    ],
    ids=["page", "empty series", "missing sample", "cut entry"],
)
def test_unusable_soft_file_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"family\.soft\.gz .*({cause})"):
        parse_series(soft_file(tmp_path, text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_titles_survive_any_usual_encoding(tmp_path, encoding):
    assert "5 µm" in parse_series(soft_file(tmp_path, SOFT, encoding)).samples[0].title
