from playwright.sync_api import expect

from engine import Study
from engine.study.live.protocols import PROTOCOLS
from tests.support.browser import open_from_menu, press, served, settle, upload, visit

TITLE = "Ours <b>*1*</b> :red[x]"


def type_cell(page, text, *, x, step):
    """The table is a canvas, so its cells are reached by position."""
    grid = page.get_by_test_id("stDataFrame").locator(".dvn-scroller")
    grid.scroll_into_view_if_needed()
    settle(page)
    grid.dblclick(position={"x": x, "y": 17 + 35 * step})
    cell = page.locator("#portal").locator("input, textarea")
    cell.fill(text)
    settle(page)
    cell.press("Enter")
    settle(page)


def test_a_protocol_is_copied_edited_saved_and_shared_as_a_file(page, study_path):
    main = page.get_by_test_id("stMain")
    with served(study_path) as url:
        visit(page, f"{url}/protocols")
        expect(main).to_contain_text("takes 50:00 min and reaches 170 W")
        press(page, "Copy")
        type_cell(page, "lots", x=320, step=4)
        expect(main).to_contain_text("Step 4: “lots” is not a number")
        expect(page.get_by_role("button", name="Save as")).to_be_disabled()
        type_cell(page, "100 / 120", x=320, step=4)
        page.get_by_role("textbox", name="Title").fill(TITLE)
        page.keyboard.press("Enter")
        expect(main).to_contain_text(f"Not saved yet. {TITLE}")

        open_from_menu(page, "Overview")
        open_from_menu(page, "Protocols")
        expect(main).to_contain_text("reaches 205 W")
        press(page, "Save as a new protocol")
        expect(main).to_contain_text("own, version 1")

        with page.expect_download() as download:
            page.get_by_test_id("stDownloadButton").get_by_role("button").first.click()
        text = download.value.path().read_text(encoding="utf-8")
        page.get_by_text("Add a protocol from a file").click()
        upload(page, {"ours.toml": text.replace("female = 100", "female = 110").encode("utf-16")})
        press(page, "Open as the next version")
        press(page, "Save as a new version")
        expect(main).to_contain_text("own, version 2")
    with Study.open(study_path) as study:
        versions = PROTOCOLS.versions(study, "step-2").values()
    assert [(one.title, one.steps[3].power_w.female) for one in versions] == [(TITLE, 100), (TITLE, 110)]
