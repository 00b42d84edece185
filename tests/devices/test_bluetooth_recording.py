"""Scanning and whole tests, through the real bleak client and a fake BlueZ."""

import json
import os
from contextlib import contextmanager
from itertools import groupby

import numpy as np
import pytest

from engine.capture.view import State
from engine.devices.bluetooth import radio
from engine.errors import InputError
from engine.physiology.protocols import Protocol, RiderFacts
from engine.study.live import devices, recording
from engine.study.recordings.session_data import load_beats, load_channels, load_stages
from tests.support.command import exertlab
from tests.support.consent import add_consented
from tests.support.fake_bluez import FakeStrap, FakeTrainer, fake_bluez, wait_until

LOADS_W = [60, 140, 40]
PROTOCOL = Protocol(
    name="short",
    title="Short",
    steps=[
        {"phase": phase, "instruction": "Ride.", "duration_s": 5, "power_w": power_w}
        for phase, power_w in zip(["warmup", "exercise", "cooldown"], LOADS_W, strict=True)
    ],
)


@contextmanager
def riding(study, strap, trainer):
    add_consented(study, "P-01")
    with fake_bluez(strap, trainer):
        links = devices.bluetooth_links(study, strap=strap.address, trainer=trainer.address, ecg=True)
        recorder = recording.connect(study, links)
        try:
            wait_until(lambda: all(link.status.connected for link in links))
            plan = recording.RunPlan(participant="P-01", protocol=PROTOCOL, rider=RiderFacts())
            yield recorder, recording.start_test(study, plan)
        finally:
            recording.shut_down()


def without_repeats(values):
    return [value for value, _ in groupby(values)]


@pytest.fixture
def quick_scan(monkeypatch):
    monkeypatch.setattr(devices, "scan", lambda timeout_s: radio.scan(min(timeout_s, 0.5)))


def test_a_whole_protocol_is_recorded_through_a_dropout(study):
    strap, trainer = FakeStrap(), FakeTrainer()
    with riding(study, strap, trainer) as (recorder, session_id):
        wait_until(lambda: trainer.load_w == 140)
        strap.drop(stay_away=True)
        sent_before = len(strap.sent_rr_ms)
        wait_until(lambda: recorder.view().time_s > 8)
        strap.in_range = True
        wait_until(lambda: recorder.state is State.FINISHED, timeout_s=40)

    session = study.database.row("sessions", session_id=session_id)
    assert (session["status"], session["origin"], session["device"]) == ("complete", "live", strap.name)
    assert [stage.power_w for stage in load_stages(study, session_id)] == LOADS_W
    assert without_repeats([0, *trainer.loads_w]) == [0, *LOADS_W, 0]
    channels = load_channels(study, session_id)
    assert without_repeats(power_w for power_w in channels["power_w"].values if power_w) == LOADS_W
    assert set(channels["cadence_rpm"].values) == {80.5}

    beats = load_beats(study, session_id)
    (gap,) = np.flatnonzero(beats.after_gap)
    assert beats.time_s[gap] - beats.time_s[gap - 1] > 2
    assert beats.rr_ms == pytest.approx(strap.sent_rr_ms[sent_before - gap :][: len(beats)])
    assert min(gap, len(beats) - gap) > 5

    chunks = study.database.rows("signal_chunks", order_by=["start_s"], session_id=session_id)
    assert chunks[0]["start_s"] < 5 < 8 < chunks[-1]["end_s"]
    assert np.frombuffer(chunks[0]["samples"], "<f4")[:73].tolist() == list(range(-360, 370, 10))
    assert not strap.connected
    assert not trainer.connected


def test_stop_takes_the_load_off_and_resume_puts_it_back(study):
    trainer = FakeTrainer()
    with riding(study, FakeStrap(), trainer) as (recorder, _):
        wait_until(lambda: trainer.load_w == 60)
        recorder.stop()
        wait_until(lambda: trainer.load_w == 0)
        recorder.resume()
        wait_until(lambda: trainer.load_w == 60)
    assert trainer.load_w == 0


def test_beats_and_power_are_saved_when_ecg_and_control_are_refused(study):
    trainer = FakeTrainer(refuses_control=True)
    with riding(study, FakeStrap(ecg="refused"), trainer) as (recorder, session_id):
        wait_until(lambda: recorder.view().saved_beats > 1)
        strap_status, trainer_status = recorder.view().links
        assert recorder.finish()
    assert "refused to send its ECG" in strap_status.problems[0]
    assert "refuses control" in trainer_status.problems[0]
    assert (trainer_status.sets_load, trainer.loads_w) == (False, [])
    assert len(load_beats(study, session_id)) > 1
    assert "power_w" in load_channels(study, session_id)
    assert study.database.count("signal_chunks") == 0


def test_the_only_strap_nearby_is_chosen_and_remembered(study, quick_scan):
    first, second = FakeStrap(), FakeStrap("A0:9E:1A:00:00:09", "Other")
    first.in_range = second.in_range = False
    with fake_bluez(second, first, FakeTrainer()):
        with pytest.raises(InputError, match="No strap was found"):
            devices.bluetooth_links(study, strap=None, trainer=None, ecg=True)
        first.in_range = second.in_range = True
        with pytest.raises(InputError, match=f"Several straps.*{second.address}.*{first.address}"):
            devices.bluetooth_links(study, strap=None, trainer=None, ecg=True)
        for second.in_range in (False, True):
            links = devices.bluetooth_links(study, strap=None, trainer=None, ecg=True)
            assert [link.address for link in links] == [first.address]
    assert devices.remembered_devices(study) == devices.RememberedDevices(strap=first.address, ecg=True)


def test_a_name_in_place_of_an_address_is_refused(study):
    with pytest.raises(InputError, match="'Polar' is not a Bluetooth address"):
        devices.bluetooth_links(study, strap="Polar", trainer=None, ecg=False)


@pytest.mark.parametrize(
    ("state", "reason"),
    [("no bluez", "no_bluez"), ("no adapter", "no_adapter"), ("off", "switched_off"), ("denied", "denied")],
)
def test_a_scan_says_why_bluetooth_is_not_working(state, reason):
    with fake_bluez(state=state), pytest.raises(devices.BluetoothError) as raised:
        devices.scan_devices()
    assert raised.value.reason == reason


def test_the_command_lists_devices_with_their_names_as_plain_text():
    with fake_bluez(FakeTrainer(), FakeStrap(name="Polar H10 [b]\x1b\n1")):
        lines = exertlab("devices", "--seconds", 1).stdout.splitlines()
    assert [line.split() for line in lines] == [
        ["A0:9E:1A:00:00:01", "strap", "with", "ECG", "signal", "-51", "dBm", "Polar", "H10", "[b]1"],
        ["C0:FF:EE:00:00:02", "trainer", "signal", "-50", "dBm", "Trainer", "0002"],
    ]


def test_with_no_bus_the_command_says_so_and_offers_replay(monkeypatch):
    with fake_bluez():
        address = os.environ["DBUS_SYSTEM_BUS_ADDRESS"]
    # That bus is gone now.
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", address)
    done = exertlab("devices", "--json", check=False)
    assert (done.returncode, json.loads(done.stdout)["reason"]) == (1, "no_bus")
    assert "--replay" in done.stderr
