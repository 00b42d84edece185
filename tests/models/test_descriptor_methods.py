import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.models.descriptors.catalogue import PUBLISHED, QUICK_MEASURES, Descriptor
from engine.models.descriptors.features import part_features
from engine.models.descriptors.global_descriptor import Colour, global_descriptor
from engine.models.descriptors.pooling import Estimate, fit_line, pool_fixed, pool_random
from engine.models.descriptors.search import Finding, Trend, Verdict, search_measure
from engine.models.descriptors.windows import Signals, steps
from engine.physiology.cannot_tell import CannotTell
from engine.signals.beats import Beats
from engine.signals.emg.measures import EMG_MEASURES
from engine.signals.hrv.time_domain import time_measures


def ride(first_ms, last_ms, *, count=600, start_s=0):
    """Variability shrinks as the heart speeds up."""
    mean_ms = np.linspace(first_ms, last_ms, count)
    noise_ms = np.random.default_rng(0).normal(0, (mean_ms - 380) / 20)
    return Beats.from_intervals(mean_ms + noise_ms, start_s=start_s)


def muscle(values):
    """An activation every 2 s, with every measure at the given values."""
    time_s = 2.0 * np.arange(len(values))
    place = {"time_s": time_s, "start_s": time_s - 0.5, "end_s": time_s + 0.5}
    return pd.DataFrame(place | dict.fromkeys(EMG_MEASURES, values))


def muscles(slope):
    """The noise cancels between participants."""
    noise = np.random.default_rng(1).normal(0, 1, 60)
    return {
        code: Signals(activations=muscle(100 + slope * np.arange(60) + sign * noise))
        for code, sign in zip("ABCD", (1, -1, 1, -1), strict=True)
    }


def test_lines_and_pooled_slopes_match_statsmodels():
    from statsmodels.regression.linear_model import OLS
    from statsmodels.stats.meta_analysis import combine_effects

    random, time_min = np.random.default_rng(2), np.arange(20.0)
    series = [slope * time_min + random.normal(0, 2 + slope, 20) for slope in (1, 1.5, 2, 3, 2.2)]
    fits = [OLS(values, np.column_stack([np.ones(20), time_min])).fit() for values in series]
    slopes, errors, _ = np.array([fit_line(time_min, values) for values in series]).T
    assert slopes == pytest.approx([fit.params[1] for fit in fits])
    assert errors == pytest.approx([fit.bse[1] for fit in fits])
    peer = combine_effects(slopes, errors**2, method_re="dl")
    fixed, mixed = pool_fixed(slopes, errors), pool_random(slopes, errors)
    assert (fixed.slope, fixed.error) == pytest.approx((peer.mean_effect_fe, peer.sd_eff_w_fe))
    assert (mixed.slope, mixed.error) == pytest.approx((peer.mean_effect_re, peer.sd_eff_w_re))
    # The tabled t for 5 − 2 degrees of freedom.
    assert fixed.high - fixed.slope == pytest.approx(3.182 * fixed.error, rel=1e-3)


@given(st.lists(st.tuples(st.floats(-50, 50), st.floats(0.01, 10)), min_size=3, max_size=12))
def test_random_effects_are_never_narrower_and_stay_among_the_slopes(lines):
    slopes, errors = np.array(lines).T
    mixed = pool_random(slopes, errors)
    assert mixed.error >= pool_fixed(slopes, errors).error * (1 - 1e-9)
    assert slopes.min() - 1e-9 <= mixed.slope <= slopes.max() + 1e-9


def test_a_flat_or_short_series_gives_no_line():
    assert fit_line(np.arange(9.0), np.full(9, 0.1)) is None
    assert fit_line(np.arange(3.0), np.array([1, np.nan, 5])) is None


def test_steps_are_the_papers_shares_of_the_window():
    assert steps("mean_nn_ms", 100) == [1, 10, 25, 50, 75, 90]
    assert steps("lf_ms2", 100) == [50]


@given(st.lists(st.integers(300, 1500), min_size=1, max_size=70))
def test_all_windows_at_once_equal_each_window_alone(rr_ms):
    beats = Beats.from_intervals(rr_ms * 2)
    for row in Signals([beats]).windows("HRV", 30).iloc[::9].to_dict("records"):
        alone = time_measures(beats.between(row["start_s"], row["end_s"]))
        names = [name for name in QUICK_MEASURES if name != "sd1_sd2" or alone["sd2_ms"] > 1]
        assert [row[name] for name in names] == pytest.approx([alone[name] for name in names], abs=1e-3)


@pytest.mark.parametrize(
    ("slope", "control_slope", "verdict"),
    [
        (-0.5, 0.5, Verdict.REVERSES),
        (-0.5, 0, Verdict.LEVELS),
        (-0.5, -0.5, Verdict.CONTINUES),
        (-0.5, None, Verdict.UNCONTROLLED),
        (0, 0.5, Verdict.NO_TREND),
    ],
)
def test_a_descriptor_needs_a_trend_that_the_control_lacks(slope, control_slope, verdict):
    found = search_measure(
        "median_hz", muscles(slope), {} if control_slope is None else muscles(control_slope)
    )
    assert found.verdict is verdict
    assert found.exercise.pooled.slope == pytest.approx(30 * slope, abs=1e-6)
    assert found.exercise.pooled.cv == min(found.tried.values())


def test_a_reversal_that_random_effects_contradict_does_not_hold():
    falls, rises = Estimate(-2, 0.5, -3, -1), Estimate(2, 0.5, 1, 3)
    exercise = Trend({}, falls, falls)
    assert Finding("rmssd_ms", 30, 1, exercise, Trend({}, rises, rises), {}).holds_with_random_effects
    assert not Finding("rmssd_ms", 30, 1, exercise, Trend({}, rises, falls), {}).holds_with_random_effects


def test_two_participants_are_too_few():
    assert search_measure("median_hz", dict(list(muscles(-1).items())[:2]), {}) is None


def test_the_global_descriptor_goes_from_green_to_red_and_skips_a_gap():
    early, late = ride(800, 600, count=300), ride(600, 400, start_s=400)
    signals = Signals([early, late])
    result = global_descriptor(signals, signals, PUBLISHED)
    assert result.track["colour"].iloc[[0, -1]].tolist() == [Colour.GREEN, Colour.RED]
    assert list(result.shares_pct.values()) == pytest.approx([50, 25, 25], abs=2)
    assert not result.track["time_s"].between(early.end_s + 5, 460, inclusive="neither").any()
    assert result.weights["min_nn_ms"] / result.weights["sdnn_ms"] == pytest.approx(0.0517 / 0.00894)


def test_a_later_test_is_judged_against_the_calibration_with_rising_descriptors_turned_over():
    descriptors = [Descriptor("median_hz", 5, 0.01), Descriptor("rms", 5, 0.03, rises=True)]
    calibration = Signals(activations=muscle(np.repeat([100.0, 60.0], 40)))
    result = global_descriptor(Signals(activations=muscle(np.full(80, 80.0))), calibration, descriptors)
    assert result.track["value"].to_numpy() == pytest.approx(0.75 * 80 / 100 + 0.25 * 60 / 80)
    assert isinstance(global_descriptor(Signals([ride(800, 500)]), calibration, descriptors), CannotTell)


def test_features_follow_equations_11_and_12():
    signals = Signals(activations=muscle(102.0 - np.arange(60)))
    # The windows of activations 0–4 to 25–29 have means of 100 to 75, and end 50 s apart.
    assert part_features(signals, [Descriptor("median_hz", 5, 0.01)], -1, 59) == pytest.approx(
        {"median_hz_level": 0.875, "median_hz_rate": -0.25 / (50 / 60)}
    )
