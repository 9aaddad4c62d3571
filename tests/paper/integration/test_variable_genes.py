import numpy as np
import pytest

from tests import real_data
from tests.matrices import counts, csr
from workflow_lib._base.errors import InputError
from workflow_lib._paper.integration.integrate import gene_variability


def test_trend_and_selection_match_scran():
    factors = real_data.expected("size_factors.tsv").query("dataset == 'hesc'")["size_factor"]
    scran = real_data.expected("brennecke_hesc.tsv.gz", na_values=["NA", ""])
    ours = gene_variability(csr(real_data.published("hesc").div(factors.to_numpy(), axis=0)))
    np.testing.assert_allclose(ours.trend, scran["trend"], rtol=1e-3)
    np.testing.assert_allclose(ours.p_value, scran["p.value"], atol=1e-4)
    np.testing.assert_array_equal(ours.fdr < 0.1, scran["FDR"] < 0.1)


def test_overdispersed_genes_are_found():
    values, depth = counts(200, 3000)
    selected = gene_variability(csr(values / depth[:, None])).fdr < 0.1
    assert selected[:60].mean() > 0.9
    # The trend is fitted to the best-expressed genes, and is only a guess far below them.
    expressed = values.mean(axis=0) > np.median(values.mean(axis=0))
    assert not (selected & expressed)[60:].any()


def test_data_without_variation_is_refused():
    with pytest.raises(InputError, match="Too few genes vary"):
        gene_variability(csr(np.ones((30, 100))))
