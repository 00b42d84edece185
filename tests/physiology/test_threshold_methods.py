import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.physiology.cannot_tell import CannotTell
from engine.physiology.thresholds.evidence import Evidence
from engine.physiology.thresholds.graded_test import GradedTest, LoadCurve, when_first_reached
from engine.physiology.thresholds.methods import SESSION_METHODS
from engine.physiology.thresholds.peak_fraction import peak_fraction_estimates
from engine.physiology.thresholds.settings import ThresholdSettings
from engine.signals.artifacts import Correction
from engine.signals.beats import Beats
from engine.signals.ddfa import DdfaSettings
from engine.timeline import Stage

SETTINGS = ThresholdSettings()
LINE_METHODS = [name for name in SESSION_METHODS if name.startswith("alpha1")]


def stepped(loads=(50, 100, 150, 200, 250), *, lost_s=(0, 0), false_beats=0, unit="power_w"):
    """Stages of 200 s: rest at 60 bpm, then 100, 120, 140 bpm and so on."""
    rates_bpm = [60, *range(100, 100 + 20 * len(loads), 20)]
    rr_ms = np.concatenate([np.full(count := round(hr * 200 / 60), 200_000 / count) for hr in rates_bpm])
    time_s = np.cumsum(rr_ms) / 1000
    rr_ms[len(rr_ms) - false_beats :] = 200
    kept = (time_s < lost_s[0]) | (time_s > lost_s[1])
    beats = Beats(time_s[kept], rr_ms[kept], np.r_[False, ~kept[:-1]][kept])
    stages = [Stage(phase="rest", start_s=0, end_s=200)] + [
        Stage(phase="exercise", start_s=200 * number, end_s=200 * (number + 1), **{unit: load})
        for number, load in enumerate(loads, start=1)
    ]
    unflagged = Correction(
        raw=beats, beats=beats, flags=np.zeros(len(beats), bool), kind_codes=np.zeros(len(beats), np.uint8)
    )
    return GradedTest.from_session(unflagged, stages)


def estimates(method, alpha1_of, *, step_s=5):
    """Heart rate rises evenly from 100 to 180 bpm over the windows that lie in the test."""
    time_s = np.arange(260, 1140.1, step_s)
    hr_bpm = np.interp(time_s, [260, 1140], [100, 180])
    track = pd.DataFrame({"time_s": time_s, "hr_bpm": hr_bpm, "alpha1": alpha1_of(hr_bpm)})
    evidence = Evidence(
        test=stepped(), track=track, window_s=120, settings=SETTINGS, ddfa=DdfaSettings(), exponents=None
    )
    return SESSION_METHODS[method].estimate(evidence)


def straight(hr_bpm):
    return 1.5 - (hr_bpm - 100) / 64


def reached(curve, hr_bpm, quantity="load"):
    return when_first_reached(np.array([hr_bpm]), curve.hr_bpm[None], getattr(curve, quantity)[None])[0]


def test_a_graded_test_has_its_span_peak_and_curve():
    test = stepped()
    assert (test.start_s, test.end_s) == (200, 1200)
    assert test.peak_hr_bpm == pytest.approx(180, abs=0.2)
    assert test.curve.hr_at(125) == pytest.approx(130, abs=0.2)
    assert reached(test.curve, 130, "time_s") == pytest.approx(650, abs=2)
    assert np.isnan([test.curve.hr_at(300), reached(test.curve, 90), reached(test.curve, 190)]).all()


def test_a_few_false_beats_do_not_move_the_peak():
    assert stepped(false_beats=10).peak_hr_bpm == pytest.approx(180)


def test_a_stage_inside_a_gap_is_interpolated_over():
    assert stepped(lost_s=(590, 810)).curve.hr_at(150) == pytest.approx(140, abs=0.2)


def test_a_test_that_lost_its_top_has_no_peak():
    assert math.isnan(stepped((50, 100, 150, 200, 250, 300), lost_s=(1000, 1500)).peak_hr_bpm)


def test_a_treadmill_test_is_read_in_speed():
    curve = stepped((8, 10, 12, 14), unit="speed_kmh").curve
    assert (curve.unit, round(reached(curve, 130))) == ("km/h", 11)


@pytest.mark.parametrize("loads", [(), (100, 150), (100,) * 5, (50, 200, 50, 200, 50), (None,) * 5])
def test_a_load_that_does_not_keep_rising_is_no_graded_test(loads):
    assert isinstance(stepped(loads), CannotTell)


@given(st.lists(st.floats(60, 200), min_size=4, max_size=12), st.floats(0, 1))
def test_the_load_at_a_heart_rate_is_the_first_that_gives_it(rates_bpm, share):
    load = 50.0 * np.arange(1, len(rates_bpm) + 1)
    curve = LoadCurve(unit="W", load=load, time_s=load, hr_bpm=np.array(rates_bpm))
    hr_bpm = min(rates_bpm[0] + share * (max(rates_bpm) - rates_bpm[0]), max(rates_bpm))
    found = reached(curve, hr_bpm)
    assert curve.hr_at(found) == pytest.approx(hr_bpm)
    assert (curve.hr_bpm[load < found] < hr_bpm).all()


@pytest.mark.parametrize(
    ("method", "expected_bpm"),
    [
        ("alpha1", [148, 164]),
        ("alpha1-corrected", [148 - 9, 164 + 7]),
        ("alpha1-rogers", [148, 164]),
        ("alpha1-personalised", [132, 164]),
    ],
)
def test_each_line_method_crosses_at_its_published_levels(method, expected_bpm):
    assert [one.hr_bpm for one in estimates(method, straight)] == pytest.approx(expected_bpm)


def test_rogers_fits_the_fall_and_not_the_plateaus():
    found = estimates("alpha1-rogers", lambda hr: np.interp(hr, [125, 160], [1.1, 0.4]))
    assert [one.hr_bpm for one in found] == pytest.approx([142.5, 155])


def test_outliers_are_left_out_of_the_line():
    found = estimates("alpha1", lambda hr: np.where(abs(hr - 170) < 1, 3, straight(hr)))
    assert found[0].hr_bpm == pytest.approx(148)


def test_more_overlap_between_windows_does_not_narrow_the_interval():
    coarse, fine = (
        estimates("alpha1", lambda hr: straight(hr) + 0.1 * np.sin(hr / 3), step_s=s)[0] for s in (20, 1)
    )
    assert fine.high_bpm - fine.low_bpm == pytest.approx(coarse.high_bpm - coarse.low_bpm, rel=0.05)


def test_the_interval_covers_the_true_crossing_when_windows_share_their_noise():
    rng = np.random.default_rng(0)

    def noisy(hr_bpm):
        return straight(hr_bpm) + np.convolve(rng.normal(0, 0.6, len(hr_bpm) + 23), np.ones(24) / 24, "valid")

    found = [estimates("alpha1", noisy)[0] for _ in range(150)]
    assert 0.9 <= np.mean([one.low_bpm <= 148 <= one.high_bpm for one in found]) < 1


@pytest.mark.parametrize("method", LINE_METHODS)
@pytest.mark.parametrize(
    ("alpha1_of", "reason"),
    [
        (lambda hr: hr / 100, "does not fall"),
        (lambda hr: hr * 0 + 1, "does not fall"),
        (lambda hr: 1.6 - hr / 1000, "does not cross"),
        (lambda hr: hr * np.nan, "Less than 6 minutes"),
    ],
)
def test_a_line_that_cannot_tell_says_why(method, alpha1_of, reason):
    second = estimates(method, alpha1_of)[1]
    assert math.isnan(second.hr_bpm)
    assert reason in second.reason


def baseline(*rows):
    tests = pd.DataFrame(rows, columns=["participant", "peak_hr_bpm", "reference_1_bpm", "reference_2_bpm"])
    return peak_fraction_estimates(tests, SETTINGS)


def test_the_baseline_is_70_and_90_percent_when_nobody_else_has_a_reference():
    (found,) = baseline(("A", 200, 100, 120))
    assert [one.hr_bpm for one in found] == pytest.approx([140, 180])


def test_each_other_participant_has_one_vote_in_the_baseline():
    found = baseline(
        ("A", 150, np.nan, np.nan), ("B", 200, 120, 180), ("B", 200, 120, 180), ("C", 200, 200, 190)
    )
    assert found[0][0].hr_bpm == pytest.approx(150 * 0.8)


@given(st.lists(st.floats(100, 180), min_size=2, max_size=12), st.floats(60, 220))
def test_own_references_from_any_visit_do_not_move_the_baseline(references_bpm, own_bpm):
    others = [(f"P{number}", 190, hr, hr + 5) for number, hr in enumerate(references_bpm)]
    without = baseline(*[("A", 185, np.nan, np.nan)] * 2, *others)
    assert baseline(("A", 185, own_bpm, np.nan), ("A", 185, 130, own_bpm), *others)[:2] == without[:2]


def test_thresholds_in_the_wrong_order_are_refused_as_settings():
    with pytest.raises(InputError, match="α1 must fall"):
        ThresholdSettings.from_values({"alpha1_at_1": 0.4})
