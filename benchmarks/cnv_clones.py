"""The clones and segments of real tumours, against their DNA, their labels and planted changes.

`benchmarks.cnv` reports these targets with its own. `cnv_peers` runs the other programs.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

from benchmarks.cnv_sets import FOLDER, Cells, load
from workflow_lib._base.types import Floats, Ints
from workflow_lib._method.cnv.bins import BIN_SIZE
from workflow_lib._method.cnv.model import CopyNumber, SampleCells, fit_copy_number
from workflow_lib._study.copy_number_clones import named_clones, segment_table

PATIENTS = ["CRC04", "CRC10"]
_PLANTED_CELLS, _SHUFFLES, _CELLS_OF_LIKE_DEPTH = 450, 20, 20


def clones_of(cells: Cells) -> tuple[CopyNumber, Ints]:
    X = cells.logged
    model = fit_copy_number([SampleCells("", X)], cells.genome)
    return model, model.call_cells(X, "").clone


def tumour_cells(patient: str) -> Cells:
    cells = load(f"colorectal {patient}")
    return cells[cells.malignant]


def mean_segments(cells: Cells) -> Floats:
    """Each gene's value in the table of segments, averaged over the clones by their sizes."""
    genome, model = cells.genome, clones_of(cells)[0]
    sizes = {name: clones.sizes[at] for name, (_, clones, at) in named_clones(model).items()}
    values = pd.DataFrame(np.nan, range(len(cells.genes)), list(sizes))
    for name, chromosome, start, end, _, mean in segment_table(
        model.with_segments(genome), genome
    ).to_numpy():
        is_inside = (start <= genome.start) & (genome.start <= end)
        values.loc[is_inside & (genome.chromosome == chromosome.removeprefix("chr")), name] = mean
    return np.average(values, axis=1, weights=list(sizes.values()))


def correlation_with_dna(patient: str, by_gene: Floats) -> float:
    """Pearson's, with the log2 copy number, over the autosomes' bins of 10 Mb."""
    cells, path = load("colorectal"), FOLDER / "colorectal" / "dna_copy_number.tsv"
    copies = pd.read_csv(path, sep="\t", index_col=0)[patient].reindex(cells.genes).to_numpy()
    genes = pd.DataFrame({"rna": by_gene, "dna": np.log2(copies)})
    genes = genes.assign(chromosome=cells.genome.chromosome, bin=cells.genome.start // BIN_SIZE)
    bins = genes[genes["chromosome"].str.isdigit()].dropna().groupby(["chromosome", "bin"]).mean()
    return float(bins["rna"].corr(bins["dna"]))


def purity(clone: Ints, labels: pd.Series) -> Floats:
    """The share of each clone's cells that have its commonest label."""
    table = pd.crosstab(clone[clone >= 0], labels.to_numpy()[clone >= 0], normalize="index")
    return table.max(axis=1).to_numpy()


def one_clone(random: np.random.Generator) -> Cells:
    """450 cells of the largest clone of an ovarian tumour."""
    cells = load("ovarian P14")
    return cells[random.permutation(np.flatnonzero(clones_of(cells)[1] == 0))[:_PLANTED_CELLS]]


def planted_loss(cells: Cells, chromosome: str, random: np.random.Generator) -> float:
    """Halve a chromosome's counts in a fifth of the cells. Returns the adjusted Rand index."""
    has_loss = np.arange(len(cells.table)) < len(cells.table) // 5
    changed = cells[has_loss].thinned(
        np.where(cells.genome.chromosome == chromosome, 0.5, 1), random
    )
    values = sparse.vstack([changed.values, cells[~has_loss].values], format="csr")
    return float(adjusted_rand_score(has_loss, clones_of(replace(cells, values=values))[1]))


def is_split_when_shuffled(cells: Cells, random: np.random.Generator) -> bool:
    """Shuffling each gene among cells of like depth leaves no cells that belong together."""
    counts = cells.values.toarray()
    by_depth = counts[np.argsort(counts.sum(axis=1))]
    parts = np.array_split(by_depth, len(counts) // _CELLS_OF_LIKE_DEPTH)
    values = sparse.csr_matrix(np.vstack([random.permuted(part, axis=0) for part in parts]))
    return bool(clones_of(replace(cells, values=values))[1].max() > 0)


def targets() -> dict[str, bool]:
    random, met = np.random.default_rng(0), {}
    for patient in PATIENTS:
        r = correlation_with_dna(patient, mean_segments(tumour_cells(patient)))
        met[f"{patient}'s segments correlate with its DNA at 0.85 ({r:.3f})"] = r >= 0.85

    sizes = np.bincount(clones_of(load("breast"))[1] + 1)[1:].tolist()
    is_close = len(sizes) == 2 and np.allclose(sizes, [136, 92], rtol=0.1)
    met[f"breast has two clones of about 136 and 92 cells ({sizes})"] = is_close
    lines, ovarian = load("cell_lines"), load("ovarian")
    shares = purity(clones_of(lines)[1], lines.table["cell_type"])
    what = f"each of three to five clones is 95% one line ({len(shares)}, {shares.min():.1%})"
    met[what] = 3 <= len(shares) <= 5 and shares.min() >= 0.95
    shares = purity(clones_of(ovarian)[1], ovarian.table["patient"])
    what = f"the ovarian patients share no clone ({len(shares)}, {shares.min():.1%} one patient)"
    met[what] = shares.min() == 1

    clone = one_clone(random)
    scores = pd.Series(
        {number: planted_loss(clone, str(number), random) for number in range(1, 23)}
    )
    print(f"\nAdjusted Rand index of a planted loss, by chromosome\n{scores.round(2).to_dict()}")
    found = (scores >= 0.85).sum()
    met[f"a planted loss is found for 15 of the 22 autosomes ({found})"] = found >= 15
    splits = sum(is_split_when_shuffled(clone, random) for _ in range(_SHUFFLES))
    met[f"a shuffled clone is split at most once in twenty ({splits})"] = splits <= 1
    return met
