"""A whole test as the coordinator runs it, with everything that can happen to a browser on the way."""

import re

import numpy as np
from playwright.sync_api import expect

from engine import Study
from engine.study.recordings.session_data import load_beats, load_stages
from tests.support.browser import served
from tests.support.consent import add_consented
from tests.support.live import DELIBERATE_MS, RR_MS, button, shown, skip_to, start_replay


def enter(page, control, text):
    button(page, control).click()
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def test_reloads_tabs_and_double_clicks_leave_one_session_with_its_ratings_in_place(page, study_path):
    with Study.open(study_path) as study:
        add_consented(study, "P-01", sex="male", age_years=30)
    context = page.context
    with served(study_path) as url:
        start_replay(page, url)
        expect(shown(page, "origin")).to_have_text("Replay of a file")
        for stage in ("Rest", "Warm-up", "Stage 1"):
            skip_to(page, stage)
        expect(shown(page, "load")).to_have_text("Set 90 W")
        button(page, "+30 s").dblclick()
        skip_to(page, "Stage 2")

        page.reload()
        expect(page.locator("#ask")).to_have_text("Ask for the rating: Stage 1")
        button(page, "5").click()
        button(page, "3").click()
        enter(page, "Note", "<b>7</b> coughs")
        enter(page, "Lactate", "99")
        expect(page.locator("#answer")).to_contain_text("35")
        page.close()

        first, second, idle = context.new_page(), context.new_page(), context.new_page()
        for tab in (first, second):
            tab.goto(f"{url}/run")
            tab.set_viewport_size({"width": 1366, "height": 650})
        expect(shown(first, "stage")).to_have_text("Stage 2")
        expect(button(first, "Finish")).to_be_in_viewport(ratio=1)
        second.get_by_label("Stage to rate").select_option(label="Stage 1 · 90 W · RPE 3")
        enter(second, "Lactate", "2,4")
        button(second, "STOP").click()
        expect(shown(first, "load")).to_have_text("Take load off")
        expect(shown(first, "stage")).to_have_text("Stage 2, paused")
        first.keyboard.type("10")
        expect(second.get_by_label("Stage to rate")).to_contain_text("Stage 2 · 110 W · RPE 10")
        button(first, "Resume").dblclick()
        expect(shown(second, "load")).to_have_text("Set 110 W")

        idle.goto(f"{url}/import")
        button(idle, "STOP").click()
        expect(idle.get_by_text(re.compile(r"Recording \d+:\d\d, paused"))).to_be_visible()
        idle.close()
        button(first, "Go to recovery").dblclick()
        expect(shown(second, "stage")).to_have_text("Recovery")
        button(first, "Finish").dblclick()
        first.wait_for_timeout(DELIBERATE_MS)
        reported = int(shown(first, "saved").inner_text().split()[0])
        button(first, "Confirm finish").click()
        for tab in (first, second):
            expect(tab.get_by_role("heading", name="Test saved")).to_be_visible()

    with Study.open(study_path) as study:
        (session,) = study.database.rows("sessions")
        beats, stages = load_beats(study, session["session_id"]), load_stages(study, session["session_id"])
        markers = study.database.rows("markers", order_by=["time_s"])
    assert len(beats) >= reported > 0
    np.testing.assert_array_equal(beats.rr_ms, RR_MS[: len(beats)])
    assert stages[-1].end_s - beats.end_s < 1
    noted = [(stage.power_w, stage.rpe, stage.lactate_mmol_l) for stage in stages if stage.rpe is not None]
    assert noted == [(90, 3, 2.4), (110, 10, None)]
    kinds = [marker["kind"] for marker in markers]
    assert [kinds.count(kind) for kind in ("skip", "extend", "stop", "resume", "pause")] == [4, 1, 2, 1, 0]
    assert [marker["note"] for marker in markers if marker["kind"] == "note"] == ["<b>7</b> coughs"]
