"""Ten people at work on one study while a test is being recorded."""

import numpy as np
from playwright.sync_api import expect

from engine import Study
from engine.study.administration.verification import verify_study
from engine.study.enrolment.participants import get_participant
from engine.study.recordings.session_data import load_beats
from tests.support.browser import served
from tests.support.consent import add_consented
from tests.support.live import DELIBERATE_MS, RR_MS, button, shown, start_replay

NEW_WEIGHTS_KG = {f"P-{number:02d}": 60 + number for number in range(2, 11)}


def open_form(context, url, code, weight_kg):
    tab = context.new_page()
    tab.goto(f"{url}/participant?participant={code}&participant_view=Edit+details")
    tab.get_by_role("spinbutton", name="Weight (kg)").fill(str(weight_kg))
    return tab


def test_ten_sessions_reading_and_editing_lose_no_beat_and_no_edit(page, study_path):
    with Study.open(study_path) as study:
        for code in ("P-01", *NEW_WEIGHTS_KG):
            add_consented(study, code, sex="male", age_years=30, weight_kg=50)
    with served(study_path) as url:
        start_replay(page, url)
        expect(shown(page, "origin")).to_have_text("Replay of a file")
        # The test goes on with nobody watching, which leaves the two cores to the ten.
        page.goto("about:blank")
        tabs = [open_form(page.context, url, *edit) for edit in NEW_WEIGHTS_KG.items()]
        latecomer = open_form(page.context, url, "P-02", 99)
        for tab in tabs:
            tab.get_by_role("button", name="Save changes").click()
        for tab, weight_kg in zip(tabs, NEW_WEIGHTS_KG.values(), strict=True):
            expect(tab.get_by_text(f"{weight_kg} kg", exact=True)).to_be_visible()
        latecomer.get_by_role("button", name="Save changes").click()
        expect(latecomer.get_by_text("Someone else changed P-02")).to_be_visible()
        for tab in (*tabs, latecomer):
            tab.close()

        page.goto(f"{url}/run")
        button(page, "Finish").click()
        page.wait_for_timeout(DELIBERATE_MS)
        button(page, "Confirm finish").click()
        expect(page.get_by_role("heading", name="Test saved")).to_be_visible()

    with Study.open(study_path) as study:
        assert {code: get_participant(study, code).weight_kg for code in NEW_WEIGHTS_KG} == NEW_WEIGHTS_KG
        (session,) = study.database.rows("sessions")
        beats = load_beats(study, session["session_id"])
        last_stage = study.database.rows("stages", order_by=["end_s"])[-1]
        assert verify_study(study).problems == []
    np.testing.assert_array_equal(beats.rr_ms, RR_MS[: len(beats)])
    assert not beats.after_gap[1:].any()
    assert last_stage["end_s"] - beats.end_s < 1
