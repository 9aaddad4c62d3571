# Helpers of figures.smk.

from workflow_lib._paper.panels.registry import CAPTIONS
from workflow_lib._workflow.plan import RESERVED_NAMES, planned_figures, planned_panels

PANELS = planned_panels(CONFIG)
FIGURES = planned_figures(PANELS)
FIGURE_FILES = expand(f"{RESULTS}/figures/{{name}}.{{ext}}", name=FIGURES, ext=FORMATS)
TABLE_FILES = expand(f"{RESULTS}/tables/{{name}}.tsv", name=[*PANELS, "claims"])


def batches(planned):
    """Panels or figures, by the job that makes them."""
    found = {}
    for name, each in planned.items():
        found.setdefault(each.batch, {})[name] = each
    return found.items()


def reported(path, category, name):
    return report(path, caption="caption.rst", category=category, labels={"name": name})


def joined_captions(captions):
    """Snakemake's own report gives a job's files one caption."""
    return "\n\n".join(f"**{name}.** {caption}" for name, caption in captions.items())


def stacked_files(panels):
    return [reported(f"{RESULTS}/tables/{name}.tsv", "Tables", name) for name in panels]


def table_parts(panels):
    """For each table, its parts' files with the columns that name them."""
    return [
        {f"{WORK}/{part}": columns for part, columns in panel.parts.items()}
        for panel in panels.values()
    ]


def drawn_files(figures):
    pictures = [reported(f"{RESULTS}/figures/{name}.png", "Figures", name) for name in figures]
    return [*pictures, *(f"{RESULTS}/figures/{name}.pdf" for name in figures)]


def drawn_tables(figures):
    return [f"{RESULTS}/tables/{name}.tsv" for each in figures.values() for name in each.kinds]
