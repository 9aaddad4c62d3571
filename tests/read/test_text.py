import gzip
import lzma

import pytest

from tests.saved_files import saved
from workflow_lib._base.errors import InputError
from workflow_lib._read import limits, streams
from workflow_lib._read.text.lines import open_lines

PACKED = gzip.compress("".join(f"line {number}\n" for number in range(5000)).encode(), mtime=0)


def lines_of(path, **options):
    with open_lines(path, **options) as lines:
        return list(lines)


def test_any_line_end_is_dropped_and_empty_lines_stay(tmp_path):
    assert lines_of(saved(tmp_path, "a\r\nb\rc\n\nd")) == ["a", "b", "c", "", "d"]


def test_content_decides_and_not_the_name(tmp_path):
    assert lines_of(saved(tmp_path, "plain", "a.gz")) == ["plain"]
    assert lines_of(saved(tmp_path, PACKED, "a.txt"))[-1] == "line 4999"


def test_a_legacy_byte_is_noted_and_leaves_utf8_alone(tmp_path):
    notes = []
    path = saved(tmp_path, "a\nnaïve ".encode() + "µm".encode("cp1252"))
    assert lines_of(path, notes=notes) == ["a", "naïve µm"]
    assert len(notes) == 1
    assert "(line 2) and was read as Windows-1252" in notes[0]


def test_text_that_looks_the_same_is_the_same(tmp_path):
    assert lines_of(saved(tmp_path, "e\u0301\u200b\xa0x")) == ["é x"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PACKED[: len(PACKED) // 2], "cut short or damaged"),
        (PACKED[:-3], "cut short or damaged"),
        (PACKED[:5], "cut short or damaged"),
        (PACKED[:200] + bytes(50) + PACKED[250:], "damaged"),
        ("abc".encode("utf-16")[:-1], "UTF-16 text but is cut short"),
        (b"\n<!DOCTYPE html><html>", "web page"),
        (b"PK\x03\x04abc", "zip archive"),
        (lzma.compress(b"a")[:-9], "cut short or damaged"),
        (gzip.compress(b"X\n\0\0\0\3"), "R data file"),
        (b"a,b\nc,d" + bytes(99), "line 2 holds binary data"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_whole_text_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        lines_of(saved(tmp_path, content))


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="absent cannot be opened"):
        lines_of(tmp_path / "absent")


def test_an_endless_line_is_refused_at_the_real_limit(tmp_path):
    megabyte = gzip.compress(b"1" * 10**6)
    with pytest.raises(InputError, match="line 1, has more than 100,000,000 characters"):
        lines_of(saved(tmp_path, megabyte * 5000))


@pytest.mark.parametrize(
    ("limit", "most"), [("LINE_CHARACTERS", 3), ("LINES", 2), ("TABLE_CHARACTERS", 6)]
)
def test_limits_are_inclusive(tmp_path, monkeypatch, limit, most):
    path = saved(tmp_path, "abc\r\ndef\r\n")
    monkeypatch.setattr(limits, limit, most)
    assert lines_of(path) == ["abc", "def"]
    monkeypatch.setattr(limits, limit, most - 1)
    with pytest.raises(InputError, match=f"more than {most - 1} "):
        lines_of(path)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_only_when_asked_on_a_terminal(tmp_path, monkeypatch, capsys, is_terminal):
    monkeypatch.setattr(streams, "_QUIET_SECONDS", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: is_terminal)
    path = saved(tmp_path, PACKED)
    quietly = lines_of(path)
    assert capsys.readouterr().err == ""
    assert lines_of(path, progress=True) == quietly
    assert ("100%" in capsys.readouterr().err) == is_terminal
