"""After a failure, make the tables, figures and claims that the finished jobs allow."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from workflow_lib._paper.claims.verdicts import write_claims
from workflow_lib._paper.panels.figures import draw_figures
from workflow_lib._paper.stacking import stack_tables
from workflow_lib._workflow import WORKFLOW
from workflow_lib._workflow.plan import claim_subjects, planned_figures, planned_panels


def publish_available(config: Mapping[str, Any], results: Path, failed: Mapping[str, str]) -> None:
    """Whatever exists under ``results`` is taken as current. ``failed`` gives each cause."""
    available = {}
    for name, panel in planned_panels(config).items():
        parts = {results / "work" / part: columns for part, columns in panel.parts.items()}
        parts = {path: columns for path, columns in parts.items() if path.exists()}
        if parts:
            available[name] = panel
            if not (table := results / "tables" / f"{name}.tsv").exists():
                stack_tables(table, list(parts), list(parts.values()))
    undrawn = {
        name: figure.kinds
        for name, figure in planned_figures(available).items()
        if not (results / "figures" / f"{name}.png").exists()
    }
    draw_figures(results, undrawn)
    write_claims(
        results, WORKFLOW / "config" / "claims.yaml", failed=failed, **claim_subjects(config)
    )
