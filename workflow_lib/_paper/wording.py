"""What the report says about the paper: the tally of its claims, and the choices that we made."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

INPUT_CHECKS = "input_checks"
NOT_RUN = "not run"
_CHOICES = {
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

Rows = Iterable[Mapping[str, Any]]


def findings(rows: Rows) -> list[Mapping[str, Any]]:
    """The paper's claims, without the line of input checks."""
    return [row for row in rows if row["claim"] != INPUT_CHECKS]


def headline(rows: Rows) -> str:
    """Empty where no claim was tested."""
    claims = findings(rows)
    tested = [row for row in claims if row["found"] != NOT_RUN]
    if not tested:
        return ""
    counts = Counter(row["found"] for row in tested)
    words = ("reproduced", "inconclusive", "not reproduced")
    tally = ", ".join(f"{counts[word]} {word}" for word in words if counts[word])
    reproduced = [row for row in tested if row["found"] == "reproduced"]
    if shallow := sum(row["at_equal_depth"] in words[1:] for row in reproduced):
        tally += f"; {shallow} of the reproduced may be due to sequencing depth"
    if lost := sum(row["held_out"] in words[1:] for row in reproduced):
        tally += f"; {lost} of the reproduced did not survive held-out scoring"
    scope = f"{len(tested)} of the paper's {len(claims)} claims"
    if any(row["verdict"] == "simulated" for row in tested):
        return f"On simulated data, which says nothing of the paper, {scope} came out as: {tally}."
    on_subsets = sum(row["verdict"].endswith("(subset)") for row in tested)
    where = ""
    if on_subsets:
        where = " on subsets" if on_subsets == len(tested) else f", {on_subsets} on subsets"
    return f"{scope} {'was' if len(tested) == 1 else 'were'} tested{where}: {tally}."


def input_checks(rows: Rows) -> str:
    """Empty where the paper's files were not read, or were simulated."""
    lines = [row["measured"] for row in rows if row["verdict"] == "input check"]
    return "".join(f"Input checks. {line}" for line in lines)


def choices(config: Mapping[str, Any]) -> list[tuple[str, Any, str]]:
    """The setting, value and meaning of each choice where the paper is silent or mistaken."""
    rows = []
    for key, meaning in _CHOICES.items():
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
