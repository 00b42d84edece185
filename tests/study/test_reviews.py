import pytest
from streamlit.testing.v1 import AppTest

from engine.charts.recovery import recovery_chart
from engine.errors import ConflictError, InputError
from engine.study.enrolment.vigilance import save_run
from engine.study.recordings.quality import decide_exclusion
from engine.study.recordings.sessions import set_stages
from engine.study.review.recovery import recovery_table
from engine.study.review.recovery_review import recovery_review
from engine.study.review.reviews import latest_review, next_test, save_draft, sign_review, worklist
from engine.study.settings import AnalysisSettings, save_settings
from engine.timeline import Stage
from tests.support.pages import use_study
from tests.support.recordings import STAGES, add_ride
from tests.support.vigilance import sent_run

COOLING = (*STAGES[:-1], Stage(phase="cooldown", start_s=540, end_s=720))
ENDS_AT_PEAK = (Stage(phase="exercise", start_s=0, end_s=595),)
ENDS_EARLIER = (*STAGES[:2], Stage(phase="recovery", start_s=360, end_s=720))


def sign(study, session_id, note="Fine."):
    seen = recovery_review(study, session_id)
    sign_review(study, seen, note=note, name="C-1")
    return seen


def test_an_empty_study_has_an_empty_table_and_worklist(study):
    assert recovery_table(study).empty
    assert worklist(study).empty
    with pytest.raises(InputError, match="no finished session 3"):
        recovery_review(study, 3)


def test_flagged_and_unread_tests_come_first(study):
    signed, drafted, unread = (
        add_ride(study, f"P-{seed}", seed=seed, stages=ENDS_AT_PEAK) for seed in range(3)
    )
    flagged = add_ride(study, "P-9", seed=9, stages=[])
    sign(study, signed)
    save_draft(study, drafted, "Later.")
    listed = worklist(study)
    assert listed["session_id"].tolist() == [flagged, unread, drafted, signed]
    assert listed["status"].tolist() == ["unread", "unread", "note in draft", "signed"]
    assert next_test(study, after=flagged)["session_id"] == unread
    assert not sign(study, flagged).has_curves


def test_the_band_holds_only_other_peoples_included_tests_of_the_same_mode(study):
    add_ride(study, seed=10)
    own = add_ride(study, seed=11)
    others = [add_ride(study, f"Q-{seed}", seed=seed) for seed in range(5)]
    add_ride(study, "Q-9", seed=9, stages=COOLING)
    review = recovery_review(study, own)
    assert "of 5 tests" in review.chart_caption
    names = {trace.name for trace in recovery_chart(review).data}
    assert names == {"This test", "Visit 1", "Others, median", "Others, middle half"}
    decide_exclusion(study, others[0], excluded=True, reason="Loose strap")
    assert set(recovery_review(study, own).hr_bpm.median) == {None}


def test_other_peoples_tests_and_unrelated_settings_leave_a_signature_standing(study):
    session_id = add_ride(study)
    seen = sign(study, session_id)
    add_ride(study, "P-02", seed=2)
    save_settings(study, AnalysisSettings.from_values({"quality": {"max_artifact_pct": 20}}))
    review = latest_review(study, session_id)
    assert (review.status, review.signature.seen) == ("signed", seen)
    assert worklist(study)["status"].tolist() == ["unread", "signed"]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda study: set_stages(study, 1, ENDS_EARLIER), "Fall in heart rate at 60 s: was"),
        (lambda study: save_settings(study, AnalysisSettings(recovery={"fit_s": 150})), "Settings: Recovery"),
        (lambda study: save_run(study, "P-01", 1, "after", sent_run([300] * 30)), "Vigilance"),
    ],
)
def test_a_change_shows_what_differs_and_refuses_the_page_drawn_before_it(study, change, named):
    seen = sign(study, add_ride(study))
    change(study)
    assert named in " ".join(latest_review(study, 1).changes)
    assert worklist(study)["status"].tolist() == ["changed since signed"]
    with pytest.raises(ConflictError, match="Nothing was signed"):
        sign_review(study, seen, note="Stale.", name="C-1")
    sign(study, 1, "Again.")
    review = latest_review(study, 1)
    assert (review.status, [one.note for one in review.signatures]) == ("signed", ["Again.", "Fine."])
    assert review.signatures[1].seen == seen


def test_signing_needs_a_name_and_a_double_click_signs_once(study):
    seen = recovery_review(study, add_ride(study))
    save_draft(study, 1, "Draft.")
    with pytest.raises(InputError, match="name"):
        sign_review(study, seen, note="", name=" ")
    with pytest.raises(InputError, match="5,000"):
        save_draft(study, 1, "x" * 5001)
    assert latest_review(study, 1).draft == "Draft."
    for _ in range(2):
        sign_review(study, seen, note="Fine.", name="C-1")
    review = latest_review(study, 1)
    assert (review.draft, len(review.signatures)) == ("", 1)


def test_the_page_refuses_to_sign_what_changed_while_it_was_read_and_keeps_the_note(study, monkeypatch):
    use_study(study, monkeypatch)
    monkeypatch.setattr("dashboard.views.recovery.signing.link_to", lambda *_: None)
    add_ride(study)
    page = AppTest.from_string(
        "from dashboard.views.recovery import render; render()", default_timeout=60
    ).run()
    page.text_area[0].set_value("<b>Fine</b>")
    page.text_input[0].set_value("C-1")
    set_stages(study, 1, ENDS_EARLIER)
    page.button[0].click().run()
    assert "Nothing was signed" in page.error[0].value
    page.button[0].click().run()
    assert not page.exception
    assert latest_review(study, 1).signature.note == "<b>Fine</b>"
