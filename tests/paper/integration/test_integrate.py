from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests import real_data
from tests.matrices import counts, csr
from workflow_lib import scentropy
from workflow_lib._base.errors import InputError
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._paper.integration import integrate as integration
from workflow_lib._workflow.load import read_bundled

FIRST, SECOND, THIRD = (counts(seed=seed)[0] for seed in range(3))
GENES = [f"g{number}" for number in range(400)]


def integrate(datasets, **settings):
    return integration.integrate(datasets, **read_bundled("config.yaml")["integration"] | settings)


def dataset(values, genes=GENES, scale="counts"):
    obs = pd.DataFrame(index=[f"c{number}" for number in range(len(values))])
    return Dataset(RowsInMemory(csr(values)), obs, pd.DataFrame(index=pd.Index(genes)), scale=scale)


def test_embryos_and_stem_cells_give_the_known_entropies():
    embryo, hesc = real_data.published("embryo"), real_data.published("hesc")
    merged, notes = integrate(
        {"embryo": dataset(embryo, embryo.columns, "linear"), "hesc": dataset(hesc, hesc.columns)}
    )
    stage = np.r_[real_data.cells("embryo")["stage"], real_data.cells("hesc")["cell_type"]]
    entropy = scentropy(merged.values, merged.values[stage == "Zygote"].mean(axis=0))
    known = {"Oocyte": 0.71, "Zygote": 0.07, "2-cell": 0.30, "4-cell": 0.94, "8-cell": 1.60}
    known |= {"Morulae": 1.70, "Late blastocyst": 1.76, "H1": 1.75, "EC": 1.98}
    assert len(merged.columns) == 3489
    assert pd.Series(entropy).groupby(stage).median().to_dict() == pytest.approx(known, abs=0.006)
    assert not notes


def test_the_first_of_three_datasets_is_as_it_would_be_alone():
    three = {"a": dataset(FIRST), "b": dataset(SECOND), "c": dataset(THIRD)}
    merged, _ = integrate(three, genes="intersection", unit_length=False)
    alone, _ = integrate({"a": three["a"]}, unit_length=False)
    assert len(merged.values) == 180
    assert set(merged) < set(alone) < set(integrate(three)[0])
    np.testing.assert_allclose(merged.values[:60], alone[merged.columns])


def test_genes_are_matched_by_name():
    in_order, _ = integrate({"a": dataset(FIRST), "b": dataset(SECOND)})
    backwards, _ = integrate({"a": dataset(FIRST), "b": dataset(SECOND[:, ::-1], GENES[::-1])})
    np.testing.assert_allclose(backwards.values, in_order.values, atol=1e-8)


def test_a_log_is_undone_with_a_note():
    logged, notes = integrate({"a": dataset(np.log2(1 + FIRST), scale="log")})
    np.testing.assert_allclose(logged.values, integrate({"a": dataset(FIRST)})[0], atol=1e-5)
    assert "log was undone" in notes[0]


@pytest.mark.parametrize(
    ("second", "note"),
    [
        (dataset(SECOND[:15]), "'b': 15 cells are too few for a pool"),
        (dataset(SECOND[:15]), "every cell counts as near"),
        (dataset(SECOND, GENES[:100] + [f"x{gene}" for gene in GENES[100:]]), "share only 100"),
        (dataset(np.vstack([SECOND, np.arange(400) >= 60])), "1 of its cells express no variable"),
    ],
)
def test_doubtful_input_is_noted(second, note):
    assert note in " ".join(integrate({"a": dataset(FIRST), "b": second})[1])


@pytest.mark.parametrize(
    ("second", "reason"),
    [
        (dataset(SECOND, [gene.upper() for gene in GENES]), "only 0 genes.*b: 'G0'"),
        (dataset(SECOND[:1]), "'b'.*Too few genes vary.*Give more cells"),
        (dataset(SECOND - 1), "'b'.*negative"),
        (dataset(np.vstack([SECOND, np.zeros(400)])), "'b'.*'c60' express no gene"),
        (dataset(np.ones((30, 400))), "'b'.*Too few genes vary"),
        (replace(dataset(SECOND), obs=pd.DataFrame(index=range(20_000))), "20,060 cells"),
    ],
)
def test_unusable_input_is_refused(second, reason):
    with pytest.raises(InputError, match=reason):
        integrate({"a": dataset(FIRST), "b": second})


def test_too_few_variable_genes_are_refused():
    with pytest.raises(InputError, match="Only 0 shared"):
        integrate({"a": dataset(FIRST)}, fdr=0)


def test_a_result_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(integration, "MOST_VALUES", 1000)
    with pytest.raises(InputError, match="holds in memory"):
        integrate({"a": dataset(FIRST)})
