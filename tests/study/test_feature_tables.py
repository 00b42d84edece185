import numpy as np
import pandas as pd
import pytest

from engine import Study
from engine.errors import InputError
from engine.formats.recording import Kind, Recording
from engine.models.session_rows import emg_rows, window_rows
from engine.models.table import TableRecipe
from engine.signals.beats import Beats
from engine.signals.emg.measures import EMG_MEASURES
from engine.study.enrolment.consent import withdraw_consent
from engine.study.enrolment.participants import Participant, add_participant
from engine.study.modelling.feature_tables import available_targets, session_rows, study_table
from engine.study.recordings.quality import decide_exclusion
from engine.study.recordings.references import Reference, set_reference
from engine.study.recordings.sessions import add_session
from engine.timeline import Stage

BEATS = Beats.from_intervals(np.linspace(800, 400, 1000) + np.random.default_rng(0).normal(0, 4, 1000))


def stages(powers_w, ratings, scale):
    work = [
        Stage(phase="exercise", start_s=start_s, end_s=start_s + 120, power_w=watts, rpe=rpe, rpe_scale=scale)
        for start_s, watts, rpe in zip((200, 320, 440), powers_w, ratings, strict=True)
    ]
    return [Stage(phase="rest", start_s=0, end_s=200, rpe=ratings[0], rpe_scale=scale), *work]


CR10_STAGES = stages((100, 150, 200), (3, 7, 9), "cr10")


@pytest.fixture(scope="module")
def riders(tmp_path_factory):
    """All have the same beats. B's loads, ratings and references differ. C is excluded and D withdrew."""
    with Study.open(tmp_path_factory.mktemp("features") / "study.duckdb") as study:
        for code in "ABCD":
            add_participant(study, Participant(code=code, age_years=30))
            own = stages((60, 70, 80), (6, 11, 17), "borg") if code == "B" else CR10_STAGES
            recording = Recording(format="test", kind=Kind.RR, beats=BEATS)
            session_id = add_session(study, code, recording, stages=own)
            given = (
                [{"hr_bpm": 100}, {"hr_bpm": 115}] if code == "B" else [{"power_w": 100}, {"power_w": 150}]
            )
            references = [
                Reference(kind="ventilatory", threshold=number, **values)
                for number, values in enumerate(given, start=1)
            ]
            set_reference(study, session_id, *references)
        decide_exclusion(study, 3, excluded=True, reason="Loose strap")
        withdraw_consent(study, "D", "Moved away")
        yield study


def test_every_window_of_exercise_has_the_zone_of_its_load(riders):
    table = study_table(riders, TableRecipe(target="zone"))
    own = table.rows[table.rows["participant"] == "A"]
    assert own["time_s"].tolist() == list(range(210, 561, 10))
    assert own["label"].tolist() == ["zone 1"] * 12 + ["zone 2"] * 12 + ["zone 3"] * 12
    assert table.sees_only_the_past
    assert any("heart rate defines the label" in note for note in table.notes)


def test_excluded_sessions_and_withdrawn_participants_stay_out_and_are_counted(riders):
    table = study_table(riders, TableRecipe(target="halves"))
    assert set(table.rows["participant"]) == {"A", "B"}
    assert table.notes == (
        "Sessions of withdrawn participants, left out: 1.",
        "Excluded sessions, left out: 1.",
    )


@pytest.mark.parametrize(
    ("target", "code", "labels"),
    [
        ("rpe", "A", ["low", "low", "moderate", "critical"]),
        ("intensity", "B", ["rest", "rest", "moderate", "high"]),
    ],
)
def test_each_rating_scale_labels_only_its_own_target(riders, target, code, labels):
    table = study_table(riders, TableRecipe(target=target, unit="segments"))
    assert set(table.rows["participant"]) == {code}
    assert table.rows["label"].tolist() == labels
    assert set(table.classes) == set(labels)


@pytest.mark.parametrize("unit", ["windows", "segments"])
@pytest.mark.parametrize("relative", [False, True])
def test_loads_ratings_and_references_do_not_reach_the_features(riders, unit, relative):
    recipe = TableRecipe(target="zone", unit=unit, relative_to_rest=relative)
    table = study_table(riders, recipe)
    first, second = (rows[list(table.features)].to_numpy() for _, rows in table.rows.groupby("participant"))
    np.testing.assert_array_equal(first, second)
    np.testing.assert_array_equal(session_rows(riders, 1, recipe)[list(table.features)].to_numpy(), first)
    words = {word for name in table.features for word in name.split("_")}
    assert words.isdisjoint({"time", "start", "end", "duration", "beats", "nn50", "session", "index"})


def test_the_rest_row_is_not_its_own_baseline(riders):
    table = study_table(riders, TableRecipe(target="rpe", unit="segments", relative_to_rest=True))
    change_bpm = 60_000 / BEATS.between(110, 200).rr_ms.mean() - 60_000 / BEATS.between(20, 110).rr_ms.mean()
    assert table.rows["hr_bpm_from_rest"][0] == pytest.approx(change_bpm, abs=0.1)


@pytest.mark.parametrize("relative", [False, True])
def test_later_beats_change_no_window_and_missing_beats_drop_none(relative):
    recipe, ends_s = TableRecipe(target="zone", relative_to_rest=relative), np.array([300.0, 400, 560])
    whole, cut = (
        window_rows(beats, CR10_STAGES, ends_s, recipe, age_years=30)
        for beats in (BEATS, BEATS.between(0, 400))
    )
    pd.testing.assert_frame_equal(whole[:2], cut[:2])
    assert whole["hr_bpm"].notna().all()
    assert cut["time_s"].tolist() == [300, 400, 560]


def test_a_row_averages_the_activations_that_have_ended_in_it():
    activations = pd.DataFrame({"end_s": [5, 8, 11], **dict.fromkeys(EMG_MEASURES, (80, 90, 200))})
    rows = emg_rows(activations, np.array([0.0, 20]), np.array([10.0, 30]))
    np.testing.assert_equal(rows["emg_median_hz"].to_numpy(), [85, np.nan])


def test_an_empty_study_says_what_each_target_needs(study, riders):
    assert not any(available_targets(riders).values())
    assert all(available_targets(study).values())
    with pytest.raises(InputError, match="both reference thresholds"):
        study_table(study, TableRecipe(target="zone"))
