"""An object that R saved as .rds or .RData. Nothing in it is run."""

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

from rdata.parser import parse_data

from workflow_lib._base.errors import InputError
from workflow_lib._read import limits
from workflow_lib._read.formats import bioconductor, seurat
from workflow_lib._read.formats.r_matrices import from_data_frame, from_matrix, is_matrix
from workflow_lib._read.formats.r_objects import Node
from workflow_lib._read.stored import Reader, Request, Stored
from workflow_lib._read.streams import open_bytes

_CHUNK_BYTES = 2**24
_EXPORT = """\
Export it from R, where x is the object, and give the folder "counts":
    m <- SeuratObject::GetAssayData(x, "RNA", "counts")  # or counts(x), or the matrix itself
    DropletUtils::write10xCounts("counts", as(m, "CsparseMatrix"))"""


def read(request: Request) -> Stored:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the file's name, and parts that are not needed
            root = Node.of(parse_data(_content(request.path)).object)
        return (_reader(root) or partial(_read_one_of, root))(request)
    except InputError:
        raise
    except Exception as error:  # rdata has no common class for what it cannot parse
        reason = str(error)[:200] or "it is cut short or damaged"
        raise InputError(f"{request.path} cannot be read as R data: {reason}. {_EXPORT}") from None


def _content(path: Path) -> bytes:
    chunks: list[bytes] = []
    with open_bytes(path) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            chunks.append(chunk)
            if sum(map(len, chunks)) > limits.R_BYTES:
                raise limits.exceeded(path, limits.R_BYTES, "bytes once unpacked")
    return b"".join(chunks)


def _reader(node: Node) -> Reader | None:
    if "Seurat" in node.classes:
        return partial(seurat.read, node)
    if node.slot("assays") and node.slot("colData"):
        return partial(bioconductor.read, node)
    if is_matrix(node) or "data.frame" in node.classes:
        return partial(_read_table, node)
    return None


def _read_table(node: Node, request: Request) -> Stored:
    if request.layer is not None:
        raise InputError(f"{request.path} holds one matrix, and has no layers. Leave out `layer`.")
    return from_matrix(node) if is_matrix(node) else from_data_frame(node, request)


def _read_one_of(holder: Node, request: Request) -> Stored:
    """A workspace or a list. With several matrices in it, ``layer`` names one."""
    parts = {} if holder.classes else holder.named()
    readers = {name: reader for name, part in parts.items() if (reader := _reader(part))}
    if not readers:
        kind = f"an object of the class {holder.classes[0]}" if holder.classes else "no matrix"
        raise ValueError(f"it holds {kind}")
    # A data frame beside a matrix describes its cells. Read10X names the kinds of feature.
    likely = [name for name in readers if "data.frame" not in parts[name].classes] or [*readers]
    likely = [name for name in likely if name in ("counts", "Gene Expression")] or likely
    if len(likely) == 1 and request.layer not in readers:
        name = likely[0]
    else:
        name, request = request.choose_layer(readers, None), replace(request, layer=None)
    if len(readers) > 1:
        request.notes.append(f"Of the objects in {request.path.name}, {name!r} was read.")
    return readers[name](request)
