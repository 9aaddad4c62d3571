"""Write reference.json."""

import json
from dataclasses import asdict
from pathlib import Path

from workflow_lib._base.files import write_text
from workflow_lib._data.model import FORMAT, FORMAT_VERSION, Model


def write_model(path: str | Path, model: Model) -> None:
    reference = dict(vars(model.reference))
    copy_number = reference.pop("copy_number")
    content = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "scale": model.scale,
        "simulated": model.simulated,
        "settings": asdict(model.settings),
        "units": asdict(model.units),
        "notes": model.notes,
        "mixture": None if model.mixture is None else model.mixture.to_dict(),
        "genes": model.genes.tolist(),
        "reference": reference,
        "copy_number": copy_number and copy_number.to_dict(),
    }
    write_text(path, json.dumps(content, default=lambda array: array.tolist()) + "\n")
