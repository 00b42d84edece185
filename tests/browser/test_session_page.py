from playwright.sync_api import expect

from engine.study.handle import Study
from engine.study.recordings.beat_edits import list_edits
from tests.support.browser import choose, press, served, settle, visit
from tests.support.recordings import add_ride, ride_intervals


def open_view(page, name):
    page.get_by_test_id("stMain").get_by_text(name, exact=True).click()
    settle(page)


def shown_stretch(page):
    return page.locator(".js-plotly-plot").evaluate("chart => chart.layout.xaxis.range")


def test_a_session_is_read_and_its_beats_are_judged_by_hand(page, study_path):
    rr_ms = ride_intervals()
    rr_ms[500] *= 2
    with Study.open(study_path) as study:
        session_id = add_ride(study, rr_ms=rr_ms)
        add_ride(study, "P-02", seed=1, stages=())

    with served(study_path) as url:
        visit(page, f"{url}/session")
        main = page.get_by_test_id("stMain")
        artifacts = page.get_by_test_id("stMetric").filter(has_text="Artifacts")
        expect(main).to_contain_text("in stage 2 (150 W)")
        expect(page.locator(".js-plotly-plot")).to_contain_text("Power (W)")
        open_view(page, "One segment")
        expect(page.locator(".js-plotly-plot")).to_have_count(3)

        open_view(page, "Edit beats")
        expect(artifacts).to_contain_text("0.08 %")
        spike = page.locator(".scatterlayer .trace").last.locator(".point").bounding_box()
        page.mouse.move(spike["x"] + 25, spike["y"] + 20)
        page.wait_for_timeout(200)
        page.mouse.click(spike["x"] + 25, spike["y"] + 20)
        expect(main).to_contain_text("Beat 501 at")
        settle(page)
        close_up = shown_stretch(page)
        assert close_up[1] - close_up[0] < 60

        press(page, "Accept")
        expect(artifacts).to_contain_text("0.00 %")
        press(page, "Undo")
        expect(artifacts).to_contain_text("0.08 %")
        press(page, "Next beat")
        press(page, "Reject")
        expect(artifacts).to_contain_text("0.15 %")
        assert shown_stretch(page) == close_up
        page.get_by_role("slider").first.press("ArrowLeft")
        page.wait_for_function(
            "start => document.querySelector('.js-plotly-plot')?.layout?.xaxis.range[0] === start",
            arg=close_up[0] - 1,
        )

        choose(page, "Participant", "P-02")
        expect(main.get_by_role("link", name="Mark the stages")).to_be_visible()

    with Study.open(study_path) as study:
        assert [(edit.beat_index, edit.action) for edit in list_edits(study, session_id)] == [(501, "reject")]
