import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import accuracy_score, cohen_kappa_score, mean_absolute_error

from engine.errors import InputError
from engine.physiology.agreement import agreement, error_difference, intraclass_correlation, zone_agreement
from engine.physiology.cannot_tell import CannotTell

# Bland and Altman (1986): peak flow in L/min, by the large and the mini Wright meter.
WRIGHT = [494, 395, 516, 434, 476, 557, 413, 442, 650, 433, 417, 656, 267, 478, 178, 423, 427]
MINI = [512, 430, 520, 428, 500, 600, 364, 380, 658, 445, 432, 626, 260, 477, 259, 350, 451]


def test_bias_and_limits_are_those_of_bland_and_altman():
    found = agreement(WRIGHT, MINI)
    assert (found.n, found.bias) == (17, pytest.approx(-2.1, abs=0.05))
    assert (found.bias_low, found.bias_high) == pytest.approx((-22.0, 17.8), abs=0.06)
    assert (found.limit_low, found.limit_high) == pytest.approx(
        (-2.1 - 1.96 * 38.8, -2.1 + 1.96 * 38.8), abs=0.1
    )


def test_error_interval_and_wilcoxon_match_the_libraries():
    found = agreement(WRIGHT, MINI)
    assert found.mae == pytest.approx(mean_absolute_error(MINI, WRIGHT))
    assert found.wilcoxon_p == pytest.approx(stats.wilcoxon(WRIGHT, MINI).pvalue)
    assert (found.bias_low, found.bias_high) == pytest.approx(
        stats.ttest_rel(WRIGHT, MINI).confidence_interval()
    )


@pytest.mark.parametrize("pairs", [3, 7, 14, 50, 51, 1000])
@pytest.mark.parametrize("decimals", [0, 9], ids=["tied", "untied"])
def test_wilcoxon_p_is_scipys_whether_exact_or_approximate(pairs, decimals):
    differences = np.random.default_rng(pairs).normal(0.6, 3, pairs).round(decimals)
    expected = stats.wilcoxon(differences[differences != 0]).pvalue
    assert agreement(differences, np.zeros(pairs)).wilcoxon_p == pytest.approx(expected, rel=1e-9, abs=0)


def test_icc_is_that_of_shrout_and_fleiss():
    judges = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]
    assert intraclass_correlation(judges) == pytest.approx(0.29, abs=0.005)


def test_incomplete_pairs_do_not_count():
    assert agreement([*WRIGHT, math.nan, 1], [*MINI, 1, math.nan]) == agreement(WRIGHT, MINI)
    assert "has 2" in agreement([1, 2, math.nan], [1, 2, 3]).reason
    with pytest.raises(InputError, match="one length"):
        agreement([1, 2, 3], [1, 2])


def test_constant_values_have_no_icc():
    found = agreement([150] * 4, [150] * 4)
    assert (found.mae, found.wilcoxon_p, math.isnan(found.icc)) == (0, 1, True)


@given(st.lists(st.tuples(st.integers(60, 200), st.integers(60, 200)), min_size=15, max_size=30))
def test_swapping_the_methods_only_turns_the_bias(pairs):
    first, second = np.array(pairs).T
    one, other = agreement(first, second), agreement(second, first)
    assert (one.bias, one.limit_low, one.mae, one.icc) == pytest.approx(
        (-other.bias, -other.limit_high, other.mae, other.icc), nan_ok=True
    )
    assert abs(one.bias) <= one.mae


def test_the_error_interval_matches_scipys_bootstrap():
    own, baseline = np.random.default_rng(1).normal(0, [[5], [9]], (2, 30))
    peer = stats.bootstrap((abs(own) - abs(baseline),), np.mean, method="percentile", rng=2)
    found = error_difference(own, baseline, range(30))
    assert (found.low, found.high) == pytest.approx(peer.confidence_interval, abs=0.15)


def test_repeating_each_persons_test_does_not_narrow_the_interval():
    own, baseline = np.random.default_rng(1).normal(0, 5, (2, 10))
    once = error_difference(own, baseline, range(10))
    often = error_difference(own.repeat(5), baseline.repeat(5), np.arange(10).repeat(5))
    assert (often.low, often.high) == pytest.approx((once.low, once.high))


def test_the_baseline_is_judged_only_where_the_method_answered():
    found = error_difference([1, -1, 1, math.nan], [2, 2, -2, 50], list("abcd"))
    assert (found.n, found.baseline_mae, found.difference, math.isnan(found.low)) == (3, 2, -1, True)


@given(st.lists(st.tuples(st.integers(1, 5), st.integers(1, 5)), max_size=40))
def test_zone_agreement_matches_scikit_learn(pairs):
    own, true = np.array([*pairs, (1, 2)]).T
    found = zone_agreement([*own, 0], [*true, 3])
    assert (found.accuracy, found.kappa) == pytest.approx(
        (accuracy_score(true, own), cohen_kappa_score(true, own))
    )


def test_zones_that_never_meet_cannot_be_compared():
    assert isinstance(zone_agreement([0, 1], [2, 0]), CannotTell)
