import os
import re
import signal

import numpy as np
from playwright.sync_api import expect

from engine.study.handle import Study
from engine.study.recordings.session_data import load_beats, load_stages
from tests.support.browser import choose, press, served, settle, switch_view, upload, visit
from tests.support.command import EXERTLAB
from tests.support.consent import add_consented
from tests.support.live import shown
from tests.support.recordings import ride_intervals, rr_file


def fill(page, label, text):
    box = page.get_by_label(label, exact=True)
    box.fill(text)
    box.blur()
    settle(page)


def button(page, name):
    return page.get_by_test_id("stMain").get_by_role("button", name=name).first


def connect_replay(page, rr_ms, *, speed):
    upload(page, {"ride.txt": rr_file(rr_ms).content})
    expect(button(page, "Connect")).to_be_visible()
    fill(page, "Speed (times real time)", str(speed))
    button(page, "Connect").click()


def test_without_bluetooth_a_simulated_rider_is_tested_once_and_rated_afterwards(page, study_path):
    with Study.open(study_path) as study:
        add_consented(study)
    with served(study_path) as url:
        visit(page, f"{url}/run")
        press(page, "Scan for devices")
        expect(page.get_by_test_id("stAlertContentError")).to_contain_text("Bluetooth")
        press(page, "Replay a file instead")
        expect(page.get_by_text("Recording to replay")).to_be_visible()

        switch_view(page, "Simulated rider")
        choose(page, "Sex", "Female")
        fill(page, "Speed (times real time)", "1000")
        button(page, "Connect").dblclick()
        expect(page.get_by_text("Signal check: P-01")).to_be_visible()

        other = page.context.new_page()
        other.goto(f"{url}/run")
        expect(other.get_by_text("Signal check: P-01")).to_be_visible()
        fill(page, "Room temperature (°C)", "21")
        button(page, "Start the test").dblclick()
        expect(other.get_by_text("Test saved: P-01, visit 1")).to_be_visible()
        other.close()

        expect(page.get_by_text("ratings are missing")).to_be_visible()
        choose(page, "Stage 1, 65 W", "3")
        fill(page, "Room temperature now (°C)", "22.5")
        press(page, "Save")
        expect(page.get_by_text("Stage 1, 65 W")).to_have_count(0)
        expect(page.get_by_test_id("stAlertContentError")).to_have_count(0)
        press(page, "Open the session")
        expect(page.get_by_text("before 21 °C, after 22.5 °C")).to_be_visible()
        visit(page, f"{url}/run")
        press(page, "Run another test")
        expect(page.get_by_text("Rider and protocol")).to_be_visible()

    with Study.open(study_path) as study:
        (session,) = study.database.rows("sessions")
        stages = load_stages(study, session["session_id"])
    assert [(stage.power_w, stage.rpe) for stage in stages if stage.rpe] == [(65, 3)]


def test_a_replay_is_resumed_after_the_server_is_killed(page, study_path, tmp_path):
    with Study.open(study_path) as study:
        add_consented(study)
    rr_ms, pid_file = ride_intervals(), tmp_path / "pid"
    noting_pid = ["sh", "-c", 'echo $$ > "$0"; exec "$@"', str(pid_file), *EXERTLAB]
    with served(study_path, command=noting_pid, start_new_session=True) as url:
        visit(page, f"{url}/run?protocol=free&source=Replay a file")
        connect_replay(page, rr_ms, speed=20)
        button(page, "Start the test").click()
        expect(button(page, "Stop")).to_be_visible()
        expect(shown(page, "saved")).to_have_text(re.compile(r"^[1-9]"))
        os.killpg(int(pid_file.read_text()), signal.SIGKILL)

    with served(study_path) as url:
        visit(page, url)
        press(page, "Resume or close")
        expect(page.get_by_text("The test of P-01 was interrupted")).to_be_visible()
        press(page, "Resume")
        connect_replay(page, rr_ms, speed=300)
        button(page, "Resume recording").click()
        expect(page.get_by_text("Test saved: P-01, visit 1")).to_be_visible()

    with Study.open(study_path) as study:
        (session,) = study.database.rows("sessions")
        beats = load_beats(study, session["session_id"])
    assert session["status"] == "complete"
    assert (np.diff(beats.time_s) > 0).all()
    before, after = beats.runs()
    np.testing.assert_array_equal(before.rr_ms, rr_ms[: len(before)])
    np.testing.assert_array_equal(after.rr_ms, rr_ms[-len(after) :])
