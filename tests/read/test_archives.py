import bz2
import gc
import gzip
import io
import lzma
import tarfile
import tempfile
import warnings
import zipfile

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import mmwrite

from tests.read.packing import tarred, zipped
from tests.saved_files import counts, saved
from workflow_lib._base.errors import InputError
from workflow_lib._read import limits
from workflow_lib._read.cell_table import read_cell_table
from workflow_lib._read.folders import find_samples, source_files
from workflow_lib._read.matrix import read_matrix
from workflow_lib._read.streams import zstd

TABLE = pd.DataFrame(counts(4, 3), ["ACTB", "VIM", "B2M", "CD4"], ["c1", "c2", "c3"])
TEXT = TABLE.to_csv().encode()
COMPRESSORS = {"gz": gzip, "bz2": bz2, "xz": lzma, "zst": zstd}
PACKERS = {
    "zip": zipped,
    "tar": tarred,
    "tar.zst": lambda files: zstd.compress(tarred(files)),
    "zip.gz": lambda files: gzip.compress(zipped(files)),
    "tar in a zip": lambda files: zipped({"inner.tar.gz": gzip.compress(tarred(files))}),
}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    return tmp_path / "scratch"


@pytest.fixture(scope="module")
def formats(tmp_path_factory):
    """For each format, its files by name."""
    folder = tmp_path_factory.mktemp("formats")
    adata = anndata.AnnData(TABLE.T)
    adata.write_h5ad(folder / "a.h5ad")
    adata.X = sparse.csr_matrix(adata.X)
    with warnings.catch_warnings(action="ignore"):
        adata.write_zarr(folder / "a.zarr")
    TABLE.to_excel(folder / "a.xlsx", startrow=1, startcol=1)
    (folder / "10x").mkdir()
    mmwrite(folder / "10x/matrix.mtx", sparse.coo_matrix(TABLE))
    saved(folder, "\n".join(TABLE.index), "10x/genes.tsv")
    saved(folder, gzip.compress("\n".join(TABLE).encode()), "10x/barcodes.tsv.gz")
    saved(folder, TEXT, "a.csv")
    return {
        top.name: {
            str(file.relative_to(folder)): file.read_bytes()
            for file in (top, *top.rglob("*"))
            if file.is_file()
        }
        for top in folder.iterdir()
    }


def assert_holds(dataset):
    assert (list(dataset.obs.index), list(dataset.genes)) == (list(TABLE), list(TABLE.index))
    np.testing.assert_array_equal(dataset.load().toarray().T, TABLE)


@pytest.mark.parametrize("ending", COMPRESSORS)
@pytest.mark.parametrize("name", ["a.csv", "a.h5ad", "a.xlsx"])
def test_compressed_files(tmp_path, formats, name, ending):
    packed = COMPRESSORS[ending].compress(formats[name][name])
    assert_holds(read_matrix(saved(tmp_path, packed, f"{name}.{ending}")))
    with pytest.raises(InputError, match=r"file\.txt is a compressed file that is cut short"):
        read_matrix(saved(tmp_path, packed[:-5]))


@pytest.mark.parametrize("packer", PACKERS)
@pytest.mark.parametrize("name", ["a.csv", "a.h5ad", "a.xlsx", "a.zarr", "10x"])
def test_every_format_in_every_archive(tmp_path, formats, name, packer):
    files = {f"./top/{file}": content for file, content in formats[name].items()}
    assert_holds(read_matrix(saved(tmp_path, PACKERS[packer](files | {"README.md": b"Hello"}))))


def test_a_zarr_store_at_the_top_of_a_zip(tmp_path, formats):
    files = {name.removeprefix("a.zarr/"): data for name, data in formats["a.zarr"].items()}
    assert_holds(read_matrix(saved(tmp_path, zipped(files), "a.zarr.zip")))


def test_a_cell_table_in_an_archive(tmp_path):
    path = saved(tmp_path, zipped({"cells.csv": b"cell,kind\nc1,T\nc2,B\n"}))
    assert read_cell_table(path)["kind"].to_dict() == {"c1": "T", "c2": "B"}


def test_one_sample_of_a_series_is_unpacked_for_as_long_as_it_is_used(tmp_path, formats, scratch):
    files = {name.replace("10x/", "GSM1_"): data for name, data in formats["10x"].items()}
    files["GSM2.h5ad.gz"] = gzip.compress(formats["a.h5ad"]["a.h5ad"])
    files["GSM3.tar.gz"] = gzip.compress(tarred(formats["10x"]))
    archive = saved(tmp_path, tarred(files), "RAW.tar")
    samples = find_samples(archive)
    assert list(samples) == ["GSM1", "GSM2", "GSM3"]
    assert not list(scratch.iterdir())
    for path in (*samples.values(), archive / "GSM3.tar.gz/10x"):
        assert source_files(path) == [archive]
        assert_holds(read_matrix(path))
    dataset = read_matrix(samples["GSM2"])
    gc.collect()
    assert {file.name for file in scratch.glob("*/*")} == {"GSM2.h5ad.gz"}
    np.testing.assert_array_equal(dataset.load(np.array([0, 2])).toarray().T, TABLE[["c1", "c3"]])
    del dataset
    assert not list(scratch.iterdir())
    with pytest.raises(InputError, match="--samples"):
        read_matrix(archive)
    with pytest.raises(InputError, match=r"Did you mean 'GSM2\.h5ad\.gz'"):
        read_matrix(archive / "GSM2.h5ad")


def test_an_error_names_the_file_in_the_archive(tmp_path, scratch):
    archive = saved(tmp_path, PACKERS["tar in a zip"]({"a.csv": TEXT + b"X,1,?,3\n"}), "a.zip")
    with pytest.raises(InputError, match=rf"^{archive}/inner.tar.gz/a.csv, line 6"):
        read_matrix(archive)
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_nothing_is_written_outside(tmp_path, pack):
    for name in ("../../a.csv", "b/../../../a.csv", "..\\..\\a.csv"):
        with pytest.raises(InputError, match="does not lie inside it"):
            read_matrix(saved(tmp_path, pack({name: TEXT})))
    assert_holds(read_matrix(saved(tmp_path, pack({str(tmp_path / "a.csv"): TEXT}))))
    assert not (tmp_path / "a.csv").exists()


def test_links_are_not_followed(tmp_path):
    link = tarfile.TarInfo("a.csv")
    link.type, link.linkname = tarfile.SYMTYPE, str(saved(tmp_path, TEXT, "outside.csv"))
    with tarfile.open(tmp_path / "a.tar", "w") as archive:
        archive.addfile(link)
    with pytest.raises(InputError, match="holds no files"):
        read_matrix(tmp_path / "a.tar")


def test_damage_is_found(tmp_path):
    tar = tarred({"a.csv": TEXT, "b.csv": TEXT})
    stored = io.BytesIO()
    with zipfile.ZipFile(stored, "w") as archive:
        archive.writestr("a.csv", TEXT)
    for content in (
        tar[:600],
        tar[:1024],  # between two files
        tar[:1024] + b"x" + tar[1025:],
        gzip.compress(tarred({"a.csv": TEXT}), 0).replace(b"ACTB", b"ACTA"),
        stored.getvalue().replace(b"ACTB", b"ACTA"),
        stored.getvalue()[:-30],
    ):
        with pytest.raises(InputError, match="cut short"):
            read_matrix(saved(tmp_path, content))


@pytest.mark.parametrize(("limit", "unit"), [("UNPACKED_BYTES", "bytes"), ("NESTING", "layers")])
def test_limits(tmp_path, monkeypatch, limit, unit):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match=f"more than 1 {unit}"):
        read_matrix(saved(tmp_path, PACKERS["tar in a zip"]({"a.csv": TEXT, "b.pdf": b""})))
