"""Why an attempt at a download failed, in words, and whether another could do better."""

import os
import ssl
from pathlib import Path

import requests
from urllib3 import BaseHTTPResponse
from urllib3.exceptions import HTTPError

# NCBI answers with a passing 403 or 404 when it is busy.
_PASSING_STATUSES = {403, 404, 408, 425, 429, 500, 502, 503, 504}
_BUNDLE_VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")  # in the order that requests tries


class Fault(Exception):
    def __init__(
        self, cause: str, *, passing: bool = True, response: BaseHTTPResponse | None = None
    ) -> None:
        super().__init__(cause)
        self.passing = passing
        self.response = response


def refusal(response: requests.Response) -> Fault:
    return Fault(
        f"the server answered {response.status_code} {response.reason}.",
        passing=response.status_code in _PASSING_STATUSES,
        response=response.raw,
    )


def network_fault(error: Exception) -> Fault:
    """Only the innermost error is quoted: the outer ones repeat the address and its secrets."""
    root: BaseException = error
    while (inner := root.__cause__ or root.__context__) is not None:
        root = inner
    is_plain = not isinstance(error, requests.RequestException | HTTPError)
    if (is_plain or isinstance(root, ssl.SSLError)) and (bundle := _bundle_fault()):
        return bundle
    if isinstance(error, requests.exceptions.ProxyError):
        return Fault(f"the proxy failed ({root}). Check `https_proxy`, `http_proxy`, `no_proxy`.")
    if isinstance(root, TimeoutError):
        return Fault("the connection timed out. If it is slow, raise `download.timeout_seconds`.")
    if isinstance(root, ssl.SSLCertVerificationError):
        return Fault(
            f"the server's certificate is not trusted ({root.verify_message}). If your site has "
            "its own certificates, set REQUESTS_CA_BUNDLE to their file.",
            passing=False,
        )
    if isinstance(error, requests.exceptions.SSLError):
        return Fault(f"no secure connection could be made ({root}).")
    if isinstance(error, requests.ConnectionError):
        return Fault(f"the connection failed ({root}). Check the network and any proxy.")
    if isinstance(error, requests.TooManyRedirects):
        return Fault("the server redirects without end.", passing=False)
    if isinstance(error, ValueError):
        kind = type(error).__name__
        return Fault(f"the address, or the proxy's, cannot be followed ({kind}).", passing=False)
    return Fault(f"the transfer was cut short ({root}).")


def _bundle_fault() -> Fault | None:
    variable = next(filter(os.environ.get, _BUNDLE_VARIABLES), None)
    if variable is None or Path(bundle := os.environ[variable]).is_dir():
        return None
    try:
        ssl.create_default_context(cafile=bundle)
    except OSError as error:
        cause = (
            "it holds no valid certificate" if isinstance(error, ssl.SSLError) else error.strerror
        )
        return Fault(
            f"the certificate bundle {bundle} cannot be used ({cause}). "
            f"Set {variable} to a PEM file, or unset it.",
            passing=False,
        )
    return None
