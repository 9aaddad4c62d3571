import numpy as np
import pytest

from tests import karyotypes
from workflow_lib._method.cnv.contrast import Track


@pytest.fixture(scope="module")
def track():
    return Track(karyotypes.genome().order, karyotypes.genome())


def profiles(seed, copies):
    random, genome = np.random.default_rng(seed), karyotypes.genome()
    level = 1000 * random.lognormal(0, 1, len(genome.arm))
    ratios = np.log2([copies.get(arm, 2) / 2 for arm in genome.arm])
    own, other = (level * random.lognormal(0, 0.25, len(level)) for _ in range(2))
    return own * 2**ratios, other, ratios[genome.order]


def test_neighbours_are_those_of_the_definition(track):
    arms = karyotypes.genome().arm[track.columns]
    values = np.random.default_rng(0).normal(size=len(arms))
    sums = track.around(values)
    for gene in range(0, len(arms), 97):
        apart = np.abs(np.arange(len(arms)) - gene)
        near = (apart >= round(0.002 * len(arms))) & (apart <= round(0.03 * len(arms)))
        expected = 0 if arms[gene][:2] == "19" else values[near & (arms == arms[gene])].sum()
        assert sums[gene] == pytest.approx(expected, abs=1e-9)


def test_the_amplitude_is_the_root_mean_square_of_the_planted_ratios(track):
    own, other, ratios = profiles(0, {"2p": 3, "2q": 3, "5q": 3, "12q": 3})
    assert track.compare(own, other).amplitude == pytest.approx(ratios.std(), rel=0.2)


def test_scattered_differences_give_a_standard_z(track):
    z = [track.compare(*profiles(seed, {})[:2]).z for seed in range(150)]
    assert abs(np.mean(z)) < 0.4
    assert np.std(z) == pytest.approx(1, abs=0.2)


def test_a_half_strength_copy_shares_half_the_amplitude(track):
    clone = track.compare(*profiles(1, {"2q": 3, "5q": 3, "12q": 3})[:2])
    half = dict.fromkeys(["2q", "5q", "12q"], 2 * 1.5**0.5)
    shared, error = track.compare(*profiles(2, half)[:2]).along(clone)
    assert shared == pytest.approx(clone.amplitude / 2, abs=3 * error)
    assert error < shared / 5


def test_chromosome_19_is_reported_but_is_no_evidence(track):
    contrast = track.compare(*profiles(3, {"19p": 3, "19q": 3})[:2])
    assert contrast.amplitude < 0.06
    ratios = dict(zip(track.arms, track.by_arm(contrast)[0], strict=True))
    assert ratios["19q"] > 0.4
