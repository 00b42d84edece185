"""The default filter: each kind of fault, then real riders."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.signals.artifacts import correct_artifacts, correct_beats
from engine.timeline import Phase
from tests.support.faults import actes_phase, alpha1_changes, inject_faults


def amid(level_ms, *faults_ms):
    return [level_ms] * 30 + list(faults_ms) + [level_ms] * 30


@pytest.fixture(scope="module")
def exercise(real_data):
    return actes_phase(real_data, Phase.EXERCISE)


def test_taking_a_recording_in_blocks_changes_nothing(monkeypatch):
    rng = np.random.default_rng(0)
    rr_ms = inject_faults(rng.normal(700, np.linspace(5, 60, 3000)), rng)
    whole = correct_artifacts(rr_ms)
    monkeypatch.setattr("engine.signals.artifacts.restoring._BLOCK_BEATS", 70)
    assert whole.artifact_count > 50
    np.testing.assert_array_equal(correct_artifacts(rr_ms).rr_ms, whole.rr_ms)


@given(level_ms=st.floats(300, 1200), missed=st.integers(1, 4))
def test_up_to_four_missed_beats_in_a_row_are_put_back(level_ms, missed):
    result = correct_artifacts(amid(level_ms, level_ms * (missed + 1)))
    assert result.rr_ms == pytest.approx([level_ms] * (61 + missed))
    assert result.counts == {"missed": 1}


@given(level_ms=st.floats(300, 1200), share=st.floats(0.02, 0.98))
def test_an_extra_beat_is_merged_wherever_it_falls(level_ms, share):
    result = correct_artifacts(amid(level_ms, level_ms * share, level_ms * (1 - share)))
    assert result.rr_ms == pytest.approx([level_ms] * 61)
    assert result.counts == {"extra": 2}


@given(level_ms=st.floats(300, 1200), share=st.floats(0.13, 0.5))
def test_a_premature_beat_and_its_pause_are_evened_out(level_ms, share):
    result = correct_artifacts(amid(level_ms, level_ms * (1 - share), level_ms * (1 + share)))
    assert result.rr_ms == pytest.approx([level_ms] * 62)
    assert np.diff(result.beats.time_s) == pytest.approx(level_ms / 1000)
    assert result.counts == {"premature": 2}


@pytest.mark.parametrize("lone_ms", [300, 560])
def test_a_lone_interval_that_nothing_makes_up_for_is_replaced_and_the_clock_kept(lone_ms):
    result = correct_artifacts(amid(400, lone_ms))
    assert result.rr_ms.tolist() == [400] * 61
    assert np.array_equal(result.beats.time_s, result.raw.time_s)


@pytest.mark.parametrize(
    "burst_ms",
    [[800] * 8, [300, 900], [720, 480], [320, 400, 480], [100, 150, 150], [600, 200, 800, 17, 383]],
)
def test_a_burst_of_faults_is_restored(burst_ms):
    rr_ms = amid(400, *burst_ms)
    assert correct_artifacts(rr_ms).rr_ms == pytest.approx([400] * (sum(rr_ms) // 400))


@pytest.mark.parametrize("fault_ms", [[800], [150, 250], [300, 500]])
def test_faults_at_either_end_are_restored(fault_ms):
    rr_ms = fault_ms + [400] * 30 + fault_ms
    assert correct_artifacts(rr_ms).rr_ms == pytest.approx([400] * (sum(rr_ms) // 400))


def test_five_missed_beats_are_a_gap():
    result = correct_artifacts(amid(400, 2400))
    assert result.counts == {"dropout": 1}
    assert result.beats.gaps_s() == [pytest.approx((12, 14.4))]


def test_a_doubled_interval_that_fades_over_the_next_beats_is_the_hearts_own():
    assert correct_artifacts(amid(500, 1010, 750, 650, 580, 540)).artifact_count == 0


@pytest.mark.parametrize("whole_ride", [False, True])
@pytest.mark.parametrize(("share_each", "most"), [(0.01, 0.02), (0, 0.01)])
def test_alpha1_of_real_exercise_survives(exercise, share_each, most, whole_ride):
    changes = alpha1_changes(
        exercise, lambda beats: correct_beats(beats).beats, share_each=share_each, whole_ride=whole_ride
    )
    assert len(changes) > 100
    assert changes.mean() <= most


def test_the_injected_faults_ruin_alpha1_when_left_in(exercise):
    assert alpha1_changes(exercise, lambda beats: beats, share_each=0.01, whole_ride=False).mean() > 0.3


def test_total_time_is_kept_on_real_strap_rides(real_data):
    for number in range(1, 9):
        rr_ms = np.loadtxt(real_data / "strap_cycling" / f"ride{number}.txt")
        assert correct_artifacts(rr_ms).rr_ms.sum() == pytest.approx(rr_ms.sum())


def test_resting_sinus_arrhythmia_is_spared_while_faults_in_it_are_found(real_data):
    rest_ms = np.loadtxt(real_data / "reference" / "kubios_rest_rr.txt") * 1000
    assert correct_artifacts(rest_ms).artifact_count == 0
    restored_ms = correct_artifacts(inject_faults(rest_ms, np.random.default_rng(0))).rr_ms
    kubios_rmssd_ms = 58.38
    assert np.sqrt(np.mean(np.diff(restored_ms) ** 2)) == pytest.approx(kubios_rmssd_ms, rel=0.1)


@pytest.mark.parametrize("phase", [Phase.REST, Phase.RECOVERY])
def test_young_athletes_swings_at_rest_and_in_recovery_are_spared(real_data, phase):
    shares_pct = [correct_beats(beats).artifact_pct for beats in actes_phase(real_data, phase)]
    assert len(shares_pct) == 12
    assert max(shares_pct) < 1


def test_frequent_real_premature_beats_are_flagged_far_past_the_quality_limit(real_data):
    result = correct_artifacts(np.loadtxt(real_data / "ecg" / "h10_device_rr.csv", skiprows=1))
    assert result.artifact_pct > 25
    assert max(result.counts, key=result.counts.get) == "premature"
    assert np.std(np.diff(result.rr_ms)) < np.std(np.diff(result.raw.rr_ms)) / 3
