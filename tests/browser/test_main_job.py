"""From an empty study to α1 against RPE, as a researcher would go."""

import pandas as pd
from playwright.sync_api import expect

from engine import Study
from tests.support.browser import (
    choose,
    click_point,
    open_from_menu,
    press,
    served,
    switch_view,
    upload,
    visit,
)
from tests.support.command import EXERTLAB
from tests.support.pages import faults_on_every_page
from tests.support.recordings import noisy_intervals, ride_intervals, rr_file

STAGE_TABLE = (
    "phase;duration;power;rpe\nrest;3:00;0;0\nexercise;3:00;100;4\nexercise;3:00;150;9\nrecovery;2:00;0;\n"
)
HOSTILE_NAME = "<b>x</b> **y** ![](z) :red[a]"


def test_from_an_empty_study_to_alpha1_against_rpe(page, study_path, monkeypatch):
    with served(study_path, command=EXERTLAB) as url:
        visit(page, url)
        page.get_by_label("Study name").fill(HOSTILE_NAME)
        press(page, "Start the study")
        assert page.get_by_role("heading", level=1).inner_text().replace("\u2060", "") == HOSTILE_NAME
        press(page, "Import files")
        upload(
            page,
            {"P-01.txt": rr_file(ride_intervals()).content, "P-02.txt": rr_file(noisy_intervals()).content},
        )
        press(page, "Import 2 recordings")
        press(page, "Set stages for P-01")
        upload(page, {"stages.csv": STAGE_TABLE})
        press(page, "Use this table")
        press(page, "Save stages")

        open_from_menu(page, "Quality")
        expect(page.get_by_text("1 of 2 recordings count in cohort results")).to_be_visible()
        click_point(page, page.locator(".scatterlayer .point").nth(2))
        cell = page.get_by_role("dialog")
        expect(cell).to_contain_text("P-01, Stage 2")
        expect(cell.locator(".js-plotly-plot")).to_be_visible()
        cell.get_by_role("button", name="Open the whole session").click()
        expect(page.get_by_role("heading", level=1)).to_have_text("Session")

        open_from_menu(page, "α1 against RPE")
        expect(page.locator(".js-plotly-plot").first).to_be_visible()

        open_from_menu(page, "Quality")
        switch_view(page, "Inspect or exclude")
        choose(page, "Participant", "P-02")
        page.get_by_label("Reason to keep it anyway").fill("Only missed beats")
        press(page, "Keep this recording")
        expect(page.get_by_text("2 of 2 recordings count in cohort results")).to_be_visible()
        with page.expect_download() as download:
            page.get_by_role("button", name="Download CSV").last.click()
        assert pd.read_csv(download.value.path())["decision_reason"][1] == "Only missed beats"
        with page.expect_download() as download:
            page.locator(".modebar-btn").first.click()
        assert download.value.path().read_bytes().startswith(b"\x89PNG")

    with Study.open(study_path) as study:
        assert faults_on_every_page(study, monkeypatch) == []
