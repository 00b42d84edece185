import numpy as np
import pytest
from playwright.sync_api import expect

from engine import Study
from engine.study.recordings.session_data import load_stages
from tests.support.browser import press, served, settle, visit
from tests.support.recordings import add_ride, ride_intervals


def point_at(page, share):
    page.locator(".plot").scroll_into_view_if_needed()
    box = page.locator(".plot").bounding_box()
    return box["x"] + share * box["width"], box["y"] + box["height"] / 2


def boundary(page, name):
    return page.get_by_role("slider", name=name, exact=True)


def upload(page, text):
    file = {"name": "stages.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.locator("input[type=file]").set_input_files(file)
    settle(page)


def type_first_rpe(page, text):
    """The table is a canvas, so its cells are reached by position."""
    grid = page.get_by_test_id("stDataFrame").locator(".dvn-scroller")
    grid.scroll_into_view_if_needed()
    settle(page)
    grid.dblclick(position={"x": 0.56 * grid.bounding_box()["width"], "y": 52})
    cell = page.locator("#portal").locator("input, textarea")
    cell.fill(text)
    settle(page)
    cell.press("Enter")
    settle(page)


def test_stages_are_marked_from_nothing_by_mouse_keys_touch_and_typing(page, study_path):
    with Study.open(study_path) as study:
        session_id = add_ride(study, rr_ms=np.tile([790.0, 810.0], 375), stages=())
    with served(study_path) as url:
        visit(page, f"{url}/stages")
        page.mouse.dblclick(*point_at(page, 0.25))
        expect(boundary(page, "End of Rest")).to_have_attribute("aria-valuetext", "2:30")
        settle(page)

        page.mouse.move(*point_at(page, 0.25))
        page.mouse.down()
        page.mouse.move(*point_at(page, 0.5), steps=4)
        page.mouse.up()
        settle(page)
        for key in ("Shift+ArrowRight", "ArrowLeft"):
            page.keyboard.press(key)
            page.wait_for_timeout(600)
            settle(page)

        touch = page.context.new_cdp_session(page)
        for kind, share in (("touchStart", 0), ("touchMove", 0.05), ("touchMove", 0.1)):
            x, y = point_at(page, share)
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        settle(page)

        type_first_rpe(page, "15")
        expect(page.get_by_text("Row 1: RPE 15 is outside the CR10 scale")).to_be_visible()
        expect(page.get_by_role("button", name="Save stages")).to_be_disabled()
        type_first_rpe(page, "1")
        press(page, "Save stages")
        expect(page.get_by_test_id("stMain").get_by_role("link", name="α1 against RPE")).to_be_visible()
    with Study.open(study_path) as study:
        rest, exercise = load_stages(study, session_id)
    assert (rest.start_s, rest.end_s, exercise.start_s) == pytest.approx((60, 309, 309), abs=1)
    assert rest.rpe == 1


def test_a_protocol_is_saved_and_a_second_tabs_upload_does_not_overwrite_it(page, study_path):
    with Study.open(study_path) as study:
        session_id = add_ride(study, rr_ms=ride_intervals(beats=3600), stages=(), sex="female")
    with served(study_path) as url:
        other = page.context.new_page()
        visit(other, f"{url}/stages")
        upload(other, "phase,end,power\nrest,3:00,0\nexercise,50:00,100\n")
        press(other, "Use this table")
        expect(other.get_by_text("1 stage runs past it, to 50:00")).to_be_visible()

        visit(page, f"{url}/stages")
        press(page, "Lay out the stages")
        expect(boundary(page, "End of Warm-up")).to_have_attribute("aria-valuetext", "13:00")
        press(page, "Save stages")

        press(other, "Save stages")
        expect(other.get_by_text("changed in another tab")).to_be_visible()
    with Study.open(study_path) as study:
        assert [stage.power_w for stage in load_stages(study, session_id)[2:5]] == [45, 65, 80]
        assert study.database.row("sessions", session_id=session_id)["protocol"] == "step"
