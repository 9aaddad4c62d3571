"""A job's log: how it is written, and how the cause of a failure is read back from it."""

import logging
import re
from pathlib import Path

from workflow_lib._fetch.addresses import without_secrets

_ENTRY = re.compile(r"^\d{4}-\d\d-\d\d [\d:,]+ ([A-Z]+) ", re.MULTILINE)


class _WithoutSecrets(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return without_secrets(super().format(record))


def log_to(path: str) -> logging.Logger:
    handler = logging.FileHandler(path, "w", encoding="utf-8", errors="backslashreplace")
    handler.setFormatter(_WithoutSecrets("%(asctime)s %(levelname)s %(message)s"))
    logging.raiseExceptions = False  # a full disk is reported once, by the job itself
    logging.captureWarnings(True)
    logging.getLogger().addHandler(handler)
    log = logging.getLogger("workflow_lib")
    log.setLevel(logging.INFO)
    return log


def failure_in(path: Path) -> str | None:
    """The critical entry of a log. A job that was killed leaves none."""
    _, *entries = _ENTRY.split(path.read_text(encoding="utf-8", errors="replace"))
    return dict(zip(entries[::2], map(str.strip, entries[1::2]), strict=True)).get("CRITICAL")
