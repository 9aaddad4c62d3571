"""The report on scored datasets: one page, with every picture embedded and every text escaped."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from workflow_lib._base.runtime import software_versions
from workflow_lib._read.records import read_json, read_table
from workflow_lib._study import findings
from workflow_lib._study.captions import CAPTIONS

_PIXELS_SHOWN = 0.5  # One scale for all figures keeps their text the same size.


@dataclass(frozen=True)
class Picture:
    path: Path
    heading: str
    caption: str

    @property
    def address(self) -> str:
        return f"data:image/png;base64,{base64.b64encode(self.path.read_bytes()).decode()}"

    @property
    def width(self) -> int:
        with self.path.open("rb") as png:
            return round(int.from_bytes(png.read(20)[16:]) * _PIXELS_SHOWN)


@dataclass(frozen=True)
class Section:
    """One dataset's folder, as the page shows it."""

    title: str
    folder: Path
    picture_names: Sequence[str]
    link: str = ""  # This is the path from the page to the folder.
    is_the_papers: bool = False  # If so, the paper's claims take the place of its headline.
    serves_trend: bool = False  # If so, its low and high classes were not asked for.

    @cached_property
    def summary(self) -> dict[str, Any]:
        return read_json(self.folder / "summary.json")

    @cached_property
    def pictures(self) -> dict[str, Picture]:
        return {
            name: Picture(self.folder / f"{name}.png", self.title, caption)
            for name, caption in CAPTIONS.items()
            if name in self.picture_names and (self.folder / f"{name}.png").exists()
        }

    @property
    def ordered(self) -> bool:
        return "by_group" in self.pictures

    @property
    def headlines(self) -> list[str]:
        """The answer to what was asked: the trend if there is one, and the calls or the classes."""
        lines = [*findings.trend_answer(self.folder), self.meaning] if self.ordered else []
        if "cnv" in self.summary:
            return [*lines, *findings.calls_answer(self.summary)]
        if self.ordered or self.is_the_papers or self.serves_trend:
            return lines
        return [findings.classes_answer(self.summary)]

    @property
    def meaning(self) -> str:
        return findings.meaning(self.summary)

    @property
    def basis(self) -> list[str]:
        return findings.trend_basis(read_table(self.folder / "by_group.tsv"))

    @cached_property
    def warnings(self) -> list[str]:
        """The warnings that bear on the headlines. Those on the classes may not."""
        is_aside = self.ordered or self.serves_trend or "cnv" in self.summary
        aside = self.summary.get("class_warnings", []) if is_aside else []
        of_trend = findings.trend_warnings(self.folder, self.summary) if self.ordered else []
        return [*of_trend, *(each for each in self.summary["warnings"] if each not in aside)]

    def rows(self, name: str) -> list[Mapping[str, Any]]:
        """A table's rows, without the columns that are empty in all of them."""
        path = self.folder / f"{name}.tsv"
        table = read_table(path) if path.exists() else pd.DataFrame()
        return table.loc[:, (table != "").any()].to_dict("records")


def render_page(
    name: str, sections: Sequence[Section], template: Path | None = None, **more: Any
) -> str:
    """``template`` may extend the page, as "report.html", with what ``more`` holds."""
    own = Path(__file__).with_suffix(".html")
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(own.parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["shown"] = _shown
    return environment.from_string((template or own).read_text(encoding="utf-8")).render(
        name=name,
        sections=sections,
        simulated=any(section.summary["simulated"] for section in sections),
        real_titles=[each.title for each in sections if not each.summary["simulated"]],
        versions=software_versions(),
        **more,
    )


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if isinstance(value, float):
        return "" if pd.isna(value) else f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)
