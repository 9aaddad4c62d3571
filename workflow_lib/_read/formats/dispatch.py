"""Tell a file's format from its content. Only that format's module is imported."""

from workflow_lib._base.errors import InputError
from workflow_lib._read.archives import is_workbook
from workflow_lib._read.file_names import kind_of
from workflow_lib._read.stored import Request, Stored
from workflow_lib._read.streams import first_bytes
from workflow_lib._read.unpacked import HDF5_MAGIC

_R_MAGIC = (b"X\n\0\0", b"A\n2\n", b"A\n3\n", b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")


def read_stored(request: Request) -> Stored:
    path = request.path
    head = b"" if path.is_dir() else first_bytes(path)
    is_table = has_layers = False
    if path.is_dir():
        from workflow_lib._read.formats.zarr import read

        has_layers = True
    elif head.startswith(HDF5_MAGIC):
        read, has_layers = _read_hdf5, True
    elif head.startswith(_R_MAGIC):
        from workflow_lib._read.formats.r_data import read

        has_layers = True
    elif head.startswith(b"%%MatrixMarket") or kind_of(path) == "market":
        from workflow_lib._read.formats.sparse_folder import read
    elif is_workbook(path):
        from workflow_lib._read.formats.excel import read

        is_table = True
    else:
        from workflow_lib._read.formats.delimited import read

        is_table = True
    if request.annotation_rows and not is_table:
        raise InputError(f"{path} is not delimited text. Leave out `annotation_rows`.")
    if request.layer is not None and not has_layers:
        raise InputError(f"{path} holds one matrix, and has no layers. Leave out `layer`.")
    return read(request)


def _read_hdf5(request: Request) -> Stored:
    from workflow_lib._read.formats import anndata, loom, tenx_h5
    from workflow_lib._read.hdf5 import open_hdf5

    with open_hdf5(request.path) as file:
        if "obs" in file:
            return anndata.read_hdf5(file, request)
        return (loom if "row_attrs" in file else tenx_h5).read(file, request)
