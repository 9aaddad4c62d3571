"""Every public call documents each of its parameters, and its example runs."""

import doctest
import inspect
import re

import anndata
import pytest
from matplotlib import pyplot

import workflow_lib as wl
from tests import real_data

CALLS = [getattr(wl, name) for name in wl.__all__ if name not in ("tl", "pl")]
CALLS += [getattr(module, name) for module in (wl.tl, wl.pl) for name in module.__all__]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The files that the examples open."""
    folder = tmp_path_factory.mktemp("examples")
    for name, file in (("breast", "tumour_counts.h5ad"), ("embryo", "embryo_rpkm.h5ad")):
        values = real_data.published(name).rename_axis(index=None, columns=None)
        adata = anndata.AnnData(values.astype("float32"))
        adata.obs = real_data.cells(name)
        adata.write_h5ad(folder / file)
    adata = anndata.read_h5ad(folder / "tumour_counts.h5ad")
    wl.tl.scegmm(adata, scale="counts", method="cnv")
    adata.write_h5ad(folder / "scored.h5ad")
    wl.tl.scegmm(adata[:60].copy(), scale="counts", save_reference=folder / "reference.json")
    return folder


@pytest.mark.filterwarnings("ignore:::scanpy")
@pytest.mark.parametrize("call", CALLS, ids=lambda call: f"{call.__module__}.{call.__name__}")
def test_the_example_runs(call, folder, monkeypatch):
    monkeypatch.chdir(folder)
    example = doctest.DocTestParser().get_doctest(call.__doc__, {}, call.__name__, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    pyplot.close("all")
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("call", list(filter(inspect.isfunction, CALLS)))
def test_every_parameter_is_described(call):
    section = re.search(r"Parameters\n-+\n(.*?)\n\n", inspect.getdoc(call), re.DOTALL)[1]
    described = re.findall(r"\w+", " ".join(re.findall(r"^\S.*", section, re.MULTILINE)))
    assert sorted(described) == sorted(inspect.signature(call).parameters)
