"""Fill the report's template. Every picture is embedded, and every text is escaped."""

import base64
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import yaml

from workflow_lib._base.versions import software_versions
from workflow_lib._paper.captions import CAPTIONS
from workflow_lib._paper.choices import choices
from workflow_lib._read.records import read_json
from workflow_lib._read.tables import read_table
from workflow_lib._workflow.plan import planned_figures, planned_panels

_PIXELS_SHOWN = 0.5  # of a PNG's own, which keeps text the same size in every figure


@dataclass(frozen=True)
class Picture:
    name: str
    kind: str
    folder: Path

    @property
    def path(self) -> Path:
        return self.folder / f"{self.name}.png"

    @property
    def heading(self) -> str:
        if self.name.startswith("fig") and len(self.name) <= len("fig2a"):
            return f"Fig. {self.name.removeprefix('fig')}"
        return self.name.replace("_", " ").capitalize()

    @property
    def address(self) -> str:
        return f"data:image/png;base64,{base64.b64encode(self.path.read_bytes()).decode()}"

    @property
    def width(self) -> int:
        with self.path.open("rb") as png:
            return round(int.from_bytes(png.read(20)[16:]) * _PIXELS_SHOWN)


def render_report(config: dict[str, Any], results: Path) -> str:
    """The report on the finished results of a configuration."""
    panels = planned_panels(config)
    claims = read_table(results / "tables" / "claims.tsv")
    tables = {
        name: read_table(results / "tables" / f"{name}.tsv").to_dict("records")
        for name in ("fig2g", "tableS1")
        if name in panels
    }
    figures = [
        Picture(name, panels[name].kind if name in panels else name, results / "figures")
        for name in planned_figures(panels)
    ]
    summaries, dataset_figures = {}, {}
    for name, entry in config["datasets"].items():
        folder = results / "datasets" / name
        summaries[name] = read_json(folder / "summary.json")
        dataset_figures[name] = [Picture("entropy", "dataset", folder)]
        if "order" in entry:
            dataset_figures[name].append(Picture("by_group", "trend", folder))
    analysis_notes = {
        name: read_json(results / "work" / "analyses" / name / "notes.json")["notes"]
        for name in config["analyses"]
    }
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["shown"] = _shown
    template = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        config=config,
        config_text=yaml.safe_dump(
            config, sort_keys=False, allow_unicode=True, default_flow_style=None
        ),
        simulated=any(summary["simulated"] for summary in summaries.values()),
        claims=claims.to_dict("records"),
        tally=claims["verdict"].value_counts(sort=False).to_dict(),
        figures=figures,
        tables=tables,
        summaries=summaries,
        dataset_figures=dataset_figures,
        analysis_notes=analysis_notes,
        captions=CAPTIONS,
        choices=choices(config),
        versions=software_versions(),
    )


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if isinstance(value, float):
        return "" if pd.isna(value) else f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)
