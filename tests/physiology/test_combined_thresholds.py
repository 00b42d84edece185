import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.formats.actes import read_actes_folder
from engine.physiology.thresholds.combined import (
    FEATURE_COLUMNS,
    NO_END,
    OUT_OF_ORDER,
    combined_estimates,
    combined_features,
)
from engine.physiology.thresholds.combined_settings import CombinedSettings
from engine.physiology.thresholds.graded_test import GradedTest, LoadCurve
from engine.signals.artifacts import correct_beats
from engine.signals.beats import Beats

REFERENCES = ["reference_1_bpm", "reference_2_bpm"]


def row(participant="A", first=math.nan, second=math.nan, **changes):
    """Uncalibrated, threshold 1 is (0.7 × (185 + 3 × 5) + 150) / 2 = 145, and 2 is (166.5 + 173.5) / 2."""
    features = dict(zip(FEATURE_COLUMNS, (185, 5, 150, 173.5), strict=True)) | changes
    return {"participant": participant, **features, "reference_1_bpm": first, "reference_2_bpm": second}


def first_answer(*rows):
    return combined_estimates(pd.DataFrame(rows))[0]


def ramp(*, minutes=10, unit="W"):
    """Ten minutes planned: heart rate is 100 + 6 a minute, and the load 20 a minute."""
    time_s = np.arange(1, minutes * 120 + 1) / 2
    stage_s = np.arange(1, minutes + 1) * 60.0
    return GradedTest(
        exercise=Beats(time_s, 60_000 / (100 + time_s / 10), np.zeros(len(time_s), bool)),
        start_s=0,
        end_s=600,
        peak_hr_bpm=100 + 6 * minutes,
        curve=LoadCurve(unit=unit, load=stage_s / 3, time_s=stage_s, hr_bpm=100 + stage_s / 10),
    )


@pytest.mark.parametrize(("unit", "at_shares"), [("W", [130, 148]), ("km/h", [140.2, 150.4])])
def test_features_are_read_off_a_straight_ramp(unit, at_shares):
    assert list(combined_features(ramp(unit=unit)).values()) == pytest.approx([160, 6, *at_shares])


def test_a_lost_end_is_carried_on_at_the_last_rates():
    assert list(combined_features(ramp(minutes=8)).values()) == pytest.approx([160, 6, 130, 148])


def test_a_test_with_no_peak_says_why_it_has_no_answer():
    features = combined_features(replace(ramp(), peak_hr_bpm=math.nan))
    assert [estimate.reason for estimate in first_answer(row(**features))] == [NO_END, NO_END]


def test_too_few_final_beats_give_no_climb():
    test = ramp()
    assert math.isnan(combined_features(replace(test, exercise=test.exercise[-40:]))["final_climb_bpm_min"])


def test_with_no_references_it_is_the_mean_of_the_two_estimates():
    assert [estimate.hr_bpm for estimate in first_answer(row())] == pytest.approx([145, 170])


def test_one_estimate_stands_alone_when_the_other_is_missing():
    assert first_answer(row(load_share_1_bpm=math.nan))[0].hr_bpm == pytest.approx(140)
    assert first_answer(row(final_climb_bpm_min=math.nan))[0].hr_bpm == pytest.approx(150)


def test_a_steep_climb_is_capped():
    assert first_answer(row(final_climb_bpm_min=40))[0].hr_bpm == pytest.approx((0.7 * 210 + 150) / 2)


@pytest.mark.parametrize(("others", "expected_bpm"), [(1, 147), (4, 150), (36, 154)])
def test_more_references_move_it_further_towards_the_study(others, expected_bpm):
    first, second = first_answer(row(), *(row(f"P{number}", 155) for number in range(others)))
    assert [first.hr_bpm, second.hr_bpm] == pytest.approx([expected_bpm, 170])


def test_a_participant_with_many_visits_has_one_vote():
    assert first_answer(row(), *[row("B", 155)] * 8)[0].hr_bpm == pytest.approx(147)


def test_in_a_large_study_the_interval_follows_its_own_errors():
    others = (row(f"P{number}", 145 + 5 * (-1) ** number) for number in range(2000))
    first, _ = first_answer(row(), *others)
    assert first.high_bpm - first.hr_bpm == pytest.approx(1.96 * 5, rel=0.01)


def test_references_that_cross_the_thresholds_are_refused():
    answer = first_answer(row(), *(row(f"P{number}", 180, 140) for number in range(20)))
    assert [estimate.reason for estimate in answer] == [OUT_OF_ORDER, OUT_OF_ORDER]


def test_no_tests_give_no_answers():
    assert combined_estimates(pd.DataFrame([row()]).iloc[:0]) == []


references = st.floats(100, 200) | st.just(math.nan)


@given(st.lists(st.tuples(st.sampled_from("ABCD"), references, references), max_size=12), references)
def test_a_participants_own_references_move_nothing(others, own_bpm):
    tests = pd.DataFrame([*(row(*other) for other in others), row("B", 150.0, 175.0)])
    changed = tests.copy()
    changed.loc[tests["participant"] == "B", REFERENCES] = own_bpm
    answer = combined_estimates(tests)[-1]
    assert repr(answer) == repr(combined_estimates(changed)[-1])
    for estimate in answer:
        assert estimate.reason or estimate.low_bpm < estimate.hr_bpm <= estimate.high_bpm <= 185


def test_it_meets_its_targets_on_the_actes_riders_left_out(real_data):
    rows = []
    for rider in read_actes_folder(real_data / "actes"):
        test = GradedTest.from_session(correct_beats(rider.recording.beats), rider.recording.stages)
        known_bpm = map(test.curve.hr_at, (rider.vt1_power_w, rider.vt2_power_w))
        rows.append(row(rider.code, *known_bpm, **combined_features(test)))
    tests = pd.DataFrame(rows)
    answers = combined_estimates(tests, CombinedSettings(prior_participants=0))
    errors_bpm = tests[REFERENCES] - np.array(
        [[estimate.hr_bpm for estimate in answer] for answer in answers]
    )
    assert (errors_bpm.count() >= 11).all()
    assert (errors_bpm.abs().mean() <= [7.4, 6.9]).all()
