"""The last step of the pipeline: write the files of one scored dataset."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from itertools import starmap
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._base.runtime import software_versions
from workflow_lib._base.text import made_unique
from workflow_lib._base.types import Floats
from workflow_lib._data.dataset import Dataset, with_rows
from workflow_lib._data.model import write_model
from workflow_lib._data.selection import Labels
from workflow_lib._method.inference import Confusion, auc, called_positive
from workflow_lib._study.copy_number_clones import write_seg
from workflow_lib._study.picture_tables import (
    depth_table,
    distribution_table,
    given_embedding,
    umap_of_all_cells,
)
from workflow_lib._study.result import KEY, Result, stale_columns
from workflow_lib._study.trend import group_tables, median_summary
from workflow_lib._write.h5ad import write_dataset
from workflow_lib._write.records import write_json
from workflow_lib._write.tables import write_table, write_table_in_parts

_log = logging.getLogger("workflow_lib")
_FORMAT_VERSION = 1


def write_result(folder: Path, result: Result, name: str, source: Mapping[str, Any]) -> None:
    """Write the files that every dataset has. ``source`` describes its input for the summary."""
    scored, seed = result.annotated, result.model.settings.seed
    marks = {"axis": result.model.score_name, "simulated": scored.simulated}
    distribution = distribution_table(result.scores.score, result.classes.mixture, result.labels)
    tables = {
        "samples": _sample_table(result, name),
        "filtered": _dropped_table(result.dataset),
        "entropy": distribution.assign(**marks),
        "depth": depth_table(result.scores, result.class_of_cells, seed).assign(**marks),
        "embedding": given_embedding(scored, seed, result.options.cell_type),
    }
    _write_tables(folder, tables)
    write_table(folder / "cells.tsv", _cell_table(result), digits=10)
    write_model(folder / "reference.json", result.model)
    write_json(folder / "summary.json", _summary(result, source))
    if result.options.h5ad:
        _write_h5ad(folder / "scored.h5ad", result)


def write_further_files(folder: Path, result: Result) -> None:
    """Write the files that only some options ask for. The workflow has a rule for each kind."""
    options, found, simulated = result.options, result.copy_number, result.dataset.simulated
    _write_tables(folder, result.explored)
    if options.order:
        comparison = options.order, options.split, options.cell_type, options.prefix
        _write_tables(folder, group_tables(result.annotated, result.model.settings, *comparison))
    if found:
        write_copy_number(folder, found.verdict | found.tables, simulated)
    if found and options.cnv_matrix:
        cells = result.dataset.obs.index
        write_ratios(folder, found.ratio_blocks(), cells, found.ratios.names, simulated)


def _write_tables(folder: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    for name, table in tables.items():
        write_table(folder / f"{name}.tsv", table)


def write_copy_number(folder: Path, found: Mapping[str, Any], simulated: bool) -> None:
    """``found`` is ``uns["scegmm"]["cnv"]``."""
    names = ("heatmap", "segments", "clusters", "clones")
    _write_tables(folder, {f"cnv_{name}": found[name] for name in names})
    write_seg(folder / "cnv_clones.seg", found["clone_segments"], found["genome"], simulated)


def write_ratios(
    folder: Path, blocks: Iterable[Floats], cells: pd.Index, bins: Sequence[str], simulated: bool
) -> None:
    """Write each cell's log2 ratios as text, a block of cells at a time."""

    def as_table(rows: slice, block: Floats) -> pd.DataFrame:
        table = pd.DataFrame(block.astype(float).round(3) + 0.0, columns=bins)  # -0 + 0 is 0.
        table.insert(0, "cell", cells[rows])
        return table.assign(simulated=True) if simulated else table

    write_table_in_parts(folder / "cnv_matrix.tsv.gz", starmap(as_table, with_rows(blocks)))


def log_result(result: Result) -> None:
    if result.copy_number:
        _log.info("Verdict: %(verdict)s. %(reason)s", result.copy_number.verdict)
    for warning in result.warnings:
        _log.warning(warning)
    for note in result.notes:
        _log.info(note)


def _write_h5ad(path: Path, result: Result) -> None:
    scored, explored = result.annotated, result.explored
    uns, obsm = result.uns_entries(), dict(scored.obsm)
    if explored:
        uns[KEY]["explore"] = explored
        if (points := umap_of_all_cells(explored["umap"], scored)) is not None:
            obsm["X_umap"] = points
    if result.copy_number:
        obsm[f"X_{uns[KEY]['cnv']['matrix']}"] = result.copy_number.ratio_blocks()
    write_dataset(path, replace(scored, obsm=obsm), uns=uns)


def _summary(result: Result, source: Mapping[str, Any]) -> dict[str, Any]:
    dataset, reference, mixture = result.dataset, result.model.reference, result.classes.mixture
    return {
        **({"cnv": result.copy_number.verdict} if result.copy_number else {}),
        "format_version": _FORMAT_VERSION,
        "simulated": dataset.simulated,
        "cells": len(dataset.obs),
        "dropped_cells": len(dataset.dropped),
        "samples": len(dataset.samples.categories),
        "genes": len(result.model.genes),
        "input": source,
        "settings": asdict(result.model.settings),
        "reference": {
            "origin": reference.origin,
            "effective_cells": reference.cell_count,
            "group": result.options.reference,
        },
        "convergence": {
            "converged": reference.stop_reason != "capped",
            "stop_reason": reference.stop_reason,
            "iterations": reference.iterations,
        },
        "mixture": mixture.to_dict() | {"boundaries": mixture.boundaries()},
        "classes": result.class_of_cells.value_counts().to_dict(),
        "evaluation": None if result.labels is None else _evaluation(result, result.labels),
        "warnings": result.warnings,
        "class_warnings": result.classes.class_warnings,
        "notes": result.notes,
        "versions": software_versions(),
    }


def _evaluation(result: Result, labels: Labels) -> dict[str, Any]:
    known, positive = labels.known, labels.positive[labels.known]
    called = called_positive(result.classes.labels[known], len(result.classes.mixture.means))
    evaluation = {
        "positive": labels.positive_name,
        "auc": auc(result.scores.score[known], positive),
        **Confusion.of(called, positive).measures(),
    }
    if calls := result.calls:
        aneuploid = np.asarray(calls["cnv_call"] == "aneuploid")[known]
        evaluation["cnv"] = Confusion.of(aneuploid, positive).measures()
    return evaluation


def _cell_table(result: Result) -> pd.DataFrame:
    dataset, labels = result.dataset, result.labels
    columns = {
        "cell": dataset.obs.index,
        **result.columns,
        **({} if labels is None else {"label": labels.names()}),
        **({"simulated": True} if dataset.simulated else {}),
        **result.calls,
        **({"sample": dataset.samples} if dataset.sample_key else {}),
    }
    return _with_annotation(pd.DataFrame(columns, copy=False), _annotation(dataset))


def _sample_table(result: Result, title: str) -> pd.DataFrame:
    """``title`` names the one sample of a matrix that is not a study."""
    dataset, found = result.dataset, result.model.reference.copy_number
    dropped = Counter(sample for _, _, sample in dataset.dropped)
    samples, kinds = dataset.samples, [result.class_of_cells]
    kinds += [result.calls["cnv_call"]] if found else []
    rows = []
    for name in samples.categories:
        cells = np.flatnonzero(samples == name)
        row = {"sample": name or title, "cells": len(cells), "dropped": dropped[name]}
        if len(cells):
            entropy, totals = median_summary(result.scores.entropy[cells]), dataset.totals
            row["median_detected_genes"] = np.median(result.scores.detected[cells])
            row["median_total"] = np.nan if totals is None else np.median(totals[cells])
            for key in ("median", "median_low", "median_high"):
                row[f"scentropy_{key}"] = entropy[key]
            for kind in kinds:
                row |= dict((kind[cells].value_counts() / len(cells)).add_prefix("share_"))
        if found:
            own = found.samples.get(name)
            row["verdict"] = own.verdict if own else "undetermined"
            row["reason"] = own.reason if own else "No cell of this sample was kept."
        rows.append(row)
    table = pd.DataFrame(rows).assign(simulated=dataset.simulated)
    if not dataset.sample_key:
        return table
    # The columns that hold one value in each sample, such as the patient, describe the samples.
    by_sample = _annotation(dataset).groupby(samples, observed=False)
    is_constant = by_sample.nunique(dropna=False).max() <= 1
    return _with_annotation(table, by_sample.first().loc[:, is_constant])


def _dropped_table(dataset: Dataset) -> pd.DataFrame:
    table = pd.DataFrame(dataset.dropped, columns=["cell", "reason", "sample"])
    table = table if dataset.sample_key else table.drop(columns="sample")
    return table.assign(simulated=True) if dataset.simulated else table


def _annotation(dataset: Dataset) -> pd.DataFrame:
    """The user's own columns, without the results of an earlier run."""
    ours = [name for name in dataset.obs if name == "scentropy" or str(name).startswith(f"{KEY}_")]
    return dataset.obs.drop(columns=[*ours, *stale_columns(dataset.obs)])


def _with_annotation(table: pd.DataFrame, annotation: pd.DataFrame) -> pd.DataFrame:
    """A user's column that is named like one of ours becomes NAME-1, unless it says the same."""
    columns = list(table.items())
    for name, values in annotation.rename(columns=str).reset_index(drop=True).items():
        if name not in table or not values.astype(str).equals(table[name].astype(str)):
            columns.append((name, values))
    names, arrays = zip(*columns, strict=True)
    return pd.DataFrame(dict(zip(made_unique(names), arrays, strict=True)), copy=False)
