import re

from playwright.sync_api import expect

from engine import Study
from engine.study.review.reviews import ReviewStatus, latest_review
from tests.support.browser import choose, open_from_menu, press, served, settle, switch_view, visit
from tests.support.recordings import add_ride, noisy_intervals, ride_intervals

NOTE = "<b>x</b> </script> & *as typed*"
DRAFT = "Ask about the strap."
A4_TEXT_WIDTH_PX = 174 / 25.4 * 96


def test_a_clinician_signs_the_worklist_and_sends_a_report(page, browser, study_path, tmp_path):
    with Study.open(study_path) as study:
        clean = add_ride(study, rr_ms=ride_intervals(beats=1200))
        flagged = add_ride(study, "P-02", rr_ms=noisy_intervals())
    with served(study_path) as url:
        visit(page, url)
        main = page.get_by_test_id("stMain")
        note = page.get_by_role("textbox", name="Note", exact=True)
        press(page, "Open the worklist")
        expect(main).to_contain_text("Waiting for review: 2 of 2. Flagged among them: 1.")
        press(page, "Start with P-02")
        expect(main).to_contain_text("Excluded recording.")
        note.fill(DRAFT)
        press(page, "Save draft")
        expect(main).to_contain_text("Note in draft")

        open_from_menu(page, "Worklist")
        press(page, "Start with P-02")
        expect(note).to_have_value(DRAFT)
        page.get_by_role("textbox", name="Your name").fill("Dr A")
        sign(page)
        press(page, "Next test")
        # The next test is read from its top, with an empty note and the name kept.
        expect(main.get_by_role("heading", name="Recovery", exact=True)).to_be_in_viewport(timeout=5000)
        expect(note).to_have_value("")
        note.fill(NOTE)
        sign(page)
        choose(page, "See a signed version, exactly as it was read", "Signed by Dr A")
        expect(main).to_contain_text("As signed")
        saved = download_report(page, tmp_path)
        assert saved.name == "report-P-01-visit-1.html"

        press(page, "Next test")
        expect(main).to_contain_text("Every test is signed.")
        open_from_menu(page, "Reports")
        switch_view(page, "Whole study")
        assert "<h1>Study report</h1>" in download_report(page, tmp_path).read_text(encoding="utf-8")

    with Study.open(study_path) as study:
        for session_id, written in {flagged: DRAFT, clean: NOTE}.items():
            review = latest_review(study, session_id)
            assert (review.status, review.draft) == (ReviewStatus.SIGNED, "")
            assert [(one.signed_by, one.note) for one in review.signatures] == [("Dr A", written)]

    with browser.new_context(offline=True) as offline:
        report, requested, problems = offline.new_page(), [], []
        report.on("request", lambda request: requested.append(request.url))
        report.on("pageerror", problems.append)
        report.on("console", lambda message: message.type == "error" and problems.append(message.text))
        report.goto(saved.as_uri())
        assert report.locator(".as-typed").inner_text() == NOTE
        expect(report.get_by_text("Signed by Dr A")).to_be_visible()
        figures = report.locator("figure").all()
        assert len(figures) == 2
        for figure in figures:
            expect(figure.locator("path.js-line").first).to_be_attached()
            assert figure.locator("svg").first.bounding_box()["width"] <= A4_TEXT_WIDTH_PX
        assert (requested, problems) == ([saved.as_uri()], [])
        box = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", report.pdf(prefer_css_page_size=True))
        assert [round(float(points) / 72 * 25.4) for points in box.groups()] == [210, 297]


def sign(page):
    page.get_by_role("button", name="Sign", exact=True).click()
    settle(page)
    expect(page.get_by_text("Signed by Dr A").first).to_be_visible()


def download_report(page, folder):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download report").click()
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path
