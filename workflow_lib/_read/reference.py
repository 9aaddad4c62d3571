"""Open reference.json."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from workflow_lib._base.errors import InputError
from workflow_lib._data.dataset import Units
from workflow_lib._data.model import FORMAT, FORMAT_VERSION, Model, gene_names
from workflow_lib._data.units import UNITS_OF_SCALE
from workflow_lib._method.cnv.model import CopyNumber
from workflow_lib._method.mixture import Mixture
from workflow_lib._method.reference import Reference
from workflow_lib._method.settings import Settings

_LARGEST_FILE = 2**30


def read_model(path: str | Path) -> Model:
    try:
        if Path(path).stat().st_size > _LARGEST_FILE:
            raise ValueError("it is far too large")
        content = json.loads(Path(path).read_bytes())
        if content["format"] != FORMAT:
            raise ValueError("it has another format")
        if content["format_version"] <= FORMAT_VERSION:
            return _from_version_1(content)
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}. Check the path.") from None
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"{path} is not a whole saved reference ({type(error).__name__}: {error}). "
            "Use the reference.json that an earlier run wrote."
        ) from None
    raise InputError(
        f"{path} has format version {content['format_version']}, and this release reads up to "
        f"{FORMAT_VERSION}. Upgrade scentropy-workflow."
    )


def _from_version_1(content: dict[str, Any]) -> Model:
    fields = dict(content["reference"], warnings=tuple(content["reference"]["warnings"]))
    for name in ("profile", "contrast"):
        if fields[name] is not None:
            fields[name] = np.asarray_chkfinite(fields[name], dtype=float)
    if content.get("copy_number"):
        fields["copy_number"] = CopyNumber.from_dict(content["copy_number"])
    return Model(
        genes=gene_names(content["genes"], len(fields["profile"])),
        scale=content["scale"],
        reference=Reference(**fields),
        settings=Settings(**content["settings"]),
        mixture=None if content["mixture"] is None else Mixture.from_dict(content["mixture"]),
        simulated=content["simulated"],
        units=Units(**content["units"]) if "units" in content else UNITS_OF_SCALE[content["scale"]],
        notes=tuple(content.get("notes", ())),
    )
