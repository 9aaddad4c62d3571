"""Write a JSON file."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from workflow_lib._base.atomic import write_text


def write_json(path: str | Path, content: Mapping[str, Any]) -> None:
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")
