"""Read an object that R saved as .rds or .RData. Nothing in it is run."""

import io
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from rdata.parser import parse_data

from workflow_lib._base.errors import InputError
from workflow_lib._data.dataset import RowsInMemory
from workflow_lib._read import limits
from workflow_lib._read.formats import seurat
from workflow_lib._read.formats.r_objects import Node, from_data_frame, from_matrix
from workflow_lib._read.stored import ReadRequest, Stored, named_rows
from workflow_lib._read.streams import open_bytes

_CHUNK_BYTES = 2**24
_EXPORT = """\
Export it from R, where x is the object, and give the folder "counts":
    m <- SeuratObject::GetAssayData(x, "RNA", "counts")  # or counts(x), or the matrix itself
    DropletUtils::write10xCounts("counts", as(m, "CsparseMatrix"))"""


def read(request: ReadRequest) -> Stored:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # rdata warns of parts that are not needed here.
            root = Node.of(parse_data(_content(request.path)).object)
        return (_reader(root) or partial(_read_one_of, root))(request)
    except InputError:
        raise
    except Exception as error:  # rdata's errors have no common class.
        reason = str(error)[:200] or "it is cut short or damaged"
        raise InputError(f"{request.path} cannot be read as R data: {reason}. {_EXPORT}") from None


def _content(path: Path) -> bytes:
    content = io.BytesIO()
    with open_bytes(path) as stream:
        while content.write(stream.read(_CHUNK_BYTES)):
            if content.tell() > limits.R_BYTES:
                raise limits.exceeded(path, limits.R_BYTES, "bytes once unpacked")
    return content.getvalue()


def _reader(node: Node) -> Callable[[ReadRequest], Stored] | None:
    if "Seurat" in node.classes:
        return partial(seurat.read, node)
    if node.slot("assays") and node.slot("colData"):
        return partial(_read_experiment, node)
    if node.is_matrix:
        return partial(from_matrix, node)
    return partial(from_data_frame, node) if "data.frame" in node.classes else None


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
    return readers[name](request)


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
