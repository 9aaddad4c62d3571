"""Which figures a configuration asks for, and what each is made from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from workflow_lib._paper.panels.registry import BATCH_OF, CAPTIONS

FIG2_PANELS = tuple(f"fig2{letter}" for letter in "abcdefghi")
RESERVED_NAMES = ("fig1", "fig2", "claims", *BATCH_OF)


@dataclass(frozen=True)
class Panel:
    kind: str  # This decides how it is drawn, and its caption.
    batch: str  # The panels of a batch share one job that stacks them, and one that draws them.
    parts: Mapping[str, Mapping[str, str]]  # Each file under work/ has the columns that label it.


@dataclass(frozen=True)
class PlannedFigure:
    heading: str
    caption: str
    batch: str
    kinds: Mapping[str, str]  # This gives the kind of each table that it shows.


def labelled_datasets(config: Mapping[str, Any]) -> list[str]:
    return [name for name in _own_datasets(config) if "labels" in config["datasets"][name]]


def planned_panels(config: Mapping[str, Any]) -> dict[str, Panel]:
    """Every table under tables/ but the claims, by name, in the order of the report."""

    def panel(kind: str, batch: str, owner: str, names: Iterable[str]) -> Panel:
        section = {"dataset": "datasets", "analysis": "analyses"}[owner]
        parts = {
            f"{section}/{name}/{kind}.tsv": {
                owner: name,
                "title": title_of(config, config[section][name]),
            }
            for name in names
        }
        return Panel(kind, batch, parts)

    labelled = labelled_datasets(config)
    featured = (labelled or _own_datasets(config) or list(config["datasets"]))[:1]
    panels = {"fig1": panel("fig1", "references" if labelled else "fig1", "dataset", featured)}
    for name, analysis in config["analyses"].items():
        for key, kind in [("figure", "trend"), ("stemness_figure", "stemness")]:
            if key in analysis:
                panels[analysis[key]] = panel(kind, f"analysis_{name}", "analysis", [name])
    for kind, batch in BATCH_OF.items() if labelled else ():
        panels[kind] = panel(kind, batch, "dataset", labelled)
    return panels


def planned_figures(panels: Mapping[str, Panel]) -> dict[str, PlannedFigure]:
    """Every figure under figures/, by name, in the order of the report: the whole ones first."""
    figures = {
        name: PlannedFigure(_heading(name), CAPTIONS[panel.kind], panel.batch, {name: panel.kind})
        for name, panel in panels.items()
        if name != "tableS1"
    }
    if kinds := {name: panels[name].kind for name in FIG2_PANELS if name in panels}:
        figures["fig2"] = PlannedFigure(_heading("fig2"), CAPTIONS["fig2"], "fig2", kinds)
    return dict(sorted(figures.items(), key=lambda item: item[0] not in ("fig1", "fig2")))


def claim_subjects(config: Mapping[str, Any]) -> dict[str, Any]:
    """All that the claims take from a configuration."""
    if not config["claims"]:
        return {"panels": [], "subsets": {}, "analyses": {}}
    claimed = {*_own_datasets(config)}.union(*(e["datasets"] for e in config["analyses"].values()))
    keys = ("datasets", "figure", "stemness_figure")
    return {
        "panels": list(planned_panels(config)),
        "subsets": {
            name: each.get("subset", False)
            for name, each in config["datasets"].items()
            if name in claimed
        },
        "analyses": {
            name: {key: entry.get(key) for key in keys}
            for name, entry in config["analyses"].items()
        },
    }


def title_of(config: Mapping[str, Any], entry: Mapping[str, Any]) -> str:
    """The title of a dataset or an analysis, which says if it has only a subset of the cells."""
    parts = [config["datasets"][name] for name in entry.get("datasets", [])] or [entry]
    subset = any(part.get("subset") for part in parts)
    return f"{entry['title']} (subset)" if subset else entry["title"]


def _own_datasets(config: Mapping[str, Any]) -> list[str]:
    return [name for name in config["datasets"] if name not in config.get("extra_datasets", ())]


def _heading(name: str) -> str:
    if name.startswith("fig") and len(name) <= len("fig2a"):
        return f"Fig. {name.removeprefix('fig')}"
    return name.replace("_", " ").capitalize()
