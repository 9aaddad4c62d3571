"""Join a study's samples into one dataset, with one gene set and one scale."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.text import made_unique
from workflow_lib._base.types import Floats
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.scale import FEWEST_GENES_OF_A_TRANSCRIPTOME, normalize
from workflow_lib._data.units import in_units
from workflow_lib._data.views import Stack, concatenated, shared_genes, with_columns
from workflow_lib._method.matrix import row_totals
from workflow_lib._read.features import has_no_genes
from workflow_lib._read.sheet import Sample
from workflow_lib._read.species import GeneNames
from workflow_lib._study.overlaps import repeated_samples

_ENSEMBL = re.compile(r"(ENS[A-Z]*G\d{6,})(?:\.\d+)?")
_PARTICULARS = re.compile(r"'[^']*'|[\d.,]+| ")
_MOST_TAGS = 500  # The largest panels of antibodies have about 300.
_LEAST_SHARE_KEPT = 0.5  # Sharing less of a typical sample's genes earns a warning.


def merged(samples: Sequence[Sample], datasets: Iterable[Dataset]) -> Dataset:
    read = {sample.name: dataset for sample, dataset in zip(samples, datasets, strict=True)}
    left_out = _without_genes(read)
    left_out |= _of_other_species({name: read[name] for name in read if name not in left_out})
    read = {name: dataset for name, dataset in read.items() if name not in left_out}
    parts, var = _on_shared_genes(read)
    for name, holders in repeated_samples(parts).items():
        left_out[name] = f"its barcodes and counts show that its cells are in {examples(holders)}"
        del read[name], parts[name]
    notes, warnings = _overlap(read, len(var))
    warnings += [f"The sample {name!r} was left out: {why}." for name, why in left_out.items()]
    is_as_read = len({(part.scale, part.units) for part in parts.values()}) == 1
    parts = parts if is_as_read else _on_one_scale(parts, warnings)
    tables = {one.name: _described(parts[one.name], one) for one in samples if one.name in parts}
    obs, origins = concatenated(tables)
    barcodes = np.concatenate([part.obs.index for part in parts.values()])
    is_renamed = not np.array_equal(obs.index, barcodes)
    if is_renamed:
        column = made_unique([*obs.columns, "barcode"])[-1]
        obs[column] = barcodes
        notes.append(
            "Cell names repeat across samples, so each became SAMPLE:NAME. The original names "
            f"are in the column {column!r}."
        )
    first = next(iter(parts.values()))
    obs.insert(0, "sample", origins)
    return Dataset(
        rows=Stack.of(list(parts.values())),
        obs=obs,
        var=var,
        obsm=_spot_positions(list(parts.values())),
        notes=(*notes, *_by_sample({name: part.notes for name, part in parts.items()})),
        warnings=(*warnings, *_by_sample({name: part.warnings for name, part in parts.items()})),
        simulated=any(part.simulated for part in parts.values()),
        scale=first.scale,
        units=first.units,
        totals=np.concatenate(list(map(_totals, parts.values()))) if is_as_read else None,
        whole_transcriptome=len(var) >= FEWEST_GENES_OF_A_TRANSCRIPTOME
        and all(part.whole_transcriptome for part in parts.values()),
        dropped=_dropped(read, obs.index, is_renamed),
        sample_key="sample",
    )


def _without_genes(read: Mapping[str, Dataset]) -> dict[str, str]:
    """Find the libraries of antibodies, hashtags or peaks among the samples."""
    fullest = max((dataset.genes for dataset in read.values()), key=len)

    def holds_tags(genes: pd.Index) -> bool:
        """Hashtags may have any names, but they are few, and not those of a transcriptome."""
        is_small = len(genes) < _MOST_TAGS and len(fullest) >= FEWEST_GENES_OF_A_TRANSCRIPTOME
        return is_small and genes.isin(fullest).mean() < 0.8

    found = {
        name: f"its features are not genes ({examples(dataset.genes, 3)})"
        for name, dataset in read.items()
        if has_no_genes(dataset) or holds_tags(dataset.genes)
    }
    if len(found) == len(read):
        raise InputError(
            f"No sample has genes: the features are named {examples(fullest, 3)}. Give the "
            "matrices of gene expression, not those of antibodies, hashtags or peaks."
        )
    return found


def _of_other_species(read: Mapping[str, Dataset]) -> dict[str, str]:
    """Find the samples that are not of the commonest species. Human wins a tie."""
    species = {name: GeneNames(each.genes, each.var).species() for name, each in read.items()}
    usual = max(("human", "mouse"), key=[*species.values()].count)
    return {
        name: f"it has {own} genes, and the study is of {usual} samples"
        for name, own in species.items()
        if own not in ("", usual) and usual in species.values()
    }


def _spot_positions(parts: list[Dataset]) -> dict[str, Floats]:
    """Other embeddings cannot be compared between samples. Cells without a position get NaN."""
    if not any("spatial" in part.obsm for part in parts):
        return {}
    positions = (part.obsm.get("spatial", np.full((len(part.obs), 2), np.nan)) for part in parts)
    return {"spatial": np.vstack([each[:, :2] for each in positions])}


def _on_shared_genes(read: Mapping[str, Dataset]) -> tuple[dict[str, Dataset], pd.DataFrame]:
    """A gene that a sample's annotation lacks was not measured there, so it is left out of all."""
    ids = {name: _gene_ids(dataset) for name, dataset in read.items()}
    # The first sample that has both a symbol and an ID for a gene links them for the others.
    pairs = [pair for own in ids.values() for pair in own.items() if all(pair)][::-1]
    pairs = [(symbol, id_) for symbol, id_ in pairs if not _ENSEMBL.fullmatch(symbol)]
    id_of_name, name_of_id = dict(pairs), {id_: symbol for symbol, id_ in pairs}
    keys = {
        name: pd.Index(made_unique([own[gene] or id_of_name.get(gene, gene) for gene in own]))
        for name, own in ids.items()
    }
    shared = shared_genes(keys, "samples")
    parts = {name: with_columns(read[name], keys[name].get_indexer(shared)) for name in read}
    genes = pd.Index(made_unique([name_of_id.get(key, key) for key in shared]), dtype=object)
    var = max((part.var for part in parts.values()), key=lambda var: var.shape[1]).set_axis(genes)
    return parts, var.assign(gene_ids=shared.to_numpy()) if pairs else var


def _gene_ids(dataset: Dataset) -> dict[str, str]:
    """Map each gene's name to its ID without the version, or to "" if it has no ID."""
    given = dataset.var.get("gene_ids")
    texts = [""] * len(dataset.genes) if given is None else np.where(given.isna(), "", given)
    return {
        gene: match[1] if (match := _ENSEMBL.search(str(text or gene))) else str(text)
        for gene, text in zip(dataset.genes, texts, strict=True)
    }


def _overlap(read: Mapping[str, Dataset], shared: int) -> tuple[list[str], list[str]]:
    sizes = pd.Series({name: len(dataset.genes) for name, dataset in read.items()})
    note = f"The {len(sizes):,} samples share {shared:,} genes"
    if shared == sizes.max():
        return [f"{note}, which is all of them."], []
    note += (
        f"; they have {sizes.min():,} to {sizes.max():,} each, and the overlap is "
        f"{shared / sizes.max():.0%} of the largest. The other genes were left out, not taken as 0."
    )
    if shared >= _LEAST_SHARE_KEPT * sizes.median():
        return [note], []
    return [note], [
        f"Only {shared:,} genes are in every sample; {sizes.idxmin()!r} has the fewest. Use "
        "matrices from before any gene filter, counted against one annotation."
    ]


def _on_one_scale(parts: dict[str, Dataset], warnings: list[str]) -> dict[str, Dataset]:
    logged = {name: normalize(part) for name, part in parts.items()}
    # Normalized counts have known units, so the other samples are converted to those.
    leader = max(
        parts, key=lambda name: (parts[name].scale == "counts", bool(parts[name].units.total))
    )
    if len({part.scale for part in parts.values()}) > 1:
        listed = examples(f"{name} ({part.scale})" for name, part in parts.items())
        warnings.append(
            f"The samples are on different scales: {listed}. A difference in entropy between "
            "them may come from that. Give counts for all of them if you can."
        )
    units = logged[leader].units
    return {name: in_units(part, units, source=f"Sample {name!r}") for name, part in logged.items()}


def _totals(part: Dataset) -> Floats:
    """A sample that has lost genes must be added up again."""
    return np.hstack(list(map(row_totals, part.blocks()))) if part.totals is None else part.totals


def _described(part: Dataset, sample: Sample) -> pd.DataFrame:
    """The sheet's columns come first. A cell's own column of the same name becomes NAME-1."""
    sheet = pd.DataFrame(dict(sample.columns), index=part.obs.index, dtype=object)
    given = {"sample": sample.name, **sample.columns}
    repeats = [name for name in given if name in part.obs and (part.obs[name] == given[name]).all()]
    own = part.obs.drop(columns=repeats)
    names = made_unique(["sample", *sheet.columns, *map(str, own.columns)])[1:]
    return pd.concat([sheet, own], axis="columns").set_axis(names, axis="columns")


def _dropped(read: Mapping[str, Dataset], kept: pd.Index, is_renamed: bool) -> tuple:
    lost = [(cell, reason, name) for name in read for cell, reason, _ in read[name].dropped]
    cells = pd.Index([cell for cell, _, _ in lost], dtype=object)
    if is_renamed or not cells.is_unique or cells.isin(kept).any():
        return tuple((f"{name}:{cell}", reason, name) for cell, reason, name in lost)
    return tuple(lost)


def _by_sample(texts: Mapping[str, Sequence[str]]) -> list[str]:
    """Combine the samples' messages that differ only in their figures, quoting the first."""
    alike: dict[str, dict[str, str]] = defaultdict(dict)
    for name, own in texts.items():
        for text in own:
            alike[_PARTICULARS.sub("", text.replace(name, ""))].setdefault(name, text)
    said = []
    for by_name in alike.values():
        (first, text), *others = by_name.items()
        every = "every other sample" if len(by_name) == len(texts) else examples(dict(others))
        said.append(f"Sample {first!r}: {text}" + (f" Likewise {every}." if others else ""))
    return said
