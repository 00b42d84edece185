import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from engine import Study
from engine.errors import InputError
from engine.formats.recording import Kind, Recording
from engine.models.descriptors.search import Verdict
from engine.signals.beats import Beats
from engine.signals.waveform import Lead, Stretch
from engine.study.enrolment.participants import Participant, add_participant
from engine.study.modelling.descriptors import (
    Muscles,
    kept_search,
    muscle_labels,
    ramos_table,
    search_descriptors,
    session_descriptor,
)
from engine.study.recordings.quality import decide_exclusion
from engine.study.recordings.sessions import add_session
from engine.timeline import Stage
from tests.support.pages import use_study


@pytest.fixture
def riders(study):
    """Four tests of 4 minutes, with no recovery."""
    for number in range(4):
        rr_ms = np.linspace(800, 450, 400) + np.random.default_rng(number).normal(0, 5, 400)
        recording = Recording(format="test", kind=Kind.RR, beats=Beats.from_intervals(rr_ms))
        add_participant(study, Participant(code=f"R{number}"))
        add_session(study, f"R{number}", recording, stages=[Stage(phase="exercise", start_s=0, end_s=240)])
    return study


def test_on_actes_mean_rr_falls_in_exercise_and_reverses_in_recovery(actes_path):
    with Study.open(actes_path) as study:
        found = next(one for one in search_descriptors(study) if one.measure == "mean_nn_ms")
    assert found.verdict is Verdict.REVERSES
    assert found.exercise.pooled.high < 0 < found.control.pooled.low
    assert found.exercise.random_effects.high < 0 < found.control.random_effects.low


def test_an_exclusion_drops_the_kept_search_and_the_session(riders):
    assert search_descriptors(riders) is kept_search(riders)
    decide_exclusion(riders, 4, excluded=True, reason="Loose strap")
    assert kept_search(riders) is None
    assert list(search_descriptors(riders)[0].exercise.participants) == ["R0", "R1", "R2"]
    table = ramos_table(riders, "halves")
    assert table.rows["participant"].tolist() == ["R0", "R0", "R1", "R1", "R2", "R2"]
    assert len(table.features) == 20
    assert table.hr_feature in table.features
    assert not table.sees_only_the_past
    with pytest.raises(InputError, match="excluded"):
        session_descriptor(riders, 4, calibration_id=4)
    with pytest.raises(InputError, match="must be a test of R0"):
        session_descriptor(riders, 1, calibration_id=2)


def test_a_tiring_muscle_is_tested_against_a_second_one(study):
    time_s = np.arange(12_000) / 1000
    for number in range(3):
        noise = np.random.default_rng(number).normal(0, 0.01, len(time_s))
        leads = []
        for label, change_hz in (("rectus", -3), ("vastus", 2)):
            bursts = np.sin(2 * np.pi * np.cumsum(120 + change_hz * time_s) / 1000) * (time_s % 1 > 0.6)
            leads.append(Lead("emg", label, "mV", (Stretch(0, 1000, bursts + noise),)))
        add_participant(study, Participant(code=f"M{number}"))
        add_session(study, f"M{number}", Recording(format="test", kind=Kind.EMG, leads=tuple(leads)))
    assert sorted(muscle_labels(study)) == ["rectus", "vastus"]
    findings = search_descriptors(study, Muscles("rectus", "vastus"))
    found = next(one for one in findings if one.measure == "median_hz")
    assert found.verdict is Verdict.REVERSES
    assert found.exercise.pooled.slope == pytest.approx(-3 * 60, rel=0.1)


def test_the_page_searches_only_on_a_press(riders, monkeypatch):
    use_study(riders, monkeypatch)
    page = AppTest.from_string("from dashboard.views.descriptors import render; render()", default_timeout=60)
    page.run()
    assert kept_search(riders) is None
    page.button[0].click().run()
    assert "measures follow fatigue" in page.markdown[0].value
    page.button_group[0].set_value("One participant").run()
    assert "Red: fatigued" in page.markdown[0].value
    assert not page.exception
