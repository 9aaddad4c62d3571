import errno
import gzip
import hashlib
import os
import random
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import yaml

from tests import loopback
from tests.loopback import Cut, Drop, Encoded, Html, Stall, Status
from tests.real_data import PROJECT
from workflow_lib._base.errors import InputError
from workflow_lib._fetch import cache, integrity
from workflow_lib._fetch import download as download_module
from workflow_lib._fetch.download import download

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


@pytest.fixture
def pauses(monkeypatch):
    seconds = []
    monkeypatch.setattr("urllib3.util.retry.time.sleep", seconds.append)
    return seconds


def failure(url, target, **options):
    """The message, after checking what every failure promises."""
    with pytest.raises(InputError) as caught:
        download(url, target, **{"backoff": 0, **options})
    message = str(caught.value)
    assert url in message
    assert f"by hand, put it at {target}" in message
    assert list(target.parent.glob("*")) == []
    return message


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
    server.always(NAME, fault)
    assert cause in failure(server.url + NAME, target, retries=2)
    assert len(server.requests) == 3


@pytest.mark.parametrize("fault", [fault for fault, _ in FAULTS])
def test_passing_fault_is_outlasted(server, target, fault):
    server.script(NAME, fault, fault)
    download(server.url + NAME, target, backoff=0)
    assert target.read_bytes() == BODY


def test_faults_of_all_kinds_share_one_allowance(server, target):
    server.script(NAME, Status(429), Html(), Drop(), Cut(), Status(404))
    assert "in 5 attempts" in failure(server.url + NAME, target)


def test_no_network_backs_off_and_gives_up(target, pauses):
    with loopback.no_network() as url:
        assert "Connection refused" in failure(url + NAME, target, backoff=1)
    assert pauses == [2, 4, 8]


@pytest.mark.parametrize(("asked", "granted"), [("3", 3), ("3600", 5)])
def test_retry_after_is_followed_within_reason(server, target, pauses, asked, granted):
    server.script(NAME, Status(429, {"Retry-After": asked}))
    download(server.url + NAME, target)
    assert pauses == [granted]


def test_final_refusal_is_not_repeated(server, target):
    server.always(NAME, Status(401))
    assert "401" in failure(server.url + NAME, target)
    assert len(server.requests) == 1


def test_silent_server_is_waited_for_only_twice(server, target):
    server.always(NAME, Stall())
    assert "in 2 attempts: the connection timed out" in failure(
        server.url + NAME, target, timeout=0.1
    )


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
    checksum = integrity.Checksum(NAME, algorithm, hashlib.new(algorithm, BODY).hexdigest())
    assert download(server.url + NAME, target, checksum=checksum) == SHA256


def test_changed_checksum_gives_lines_that_accept_the_file(server, target):
    message = failure(server.url + NAME, target, checksum=integrity.Checksum(NAME, "md5", "0" * 32))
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


def test_progress_is_shown(server, target, capsys, monkeypatch):
    monkeypatch.setattr(download_module, "_BAR_DELAY_SECONDS", 0)
    download(server.url + NAME, target)
    assert f"{NAME}: 100%" in capsys.readouterr().err


def test_killed_download_leaves_only_a_leftover_that_is_cleared(server, target):
    server.script(NAME, Stall())
    program = (
        "import pathlib, sys; from workflow_lib._fetch.download import download;"
        "download(sys.argv[1], pathlib.Path(sys.argv[2]))"
    )
    command = [sys.executable, "-c", program, server.url + NAME, target]
    with subprocess.Popen(command, cwd=PROJECT) as process:
        try:
            leftover = partial_file(target)
        finally:
            process.kill()
    assert list(target.parent.iterdir()) == [leftover]
    cache.clear_leftovers(target)
    assert not leftover.exists()
    assert download(server.url + NAME, target) == SHA256


def test_running_download_survives_another_one(server, target):
    server.script(NAME, stall := Stall())
    with ThreadPoolExecutor() as pool:
        slow = pool.submit(download, server.url + NAME, target, retries=0)
        running = partial_file(target)
        cache.clear_leftovers(target)
        assert download(server.url + NAME, target) == SHA256
        assert running.exists()
        stall.release()
        assert slow.result() == SHA256
    assert target.read_bytes() == BODY


def test_file_system_without_locks_still_works(server, target, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    monkeypatch.setattr(cache.fcntl, "flock", unsupported)
    assert download(server.url + NAME, target) == SHA256
    perhaps_running = target.with_name(f".{NAME}.0.partial")
    perhaps_running.touch()
    cache.clear_leftovers(target)
    assert perhaps_running.exists()
