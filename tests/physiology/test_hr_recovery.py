import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.physiology.hr_recovery import MEASURE_COLUMNS, RecoverySettings, measure_recovery
from engine.physiology.recovery_flags import recovery_flags
from engine.signals.artifacts import Correction
from engine.signals.beats import Beats
from engine.timeline import Stage

STAGES = [
    Stage(phase="rest", start_s=0, end_s=60),
    Stage(phase="exercise", start_s=60, end_s=100),
    Stage(phase="recovery", start_s=100, end_s=400),
]


def measured(*, tau_s=60, fall_bpm=80, until_s=400, lost_s=(0, 0), stages=STAGES):
    times_s = [0.0]
    while times_s[-1] < until_s:
        after_s = max(0, times_s[-1] - 100)
        times_s.append(times_s[-1] + 60 / (180 - fall_bpm * (1 - math.exp(-after_s / tau_s))))
    time_s, rr_ms = np.array(times_s[1:]), 1000 * np.diff(times_s)
    kept = np.flatnonzero((time_s <= lost_s[0]) | (time_s > lost_s[1]))
    beats = Beats(time_s[kept], rr_ms[kept], np.diff(kept, prepend=-1) > 1)
    clean = Correction(beats, beats, np.zeros(len(beats), bool), np.zeros(len(beats), np.uint8))
    return measure_recovery(clean, stages, RecoverySettings())


@settings(max_examples=20)
@given(tau_s=st.floats(30, 200), fall_bpm=st.floats(20, 100))
def test_an_exponential_gives_its_own_falls_and_time_constant(tau_s, fall_bpm):
    found = measured(tau_s=tau_s, fall_bpm=fall_bpm)
    for time_s in (30, 60, 120):
        assert found[f"hrr{time_s}_bpm"] == pytest.approx(fall_bpm * (1 - math.exp(-time_s / tau_s)), abs=1.5)
    assert found["tau_s"] == pytest.approx(tau_s, rel=0.03)


@settings(max_examples=40)
@given(until_s=st.floats(0, 400), from_s=st.floats(0, 400), lost_s=st.floats(0, 400))
def test_every_measure_has_a_number_or_a_reason(until_s, from_s, lost_s):
    found = measured(until_s=until_s, lost_s=(from_s, from_s + lost_s))
    for name, column in MEASURE_COLUMNS.items():
        assert math.isfinite(found[column]) == (found[f"{name}_note"] is None)


def test_a_recovery_that_is_cut_short_keeps_only_the_earlier_falls():
    found = measured(until_s=158)
    assert found["hrr30_bpm"] > 0
    assert "cut short" in found["hrr60_note"]


def test_a_gap_withholds_only_the_fall_whose_window_it_touches():
    found = measured(lost_s=(159, 160))
    assert found["hrr60_note"] == "There is a gap in the beats 55–65 s after exercise."
    assert found["hrr120_bpm"] > found["hrr30_bpm"]


@pytest.mark.parametrize("shape", [{"fall_bpm": 0}, {"fall_bpm": -20}, {"tau_s": 900}])
def test_a_flat_rising_or_straight_course_has_no_time_constant(shape):
    assert math.isnan(measured(**shape)["tau_s"])


def test_without_an_exercise_stage_nothing_is_guessed():
    assert "No exercise stage" in measured(stages=[])["hrr60_note"]


@pytest.mark.parametrize(
    ("effort", "mode", "hrr60_bpm", "hrr120_bpm", "source"),
    [
        ("maximal", "active", 12, 60, "Cole 1999"),
        ("maximal", "active", 13, 20, None),
        ("maximal", "passive", 5, 20, None),
        ("unknown", "active", 5, 20, None),
        ("submaximal", "passive", 30, 42, "Cole 2000"),
        ("submaximal", "active", 5, 43, None),
    ],
)
def test_each_cole_limit_applies_only_to_its_own_kind_of_test(effort, mode, hrr60_bpm, hrr120_bpm, source):
    row = measured() | {"excluded": False, "status": "complete", "screening_overridden": False}
    row |= {"effort": effort, "recovery_mode": mode, "hrr60_bpm": hrr60_bpm, "hrr120_bpm": hrr120_bpm}
    flags = recovery_flags(row, RecoverySettings())
    assert [source in flag.reason for flag in flags] == ([True] if source else [])
