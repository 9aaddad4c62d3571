"""Fit a model to a dataset or reuse a saved one, and score the cells a block at a time."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from workflow_lib._base.threads import map_on_threads, one_thread
from workflow_lib._base.types import Csr, Floats, Ints, Mask
from workflow_lib._data.dataset import Dataset, with_rows
from workflow_lib._data.model import Model
from workflow_lib._data.scale import normalize
from workflow_lib._data.selection import select
from workflow_lib._data.units import in_units
from workflow_lib._data.views import Transformed, sample_of, with_genes
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._method.cnv.model import FIT_CELLS, CopyNumber, SampleCells, fit_copy_number
from workflow_lib._method.matrix import with_values
from workflow_lib._method.reference import Scores, score_cells
from workflow_lib._method.scegmm import diploid_reference, given_reference, select_reference
from workflow_lib._method.settings import Settings
from workflow_lib._read.genome import place_genes
from workflow_lib._study.options import Options

_NAMED_CELLS = 500  # At most this many cells that are known to be normal are added to a fit.


def choose_model(dataset: Dataset, options: Options) -> Model:
    """A saved model, a profile that the caller gave, or else a model fitted to these cells."""
    settings = options.settings
    if options.saved is not None:
        return _reuse_model(options.saved, dataset, options.genome)
    if options.profile is not None:
        given = given_reference(options.profile, settings)
        return Model(dataset.genes, str(dataset.scale), given, settings, units=dataset.units)
    group = None
    if options.reference is not None:
        group = select(dataset.obs, options.reference, where=options.name("reference"))
    return fit_reference(dataset, settings, group, options.sample_cells, options.genome)


def fit_reference(
    dataset: Dataset,
    settings: Settings,
    group: Mask | None = None,
    sample_cells: int = Options.sample_cells,
    genome: str | Path | Genome | None = None,
) -> Model:
    """Take the mean of a group of cells, or let the method find a reference in a seeded sample.

    For the method cnv, the group holds the cells that are known to be normal.
    """
    logged, notes = normalize(dataset), []
    if settings.method == "cnv":
        reference = diploid_reference(_copy_number(logged, settings.seed, genome, group))
        if np.bincount(dataset.samples.codes).max() > FIT_CELLS:
            notes.append(
                f"Copy number was fitted to a seeded draw of {FIT_CELLS:,} cells from each sample, "
                "and every cell was then called."
            )
    elif group is not None:
        reference = given_reference(_group_mean(logged, group), settings, int(group.sum()))
    else:
        cells = sample_of(np.arange(len(dataset.obs)), sample_cells, settings.seed)
        reference = select_reference(logged.load(cells), settings)
        if len(cells) < len(dataset.obs):
            notes.append(f"The reference was found in a seeded sample of {len(cells):,} cells.")
    model = Model(dataset.genes, str(dataset.scale), reference, settings, units=logged.units)
    return replace(model, simulated=dataset.simulated, notes=tuple(notes))


def _reuse_model(saved: Model, dataset: Dataset, genome: str | Path | None = None) -> Model:
    """Match a saved model to new cells. They may be another patient's, so clones are refitted."""
    model = saved.on_genes_of(dataset)
    reference = replace(model.reference, origin="saved")
    model = replace(model, reference=reference, notes=())
    logged = logged_for(dataset, model)
    if reference.copy_number is not None:
        cells, seed = with_genes(logged, model.genes), model.settings.seed
        found = _copy_number(cells, seed, genome, borrowed=reference.copy_number)
        reference = replace(reference, copy_number=found)
    is_comparable = "log" in (dataset.scale, saved.scale) and all(
        units.log_base and units.total for units in (saved.units, logged.units)
    )
    if dataset.scale != saved.scale and not is_comparable:
        reference = reference.with_warning(
            f"The reference was made from {saved.scale} values, and these cells have "
            f"{dataset.scale} values. The classes hold only if both end up on the same log "
            "scale: check how each was normalized."
        )
    return replace(model, reference=reference)


def logged_for(dataset: Dataset, model: Model) -> Dataset:
    """The values to score: normalized, and in a saved reference's own base and total."""
    logged = normalize(dataset)
    if model.reference.origin != "saved":
        return logged
    return in_units(logged, model.units, source="The matrix", profile=model.reference.profile)


def score_shard(dataset: Dataset, model: Model, shard: int = 0, shards: int = 1) -> Scores:
    """Score all the cells, or one of several equal runs of them."""
    start, stop = (len(dataset.obs) * index // shards for index in (shard, shard + 1))
    cells, samples = with_genes(logged_for(dataset, model), model.genes), None
    if model.reference.copy_number is not None:
        names = list(model.reference.copy_number.samples)
        samples = dataset.samples.set_categories(names).codes[start:stop]

    def score(part: tuple[slice, Csr]) -> Scores:
        rows, block = part
        own = None if samples is None else samples[rows]
        return score_cells(block, model.reference, model.settings, own)

    blocks = with_rows(cells.blocks(np.arange(start, stop)))
    with one_thread():  # The blocks already occupy every core.
        return Scores.joined(map_on_threads(score, blocks))


def _copy_number(
    logged: Dataset,
    seed: int,
    genome: str | Path | Genome | None,
    normal: Mask | None = None,
    borrowed: CopyNumber | None = None,
) -> CopyNumber:
    placed = genome if isinstance(genome, Genome) else place_genes(logged.genes, logged.var, genome)
    samples = logged.samples
    is_sampled = np.bincount(samples.codes).max() > FIT_CELLS
    is_sampled |= normal is not None and normal.sum() > _NAMED_CELLS
    order = _order_by_content(logged, placed) if is_sampled else np.arange(len(samples))

    def drawn(candidates: Mask, size: int) -> Ints:
        ranks = np.flatnonzero(candidates[order])
        return np.sort(order[sample_of(ranks, size, seed)])

    def cells_of(name: str) -> SampleCells:
        cells = drawn(samples == name, FIT_CELLS)
        if normal is None:
            return SampleCells(name, logged.load(cells))
        # The named cells may be so few that the sample would miss them.
        cells = np.union1d(cells, drawn(normal & (samples == name), _NAMED_CELLS))
        return SampleCells(name, logged.load(cells), normal[cells])

    return fit_copy_number(
        map(cells_of, samples.remove_unused_categories().categories),
        placed,
        borrowed=borrowed,
        whole_transcriptome=logged.whole_transcriptome,
        named_normal=None if normal is None else logged.load(drawn(normal, _NAMED_CELLS)),
    )


def _order_by_content(logged: Dataset, genome: Genome) -> Ints:
    """Sort the cells by the sum of their detected genes' positions.

    A seeded sample from this order is the same set of cells however the cells and genes are
    ordered, named or normalized. The sums are of whole numbers, and so have no rounding error.
    """
    starts = np.nan_to_num(genome.start).round()

    def sums(block: Csr) -> Floats:
        return with_values(block, (block.data != 0).astype(float)) @ starts

    # Normalizing leaves the same genes detected, so its time can be saved.
    rows = logged.rows.source if isinstance(logged.rows, Transformed) else logged.rows
    blocks = rows.at(np.arange(len(logged.obs)))
    return np.argsort(np.concatenate(list(map_on_threads(sums, blocks))), kind="stable")


def _group_mean(logged: Dataset, group: Mask) -> Floats:
    blocks = logged.blocks(np.flatnonzero(group))
    return np.asarray(sum(np.ones(block.shape[0]) @ block for block in blocks) / group.sum())
