"""Read a Seurat object of version 3, 4 or 5."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from workflow_lib._base.types import Csr
from workflow_lib._data.dataset import RowsInMemory
from workflow_lib._read.features import not_genes
from workflow_lib._read.formats.r_objects import Node
from workflow_lib._read.stored import ReadRequest, Stored, named_rows

_SLOTS = ("counts", "data", "scale.data")


@dataclass(frozen=True)
class _Part:
    """A layer. Since version 5, a layer may be split into one part for each sample."""

    matrix: Node
    genes: list[str]
    cells: list[str]


def read(seurat: Node, request: ReadRequest) -> Stored:
    assays = seurat.slot("assays").named()
    layers_of = {assay: _layers(node) for assay, node in assays.items()}

    def rank(assay: str) -> tuple[bool, int, bool]:
        """The active assay is often corrected and has few genes, so it is not preferred."""
        parts = layers_of[assay].get("counts") or layers_of[assay].get("data", [])
        has_counts = "counts" in layers_of[assay] and not assay.startswith("SCT")
        return assay == "RNA", _count_genes(_genes(parts)), has_counts

    main = max(assays, key=rank)
    layers = {
        name if assay == main else f"{assay}/{name}": (assay, parts)
        for assay in assays
        for name, parts in layers_of[assay].items()
    }
    if request.layer is not None:
        request = replace(request, layer=request.layer.removeprefix(f"{main}/"))
    name = request.choose_layer(layers, "counts" if "counts" in layers else "data")
    assay, parts = layers.pop(name)
    request.notes.append(f"The layer {name.split('/')[-1]!r} of the assay {assay!r} was read.")
    annotation = seurat.slot("meta.data")
    obs = named_rows(annotation.slot("row.names").texts(), annotation.columns())
    genes = _genes(parts)
    values, cells = _joined(parts, genes)
    order = np.argsort(obs.index.get_indexer(cells), kind="stable")
    if (np.diff(order) < 0).any():
        values, cells = values[order], cells[order]
    return Stored(
        RowsInMemory(values),
        side=_about_genes(assays[assay]).reindex(genes),
        top=obs.reindex(cells),
        by_column=True,
        certain=True,
        obsm=request.embeddings(_embeddings(seurat, cells), len(cells)),
        other_layers={other: len(_genes(parts)) for other, (_, parts) in layers.items()},
    )


def _layers(assay: Node) -> dict[str, list[_Part]]:
    if not assay.slot("layers"):
        matrices = {name: assay.slot(name) for name in _SLOTS}
        return {
            name: [_Part(matrix, matrix.names_along(0), matrix.names_along(1))]
            for name, matrix in matrices.items()
            if matrix and 0 not in matrix.shape
        }
    layers = defaultdict(list)
    genes, cells = _members(assay.slot("features")), _members(assay.slot("cells"))
    for name, matrix in assay.slot("layers").named().items():
        whole = next((slot for slot in _SLOTS if name.startswith(f"{slot}.")), name)
        layers[whole].append(_Part(matrix, genes[name], cells[name]))
    return {name: _one_for_each_cell(parts) for name, parts in layers.items()}


def _one_for_each_cell(parts: list[_Part]) -> list[_Part]:
    """Parts that share cells are modalities and not samples. Keep the one with the most genes."""
    kept, seen = [], set[str]()
    for at in np.argsort([-_count_genes(part.genes) for part in parts], kind="stable"):
        if seen.isdisjoint(parts[at].cells):
            kept.append(at)
            seen.update(parts[at].cells)
    return [parts[at] for at in sorted(kept)]


def _count_genes(features: Iterable[str]) -> int:
    return int((~not_genes(features)).sum())


def _members(table: Node) -> dict[str, list[str]]:
    """List the cells or genes of each layer, from a table with a column for each layer."""
    names, holds = np.array(table.names_along(0), object), table.numbers().astype(bool)
    return {layer: names[holds[:, at]].tolist() for at, layer in enumerate(table.names_along(1))}


def _genes(parts: list[_Part]) -> pd.Index:
    return pd.Index([gene for part in parts for gene in part.genes], dtype=object).unique()


def _joined(parts: list[_Part], genes: pd.Index) -> tuple[Csr, pd.Index]:
    """Join the parts as Seurat's ``JoinLayers`` does: a gene that a part lacks is 0 there."""
    blocks = []
    for part in parts:
        block = part.matrix.transposed()
        if block.shape != (len(part.cells), len(part.genes)):
            raise ValueError("a layer does not match the names of its cells and genes")
        arrays = block.data, genes.get_indexer(part.genes)[block.indices], block.indptr
        blocks.append(sparse.csr_matrix(arrays, (len(part.cells), len(genes))))
    values = sparse.vstack(blocks, format="csr")
    values.sort_indices()
    return values, pd.Index([cell for part in parts for cell in part.cells], dtype=object)


def _about_genes(assay: Node) -> pd.DataFrame:
    if features := assay.slot("features"):
        return named_rows(features.names_along(0), assay.slot("meta.data").columns())
    table = assay.slot("meta.features")
    names = table.slot("row.names").texts()
    return named_rows(names, table.columns() if names else None)


def _embeddings(seurat: Node, cells: pd.Index) -> dict[str, np.ndarray]:
    """Collect the reductions that have every cell, and any positions of spots."""
    found = {}
    for name, reduction in seurat.slot("reductions").named().items():
        matrix = reduction.slot("cell.embeddings")
        rows = pd.Index(matrix.names_along(0)).get_indexer(cells)
        if (rows >= 0).all():
            found[f"X_{name.casefold()}"] = matrix.numbers()[rows]
    if spots := list(_spots(seurat)):
        found["spatial"] = pd.concat(spots).groupby(level=0).first().reindex(cells).to_numpy(float)
    return found


def _spots(seurat: Node) -> Iterator[pd.DataFrame]:
    for image in seurat.slot("images").named().values():
        if centroids := image.slot("boundaries").named().get("centroids"):
            positions, names = centroids.slot("coords").numbers(), centroids.slot("cells")
            yield pd.DataFrame(positions[:, :2], names.texts())
        elif columns := (frame := image.slot("coordinates")).columns():
            axes = ("imagecol", "imagerow") if "imagecol" in columns else list(columns)[:2]
            positions = np.column_stack([columns[axis] for axis in axes])
            yield pd.DataFrame(positions, frame.slot("row.names").texts() or None)
