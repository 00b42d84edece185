import numpy as np
import pytest

from engine.formats.recording import Channel, Kind, Recording
from engine.study.analysis.fitness import Method, fitness_table
from engine.study.analysis.updating import stale_sessions
from engine.study.enrolment.participants import Participant, add_participant, edit_participant, get_record
from engine.study.recordings.sessions import add_session
from tests.support.fitness import steady_ride
from tests.support.recordings import rr_file


def test_an_empty_study_has_an_empty_table(study):
    table = fitness_table(study)
    assert table.empty
    assert "vo2max_ml_kg_min" in table


def test_correcting_a_participant_gives_the_published_value_from_what_is_stored(study):
    # Participant 1 of Scalcione's table 5.3, with an uptake of 15 mL a beat.
    beats, stages = steady_ride((240, 30, 92), (240, 120, 139))
    channels = {"vo2_ml_min": Channel(beats.time_s, 15 * beats.hr_bpm)}
    recording = Recording(format="rr-text", kind=Kind.RR, beats=beats, channels=channels)
    add_participant(study, Participant(code="P-01", age_years=46, weight_kg=60))
    add_session(study, "P-01", recording, source=rr_file(np.round(beats.rr_ms)), stages=stages)
    assert "lack: sex" in fitness_table(study).set_index("method").loc[Method.EKBLOM_BAK, "reason"]

    record = get_record(study, "P-01")
    corrected = record.participant.model_copy(update={"sex": "male"})
    edit_participant(study, corrected, record.identity, expected=record)
    assert not stale_sessions(study)
    table = fitness_table(study).set_index("method")
    assert table.loc[Method.EKBLOM_BAK, "vo2max_ml_kg_min"] == pytest.approx(51.4, abs=0.5)
    assert table.loc[Method.EXTRAPOLATED, "vo2max_l_min"] == pytest.approx(0.015 * 174, rel=0.01)
    assert "not ridden to exhaustion" in table.loc[Method.MEASURED_PEAK, "reason"]
