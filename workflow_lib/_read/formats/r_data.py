"""Read a matrix, a data frame, or a Bioconductor or Seurat object that R saved. Nothing is run."""

import io
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from rdata.parser import parse_data
from scipy import sparse

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr
from workflow_lib._data.dataset import RowsInMemory
from workflow_lib._method.matrix import from_dense
from workflow_lib._read import limits
from workflow_lib._read.features import describe_rows, left_out, not_genes
from workflow_lib._read.formats.r_objects import Node
from workflow_lib._read.names import all_unquoted
from workflow_lib._read.rows import as_float32
from workflow_lib._read.stored import CELLS_BY_GENES, ReadRequest, Stored, named_rows
from workflow_lib._read.streams import copy_bytes, open_bytes

_SLOTS = ("counts", "data", "scale.data")  # These hold the layers of a Seurat assay.
_EXPORT = """\
Export it from R, where x is the object, and give the folder "counts":
    m <- SeuratObject::GetAssayData(x, "RNA", "counts")  # or counts(x), or the matrix itself
    DropletUtils::write10xCounts("counts", as(m, "CsparseMatrix"))"""


def read(request: ReadRequest) -> Stored:
    try:
        with open_bytes(request.path) as stream, io.BytesIO() as content:
            copy_bytes(stream, content, limits.R_BYTES, request.path)
            data = content.getvalue()
        with warnings.catch_warnings(action="ignore"):  # rdata warns of parts that are not needed.
            root = Node.of(parse_data(data).object)
        return (_reader(root) or _read_one_of)(root, request)
    except InputError:
        raise
    except Exception as error:  # rdata's errors have no common class.
        reason = str(error)[:200] or "it is cut short or damaged"
        raise InputError(f"{request.path} cannot be read as R data: {reason}. {_EXPORT}") from None


def _reader(node: Node) -> Callable[[Node, ReadRequest], Stored] | None:
    if "Seurat" in node.classes:
        return _read_seurat
    if node.slot("assays") and node.slot("colData"):
        return _read_experiment
    if node.is_matrix:
        return _read_matrix
    return _read_data_frame if "data.frame" in node.classes else None


def _read_one_of(holder: Node, request: ReadRequest) -> Stored:
    """Read a workspace or a list. If it holds several matrices, ``layer`` chooses one."""
    parts = {} if holder.classes else holder.named()
    readers = {name: reader for name, part in parts.items() if (reader := _reader(part))}
    if not readers:
        kind = f"an object of the class {holder.classes[0]}" if holder.classes else "no matrix"
        raise ValueError(f"it holds {kind}")
    # A data frame beside a matrix describes its cells. Read10X gives a list by feature type.
    likely = [name for name in readers if "data.frame" not in parts[name].classes] or [*readers]
    likely = [name for name in likely if name in ("counts", "Gene Expression")] or likely
    if len(likely) == 1 and request.layer not in readers:
        name = likely[0]
    else:
        name, request = request.choose_layer(readers, None), replace(request, layer=None)
    if len(readers) > 1:
        request.notes.append(f"Of the objects in {request.path.name}, {name!r} was read.")
    return readers[name](parts[name], request)


def _read_matrix(matrix: Node, request: ReadRequest) -> Stored:
    request.require_no_layer()
    side, top = (all_unquoted(matrix.names_along(axis)) for axis in (0, 1))
    if (len(side), len(top)) != matrix.shape:
        raise ValueError("its rows or columns have no names")
    values = RowsInMemory(matrix.transposed())
    return Stored(values, named_rows(side), named_rows(top), by_column=True)


def _read_data_frame(frame: Node, request: ReadRequest) -> Stored:
    request.require_no_layer()
    names, columns = all_unquoted(frame.slot("names").texts()), frame.parts()
    by_name = describe_rows(names, request.orientation == CELLS_BY_GENES)
    is_value = ~by_name & [column.is_numbers for column in columns]
    labels = [
        (name, column.vector())
        for name, column, skipped in zip(names, columns, is_value, strict=True)
        if not skipped
    ]
    if 2 * is_value.sum() <= sum(~is_value & ~by_name):
        raise ValueError("it is a data frame, but not one of numbers")
    side = frame.slot("row.names").texts()
    if not side or (labels and all(map(str.isdecimal, side[:100])) and side[0] == "1"):
        if not labels:
            raise ValueError("its rows have no names")
        side = ["" if pd.isna(name) else str(name) for name in labels.pop(0)[1]]
    if labels:
        request.notes.append(left_out(name for name, _ in labels))
    kept = np.flatnonzero(is_value)
    values = from_dense(np.array([as_float32(columns[at].numbers()) for at in kept]))
    top = named_rows([names[at] for at in kept])
    return Stored(RowsInMemory(values), named_rows(all_unquoted(side), labels), top, True)


def _read_experiment(experiment: Node, request: ReadRequest) -> Stored:
    """Read a SingleCellExperiment, or the SummarizedExperiment that it extends."""
    assays = experiment.slot("assays").named()
    if experiment.slot("assays", ".xData"):  # Before Bioconductor 3.10, they lay in an environment.
        assays = assays.get(".->data", assays["data"]).named()
    name = request.choose_layer(assays, "counts" if "counts" in assays else next(iter(assays)))
    matrix = assays.pop(name)
    values = matrix.transposed()
    if assays:
        request.notes.append(f"The assay {name!r} was read.")

    about_cells = experiment.slot("colData").columns()
    cells = experiment.slot("colData", "rownames").texts() or list(about_cells.get("Barcode", ()))
    ranges = experiment.slot("rowRanges")
    names = ranges.slot("partitioning", "NAMES") or ranges.slot("ranges", "NAMES")
    genes = (names or experiment.slot("NAMES")).texts()
    if values.shape != (len(cells), len(genes)):
        raise ValueError("its rows or columns have no names")
    internal = experiment.slot("int_colData").named()
    inner = internal.get("reducedDims", Node())
    reductions = {
        f"X_{key.casefold()}": node.numbers()
        for key, node in (inner or experiment.slot("reducedDims")).named().items()
        if node.is_numbers
    }
    if spots := internal.get("spatialCoords"):
        reductions["spatial"] = spots.numbers()
    return Stored(
        RowsInMemory(values),
        side=named_rows(genes, (ranges or experiment).slot("elementMetadata").columns()),
        top=named_rows(cells, about_cells),
        by_column=True,
        certain=True,
        obsm=request.embeddings(reductions, len(cells)),
        other_layers=dict.fromkeys(assays, len(genes)),
    )


class _Part(NamedTuple):
    """A layer. Since version 5, a layer may be split into one part for each sample."""

    matrix: Node
    genes: list[str]
    cells: list[str]


def _read_seurat(seurat: Node, request: ReadRequest) -> Stored:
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
    request = replace(request, layer=request.layer and request.layer.removeprefix(f"{main}/"))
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
    return named_rows(names, table.columns() if names else ())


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
