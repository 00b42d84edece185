import numpy as np
import pytest

from engine.physiology.thresholds.ddfa_threshold import ddfa_thresholds
from engine.signals.beats import Beats
from engine.signals.ddfa import DdfaSettings, dynamic_exponents


def thresholds_of(beats):
    return ddfa_thresholds(dynamic_exponents(beats, DdfaSettings()), DdfaSettings())


def test_threshold_2_is_where_correlated_beats_turn_alternating():
    hr_bpm = np.linspace(90, 190, 6000)
    white = np.random.default_rng(0).normal(0, 1, 6000)
    correlated = np.convolve(white, 0.9 ** np.arange(50), "same") / 2
    rr_ms = 60_000 / hr_bpm + np.where(hr_bpm < 150, correlated, np.diff(white, prepend=0))
    first, second = thresholds_of(Beats.from_intervals(rr_ms))
    assert second.hr_bpm == pytest.approx(150, abs=4)
    assert first.hr_bpm < second.hr_bpm
    assert second.low_bpm < second.hr_bpm < second.high_bpm


@pytest.mark.parametrize(("count", "reason"), [(0, "long and varied"), (2000, "needs at least 35")])
def test_no_beats_or_a_steady_heart_rate_give_a_reason(count, reason):
    beats = Beats.from_intervals(np.random.default_rng(0).normal(600, 10, count))
    for estimate in thresholds_of(beats):
        assert reason in estimate.reason
        assert np.isnan(estimate.hr_bpm)


def test_an_exponent_that_never_falls_has_no_threshold_2():
    rr_ms = 60_000 / np.linspace(90, 190, 4000) + np.random.default_rng(0).normal(0, 5, 4000)
    assert "does not stay below" in thresholds_of(Beats.from_intervals(rr_ms))[1].reason
