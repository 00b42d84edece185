"""Arithmetic over every session at once, against the same thing done plainly, one at a time."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import stdtrit

from engine.physiology.agreement import RESAMPLES, error_difference
from engine.physiology.thresholds.graded_test import when_first_reached
from engine.physiology.thresholds.peak_fraction import peak_fraction_estimates
from engine.physiology.thresholds.settings import ThresholdSettings


@given(st.lists(st.integers(60, 70), min_size=2, max_size=6), st.integers(118, 142))
def test_the_load_is_read_between_the_first_stage_to_reach_a_heart_rate_and_the_one_before(
    stages_bpm, doubled
):
    hr_bpm, loads = doubled / 2, 25.0 * np.arange(len(stages_bpm))
    first = next((place for place, bpm in enumerate(stages_bpm) if bpm >= hr_bpm), None)
    expected = np.nan
    if first is not None and hr_bpm >= stages_bpm[0]:
        pair = slice(max(first - 1, 0), first + 1)
        expected = np.interp(hr_bpm, stages_bpm[pair], loads[pair])
    padded = (np.array([[*values, np.nan]]) for values in (stages_bpm, loads))
    assert when_first_reached(np.array([hr_bpm]), *padded)[0] == pytest.approx(expected, nan_ok=True)


@settings(max_examples=20)
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(100, 150)), max_size=12))
def test_the_baseline_equals_a_fit_without_each_person_in_turn(more):
    people, bpm = np.array([*((person, 110 + 3 * person) for person in range(6)), *more]).T
    tests = pd.DataFrame(
        {"participant": people, "peak_hr_bpm": 200, "reference_1_bpm": bpm, "reference_2_bpm": bpm}
    )
    for person, (found, _) in zip(people, peak_fraction_estimates(tests, ThresholdSettings()), strict=True):
        others = {other: bpm[people == other] for other in set(people) - {person}}
        means = {other: own.mean() for other, own in others.items()}
        squares = [
            np.mean((own - np.mean([mean for who, mean in means.items() if who != other])) ** 2)
            for other, own in others.items()
        ]
        assert found.hr_bpm == pytest.approx(np.mean(list(means.values())))
        margin_bpm = stdtrit(len(others) - 1, 0.975) * np.sqrt(np.mean(squares))
        assert found.hr_bpm - found.low_bpm == pytest.approx(margin_bpm)


@pytest.mark.parametrize("tests", [201, 320])
def test_the_interval_for_many_people_is_within_a_twentieth_of_the_resampled_one(tests):
    errors, people = np.abs(np.random.default_rng(1).normal(0, 9, tests)), np.arange(tests) % 201
    drawn = np.random.default_rng(0).integers(201, size=(RESAMPLES, 201))
    means = np.bincount(people, errors)[drawn].sum(axis=1) / np.bincount(people)[drawn].sum(axis=1)
    low, high = np.percentile(means, [2.5, 97.5])
    found = error_difference(errors, np.zeros(tests), people)
    assert [found.low, found.high] == pytest.approx([low, high], abs=(high - low) / 20)
