import json

import pytest

from engine.devices.simulator import SimulatedLink
from engine.physiology.protocols import RiderFacts, shipped_protocols
from engine.study.live.display import live_context, live_display
from engine.study.live.presses import answer_presses
from engine.study.live.recording import RunPlan, connect, shut_down, start_test
from tests.support.consent import add_consented


@pytest.fixture
def begin(study):
    def begun(protocol="step"):
        add_consented(study, "P-01")
        recorder = connect(study, [SimulatedLink()])
        rider = RiderFacts(sex="male", weight_kg=70, age_years=30, threshold2_power_w=200)
        start_test(study, RunPlan(participant="P-01", protocol=shipped_protocols()[protocol], rider=rider))
        return recorder

    yield begun
    shut_down()


def press(recorder, action, *, late_s=0, **details):
    presses = [{"id": action, "action": action, "shown_s": 0, **details}]
    return answer_presses(recorder, presses, now_s=late_s)[action]


def test_a_press_that_is_sent_again_is_carried_out_once(begin):
    recorder = begin()
    planned_s = recorder.view().progress.step.duration_s
    assert [press(recorder, "extend"), press(recorder, "extend")] == [{}, {}]
    assert recorder.view().progress.step.duration_s == planned_s + 30


def test_a_late_stop_is_obeyed_and_a_late_resume_is_not(begin):
    recorder = begin()
    assert press(recorder, "stop", late_s=60) == {}
    assert "too late" in press(recorder, "resume", late_s=60)["error"]
    assert recorder.view().progress.paused


@pytest.mark.parametrize(("index", "value"), [(1, "150"), (0, "lots"), (0, "nan"), (0, "-5"), (0, "")])
def test_a_bad_load_or_one_for_another_step_is_refused(begin, index, value):
    recorder = begin("constant-load")
    assert press(recorder, "load", index=index, value=value)["error"]
    assert recorder.view().progress.target_power_w == 100


@pytest.mark.parametrize("protocol", shipped_protocols())
def test_the_display_holds_no_nan_before_the_first_beat(study, begin, protocol):
    view = begin(protocol).view()
    display = json.loads(json.dumps(live_display(view, live_context(study, view)), allow_nan=False))
    assert display["texts"]["participant"] == "P-01"
    assert display["texts"]["zone"].startswith("No α1: ")
    assert display["fatigue_class"] is None
