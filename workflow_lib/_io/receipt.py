"""Records of the files that a dataset was read from."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from workflow_lib._io.atomic import write_text
from workflow_lib._io.integrity import sha256_of


def write_json(path: str | Path, content: Mapping[str, Any]) -> None:
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def read_json(path: str | Path) -> dict[str, Any]:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def local_records(path: str | Path) -> list[dict[str, Any]]:
    """The size and checksum of a file, or of each file in a folder."""
    path = Path(path)
    files = sorted(filter(Path.is_file, path.iterdir())) if path.is_dir() else [path]
    return [
        {"path": str(file), "url": None, "sha256": sha256_of(file), "size": file.stat().st_size}
        for file in files
    ]
