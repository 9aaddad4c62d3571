"""The workflow's report: the datasets' page, with the paper's claims and figures added."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from workflow_lib._fetch.addresses import without_secrets
from workflow_lib._paper import wording
from workflow_lib._paper.panels.registry import CAPTIONS
from workflow_lib._paper.wording import choices
from workflow_lib._read.records import read_json, read_table
from workflow_lib._study.report import Picture, Section, render_page
from workflow_lib._study.trend import trend_findings
from workflow_lib._workflow.datasets import asked_pictures, found_pictures
from workflow_lib._workflow.plan import planned_figures, planned_panels, title_of


def render_report(
    config: dict[str, Any], results: Path, failures: Mapping[str, str] | None = None
) -> str:
    """Show whatever results there are. ``failures`` gives the cause of each that is missing."""
    failures, panels = failures or {}, planned_panels(config)
    paths = {name: results / "tables" / f"{name}.tsv" for name in ("claims", *panels)}
    wanted = [
        "claims",
        "fig2g",
        "tableS1",
        *(name for name in panels if panels[name].kind == "trend"),
    ]
    tables = {
        name: read_table(paths[name]) for name in wanted if name in paths and paths[name].exists()
    }
    figures = {
        name: Picture(path, figure.heading, figure.caption)
        for name, figure in planned_figures(panels).items()
        if (path := results / "figures" / f"{name}.png").exists()
    }
    claims = tables["claims"].to_dict("records") if config["claims"] and "claims" in tables else []
    sections = {
        name: Section(
            title_of(config, entry),
            results / "datasets" / name,
            [*asked_pictures(entry), *found_pictures(entry)],
            f"datasets/{name}/",
            config["claims"] and name not in config["extra_datasets"],
        )
        for name, entry in config["datasets"].items()
        if name not in failures and (results / "datasets" / name / "summary.json").exists()
    }
    notes = (results / "work" / "analyses" / name / "notes.json" for name in config["analyses"])
    return render_page(
        config["name"],
        list(sections.values()),
        Path(__file__).with_suffix(".html"),
        config=config,
        config_text=yaml.safe_dump(
            without_secrets(config), sort_keys=False, allow_unicode=True, default_flow_style=None
        ),
        failures=without_secrets(dict(failures)),
        own_warnings={name: " ".join(each.summary["warnings"]) for name, each in sections.items()},
        tables={name: table.to_dict("records") for name, table in tables.items()},
        headline=wording.headline(claims),
        input_checks=wording.input_checks(claims),
        claims=wording.findings(claims),
        figures=figures,
        trends={
            name: trend_findings(table) for name, table in tables.items() if "position" in table
        },
        analysis_notes={
            path.parent.name: read_json(path)["notes"] for path in notes if path.exists()
        },
        table_caption=CAPTIONS["tableS1"],
        choices=choices(config),
    )
