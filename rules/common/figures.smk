# Helpers of figures.smk.

from pathlib import Path

from workflow_lib._paper.captions import CAPTIONS
from workflow_lib._workflow.plan import RESERVED_NAMES, planned_figures, planned_panels

PANELS = planned_panels(CONFIG)


FIGURES = planned_figures(PANELS)


FIGURE_FILES = expand(f"{RESULTS}/figures/{{name}}.{{ext}}", name=FIGURES, ext=FORMATS)


TABLE_FILES = expand(f"{RESULTS}/tables/{{name}}.tsv", name=[*PANELS, "claims"])


def part_identities(wildcards):
    """The columns that say which dataset or analysis each part of a table comes from."""
    owners = [Path(part).parts[:2] for part in PANELS[wildcards.table].parts]
    column = {"datasets": "dataset", "analyses": "analysis"}
    return [
        {column[section]: name, "title": title_of(CONFIG[section][name])}
        for section, name in owners
    ]


def figure_kinds(wildcards):
    return {name: PANELS[name].kind for name in FIGURES[wildcards.figure]}


def caption_of(name):
    return CAPTIONS[PANELS[name].kind if name in PANELS else name]


def figure_caption(wildcards):
    return caption_of(wildcards.figure)


def table_caption(wildcards):
    return caption_of(wildcards.table)


def table_parts(wildcards):
    return [f"{WORK}/{part}" for part in PANELS[wildcards.table].parts]


def figure_tables(wildcards):
    return expand(f"{RESULTS}/tables/{{name}}.tsv", name=FIGURES[wildcards.figure])


wildcard_constraints:
    table=one_of(PANELS),
    figure=one_of(FIGURES),
