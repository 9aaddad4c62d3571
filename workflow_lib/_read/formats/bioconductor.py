"""A SingleCellExperiment, or the SummarizedExperiment that it extends."""

from workflow_lib._data.dataset import RowsInMemory
from workflow_lib._read.formats.r_matrices import by_column
from workflow_lib._read.formats.r_objects import Node
from workflow_lib._read.stored import Request, Stored, named_rows


def read(experiment: Node, request: Request) -> Stored:
    assays = experiment.slot("assays").named()
    if experiment.slot("assays", ".xData"):  # before Bioconductor 3.10
        assays = assays["data"].named()
    name = request.choose_layer(assays, "counts" if "counts" in assays else next(iter(assays)))
    matrix = assays.pop(name)
    values = by_column(matrix)
    if assays:
        request.notes.append(f"The assay {name!r} was read.")

    about_cells = experiment.slot("colData").columns()
    cells = experiment.slot("colData", "rownames").texts() or list(about_cells.get("Barcode", ()))
    ranges = experiment.slot("rowRanges")
    names = ranges.slot("partitioning", "NAMES") or ranges.slot("ranges", "NAMES")
    genes = (names or experiment.slot("NAMES")).texts()
    if values.shape != (len(cells), len(genes)):
        raise ValueError("its rows or columns have no names")
    inner = experiment.slot("int_colData").named().get("reducedDims", Node())
    reductions = {
        f"X_{key.casefold()}": node.numbers()
        for key, node in (inner or experiment.slot("reducedDims")).named().items()
        if node.is_numbers
    }
    return Stored(
        RowsInMemory(values),
        side=named_rows(genes, (ranges or experiment).slot("elementMetadata").columns()),
        top=named_rows(cells, about_cells),
        by_column=True,
        certain=True,
        obsm=request.embeddings(reductions, len(cells)),
        other_layers=dict.fromkeys(assays, len(genes)),
    )
