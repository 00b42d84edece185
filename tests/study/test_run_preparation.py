from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from engine.capture.view import State
from engine.devices.simulator import SimulatedLink
from engine.errors import InputError
from engine.physiology.protocols import RiderFacts, shipped_protocols
from engine.study.analysis.overview import study_overview
from engine.study.live.preparation import begin_prepared, cancel_prepared, prepare, prepared_test
from engine.study.live.recording import RunPlan, current_recorder, shut_down
from engine.study.live.run_record import missing_ratings
from engine.study.recordings.session_data import load_session
from engine.study.recordings.session_view import load_steps
from engine.timeline import Stage
from tests.support.consent import add_consented
from tests.support.recordings import add_ride, noisy_intervals

STEP = shipped_protocols()["step"]


@pytest.fixture(autouse=True)
def no_recorder_is_left(study):
    yield
    shut_down()


def plan_for(code, sex="female"):
    return RunPlan(participant=code, protocol=STEP, rider=RiderFacts(sex=sex))


def test_many_presses_of_connect_and_start_give_one_session(study):
    add_consented(study)

    def connect_and_start(_):
        prepare(study, plan_for("P-01"), [SimulatedLink()])
        begin_prepared(study, room_c=21)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(connect_and_start, range(4)))
    cancel_prepared(study)

    assert [row["room_before_c"] for row in study.database.rows("sessions")] == [21]
    assert current_recorder(study).state is State.RECORDING


def test_a_second_tab_cannot_swap_the_rider_being_checked(study):
    add_consented(study, "P-01")
    add_consented(study, "P-02")
    prepare(study, plan_for("P-01"), [SimulatedLink()])
    prepare(study, plan_for("P-02"), [SimulatedLink()])
    assert prepared_test(study).participant == "P-01"


@pytest.mark.parametrize(
    ("plan", "words"), [(plan_for("P-0q"), "no participant"), (plan_for("P-01", None), "sex")]
)
def test_a_mistake_in_the_plan_is_refused_before_connecting(study, plan, words):
    add_consented(study)
    with pytest.raises(InputError, match=words):
        prepare(study, plan, [SimulatedLink()])
    assert current_recorder(study) is None


def test_a_stage_cut_by_a_pause_needs_one_rating():
    rated = {"rpe": 3, "rpe_scale": "cr10"}
    work, pause = {"phase": "exercise"}, {"phase": "pause"}
    parts = [{"phase": "rest"}, work | {"power_w": 65} | rated, pause, work | {"power_w": 65}]
    parts += [work | {"power_w": 80}, pause, work | {"power_w": 80}]
    stages = [Stage(start_s=start_s, end_s=start_s + 1, **part) for start_s, part in enumerate(parts)]
    assert missing_ratings(stages, STEP) == {6: "Stage 2"}


def test_an_interrupted_test_needs_attention_before_anything_else(study):
    add_ride(study, "P-01", rr_ms=noisy_intervals())
    session_id = add_ride(study, "P-02")
    with study.change("mark session interrupted") as change:
        change.update("sessions", {"session_id": session_id}, {"status": "interrupted"})
    attention = study_overview(study).attention
    assert attention[["participant", "task"]].to_numpy().tolist() == [["P-02", "run"], ["P-01", "quality"]]


def test_measured_power_is_not_drawn_across_a_trainer_dropout(study):
    session_id = add_ride(study)
    samples = pd.DataFrame({"channel": "power_w", "time_s": [1.0, 2, 60], "value": [90.0, 91, 120]})
    with study.change("record") as change:
        change.update("sessions", {"session_id": session_id}, {"origin": "live"})
        change.append_raw("samples", session_id, samples)
    load = load_steps(study, load_session(study, session_id))
    assert load["power_w"].fillna(-1).tolist() == [90, 91, -1, 120]
