"""A dataset's entry in a configuration."""

import re
from pathlib import Path
from typing import Any


def complete_dataset(name: str, dataset: dict[str, Any], folder: Path) -> None:
    dataset["title"] = str(dataset.get("title", name))
    for key in ("matrix", "cells", "saved_reference"):
        source = dataset.get(key)
        if not isinstance(source, str):
            continue
        if key != "saved_reference" and re.match("https?://", source):
            dataset[key] = {"url": source}
        else:
            dataset[key] = {"path": str(folder / Path(source).expanduser())}
