"""A file server on 127.0.0.1 that can be told to misbehave as NCBI does.

with serve(folder) as server:
    server.script("series/x.gz", Status(429), Cut())  # two faults, and then the file
    server.always("series/y.gz", Html())
    ...  # download from server.url
    assert server.requests == [...]
"""

import gzip
import hashlib
import os
import socket
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import repeat
from pathlib import Path
from unittest import mock
from urllib.parse import unquote, urlsplit

HOST = "127.0.0.1"


@dataclass
class Status:
    code: int
    headers: dict = field(default_factory=dict)

    def __call__(self, request, body):
        request.answer(b"refused", self.code, self.headers)


class Html:
    """An error page with status 200."""

    def __call__(self, request, body):
        page = b"<!DOCTYPE html>\n<html><body>Please try again later.</body></html>"
        request.answer(page, 200, {"Content-Type": "text/html"})


class Drop:
    """Closes the connection without a word."""

    def __call__(self, request, body):
        request.connection.shutdown(socket.SHUT_RDWR)


@dataclass
class Cut:
    """Sends half of the file. Without an announced length, HTTP itself sees nothing wrong."""

    announce_length: bool = True

    def __call__(self, request, body):
        request.begin(len(body) if self.announce_length else None)
        request.wfile.write(body[: len(body) // 2])


@dataclass
class Stall:
    """Sends half of the file, sets `reached`, and sends the rest after `release()`."""

    reached: threading.Event = field(default_factory=threading.Event)
    released: threading.Event = field(default_factory=threading.Event)

    def release(self):
        self.released.set()

    def __call__(self, request, body):
        Cut()(request, body)
        self.reached.set()
        self.released.wait()
        request.wfile.write(body[len(body) // 2 :])


@dataclass
class Encoded:
    """Claims a Content-Encoding, after compressing the file or just as a label on it."""

    compress: bool
    label: str = "gzip"

    def __call__(self, request, body):
        sent = gzip.compress(body) if self.compress else body
        request.answer(sent, 200, {"Content-Encoding": self.label})


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        relative = unquote(urlsplit(self.path).path).lstrip("/")
        self.server.requests.append(relative)
        file = self.server.folder / relative
        found = ".." not in Path(relative).parts and file.is_file()
        body = file.read_bytes() if found else b""
        self.server.headers.append(self.headers)
        self.code, self.own_headers = 404, {}
        if found:
            body = self.requested_part(file, body)
        with suppress(ConnectionError):  # the client gave up or was killed
            if fault := self.server.next_fault(relative):
                fault(self, body)
            else:
                self.answer(body)

    def requested_part(self, file, body):
        """Range and If-Range, as RFC 9110 has them."""
        tag = f'"{hashlib.sha256(body).hexdigest()[:8]}"'
        versions = {
            "etag": {"ETag": tag},
            "weak etag": {"ETag": f"W/{tag}"},
            "date": {"Last-Modified": formatdate(file.stat().st_mtime, usegmt=True)},
        }
        self.code, self.own_headers = 200, versions.get(self.server.version, {})
        unchanged = self.headers["If-Range"] in (None, *self.own_headers.values())
        ranges = self.server.ranges
        if not (self.headers["Range"] and ranges and (unchanged or ranges == "unconditional")):
            return body
        start = int(self.headers["Range"].removeprefix("bytes=").removesuffix("-"))
        self.code = 206 if start < len(body) else 416
        self.own_headers["Content-Range"] = f"bytes {start}-{len(body) - 1}/{len(body)}"
        return body[start:]

    def begin(self, length, code=None, headers=None):
        """Without a code, it is the answer that the file itself would get."""
        if code is None:
            code, headers = self.code, self.own_headers
        self.send_response(code)
        if length is not None:
            self.send_header("Content-Length", str(length))
        for name, value in (headers or {}).items():
            self.send_header(name, value)
        self.end_headers()

    def answer(self, body, code=None, headers=None):
        self.begin(len(body), code, headers)
        self.wfile.write(body)

    def log_message(self, *arguments):
        """Keep the tests' output clean."""


class Server(ThreadingHTTPServer):
    """Paths, in `requests` and in scripts, are relative to the folder."""

    daemon_threads = False  # so that closing waits for every answer

    def __init__(self, folder):
        super().__init__((HOST, 0), _Handler)
        self.folder = Path(folder)
        self.url = f"http://{HOST}:{self.server_port}/"
        self.requests = []
        self.headers = []  # of each request
        self.version = "etag"  # or "weak etag", "date", None
        self.ranges = True  # or False, or "unconditional" to ignore If-Range
        self._faults = {}
        self._stalls = []

    def script(self, path, *faults):
        """Answer the next requests for the path with these faults, and later ones properly."""
        self._faults[str(path)] = iter(faults)
        self._stalls += [fault for fault in faults if isinstance(fault, Stall)]

    def always(self, path, fault):
        """Answer with this fault until `script(path)` clears it."""
        self.script(path, fault)
        self._faults[str(path)] = repeat(fault)

    def next_fault(self, path):
        return next(self._faults.get(path, iter(())), None)

    def server_close(self):
        for stall in self._stalls:
            stall.release()
        super().server_close()


def _without_proxy():
    return mock.patch.dict(os.environ, no_proxy=HOST, NO_PROXY=HOST)


@contextmanager
def serve(folder, tls=None):
    with _without_proxy(), Server(folder) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
            server.url = server.url.replace("http", "https")
        thread = threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.01})
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()


@contextmanager
def no_network():
    """Yield an address that refuses connections. Holding its port keeps others off it."""
    with _without_proxy(), socket.socket() as closed:
        closed.bind((HOST, 0))
        yield f"http://{HOST}:{closed.getsockname()[1]}/"
