import math

import pandas as pd
import pytest

from engine.study.analysis.agreement import (
    Quantity,
    agreement_table,
    best_method,
    compare_methods,
    reference_pairs,
    verdict,
    zone_agreements,
)
from tests.support.recordings import add_ride

ERRORS_BPM = {
    "peak-fraction": [4, -5, 6, -7, 8, -9, 10, 11, 90],
    "combined": [1, -2, 3, -4, 5, -6, 7, 8, 90],
    "alpha1": [14, 15, 16, 17, 18, 19, 20, 21, 90],
    "ddfa": [0, 0, 0, *[math.nan] * 6],
}


@pytest.fixture(scope="module")
def table():
    thresholds = pd.DataFrame(
        {
            "participant": f"P-{rider}",
            "session_id": rider,
            "method": method,
            "threshold": 1,
            "hr_bpm": 130 + rider + error,
            "reference_hr_bpm": 130 + rider,
            "excluded": rider == 8,
        }
        for method, errors in ERRORS_BPM.items()
        for rider, error in enumerate(errors)
    )
    return compare_methods(reference_pairs(thresholds, Quantity.HEART_RATE), Quantity.HEART_RATE)


def test_each_method_meets_the_baseline_on_the_included_tests_it_answered(table):
    rows = table.set_index("method")[["answered", "of", "mae", "baseline_mae", "mae_difference"]]
    assert rows.loc["combined"].tolist() == [8, 8, 4.5, 7.5, -3]
    assert rows.loc["ddfa"].tolist() == [3, 8, 0, 5, -5]


def test_a_method_that_seldom_answers_is_not_the_best(table):
    assert best_method(table, 1)["method"] == "combined"
    assert best_method(table, 2) is None


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("combined", "It beats"),
        ("alpha1", "baseline is better"),
        ("ddfa", "too few people"),
        ("peak-fraction", "does not clearly"),
    ],
)
def test_the_verdict_follows_the_interval(table, method, words):
    assert words in verdict(table.set_index("method").loc[method])


def test_an_empty_study_has_the_columns_and_no_rows(study, table):
    empty = agreement_table(study)
    assert empty.empty
    assert list(empty) == list(table)


def test_zones_agree_fully_only_when_the_thresholds_do(study):
    add_ride(study)
    estimates = {"same": (100, 130), "far": (300, 310), "crossed": (130, 100)}
    pairs = pd.DataFrame(
        {
            "session_id": 1,
            "method": method,
            "threshold": i + 1,
            "estimate": own[i],
            "reference": (100, 130)[i],
        }
        for method, own in estimates.items()
        for i in (0, 1)
    )
    found = zone_agreements(study, pairs)
    assert (found["same"].kappa, found["far"].kappa) == pytest.approx((1, 0))
    assert "No moment" in found["crossed"].reason
