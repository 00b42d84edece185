import pytest

from engine.errors import ConflictError, InputError
from engine.study.analysis.results import sessions_table
from engine.study.recordings.beat_edits import edit_beat, list_edits, marked_beats, undo_edit
from engine.study.recordings.session_data import load_session
from tests.support.recordings import add_ride, ride_intervals


@pytest.fixture
def session_id(study):
    rr_ms = ride_intervals()
    rr_ms[500] *= 2
    return add_ride(study, rr_ms=rr_ms)


def artifacts(study):
    return sessions_table(study)["artifacts"].item()


def test_edits_move_the_results_and_undo_brings_back_the_verdict_before(study, session_id):
    recorded_ms = load_session(study, session_id).raw.rr_ms.tolist()
    edit_beat(study, session_id, 500, "accept")
    assert artifacts(study) == 0
    edit_beat(study, session_id, 500, "reject")
    assert artifacts(study) == 1
    undo_edit(study, session_id, list_edits(study, session_id)[-1])
    assert artifacts(study) == 0
    session = load_session(study, session_id)
    assert marked_beats(session.correction) == [500]
    assert session.raw.rr_ms.tolist() == recorded_ms


def test_a_double_click_makes_one_edit_and_undoes_one(study, session_id):
    for index in (10, 20, 20):
        edit_beat(study, session_id, index, "reject")
    first, second = list_edits(study, session_id)
    undo_edit(study, session_id, second)
    with pytest.raises(ConflictError, match="undone already"):
        undo_edit(study, session_id, second)
    assert list_edits(study, session_id) == [first]


@pytest.mark.parametrize(("index", "action"), [(-1, "reject"), (1300, "accept"), (5, "delete")])
def test_an_impossible_edit_is_refused(study, session_id, index, action):
    with pytest.raises(InputError):
        edit_beat(study, session_id, index, action)
    assert list_edits(study, session_id) == []
