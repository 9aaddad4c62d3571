"""Which figures a configuration asks for, and what each is made from."""

from dataclasses import dataclass
from typing import Any

BENCHMARK_FIGURES = (
    *("fig2d", "fig2e", "fig2f", "fig2g", "fig2h", "fig2i"),
    *("figS1", "figS2", "figS3", "malignant_share"),
)
FIG2_PANELS = tuple(f"fig2{letter}" for letter in "abcdefghi")
RESERVED_NAMES = ("fig1", "fig2", "tableS1", "claims", *BENCHMARK_FIGURES)


@dataclass(frozen=True)
class Panel:
    kind: str  # picks the drawing function and the caption
    parts: tuple[str, ...]  # paths under work/, stacked to make its table


def labelled_datasets(config: dict[str, Any]) -> list[str]:
    return [name for name, dataset in config["datasets"].items() if "labels" in dataset]


def planned_panels(config: dict[str, Any]) -> dict[str, Panel]:
    """Every table under tables/ but the claims, by name, in the order of the report."""
    labelled = labelled_datasets(config)
    featured = next(iter(labelled or config["datasets"]))
    panels = {"fig1": Panel("fig1", (f"datasets/{featured}/fig1.tsv",))}
    for name, analysis in config["analyses"].items():
        panels[analysis["figure"]] = Panel("trend", (f"analyses/{name}/trend.tsv",))
        if "stemness_figure" in analysis:
            panels[analysis["stemness_figure"]] = Panel(
                "stemness", (f"analyses/{name}/stemness.tsv",)
            )
    for table in (*BENCHMARK_FIGURES, "tableS1") if labelled else ():
        panels[table] = Panel(table, tuple(f"datasets/{name}/{table}.tsv" for name in labelled))
    return panels


def planned_figures(panels: dict[str, Panel]) -> dict[str, list[str]]:
    """Every figure under figures/, with the names of the tables that it shows."""
    figures = {"fig1": ["fig1"], "fig2": [name for name in FIG2_PANELS if name in panels]}
    figures |= {name: [name] for name in panels if name != "tableS1"}
    return {name: tables for name, tables in figures.items() if tables}
