import numpy as np
import pandas as pd
import pytest

from engine import Study
from engine.charts.ddfa import cohort_map_chart
from engine.formats.recording import Channel, Kind, Recording
from engine.physiology.ddfa_maps import Axis
from engine.signals.beats import Beats
from engine.study.analysis.ddfa import REFERENCE, cohort_map, drawable_thresholds, session_map
from engine.study.enrolment.participants import Participant, add_participant
from engine.study.recordings.sessions import add_session
from engine.timeline import Stage

STAGES = [
    Stage(phase="exercise", start_s=0, end_s=300, power_w=100, lactate_mmol_l=1),
    Stage(phase="pause", start_s=300, end_s=330),
    Stage(phase="exercise", start_s=330, end_s=700, power_w=150, lactate_mmol_l=5),
    Stage(phase="recovery", start_s=700, end_s=780, lactate_mmol_l=9),
]
FULL, BARE, UNSTAGED, NOISY = 1, 2, 3, 4


@pytest.fixture(scope="module")
def rides(tmp_path_factory):
    uptake = {"vo2_ml_min": Channel(np.arange(780.0), 500 + 2.5 * np.arange(780.0))}
    bare = [stage.model_copy(update={"lactate_mmol_l": None}) for stage in STAGES]
    with Study.open(tmp_path_factory.mktemp("ddfa") / "study.duckdb", actor="tester") as study:
        add_participant(study, Participant(code="P1", weight_kg=50))
        for seed, (stages, channels) in enumerate([(STAGES, uptake), (bare, {}), ([], {}), (STAGES, {})], 1):
            rr_ms = 60_000 / np.linspace(100, 180, 1800) + np.random.default_rng(seed).normal(0, 3, 1800)
            if seed == NOISY:
                rr_ms[::8] *= 2
            recording = Recording(
                format="test", kind=Kind.RR, beats=Beats.from_intervals(rr_ms), channels=channels
            )
            add_session(study, "P1", recording, stages=stages)
        yield study


@pytest.mark.parametrize(
    ("axis", "low", "high"),
    [
        (Axis.TIME, 0, 13.2),
        (Axis.HR, 100, 168),
        (Axis.HR_OF_MAX, 60, 100),
        (Axis.HR_NORMALISED, 0, 1),
        (Axis.VO2, 10, 45),
        (Axis.LACTATE, 1, 5),
    ],
)
def test_each_axis_spans_what_was_measured(rides, axis, low, high):
    centres = session_map(rides, FULL, axis).map.centres
    assert [centres[0], centres[-1]] == pytest.approx([low, high], abs=0.04 * (high - low))


def test_a_map_without_its_measure_says_what_is_missing(rides):
    assert "No oxygen uptake" in session_map(rides, BARE, Axis.VO2).reason
    assert "lactate value" in session_map(rides, BARE, Axis.LACTATE).reason


def test_a_pause_and_the_minute_after_it_can_be_dropped(rides):
    ddfa = session_map(rides, FULL, Axis.TIME, drop_after_pauses=True).map
    blank_min = ddfa.centres[np.isnan(ddfa.alpha).all(axis=0)]
    assert [blank_min[0], blank_min[-1]] == pytest.approx([5, 6.5], abs=0.11)


def test_the_cohort_counts_whom_it_leaves_out(rides):
    mapped = cohort_map(rides, Axis.VO2)
    assert list(mapped.courses) == [FULL]
    assert sorted(mapped.left_out.values()) == [1, 1, 1]
    assert list(cohort_map(rides, Axis.HR).courses) == [FULL, BARE]


def test_a_cohort_of_one_looks_like_that_session(rides):
    stored, fresh = cohort_map(rides, Axis.LACTATE).map, session_map(rides, FULL, Axis.LACTATE).map
    assert stored.alpha.shape == (20, 50)
    assert np.nanmean(np.abs(stored.alpha - fresh.alpha)) < 0.04


def test_thresholds_are_placed_on_the_axis_and_boxed(rides):
    thresholds = pd.DataFrame(
        {"session_id": [FULL, NOISY], "method": "ddfa", "threshold": 1, "hr_bpm": 145.0, "time_s": 500.0}
    )
    mapped = cohort_map(rides, Axis.LACTATE)
    marks = mapped.marks(thresholds, "ddfa")
    assert marks["position"].tolist() == pytest.approx([3])
    assert [trace.type for trace in cohort_map_chart(mapped.map, marks).data] == ["heatmap", "box"]


def test_a_real_rider_s_references_are_drawn_at_a_plausible_uptake(actes_path):
    with Study.open(actes_path) as study:
        marks = cohort_map(study, Axis.VO2).marks(drawable_thresholds(study), REFERENCE)
    first, second = marks.groupby("threshold")["position"].median()
    assert 15 < first < second < 50


def test_an_empty_study_has_no_cohort_map(study):
    assert cohort_map(study, Axis.VO2).reason == "No session can be mapped."
