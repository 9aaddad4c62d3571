"""claims.tsv in a sentence or two, for the report and the end of a run."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

INPUT_CHECKS = "input_checks"
NOT_RUN = "not run"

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
    shallow = sum(
        row["found"] == "reproduced" and row["at_equal_depth"] in words[1:] for row in tested
    )
    tally += f"; {shallow} of the reproduced may be due to sequencing depth" if shallow else ""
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
