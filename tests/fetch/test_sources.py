import base64
import gzip
import hashlib
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import quote

import pytest

from tests import layouts, loopback
from workflow_lib._base.errors import InputError
from workflow_lib._fetch.addresses import place_of
from workflow_lib._fetch.sources import fetch_source
from workflow_lib._read.soft import GeoSample

NAME = "GSE1234_matrix.txt.gz"
PLACE = f"series/GSE1nnn/GSE1234/suppl/{NAME}"
SOFT = "series/GSE1nnn/GSE1234/soft/GSE1234_family.soft.gz"
FILE = {"geo": "GSE1234", "file": NAME}
SAMPLES = {"geo": "GSE1234", "samples": "*.txt.gz"}
BODY = gzip.compress(b"gene\tcell\nA\t1\n", mtime=0)
OTHER = gzip.compress(b"gene\tcell\nA\t2\n", mtime=0)
SHA256 = hashlib.sha256(BODY).hexdigest()
PINNED = {NAME: f"sha256:{SHA256}"}


def put(path, contents):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(contents)
    return path


@pytest.fixture
def server(tmp_path):
    put(tmp_path / "served" / PLACE, BODY)
    put(tmp_path / "served/mirror" / PLACE, OTHER)
    with loopback.serve(tmp_path / "served") as running:
        yield running


@pytest.fixture
def fetch(server, tmp_path, monkeypatch):
    monkeypatch.setattr("workflow_lib._fetch.sources.sleep", lambda seconds: None)
    folders = {"geo_dir": tmp_path / "geo", "url_dir": tmp_path / "url"}
    defaults = {"base_url": server.url, "checksums": {}, **folders}

    def fetched(source=FILE, **options):
        files = fetch_source(source, **defaults | options)
        return [SimpleNamespace(**file | {"path": Path(file["path"])}) for file in files]

    return fetched


@pytest.fixture
def cached(tmp_path):
    return tmp_path / "geo" / PLACE


def test_file_mirrors_geos_path_and_is_fetched_once(fetch, server, cached):
    expected = [SimpleNamespace(path=cached, url=server.url + PLACE, sha256=SHA256, size=len(BODY))]
    assert fetch() == expected
    assert fetch(base_url=server.url.rstrip("/")) == expected
    assert server.requests == [PLACE]


def test_file_of_a_sample_with_an_awkward_name(fetch, server):
    place = "samples/GSMnnn/GSM12/suppl/cell #1 [50%].txt.gz"
    put(server.folder / place, BODY)
    [fetched] = fetch({"geo": "GSM12", "file": "cell #1 [50%].txt.gz"})
    assert fetched.path.read_bytes() == BODY
    assert server.requests == [place]


@pytest.mark.parametrize("checksums", [{}, PINNED, {NAME: f"MD5:{hashlib.md5(BODY).hexdigest()}"}])
def test_file_put_by_hand_needs_no_network(fetch, server, cached, checksums):
    put(cached, BODY)
    assert fetch(checksums=checksums)[0].sha256 == SHA256
    assert server.requests == []


@pytest.mark.parametrize(
    ("contents", "cause"),
    [(BODY[:-3], "cut short"), (b"<html></html>", "HTML page"), (OTHER, "checksums:")],
    ids=["cut", "page", "changed"],
)
@pytest.mark.parametrize("replaces_ours", [False, True])
def test_bad_file_put_by_hand_is_reported_and_kept(
    fetch, server, cached, contents, cause, replaces_ours
):
    if replaces_ours:
        fetch()
    put(cached, contents)
    with pytest.raises(InputError, match=cause) as caught:
        fetch(checksums=PINNED)
    assert str(cached) in str(caught.value)
    assert f"Replace it with a copy of {server.url}{PLACE}" in str(caught.value)
    assert cached.read_bytes() == contents
    assert len(server.requests) == replaces_ours


def test_folder_in_the_files_place_is_reported(fetch, cached):
    cached.mkdir(parents=True)
    with pytest.raises(IsADirectoryError, match=cached.name):  # which the job puts into words
        fetch()


@pytest.mark.parametrize("checksums", [{}, PINNED])
def test_mirrors_file_is_replaced(fetch, server, cached, checksums):
    fetch(base_url=server.url + "mirror")
    assert cached.read_bytes() == OTHER
    fetch(checksums=checksums)
    assert cached.read_bytes() == BODY


def test_mirrors_file_never_stands_in_when_the_source_fails(fetch, server):
    fetch(base_url=server.url + "mirror")
    server.always(PLACE, loopback.Status(404))
    for _ in range(2):
        with pytest.raises(InputError, match="404"):
            fetch()
    with pytest.raises(InputError, match=f"came from {server.url}mirror/"):
        fetch(offline=True)


def test_checksum_vouches_for_a_mirrors_file(fetch, server):
    fetch()
    assert fetch(base_url=server.url + "mirror", checksums=PINNED)[0].sha256 == SHA256
    assert server.requests == [PLACE]


def test_new_checksum_fetches_the_new_version(fetch, server, cached):
    fetch()
    put(server.folder / PLACE, OTHER)
    fetch(checksums={NAME: f"sha256:{hashlib.sha256(OTHER).hexdigest()}"})
    assert cached.read_bytes() == OTHER


def test_offline_opens_no_connection_and_writes_nothing(fetch, server, cached):
    with pytest.raises(InputError, match=f"{cached}.*downloads nothing.*extra_datasets"):
        fetch(offline=True)
    put(cached, BODY)
    assert fetch(offline=True)[0].path == cached
    assert list(cached.parent.iterdir()) == [cached]
    assert server.requests == []


@pytest.mark.parametrize("is_put_by_hand", [False, True])
def test_leftover_of_a_killed_run_is_cleared(fetch, cached, is_put_by_hand):
    if is_put_by_hand:
        put(cached, BODY)
    leftover = put(cached.with_name(f".{NAME}.partial"), BODY[:9])
    assert fetch()[0].sha256 == SHA256
    assert not leftover.exists()


def serve_series(server, files_by_sample):
    samples = [GeoSample(accession, "cell", files) for accession, files in files_by_sample.items()]
    layouts.write_soft(server.folder / SOFT, layouts.Form(), "GSE1234", samples)


def test_samples_follow_the_soft_file_and_nothing_else_is_fetched(fetch, server, tmp_path):
    serve_series(server, {"GSM2001": ("b.bed.gz", "b.txt.gz"), "GSM1001": ("a.txt.gz",)})
    places = [
        "samples/GSM2nnn/GSM2001/suppl/b.txt.gz",
        "samples/GSM1nnn/GSM1001/suppl/a.txt.gz",
    ]
    for place in places:
        put(server.folder / place, BODY)
    server.always(places[1], loopback.Drop())
    with pytest.raises(InputError, match=places[1]):
        fetch(SAMPLES, retries=0)
    server.script(places[1])
    paths = [fetched.path for fetched in fetch(SAMPLES)]
    assert paths == [tmp_path / "geo" / place for place in [SOFT, *places]]
    assert server.requests == [SOFT, *places, places[1]]


@pytest.mark.parametrize("files", [(), ("a.bed.gz",), ("a.txt.gz", "b.txt.gz")])
def test_every_cell_needs_exactly_one_match(fetch, server, files):
    serve_series(server, {"GSM1": ("a.txt.gz",), "GSM2": files})
    put(server.folder / (first := "samples/GSMnnn/GSM1/suppl/a.txt.gz"), BODY)
    with pytest.raises(InputError, match=r"matches [02] files of sample GSM2"):
        fetch(SAMPLES)
    assert server.requests in ([SOFT], [SOFT, first])  # only a file tells cells from a study


@pytest.mark.parametrize(
    ("accession", "name"),
    [("GSM1", "..%2F..%2Fa.txt.gz"), ("GSM1", "..\\a.txt.gz"), ("../GSM1", "a.txt.gz")],
)
def test_soft_file_cannot_name_a_place_outside_the_cache(fetch, server, accession, name):
    link = f"!Sample_supplementary_file = ftp://127.0.0.1/geo/{name}"
    lines = ["^SERIES = GSE1234", "!Series_title = A", f"^SAMPLE = {accession}", link]
    layouts.write_lines(server.folder / SOFT, layouts.Form(), lines)
    with pytest.raises(InputError, match=r"plain file name|not a GEO accession"):
        fetch(SAMPLES)
    assert server.requests == [SOFT]


def test_addresses_with_one_name_do_not_collide(fetch, server, tmp_path):
    paths = [fetch({"url": server.url + part + PLACE})[0].path for part in ("", "mirror/")]
    assert [path.read_bytes() for path in paths] == [BODY, OTHER]
    assert {(path.parents[1], path.name) for path in paths} == {(tmp_path / "url", NAME)}


@pytest.mark.parametrize(
    ("served", "name"),
    [
        ("my cells;1.csv", "my_cells_1.csv"),
        (".hidden.csv", "hidden.csv"),
        ("...", "download"),
        ("x" * 240 + ".csv", "x" * 146 + ".csv"),
    ],
    ids=["punctuation", "hidden", "no name", "long"],
)
def test_address_gives_a_safe_name(fetch, server, served, name):
    put(server.folder / served, b"gene,cell\n")
    assert fetch({"url": f"{server.url}{quote(served)}?raw=1"})[0].path.name == name


@pytest.mark.parametrize(
    ("source", "remedy"),
    [
        ({"geo": "1234", "file": NAME}, "GSE or GSM"),
        ({"geo": "GSM1234", "samples": "*"}, "needs a GSE"),
        ({"geo": "GSE1234", "file": "../x.gz"}, "plain file name"),
        ({"geo": "GSE1234", "file": "GSE1234_RAW.tar"}, "with `samples`"),
        ({"url": "ftp://127.0.0.1/x.gz"}, "https://"),
        ({"url": "http://[127.0.0.1/x.gz"}, "Correct the address"),
    ],
)
def test_bad_source_is_refused_before_any_request(fetch, server, source, remedy):
    with pytest.raises(InputError, match=remedy):
        fetch(source)
    assert server.requests == []


def test_stated_columns_mean_a_cell_a_file_however_wide(fetch, server):
    serve_series(server, {"GSM1": ("a.txt.gz",), "GSM2": ()})
    with pytest.raises(InputError, match="matches 0 files of sample GSM2"):
        fetch({**SAMPLES, "value_column": 30})
    assert server.requests == [SOFT]


@pytest.mark.parametrize(
    ("header", "refusal"),
    [
        ("GeneID Uniq_reads_num(42330999) Length Coverage RPKM", None),
        ("gene a b c Oocyte_1", None),
        ("A2M 10 4000 0.5 1.5", None),
        ("reads Length Coverage RPKM", None),
        ("GeneID Uniq_reads_num Length RPKM Coverage", "'Coverage'.*Set `value_column` to 4"),
        ("#gene rpkm a b c", "Set `value_column` to 2"),
        ("GeneID Symbol Length Coverage Uniq_reads_num(9)", "should hold RPKM"),
    ],
)
def test_a_header_that_names_the_values_must_agree(fetch, server, header, refusal):
    serve_series(server, {"GSM1": ("a.txt.gz",), "GSM2": ("a.txt.gz",)})
    text = f"{header}\nA1BG 10 4000 0.5 1.5\n".replace(" ", "\t")
    for name in ("GSM1", "GSM2"):
        put(server.folder / f"samples/GSMnnn/{name}/suppl/a.txt.gz", gzip.compress(text.encode()))
    with pytest.raises(InputError, match=refusal) if refusal else nullcontext():
        fetch({**SAMPLES, "value_column": 5, "value_name": "RPKM"})
    assert len(server.requests) == (2 if refusal else 3)


@pytest.mark.parametrize("key", ["my cells.csv", "my%20cells.csv", "my_cells.csv"])
def test_checksum_finds_an_encoded_address_by_any_of_its_names(fetch, server, key):
    put(server.folder / "my cells.csv", b"gene,cell\n")
    with pytest.raises(InputError, match=f"expects {SHA256}"):
        fetch({"url": server.url + "my%20cells.csv"}, checksums={key: f"sha256:{SHA256}"})


def test_every_checksum_that_names_a_file_must_hold(fetch, server):
    put(server.folder / "my cells.gz", BODY)
    source, right = {"url": server.url + "my%20cells.gz"}, {"my_cells.gz": f"sha256:{SHA256}"}
    with pytest.raises(InputError, match=f"my cells.gz: sha256:{SHA256}"):
        fetch(source, checksums=right | {"my cells.gz": "md5:" + "0" * 32})


TABLE = b"gene,a,b\n" + b"".join(b"G%d,10,20\n" % row for row in range(1000))


@pytest.fixture
def table(fetch, server):
    """The source of a plain text, and its place in the cache, where it already is."""
    put(server.folder / "table.csv", TABLE)
    source = {"url": server.url + "table.csv"}
    return source, fetch(source)[0].path


@pytest.mark.parametrize("size", [20, TABLE.index(b"G500"), len(TABLE) - 2, len(TABLE) - 5])
def test_cached_text_that_was_cut_anywhere_is_not_used(fetch, table, size):
    source, path = table
    path.write_bytes(TABLE[:size])
    with pytest.raises(InputError, match=f"only the first {size:,} of {len(TABLE):,}"):
        fetch(source)
    sha256 = hashlib.sha256(TABLE[:size]).hexdigest()
    assert fetch(source, checksums={path.name: f"sha256:{sha256}"})[0].sha256 == sha256


@pytest.mark.parametrize("text", [TABLE.replace(b"G7,10,20\n", b""), b'id,a\nb,"c,d"\ne,f'])
def test_shorter_file_may_replace_a_download(fetch, table, text):
    source, path = table
    path.write_bytes(text)
    assert fetch(source)[0].size == len(text)


def test_cut_text_with_a_record_of_the_released_form_is_fetched_again(fetch, table):
    source, path = table
    path.write_bytes(cut := TABLE[:-5])
    record = f"\n{hashlib.sha256(cut).hexdigest()}\t{source['url']}"
    path.with_name(f".{path.name}.origin").write_text(record)
    assert fetch(source)[0].size == len(TABLE)


def test_ftp_link_to_ncbi_is_asked_for_over_https(fetch, tmp_path):
    link = "://ftp.ncbi.nlm.nih.gov/geo/a.txt"
    put(tmp_path / "url" / place_of(f"https{link}"), TABLE)
    assert fetch({"url": f"ftp{link}"}, offline=True)[0].url == f"https{link}"


@pytest.mark.parametrize("fault", [loopback.Status(401), loopback.Drop(), loopback.Cut()])
def test_secrets_reach_the_server_and_nothing_else(fetch, server, tmp_path, caplog, fault):
    caplog.set_level("DEBUG")
    source = {"url": server.url.replace("//", "//me:SECRET@") + f"{PLACE}?token=SECRET"}
    server.always(PLACE, fault)
    with pytest.raises(InputError) as caught:
        fetch(source, retries=1)
    server.script(PLACE)
    stored = [path.read_bytes() for path in (tmp_path / "url").rglob(".*")]
    fetched = fetch(source)
    assert fetch(source) == fetched
    stored += [path.read_bytes() for path in (tmp_path / "url").rglob(".*")]
    assert "SECRET" not in f"{caught.value} {caplog.text} {fetched} {stored}"
    assert base64.b64decode(server.headers[-1]["Authorization"].split()[1]) == b"me:SECRET"
