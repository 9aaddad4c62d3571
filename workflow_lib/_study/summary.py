"""summary.json: the verdict first, then how the result came about."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from workflow_lib._base.runtime import software_versions
from workflow_lib._data.selection import Labels
from workflow_lib._method.inference import Confusion, auc, called_positive
from workflow_lib._study.result import Result

_FORMAT_VERSION = 1


def summary_of(result: Result, source: Mapping[str, Any], labels: Labels | None) -> dict[str, Any]:
    dataset, reference, mixture = result.dataset, result.model.reference, result.classes.mixture
    names, verdict = mixture.class_names(), result.verdict
    counts = np.bincount(result.classes.labels, minlength=len(names))
    return {
        **({} if verdict is None else {"cnv": verdict}),
        "format_version": _FORMAT_VERSION,
        "simulated": dataset.simulated,
        "cells": len(dataset.obs),
        "dropped_cells": len(dataset.dropped),
        "samples": len(dataset.samples.categories),
        "genes": len(result.model.genes),
        "input": source,
        "settings": asdict(result.model.settings),
        "reference": {"origin": reference.origin, "effective_cells": reference.cell_count},
        "convergence": {
            "converged": reference.stop_reason != "capped",
            "stop_reason": reference.stop_reason,
            "iterations": reference.iterations,
        },
        "mixture": mixture.to_dict() | {"boundaries": mixture.boundaries()},
        "classes": dict(zip(names, counts.tolist(), strict=True)),
        "evaluation": None if labels is None else _evaluation(result, labels),
        "warnings": result.warnings,
        "notes": result.notes,
        "versions": software_versions(),
    }


def _evaluation(result: Result, labels: Labels) -> dict[str, Any]:
    known, positive = labels.known, labels.positive[labels.known]
    called = called_positive(result.classes.labels[known], len(result.classes.mixture.means))
    evaluation = {
        "positive": labels.positive_name,
        "auc": auc(result.scores.score[known], positive),
        **Confusion.of(called, positive).measures(),
    }
    if calls := result.calls:
        aneuploid = np.asarray(calls["cnv_call"] == "aneuploid")[known]
        evaluation["cnv"] = Confusion.of(aneuploid, positive).measures()
    return evaluation
