"""The workflow's report, which adds claims and figures to the datasets' page, and its summary."""

import textwrap
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from workflow_lib._fetch.addresses import without_secrets
from workflow_lib._paper import wording
from workflow_lib._paper.panels.registry import CAPTIONS
from workflow_lib._read.records import read_json, read_table
from workflow_lib._study import findings
from workflow_lib._study.report import Picture, Section, render_page
from workflow_lib._workflow.datasets import asked_pictures, found_pictures
from workflow_lib._workflow.plan import planned_figures, planned_panels, title_of

_MOST_WARNINGS = 5
_LONGEST_WARNING = 200


def render_report(
    config: dict[str, Any], results: Path, failures: Mapping[str, str] | None = None
) -> str:
    """Show whatever results there are. ``failures`` gives the cause of each that is missing."""
    failures, current = failures or {}, {*results.glob("*/*"), *results.glob("datasets/*/*")}
    sections = _sections(config, results, current)
    tables = {
        name: read_table(path).to_dict("records")
        for name in ("claims", "fig2g", "tableS1")
        if (path := results / "tables" / f"{name}.tsv") in current
        and (config["claims"] if name == "claims" else name in planned_panels(config))
    }
    figures = {
        name: Picture(path, figure.heading, figure.caption)
        for name, figure in planned_figures(planned_panels(config)).items()
        if (path := results / "figures" / f"{name}.png") in current
    }
    claims = tables.get("claims", [])
    return render_page(
        config["name"],
        [section for name, section in sections.items() if name not in failures],
        Path(__file__).with_suffix(".html"),
        config=config,
        config_text=yaml.safe_dump(
            without_secrets(config), sort_keys=False, allow_unicode=True, default_flow_style=None
        ),
        failures=without_secrets(dict(failures)),
        own_warnings={name: " ".join(each.summary["warnings"]) for name, each in sections.items()},
        tables=tables,
        headline=wording.headline(claims),
        input_checks=wording.input_checks(claims),
        claims=wording.findings(claims),
        figures=figures,
        trends={trend["figure"]: trend for trend in _trends(config, results, current)},
        table_caption=CAPTIONS["tableS1"],
        choices=wording.choices(config),
    )


def summary_lines(config: Mapping[str, Any], results: Path, current: Collection[Path]) -> list[str]:
    """The answers to what was asked, and the first few warnings, for the end of a run.

    Only ``current`` files are read, since the others may come from another configuration.
    """
    sections, lines = _sections(config, results, current), []
    if simulated := [name for name, each in sections.items() if each.summary["simulated"]]:
        lines = [f"SIMULATED DATA, which says nothing about real cells: {', '.join(simulated)}."]
    if (claims := results / "tables" / "claims.tsv") in current:
        lines += filter(None, [wording.headline(read_table(claims).to_dict("records"))])
    for trend in [] if config["claims"] else _trends(config, results, current):
        lines.append(f"{trend['title']}:\n  {trend['answer']} {trend['meaning']}")
    owners = defaultdict(list)
    for name, section in sections.items():
        if not section.is_the_papers and section.headlines:
            lines.append(f"{section.title}:\n  {' '.join(section.headlines)}")
        for text in [] if section.is_the_papers and name in simulated else section.warnings:
            owners[text].append(name)
    for text, names in list(owners.items())[:_MOST_WARNINGS]:
        short = textwrap.shorten(text, _LONGEST_WARNING, placeholder=" ...")
        if short.endswith(" ...") and ". " in short:  # End with a whole sentence if possible.
            short = f"{short.rpartition('. ')[0]}. (The report has more.)"
        lines.append(f"Warning ({', '.join(names)}): {short}")
    if len(owners) > _MOST_WARNINGS:
        lines.append(f"The report has all {len(owners)} warnings.")
    return [*lines, *(f"Note: {note}" for note in config["notes"])]


def _sections(
    config: Mapping[str, Any], results: Path, current: Collection[Path]
) -> dict[str, Section]:
    analysed = {name for analysis in config["analyses"].values() for name in analysis["datasets"]}
    sections = {}
    for name, entry in config["datasets"].items():
        folder = results / "datasets" / name
        if folder / "summary.json" in current:
            asked = [each for each in asked_pictures(entry) if folder / f"{each}.png" in current]
            sections[name] = Section(
                title_of(config, entry),
                folder,
                [*asked, *found_pictures(entry)],
                link=f"datasets/{name}/",
                is_the_papers=config["claims"] and name not in config["extra_datasets"],
                serves_trend="order" in entry or (name in analysed and "labels" not in entry),
            )
    return sections


def _trends(
    config: Mapping[str, Any], results: Path, current: Collection[Path]
) -> Iterator[dict[str, Any]]:
    """Each analysis's entry, with what it found, how that was tested, and what entropy means."""
    for name, entry in config["analyses"].items():
        if (path := results / "tables" / f"{entry['figure']}.tsv") in current:
            table, notes = read_table(path), results / "work" / "analyses" / name / "notes.json"
            reference = {"origin": "given", "group": entry["reference"]}
            yield entry | {
                "answer": " ".join(findings.trend_findings(table)),
                "meaning": findings.meaning({"reference": reference}),
                "basis": findings.trend_basis(table),
                "notes": read_json(notes)["notes"] if notes.exists() else [],
            }
