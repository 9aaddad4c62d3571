import errno
import gzip
import hashlib
import os
import random
import socket
import ssl
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import yaml
from urllib3.util import connection

from tests import loopback
from tests.loopback import Cut, Drop, Encoded, Html, Stall, Status
from tests.real_data import PROJECT
from workflow_lib._base.errors import InputError
from workflow_lib._fetch import sources, transfer
from workflow_lib._workflow.load import read_bundled

DEFAULTS = read_bundled("config.yaml")
NAME = "matrix.txt.gz"
TEXT = random.Random(0).randbytes(50_000).hex().encode()
BODY = gzip.compress(TEXT, mtime=0)
SHA256 = hashlib.sha256(BODY).hexdigest()
FAULTS = [
    (Html(), "HTML page"),
    (Cut(), "cut short"),
    (Cut(announce_length=False), "gzip data is cut short"),
    (Drop(), "connection failed"),
    (Status(403), "403 Forbidden"),
    (Status(404), "404 Not Found"),
    (Status(429), "429 Too Many Requests"),
    (Status(503, {"Retry-After": "soon"}), "503 Service Unavailable"),
]


@pytest.fixture
def server(tmp_path):
    folder = tmp_path / "served"
    folder.mkdir()
    (folder / NAME).write_bytes(BODY)
    (folder / "matrix.txt").write_bytes(TEXT)
    with loopback.serve(folder) as running:
        yield running


@pytest.fixture
def target(tmp_path):
    return tmp_path / "cache" / NAME


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    seconds = []
    monkeypatch.setattr(sources, "sleep", seconds.append)
    return seconds


def download(url, target, checksums=None, **patience):
    return sources.download(url, target, checksums or {}, **patience)


def left_beside(target):
    return {file.suffix for file in target.parent.glob("*")} - {".lock"}


def failure(url, target, **options):
    """The message, after checking what every failure promises."""
    with pytest.raises(InputError) as caught:
        download(url, target, **options)
    message = str(caught.value)
    assert url in message
    assert f"by hand, put it at {target}" in message
    assert left_beside(target) in (set(), {".partial", ".resume"})
    return message


def ranges(server):
    return [headers["Range"] for headers in server.headers]


def partial_file(target):
    """Wait until a running download has written something."""
    for _ in range(3000):
        if written := [file for file in target.parent.glob("*.partial") if file.stat().st_size]:
            return written[0]
        time.sleep(0.01)
    pytest.fail("the download wrote nothing")


def test_saves_the_bytes_and_returns_their_sha256(server, target):
    assert download(server.url + NAME, target) == SHA256
    assert target.read_bytes() == BODY
    assert server.requests == [NAME]


@pytest.mark.parametrize(("fault", "cause"), FAULTS)
def test_lasting_fault_names_its_cause_and_keeps_nothing(server, target, fault, cause):
    server.version = None
    server.always(NAME, fault)
    assert cause in failure(server.url + NAME, target, retries=2)
    assert not left_beside(target)
    assert len(server.requests) == 3


@pytest.mark.parametrize("fault", [fault for fault, _ in FAULTS])
def test_passing_fault_is_outlasted(server, target, fault):
    server.script(NAME, fault, fault)
    download(server.url + NAME, target)
    assert target.read_bytes() == BODY


def test_faults_of_all_kinds_share_one_allowance(server, target):
    server.version = None
    server.script(NAME, Status(429), Html(), Drop(), Cut(), Status(404))
    assert "404" in failure(server.url + NAME, target, retries=4)
    assert len(server.requests) == 5


def test_refusals_are_waited_out_for_ten_minutes_with_a_word(server, target, pauses, caplog):
    server.always(NAME, Status(429, {"Retry-After": "1"}))
    failure(server.url + NAME, target, retries=DEFAULTS["download"]["retries"])
    assert 570 < sum(pauses) < 630
    assert "Trying again in 1 s, and for up to 10 minutes" in caplog.messages[0]


def test_an_attempt_that_brings_new_bytes_costs_no_retry(server, target):
    server.script(NAME, *[Cut()] * 4, Status(503), *[Cut()] * 4)
    assert download(server.url + NAME, target, retries=1) == SHA256


def test_bytes_that_must_be_fetched_again_are_no_progress(server, target):
    server.ranges = False
    server.always(NAME, Cut())
    failure(server.url + NAME, target, retries=2)
    assert len(server.requests) == 4


def test_the_rest_need_not_repeat_the_date(server, target):
    def without_date(request, body):
        del request.own_headers["Last-Modified"]
        request.answer(body)

    server.version = "date"
    os.utime(server.folder / NAME, (0, 0))
    server.script(NAME, Cut(), without_date)
    assert download(server.url + NAME, target) == SHA256
    assert ranges(server) == [None, f"bytes={len(BODY) // 2}-"]


def test_refused_connections_back_off_and_give_up(target, pauses):
    with loopback.no_network() as url:
        assert "Connection refused" in failure(url + NAME, target)
    assert pauses == pytest.approx([2, 4, 8, 16, 32, *[60] * 9], abs=1)


def test_a_machine_without_a_network_is_not_kept_waiting(server, target, pauses, monkeypatch):
    def unknown(*_, **__):
        raise socket.gaierror(socket.EAI_AGAIN, "Temporary failure in name resolution")

    monkeypatch.setattr(socket, "getaddrinfo", unknown)
    assert "name resolution" in failure(server.url + NAME, target)
    assert pauses == pytest.approx([2, 4, 8], abs=1)


@pytest.mark.parametrize(("asked", "granted"), [("3", 3), ("3600", 3600)])
def test_retry_after_is_followed(server, target, pauses, asked, granted):
    server.script(NAME, Status(429, {"Retry-After": asked}))
    download(server.url + NAME, target)
    assert pauses == [granted]


def test_retry_after_of_hours_ends_the_download_at_once(server, target, pauses):
    server.script(NAME, Status(503, {"Retry-After": "Fri, 31 Dec 2100 23:59:59 GMT"}))
    assert "over an hour" in failure(server.url + NAME, target)
    assert (pauses, len(server.requests)) == ([], 1)


def test_final_refusal_is_not_repeated(server, target):
    server.always(NAME, Status(401))
    assert "401" in failure(server.url + NAME, target)
    assert len(server.requests) == 1


def test_silent_server_gets_every_retry(server, target):
    server.version = None
    server.always(NAME, Stall())
    message = failure(server.url + NAME, target, timeout=0.05, retries=3)
    assert "the connection timed out" in message
    assert len(server.requests) == 4


def test_connecting_gets_the_configured_timeout(server, target, monkeypatch):
    waits, connect = [], connection.create_connection

    def noted(address, timeout, **options):
        waits.append(timeout)
        return connect(address, timeout, **options)

    monkeypatch.setattr(connection, "create_connection", noted)
    download(server.url + NAME, target, timeout=120)
    assert waits == [120]


def test_redirect_is_followed_but_not_for_ever(server, target):
    server.always("loop", Status(302, {"Location": "/loop"}))
    assert "redirects" in failure(server.url + "loop", target)
    server.always("moved", Status(301, {"Location": f"/{NAME}"}))
    assert download(server.url + "moved", target) == SHA256


@pytest.mark.parametrize(("fault", "cause"), [(Cut(), "cut short"), (Html(), "HTML page")])
def test_uncompressed_file_is_checked_too(server, target, fault, cause):
    server.always("matrix.txt", fault)
    assert cause in failure(server.url + "matrix.txt", target.with_name("matrix.txt"))


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"", "empty"),
        (TEXT, "not gzip"),
        (BODY[:-8] + bytes(4) + BODY[-4:], "damaged"),
        (BODY + BODY[:1000], "cut short"),
        (gzip.compress(b"\n<html>Busy</html>"), "HTML page"),
    ],
    ids=["empty", "plain", "wrong crc", "second member cut", "compressed page"],
)
def test_bad_contents_are_refused(server, target, body, cause):
    (server.folder / NAME).write_bytes(body)
    assert cause in failure(server.url + NAME, target, retries=0)


@pytest.mark.parametrize(
    ("name", "compress", "expected"),
    [(NAME, False, BODY), (NAME, True, BODY), ("matrix.txt", True, TEXT)],
    ids=["labelled", "compressed twice", "compressed text"],
)
def test_content_encoding_never_changes_the_file(server, target, name, compress, expected):
    server.always(name, Encoded(compress))
    download(server.url + name, target.with_name(name))
    assert target.with_name(name).read_bytes() == expected


@pytest.mark.parametrize(("label", "cause"), [("br", "Content-Encoding 'br'"), ("gzip", "damaged")])
def test_encoding_that_cannot_be_undone_is_refused(server, target, label, cause):
    server.always("matrix.txt", Encoded(compress=False, label=label))
    assert cause in failure(server.url + "matrix.txt", target.with_name("matrix.txt"))


@pytest.mark.parametrize("algorithm", ["sha256", "md5"])
def test_matching_checksum_is_accepted(server, target, algorithm):
    checksums = {NAME: f"{algorithm}:{hashlib.new(algorithm, BODY).hexdigest()}"}
    assert download(server.url + NAME, target, checksums) == SHA256


def test_changed_checksum_gives_lines_that_accept_the_file(server, target):
    message = failure(server.url + NAME, target, checksums={NAME: "md5:" + "0" * 32})
    assert len(server.requests) == 1
    advice = yaml.safe_load("\n".join(message.splitlines()[1:-1]))
    assert advice == {"download": {"checksums": {NAME: f"sha256:{SHA256}"}}}


def test_full_disk_is_not_blamed_on_the_network(server, target, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"cannot write in .*No space left"):
        download(server.url + NAME, target)
    assert not target.exists()
    assert not list(target.parent.glob("*.partial"))
    assert len(server.requests) == 1


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_is_shown_only_on_a_terminal(server, target, capsys, monkeypatch, is_terminal):
    monkeypatch.setitem(transfer._BAR, "delay", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    download(server.url + NAME, target)
    assert (f"{NAME}: " in capsys.readouterr().err) == is_terminal


def test_killed_download_is_resumed_by_the_next_run(server, target):
    server.script(NAME, Stall())
    program = (
        "import pathlib, sys; from workflow_lib._fetch.sources import download;"
        "download(sys.argv[1], pathlib.Path(sys.argv[2]), {})"
    )
    command = [sys.executable, "-c", program, server.url + NAME, target]
    with subprocess.Popen(command, cwd=PROJECT) as process:
        try:
            leftover = partial_file(target)
        finally:
            process.kill()
    assert left_beside(target) == {".partial", ".resume"}
    kept = leftover.stat().st_size
    assert download(server.url + NAME, target) == SHA256
    assert ranges(server) == [None, f"bytes={kept}-"]
    assert left_beside(target) == {".gz", ".origin"}


def test_running_download_survives_another_one(server, target):
    server.script(NAME, stall := Stall())
    with ThreadPoolExecutor() as pool:
        slow = pool.submit(download, server.url + NAME, target, retries=0)
        running = partial_file(target)
        transfer.clear_leftovers(target)
        assert download(server.url + NAME, target) == SHA256
        assert running.exists()
        stall.release()
        assert slow.result() == SHA256
    assert target.read_bytes() == BODY


def test_file_system_without_locks_still_works(server, target, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    monkeypatch.setattr(transfer.fcntl, "flock", unsupported)
    assert download(server.url + NAME, target) == SHA256
    perhaps_running = target.with_name(f".{NAME}.partial")
    perhaps_running.touch()
    transfer.clear_leftovers(target)
    assert perhaps_running.exists()


@pytest.mark.parametrize("version", ["etag", "date"])
def test_each_attempt_goes_on_where_the_last_stopped(server, target, version):
    server.version = version
    os.utime(server.folder / NAME, (0, 0))
    server.script(NAME, Cut(), Html(), Status(503), Cut())
    assert download(server.url + NAME, target) == SHA256
    half = len(BODY) // 2
    starts = [half, half, half, half + (len(BODY) - half) // 2]
    assert ranges(server) == [None, *(f"bytes={start}-" for start in starts)]


@pytest.mark.parametrize(
    ("version", "serves_ranges"),
    [
        ("etag", True),
        ("date", True),
        ("etag", "unconditional"),
        ("etag", False),
        ("weak etag", "unconditional"),
        (None, True),
    ],
)
@pytest.mark.parametrize("changed", [TEXT[::-1], TEXT[:100]], ids=["as long", "shorter"])
def test_two_versions_are_never_joined(server, target, version, serves_ranges, changed):
    server.version, server.ranges = version, serves_ranges
    url, target = server.url + "matrix.txt", target.with_name("matrix.txt")
    os.utime(server.folder / target.name, (0, 0))
    server.script(target.name, Cut())
    failure(url, target, retries=0)
    (server.folder / target.name).write_bytes(changed)
    download(url, target, retries=0)
    assert target.read_bytes() == changed


def test_bytes_of_another_address_are_not_resumed(server, target):
    server.script(NAME, Cut())
    failure(server.url + NAME, target, retries=0)
    assert download(f"{server.url}{NAME}?version=2", target) == SHA256
    assert ranges(server) == [None, None]
    assert not list(target.parent.glob("*.partial"))


def test_kept_bytes_that_fail_the_checksum_are_fetched_afresh(server, target):
    url, target = server.url + "matrix.txt", target.with_name("matrix.txt")
    server.script(target.name, Cut())
    failure(url, target, retries=0)
    partial_file(target).write_bytes(b"damaged")
    checksums = {target.name: f"md5:{hashlib.md5(TEXT).hexdigest()}"}
    download(url, target, checksums)
    assert target.read_bytes() == TEXT


@pytest.mark.parametrize("rows", [10, 11], ids=["at a line end", "in a row"])
def test_cut_text_of_no_announced_length_is_noticed(server, target, rows):
    text, target = b"A,1,2,3\n" * rows, target.with_name("matrix.txt")
    (server.folder / target.name).write_bytes(text)
    server.version = None
    server.script(target.name, *[Cut(announce_length=False)] * (2 if rows % 2 else 1))
    download(server.url + target.name, target)
    assert target.read_bytes() == text


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    path = tmp_path_factory.mktemp("tls") / "loopback.pem"
    options = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(["openssl", *options.split(), "-keyout", path, "-out", path], check=True)
    return path


@pytest.mark.parametrize("variable", ["REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"])
def test_certificates_are_checked_and_a_bad_bundle_is_named(
    server, target, certificate, monkeypatch, variable
):
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate)
    monkeypatch.delenv("REQUESTS_CA_BUNDLE", raising=False)
    monkeypatch.delenv("CURL_CA_BUNDLE", raising=False)
    with loopback.serve(server.folder, tls) as secure:
        url = secure.url + NAME
        assert f"{url}: the server's certificate could not be verified" in failure(url, target)
        for name in ("absent", "matrix.txt"):
            monkeypatch.setenv(variable, bundle := str(server.folder / name))
            message = failure(url, target)
            assert f"{url}: the server's certificate could not be verified" in message
            assert f"verified with {bundle} (" in message
            assert "a PEM file" in message
        monkeypatch.setenv(variable, str(certificate))
        assert download(url, target) == SHA256


def test_proxy_is_used_and_its_failure_is_named(server, target, monkeypatch):
    with loopback.no_network() as closed:
        for variable in ("no_proxy", "NO_PROXY"):
            os.environ.pop(variable)  # no_network restores them
        monkeypatch.setenv("http_proxy", closed.replace("//", "//me:SECRET@"))
        message = failure(server.url + NAME, target)
        assert "the proxy failed" in message
        assert "SECRET" not in message
        monkeypatch.setenv("http_proxy", server.url)
        assert download(closed + NAME, target) == SHA256
