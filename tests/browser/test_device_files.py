import numpy as np
from playwright.sync_api import expect

from engine.study.handle import Study
from engine.study.recordings.peaks import load_peaks
from engine.study.recordings.session_data import load_beats, load_channels
from tests.support.browser import click_point, press, served, settle, upload, visit
from tests.support.ecg import ecg_csv, peak_times_s
from tests.support.fit_files import fit_file
from tests.support.recordings import ride_intervals


def click_signal(page, time_s, mv):
    chart = page.locator(".st-key-ecg_signal .js-plotly-plot")
    chart.scroll_into_view_if_needed()
    (start_s, end_s), (low, high) = chart.evaluate("c => [c.layout.xaxis.range, c.layout.yaxis.range]")
    box = chart.locator(".nsewdrag").bounding_box()
    x = box["x"] + box["width"] * (time_s - start_s) / (end_s - start_s)
    y = box["y"] + box["height"] * (high - mv) / (high - low)
    page.mouse.move(x, y, steps=3)
    page.wait_for_timeout(300)
    page.mouse.click(x, y)
    settle(page)


def test_a_fit_file_and_an_ecg_are_imported_and_a_peak_is_edited(page, study_path):
    rr_ms, peaks_s = ride_intervals(), peak_times_s()
    with served(study_path) as url:
        visit(page, f"{url}/import")
        main = page.get_by_test_id("stMain")
        upload(page, {"P-01.fit": fit_file(rr_ms), "P-02.csv": ecg_csv(peaks_s)})
        press(page, "Import 2 recordings")
        expect(main).to_contain_text("Imported 2 recordings")
        press(page, "Check the ECG")
        expect(main).to_contain_text(f"{len(peaks_s)} heartbeats")

        click_signal(page, peaks_s[4], 1)
        expect(main).to_contain_text("Peak at 0:0")
        press(page, "Remove")
        expect(main).to_contain_text(f"{len(peaks_s) - 1} heartbeats")
        click_signal(page, peaks_s[4] + 0.01, 0.7)
        expect(main).to_contain_text(f"{len(peaks_s)} heartbeats")
        page.locator(".st-key-peak_move button").click()
        settle(page)
        click_signal(page, peaks_s[4] + 0.22, 0.2)
        expect(main).to_contain_text("Edits by hand: 3")
        press(page, "Undo")
        expect(main).to_contain_text("Edits by hand: 2")

        click_point(page, page.locator(".st-key-ecg_overview .scatterlayer .point").nth(100))
        expect(main).to_contain_text(f"({int(peaks_s[101])}.")
        press(page, "Remove")
        expect(main).to_contain_text("Suspicious: 1.")
        press(page, "Next suspicious beat")
        expect(main).to_contain_text(f"({int(peaks_s[102])}.")

    with Study.open(study_path) as study:
        sessions = {row["participant"]: row["session_id"] for row in study.database.rows("sessions")}
        np.testing.assert_array_equal(load_beats(study, sessions["P-01"]).rr_ms, rr_ms)
        assert "power_w" in load_channels(study, sessions["P-01"])
        assert len(load_peaks(study, sessions["P-02"]).found_s) == len(peaks_s)
        np.testing.assert_allclose(
            load_beats(study, sessions["P-02"]).time_s, np.delete(peaks_s, 101)[1:], atol=0.002
        )
