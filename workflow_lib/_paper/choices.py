"""The choices made where the paper is silent or mistaken, with the values of this run."""

from collections.abc import Mapping
from typing import Any

_BY_SETTING = {
    "entropy.bin_width": "The paper's integral is a histogram's entropy, with bins this wide.",
    "entropy.base": "Base of the logarithm. The paper uses e; its authors' program now uses 2.",
    "rcsa.stop_rule": "What must stop changing. The paper's rule, on the weights, holds at once.",
    "rcsa.max_rounds": "RCSA also ends in jitter, or at this cap. The paper has neither end.",
    "benchmark.noise.draws": "Draws of noise at each level. The paper draws once.",
    "benchmark.snn.components": "The SNN graph's PCs. Read literally, the paper uses PC 2 alone.",
    "integration.fdr": "Benjamini-Hochberg cut-off for Brennecke's variable genes.",
    "integration.genes": "How the datasets' variable genes are combined.",
    "integration.unit_length": "MNN's output keeps unit length, which greatly changes entropies.",
}


def choices(config: Mapping[str, Any]) -> list[tuple[str, Any, str]]:
    """Rows of setting, value and meaning."""
    rows = []
    for key, meaning in _BY_SETTING.items():
        value: Any = config
        for part in key.split("."):
            value = value[part]
        rows.append((key, value, meaning))
    for name, dataset in config["datasets"].items():
        if "labels" in dataset:
            handling = dataset["labels"].get("unlabelled", "drop")
            rows.append((f"datasets.{name}.labels.unlabelled", handling, "Cells without a label."))
    for name, analysis in config["analyses"].items():
        for key in ("order", "split"):
            if shown := analysis.get(key, {}).get("values"):
                rows.append((f"analyses.{name}.{key}.values", shown, "Other cells are not shown."))
    return rows
