"""Store a fitted sample as JSON, and recognise its cells when they come again."""

import base64
import zlib
from collections.abc import Iterable
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from workflow_lib._base.types import Csr, Ints
from workflow_lib._method.cnv.calls import ANEUPLOID, DIPLOID, UNCERTAIN, Z_HINT
from workflow_lib._method.cnv.clones import Clones
from workflow_lib._method.cnv.clusters import medians_by
from workflow_lib._method.cnv.judge import FOUND, NO_CLONE, NONE_FOUND, UNDETERMINED
from workflow_lib._method.cnv.sample import SampleFit

# New cells' correlation with the saved clusters is divided by that of the saved cells. Nine in ten
# of the same patient's cells reach this ratio, and most of another patient's tumour cells do not.
_ALIKE = 0.78
_CONFIRMED = 0.8  # The saved sample must confirm this share of the cells found aneuploid afresh.


def packed(value: Any) -> Any:
    """A dataclass or an array as compact JSON, exact to the bit."""
    if is_dataclass(value):
        return {field.name: packed(getattr(value, field.name)) for field in fields(value)}
    if not isinstance(value, np.ndarray):
        return value
    data = base64.b64encode(zlib.compress(value.tobytes(), 1)).decode()
    return {"dtype": value.dtype.str, "shape": list(value.shape), "zlib": data}


def unpacked(stored: dict[str, Any]) -> dict[str, Any]:
    """The fields of a packed dataclass."""
    return {name: _array(each) if isinstance(each, dict) else each for name, each in stored.items()}


def unpacked_sample(stored: dict[str, Any]) -> SampleFit:
    clones = stored.get("subclones") and Clones(**unpacked(stored["subclones"]))
    return SampleFit(**unpacked(stored | {"subclones": clones}))


def recall(saved: Iterable[SampleFit], X: Csr, fresh: SampleFit, labels: Ints) -> SampleFit | None:
    """The saved sample that the cells most resemble, unless their ``fresh`` fit contradicts it.

    Cells of a saved sample thus get its calls again, however few they are.
    """
    best, highest = None, _ALIKE
    for old in saved:
        nearest = old.centroids.scores(X).argmax(axis=1)
        if len(labels) > len(old.sizes) and np.array_equal(np.bincount(nearest), old.sizes):
            return old  # These are the very cells that it was fitted on.
        likeness = old.centroids.likeness(X, nearest) / old.likeness[nearest]
        if old.verdict == UNDETERMINED or np.median(likeness) <= highest:
            continue
        calls = old.call_cells(X).call
        # Another patient's tumour also lacks the saved patterns, so lacking them does not make a
        # cell diploid. The fresh fit must agree, or see no change in cells that look familiar.
        could_be = (fresh.calls == UNCERTAIN) & (fresh.z < Z_HINT)
        cleared = (fresh.calls == DIPLOID) | (could_be & (medians_by(labels, likeness) > _ALIKE))
        unproven = ~cleared & (medians_by(labels, calls == DIPLOID) > 0)
        aneuploid = calls[fresh.calls[labels] == ANEUPLOID] == ANEUPLOID
        if not unproven.any() and aneuploid.sum() >= _CONFIRMED * len(aneuploid):
            best, highest = _with_verdict(old, calls), np.median(likeness)
    return best


def _with_verdict(fit: SampleFit, calls: Ints) -> SampleFit:
    if not (calls == ANEUPLOID).any():
        return replace(fit, verdict=NONE_FOUND, reason=NO_CLONE)
    reason = f"{np.mean(calls == ANEUPLOID):.1%} of the cells belong to the saved sample's clones."
    return replace(fit, verdict=FOUND, reason=reason)


def _array(stored: dict[str, Any]) -> np.ndarray:
    dtype, shape = np.dtype(stored["dtype"]), stored["shape"]
    size = int(np.prod(shape)) * dtype.itemsize  # Damaged data must not unpack to more than this.
    data = zlib.decompressobj().decompress(base64.b64decode(stored["zlib"]), size + 1)
    return np.frombuffer(data, dtype).reshape(shape).copy()
