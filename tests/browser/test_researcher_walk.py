"""The researcher's whole job, from an empty study to the export, as the guide tells it."""

import zipfile

import pandas as pd
from playwright.sync_api import expect

from engine import Study
from engine.study.modelling.saved_models import list_models
from tests.support.browser import (
    choose,
    click_point,
    open_from_menu,
    press,
    served,
    settle,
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
RIDES_MS = {
    "P-01": ride_intervals(0),
    "P-02": noisy_intervals(),
    "P-03": ride_intervals(2),
    "P-04": ride_intervals(3),
}
AXIS_OF_VIEW = {
    "Participants": "from worst to best",
    "ROC": "Rows of the class found",
    "Calibration": "The model's certainty",
    "Importance": "Recent heart rate",
    "Learning curve": "Participants learned from",
    "Permutation test": "Runs with shuffled labels",
}


def test_a_researcher_imports_checks_trains_and_exports(page, study_path, monkeypatch):
    with served(study_path, command=EXERTLAB) as url:
        visit(page, url)
        start_the_study(page)
        import_and_mark_stages(page)
        look_at_quality(page)
        open_from_menu(page, "α1 against RPE")
        expect(page.locator(".js-plotly-plot").first).to_be_visible()
        keep_the_noisy_recording(page)
        train_two_models(page)
        compare_apply_and_share(page)
        check_export(download_export(page))

    with Study.open(study_path) as study:
        saved = [(model.name, model.definition.scores.participants) for model in list_models(study)]
        assert saved == [("First", 4), ("Second", 4)]
        assert faults_on_every_page(study, monkeypatch) == []


def start_the_study(page):
    page.get_by_label("Study name").fill(HOSTILE_NAME)
    press(page, "Start the study")
    assert page.get_by_role("heading", level=1).inner_text().replace("\u2060", "") == HOSTILE_NAME


def import_and_mark_stages(page):
    press(page, "Import files")
    upload(page, {f"{code}.txt": rr_file(rr_ms).content for code, rr_ms in RIDES_MS.items()})
    press(page, "Import 4 recordings")
    press(page, "Set stages for P-01")
    for code in RIDES_MS:
        if code != "P-01":
            choose(page, "Participant", code)
        upload(page, {"stages.csv": STAGE_TABLE})
        press(page, "Use this table")
        press(page, "Save stages")


def look_at_quality(page):
    open_from_menu(page, "Quality")
    expect(page.get_by_text("3 of 4 recordings count in cohort results")).to_be_visible()
    click_point(page, page.locator(".scatterlayer .point").nth(2))
    cell = page.get_by_role("dialog")
    expect(cell).to_contain_text("P-01, Stage 2")
    expect(cell.locator(".js-plotly-plot")).to_be_visible()
    cell.get_by_role("button", name="Open the whole session").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Session")


def keep_the_noisy_recording(page):
    open_from_menu(page, "Quality")
    switch_view(page, "Inspect or exclude")
    choose(page, "Participant", "P-02")
    page.get_by_label("Reason to keep it anyway").fill("Only missed beats")
    press(page, "Keep this recording")
    expect(page.get_by_text("4 of 4 recordings count in cohort results")).to_be_visible()
    table = downloaded(page, page.get_by_role("button", name="Download CSV").last)
    assert pd.read_csv(table)["decision_reason"][1] == "Only missed beats"
    assert downloaded(page, page.locator(".modebar-btn").first).read_bytes().startswith(b"\x89PNG")


def train_two_models(page):
    open_from_menu(page, "Train a model")
    start_training(page)
    page.reload()
    expect(page.get_by_text("Balanced accuracy is")).to_be_visible()
    save_as(page, "First")
    expect(page.get_by_text("Heart rate alone", exact=True)).to_be_visible()

    choose(page, "Model", "Logistic regression")
    page.get_by_test_id("stMain").get_by_text("Settings", exact=True).click()
    page.get_by_role("spinbutton", name="Shuffles").fill("3")
    page.get_by_text("Importance and learning curve").click()
    settle(page)
    start_training(page)
    save_as(page, "Second")
    for view, axis in AXIS_OF_VIEW.items():
        switch_view(page, view)
        expect(page.get_by_test_id("stPlotlyChart")).to_contain_text(axis)


def start_training(page):
    page.get_by_test_id("stMain").get_by_role("button", name="Train").first.click()
    expect(page.get_by_role("button", name="Cancel").first).to_be_visible()


def save_as(page, name):
    expect(page.get_by_role("button", name="Cancel")).to_have_count(0)
    expect(page.get_by_text("Balanced accuracy is")).to_be_visible()
    settle(page)
    page.get_by_role("textbox", name="Name", exact=True).fill(name)
    page.get_by_test_id("stFormSubmitButton").get_by_role("button").first.click()
    expect(page.get_by_text(f"Saved {name}.")).to_be_visible()
    settle(page)


def compare_apply_and_share(page):
    page.get_by_role("link", name="Compare and apply saved models").click()
    expect(page.get_by_role("heading", name="has the highest balanced accuracy")).to_be_visible()
    comparison = page.get_by_test_id("stPlotlyChart")
    expect(comparison).to_contain_text("First")
    expect(comparison).to_contain_text("Second")

    switch_view(page, "Apply")
    expect(page.get_by_text("Every reading")).to_be_visible()
    expect(page.get_by_test_id("stPlotlyChart")).to_contain_text("Certainty")

    switch_view(page, "Import or export")
    export = page.get_by_test_id("stDownloadButton").filter(has_text="Export").get_by_role("button")
    whole = downloaded(page, export.first).read_bytes()
    upload(page, {"cut short.skops": whole[: len(whole) // 2]})
    page.get_by_test_id("stFormSubmitButton").get_by_role("button").first.click()
    expect(page.get_by_test_id("stAlertContentError")).to_contain_text("cut short.skops")
    settle(page)


def download_export(page):
    open_from_menu(page, "Export")
    press(page, "Make the export")
    return downloaded(page, page.get_by_role("button", name="Download exertlab-export.zip").first)


def check_export(path):
    with zipfile.ZipFile(path) as archive:
        sessions, stages, beats, dictionary = (
            pd.read_csv(archive.open(f"{name}.csv"))
            for name in ("sessions", "stages", "beats", "data_dictionary")
        )
        assert "α1" in archive.read("methods.md").decode()
        texts = [archive.read(name).decode() for name in archive.namelist() if not name.endswith(".parquet")]
    assert sessions["participant"].tolist() == list(RIDES_MS)
    assert not sessions["excluded"].any()
    for code, session_id in zip(sessions["participant"], sessions["session_id"], strict=True):
        assert beats["rr_ms"][beats["session_id"] == session_id].tolist() == RIDES_MS[code].tolist()
    exercise = stages[stages["phase"] == "exercise"]
    assert exercise[["power_w", "rpe"]].to_numpy().tolist() == [[100, 4], [150, 9]] * len(RIDES_MS)
    assert set(beats) == set(dictionary["column"][dictionary["table"] == "beats"])
    assert not [text for text in texts if "Only missed beats" in text or "P-01.txt" in text]


def downloaded(page, button):
    with page.expect_download() as download:
        button.click()
    return download.value.path()
