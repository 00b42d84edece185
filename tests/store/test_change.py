import hashlib
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import ConflictError, InputError
from engine.signals.beats import Beats
from engine.store.audit import CHAINED_COLUMNS, chain_hash
from engine.study.enrolment.participants import Participant, add_participant, participant_codes
from engine.study.recordings.session_data import load_beats
from tests.support.recordings import add_ride


def test_an_edit_is_audited_with_who_why_and_both_values(study):
    add_participant(study, Participant(code="P-01", weight_kg=70))
    with study.change("edit participant", reason="new scales") as change:
        change.update("participants", {"participant": "P-01"}, {"weight_kg": 71.5, "sex": None})
    entry = study.database.row("audit", action="edit participant")
    detail = json.loads(study.database.row("audit_details", entry=entry["entry"])["detail"])
    assert (entry["actor"], entry["subject"], detail["reason"]) == ("tester", "P-01", "new scales")
    assert detail["old"] == [{"participant": "P-01", "weight_kg": 70}]
    assert detail["new"] == [{"participant": "P-01", "weight_kg": 71.5}]


def test_the_stored_audit_rows_form_a_chain_that_ends_at_the_head(study):
    add_ride(study, "P-01")
    add_ride(study, "P-02", seed=1)
    last_hash = ""
    for row in study.database.rows("audit", order_by=["entry"]):
        detail = study.database.row("audit_details", entry=row["entry"])["detail"]
        assert row["detail_sha256"] == hashlib.sha256(detail.encode()).hexdigest()
        assert row["subject"] in {"P-01", "P-02"}
        last_hash = chain_hash(last_hash, [row[column] for column in CHAINED_COLUMNS])
        assert row["hash"] == last_hash
    assert study.database.row("audit_head") == {"entry": study.database.count("audit"), "hash": last_hash}


def test_a_failure_undoes_every_change_begun_inside_it(study):
    def two_rides_the_same():
        with study.change("import both"):
            add_ride(study, "P-01")
            add_ride(study, "P-02")

    with pytest.raises(InputError, match="already in the study, as visit 1 of P-01"):
        two_rides_the_same()
    assert participant_codes(study) == []
    assert [study.database.count(table) for table in ("beats", "files", "audit")] == [0, 0, 0]


def test_an_edit_from_an_outdated_view_is_refused(study):
    add_participant(study, Participant(code="P-01", weight_kg=71))
    with pytest.raises(ConflictError, match="weight_kg"), study.change("edit") as change:
        change.update("participants", {"participant": "P-01"}, {"weight_kg": 80}, expected={"weight_kg": 70})
    assert study.database.row("participants")["weight_kg"] == 71


@pytest.mark.parametrize("table", ["beats", "audit"])
def test_raw_data_and_the_audit_trail_cannot_be_edited(study, table):
    with pytest.raises(ValueError, match="never edited"), study.change("tamper") as change:
        change.delete(table)


@given(text=st.text() | st.sampled_from(["'; DROP TABLE beats; --", '"', "?", "$1"]))
def test_any_text_comes_back_as_it_went_in(study, text):
    with study.change("note", reason=text) as change:
        change.put("study_info", {"key": text}, {"value": text})
    assert study.database.row("study_info", key=text)["value"] == text


@given(rr_ms=st.lists(st.floats(17, 45_000), min_size=1, max_size=200), seed=st.integers(0, 99))
def test_beats_come_back_bit_for_bit(study, rr_ms, seed):
    beats = Beats(
        np.cumsum(rr_ms) / 1000, np.array(rr_ms), np.random.default_rng(seed).random(len(rr_ms)) < 0.1
    )
    with study.change("record") as change:
        session_id = change.next_id("session")
        change.append_raw("beats", session_id, pd.DataFrame(vars(beats)).assign(beat_index=range(len(beats))))
    for name, values in vars(load_beats(study, session_id)).items():
        np.testing.assert_array_equal(values, getattr(beats, name))
