import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.stats import spearmanr
from statsmodels.stats.multitest import multipletests

from engine.physiology.cannot_tell import CannotTell
from engine.physiology.cohort import Measure, Summary, correlate_all, describe_people, rank_correlation

PEOPLE = pd.DataFrame({"age": [20, 30, 40, 70, None], "sex": ["female", "male", "male", None, "male"]})
MEASURES = [Measure("age", "Age"), Measure("sex", "Sex", levels=("male",))]


def test_table_one_matches_values_worked_by_hand():
    groups = [("All", PEOPLE), ("One", PEOPLE[:1]), ("Last", PEOPLE[4:])]
    assert describe_people(groups, MEASURES, Summary.MEAN).to_numpy().tolist() == [
        ["Participants, n", "5", "1", "1"],
        ["Age, mean ± SD", "40.0 ± 21.6", "20.0", "–"],
        ["Age: missing, n", "1", "0", "1"],
        ["Sex: male, n (%)", "3 (75 %)", "0 (0 %)", "1 (100 %)"],
        ["Sex: missing, n", "1", "0", "0"],
    ]
    assert describe_people(groups, MEASURES, Summary.MEDIAN).loc[1, "All"] == "35.0 [27.5, 47.5]"


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 50)), min_size=8, max_size=60))
def test_spearman_with_ties_equals_scipy_and_skips_missing_values(pairs):
    x, y = zip(*pairs, strict=True)
    assume(len(set(x)) > 1 and len(set(y)) > 1)
    found, peer = rank_correlation(pd.Series([*x, None, 1]), pd.Series([*y, 1, None])), spearmanr(x, y)
    assert (found.rho, found.p_value) == pytest.approx((peer.statistic, peer.pvalue), abs=1e-9)
    assert found.people == len(pairs)
    assert -1 <= found.interval[0] <= found.rho <= found.interval[1] <= 1


def test_the_interval_covers_the_true_correlation_95_times_in_100():
    # Spearman's ρ of a bivariate normal is known exactly from its Pearson correlation.
    true_rho = 6 / np.pi * np.arcsin(0.6 / 2)
    samples = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], (600, 30))
    intervals = [rank_correlation(*map(pd.Series, sample.T)).interval for sample in samples]
    assert np.mean([low < true_rho < high for low, high in intervals]) == pytest.approx(0.95, abs=0.025)


@pytest.mark.parametrize(("x", "reason"), [(range(7), "8 participants"), ([3] * 9, "same for everyone")])
def test_few_people_or_a_constant_score_cannot_tell(x, reason):
    found = rank_correlation(pd.Series(x), pd.Series(range(len(x))))
    assert isinstance(found, CannotTell)
    assert reason in found.reason


def test_holm_equals_statsmodels_over_the_pairs_that_can_be_told():
    values = np.random.default_rng(2).normal(size=(25, 5)).cumsum(axis=1)
    people = pd.DataFrame(values, columns=list("abcde")).assign(f=1)
    pairs = correlate_all(
        people, [Measure(name, name) for name in "abf"], [Measure(name, name) for name in "cde"]
    )
    told = pairs[pairs["note"] == ""]
    assert (len(pairs), len(told)) == (9, 6)
    assert told["p_holm"].tolist() == pytest.approx(multipletests(told["p_value"], method="holm")[1])
