import threading
import time

import numpy as np
import pytest

from engine import InputError, Study, StudyError
from engine.capture import live_measures
from engine.capture.view import State
from engine.devices.link import LinkStatus
from engine.devices.replay import ReplayLink
from engine.devices.simulator import SimulatedLink
from engine.physiology.protocols import Protocol, RiderFacts
from engine.signals.beats import Beats
from engine.study.live import recording
from engine.study.live.sink import LiveSession, close_interrupted, interrupted_sessions
from engine.study.recordings.session_data import load_beats, load_channels, load_stages
from tests.support.consent import add_consented
from tests.support.recordings import ride_intervals

LONG_STAGE = {
    "phase": "exercise",
    "instruction": "Ride.",
    "duration_s": 3600,
    "power_w": 150,
    "rating_at_s": 1,
}
PROTOCOL = Protocol(name="long", title="Long", hr_limit_bpm=100, steps=[LONG_STAGE, LONG_STAGE, LONG_STAGE])
PLAN = recording.RunPlan(participant="P-01", protocol=PROTOCOL, rider=RiderFacts())


class Bike(SimulatedLink):
    load_w = None

    def set_load(self, power_w):
        self.load_w = power_w
        super().set_load(power_w)


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def alarm_kinds(recorder):
    return {alarm.kind for alarm in recorder.view().alarms}


@pytest.fixture(autouse=True)
def _rider(study):
    add_consented(study, "P-01")
    yield
    recording.shut_down()


@pytest.fixture
def bike():
    return Bike()


@pytest.fixture
def recorder(study, bike):
    recorder = recording.connect(study, [bike], speed=60)
    recording.start_test(study, PLAN)
    wait_until(lambda: recorder.view().saved_beats > 0)
    return recorder


def test_the_signal_check_gives_a_verdict_and_saves_nothing(study):
    recorder = recording.connect(study, [SimulatedLink()], speed=100)
    wait_until(lambda: recorder.view().check.good)
    assert study.database.count("beats") == study.database.count("sessions") == 0


def test_a_second_start_or_skip_does_nothing(study, recorder):
    with pytest.raises(StudyError, match="already being recorded"):
        recording.start_test(study, PLAN)
    with pytest.raises(StudyError, match="Finish it first"):
        recording.connect(study, [SimulatedLink()])
    recorder.skip(0)
    recorder.skip(0)
    assert (study.database.count("sessions"), recorder.view().progress.step_index) == (1, 1)


def test_stop_takes_the_load_off_at_once_and_keeps_recording(study, recorder, bike):
    assert bike.load_w == 150
    recorder.stop()
    assert bike.load_w == 0
    saved = recorder.view().saved_beats
    wait_until(lambda: recorder.view().saved_beats > saved + 50)
    recorder.resume()
    assert bike.load_w == 150
    recorder.mark("Saddle raised")
    assert recorder.finish()
    assert bike.load_w == 0
    assert study.database.row("markers", kind="note")["note"] == "Saddle raised"
    assert set(load_channels(study, 1)["power_w"].values) == {0, 150}


@pytest.mark.parametrize(("danger", "kind"), [(None, "trainer"), ("Still loaded", "load")])
def test_a_trainer_that_stops_obeying_raises_an_alarm(recorder, monkeypatch, danger, kind):
    monkeypatch.setattr(Bike, "status", LinkStatus(name="Simulated rider", connected=False, danger=danger))
    assert kind in alarm_kinds(recorder)


def test_a_heart_rate_over_the_limit_raises_an_alarm(recorder):
    wait_until(lambda: "heart_rate" in alarm_kinds(recorder))
    assert recorder.view().measures.hr_bpm > 95


def test_a_silent_strap_raises_an_alarm_and_shows_no_old_heart_rate(study):
    beats = Beats.joined([Beats.from_intervals([800, 810] * 5), Beats.from_intervals([800], start_s=9000)])
    recorder = recording.connect(study, [ReplayLink(beats)], speed=100)
    wait_until(lambda: "strap" in alarm_kinds(recorder))
    assert np.isnan(recorder.view().measures.hr_bpm)


def test_a_fault_in_the_analysis_takes_the_load_off_and_costs_no_beat(study, recorder, bike, monkeypatch):
    monkeypatch.setattr(live_measures, "correct_beats", None)
    wait_until(lambda: "fault" in alarm_kinds(recorder) and bike.load_w == 0)
    saved = recorder.view().saved_beats
    wait_until(lambda: recorder.view().saved_beats > saved + 50)
    recorder.finish()
    assert not load_beats(study, 1).after_gap.any()


def test_beats_that_could_not_be_saved_are_saved_once_the_disk_has_room(study, recorder, bike, monkeypatch):
    def full(*_):
        raise StudyError("No space left")

    with monkeypatch.context() as patch:
        patch.setattr(LiveSession, "save", full)
        wait_until(lambda: "saving" in alarm_kinds(recorder) and bike.load_w == 0)
        assert not recorder.finish()
        held = recorder.view().saved_beats + len(recorder.unsaved_beats())
    wait_until(lambda: recorder.state is State.FINISHED)
    beats = load_beats(study, 1)
    assert len(beats) == held
    np.testing.assert_allclose(np.diff(beats.time_s), beats.rr_ms[1:] / 1000, atol=1e-6)


@pytest.mark.parametrize("shift_s", [-3600, 7200])
def test_a_change_of_the_wall_clock_does_not_move_the_protocol(study, monkeypatch, shift_s):
    recorder = recording.connect(study, [SimulatedLink()])
    recording.start_test(study, PLAN)
    true_time = time.time
    monkeypatch.setattr(time, "time", lambda: true_time() + shift_s)
    wait_until(lambda: recorder.view().time_s > 0.3)
    progress = recorder.view().progress
    assert progress.step_index == 0
    assert 0 < progress.elapsed_s < 60


def test_an_interrupted_test_resumes_paused_with_its_ratings_and_a_gap(study, study_path, monkeypatch):
    beats = Beats.from_intervals(ride_intervals())
    recorder = recording.connect(study, [ReplayLink(beats)], speed=50)
    recording.start_test(study, PLAN)
    wait_until(lambda: recorder.view().saved_beats > 0)
    recorder.rate(0, 6)
    recording.shut_down()
    study.close()
    true_time = time.time
    monkeypatch.setattr(time, "time", lambda: true_time() + 400)
    with Study.open(study_path) as reopened:
        assert interrupted_sessions(reopened)["beats"].tolist() == [recorder.view().saved_beats]
        recorder = recording.connect(reopened, [ReplayLink(beats)], speed=400)
        recording.resume_test(reopened, 1)
        assert recorder.view().progress.paused
        wait_until(lambda: recorder.state is State.FINISHED)
        stored = load_beats(reopened, 1)
        assert len(stored.gaps_s()) == 1
        np.testing.assert_allclose(stored.time_s[-50:], beats.time_s[-50:])
        assert load_stages(reopened, 1)[0].rpe == 6
        assert reopened.results("sessions")["status"].tolist() == ["complete"]


def test_an_interrupted_test_can_be_closed_and_then_not_resumed(study, study_path, recorder):
    recording.shut_down()
    study.close()
    with Study.open(study_path) as reopened:
        close_interrupted(reopened, 1)
        assert reopened.results("sessions")["status"].tolist() == ["complete"]
        recording.connect(reopened, [SimulatedLink()])
        with pytest.raises(InputError, match="not interrupted"):
            recording.resume_test(reopened, 1)


def test_shutting_down_leaves_no_thread_that_could_still_be_in_the_database(study):
    earlier = set(threading.enumerate())
    recording.connect(study, [SimulatedLink()])
    recording.start_test(study, PLAN)
    own = [one for one in set(threading.enumerate()) - earlier if one.name.startswith("exertlab-")]
    recording.shut_down()
    assert {one.name: one.is_alive() for one in own} == {"exertlab-recorder": False, "exertlab-saver": False}
