import threading
import time

import numpy as np
import pytest

from engine import Study
from engine.devices.replay import ReplayLink
from engine.models.spec import TrainingSpec
from engine.models.table import TableRecipe
from engine.models.validation import validate
from engine.models.window_features import HISTORY_S
from engine.physiology.protocols import Protocol, RiderFacts
from engine.signals.beats import Beats
from engine.study.live import model as live_model
from engine.study.live.display import live_context, live_display
from engine.study.live.preparation import begin_prepared, current_watch, prepare
from engine.study.live.recording import RunPlan, current_recorder, shut_down
from engine.study.modelling.feature_tables import scalcione_table, study_table
from engine.study.modelling.model_use import apply_model
from engine.study.modelling.saved_models import find_model, save_model
from engine.study.recordings.session_data import load_beats
from engine.timeline import Stage
from tests.support.consent import add_consented
from tests.support.recordings import add_ride, ride_intervals

ABSOLUTE, RELATIVE, FROM_FILE = 1, 2, 3
RIDE = Beats.from_intervals(ride_intervals(9, beats=5000))
STEPS = [
    {"phase": "rest", "instruction": "Sit.", "duration_s": 60},
    {"phase": "exercise", "instruction": "Ride.", "duration_s": 3600, "power_w": 150},
]
PLAN = RunPlan(
    participant="LIVE", protocol=Protocol(name="long", title="Long", steps=STEPS), rider=RiderFacts()
)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    with Study.open(tmp_path_factory.mktemp("live_model") / "study.duckdb") as study:
        for seed in range(4):
            add_ride(study, f"P-{seed}", seed=seed, age_years=25 + 5 * seed)
        recipes = [TableRecipe(target="halves", step_s=30, relative_to_rest=flag) for flag in (False, True)]
        tables = [*(study_table(study, recipe) for recipe in recipes), scalcione_table()]
        spec = TrainingSpec(model="logistic")
        scores = validate(tables[0], spec)
        for name, table in zip(("Absolute", "Relative", "From a file"), tables, strict=True):
            save_model(study, name, table, spec, scores)
        add_consented(study, "LIVE", age_years=40)
        yield study


@pytest.fixture
def begin(study, monkeypatch):
    monkeypatch.setattr(live_model, "_LOOK_EVERY_S", 0.05)

    def begun(model_id):
        prepare(study, PLAN, [ReplayLink(RIDE)], speed=100, model_id=model_id)
        begin_prepared(study)
        return current_recorder(study)

    yield begun
    shut_down()


def wait_for(look):
    deadline = time.monotonic() + 20
    while not (found := look()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def shown(study, recorder):
    view = recorder.view()
    return live_display(view, live_context(study, view))["texts"]


def assert_every_beat_is_kept(study, recorder):
    assert recorder.finish()
    view = recorder.view()
    assert load_beats(study, view.session_id).rr_ms.tolist() == RIDE.between(0, view.time_s).rr_ms.tolist()
    assert not {"fault", "saving"} & {alarm.kind for alarm in view.alarms}


def test_only_models_that_see_the_past_are_offered(study):
    assert [model.name for model in live_model.live_models(study)] == ["Absolute", "Relative"]


@pytest.mark.parametrize("model_id", [ABSOLUTE, RELATIVE])
def test_live_answers_equal_the_offline_ones_from_a_bounded_number_of_beats(study, model_id):
    stages = [Stage(phase="rest", start_s=0, end_s=180), Stage(phase="exercise", start_s=180, end_s=2400)]
    session_id = add_ride(
        study, f"LONG-{model_id}", rr_ms=RIDE.rr_ms[:-model_id], stages=stages, age_years=40
    )
    offline = apply_model(study, model_id, session_id).rows.set_index("time_s")
    classifier, before_s = live_model.LiveClassifier(study, find_model(study, model_id)), 0
    for now_s in range(305, 2400, 300):
        so_far = [stages[0], Stage(phase="exercise", start_s=180, end_s=now_s)]
        reading = classifier.add(RIDE.between(before_s, now_s), so_far, age_years=40)
        before_s = now_s
        assert reading.time_s == now_s - 5
        assert reading.predicted == offline.loc[reading.time_s, "predicted"]
        # As the doubt that is left, which still tells two answers apart when both are nearly certain.
        assert 1 - reading.certainty == pytest.approx(1 - offline.loc[reading.time_s, "certainty"], rel=1e-6)
        assert classifier.add(RIDE[:0], so_far, age_years=40) is reading
        assert classifier.recent.covered_s < HISTORY_S + 450


def test_there_is_no_answer_just_after_a_long_dropout(study):
    classifier = live_model.LiveClassifier(study, find_model(study, ABSOLUTE))
    stages = [Stage(phase="exercise", start_s=0, end_s=485)]
    reading = classifier.add(
        Beats.joined([RIDE.between(0, 300), RIDE.between(470, 485)]), stages, age_years=40
    )
    assert (reading.predicted, reading.reason) == (None, "too few usable beats")


def test_a_recorded_test_shows_what_the_model_says_of_it_afterwards(study, begin):
    recorder = begin(ABSOLUTE)
    watch = current_watch(study)
    reading = wait_for(lambda: (latest := watch.reading(recorder.view())).predicted and latest)
    texts = shown(study, recorder)
    assert (texts["model_name"], texts["model_caution"]) == ("Model: Absolute", "")
    recorder.stop()
    assert shown(study, recorder)["model_detail"] == "It answers during exercise only"
    assert_every_beat_is_kept(study, recorder)
    rows = apply_model(study, ABSOLUTE, recorder.view().session_id).rows
    (offline,) = rows[np.isclose(rows["time_s"], reading.time_s)].to_dict("records")
    assert (reading.predicted, reading.certainty) == (
        offline["predicted"],
        pytest.approx(offline["certainty"]),
    )


def test_a_model_that_fails_or_hangs_cannot_tell_and_costs_no_beat(study, begin, monkeypatch):
    hang, hanging, released = threading.Event(), threading.Event(), threading.Event()

    class Broken:
        def predict(self, _):
            if hang.is_set():
                hanging.set()
                released.wait(60)
            raise MemoryError

    monkeypatch.setattr(live_model, "load_pipeline", lambda *_: Broken())
    recorder = begin(ABSOLUTE)
    try:
        wait_for(lambda: shown(study, recorder)["model_detail"] == "The model failed (MemoryError)")
        hang.set()
        assert hanging.wait(30)
        monkeypatch.setattr(live_model, "_LONGEST_SILENCE_S", 0)
        texts = shown(study, recorder)
        assert (texts["model_class"], texts["model_detail"]) == ("Cannot tell", "The model is not answering")
        assert recorder.view().progress.target_power_w == 150
        recorder.stop()
        assert recorder.view().progress.target_power_w == 0
        assert_every_beat_is_kept(study, recorder)
    finally:
        released.set()


def test_a_model_that_cannot_be_loaded_does_not_keep_the_test_from_running(study, begin):
    recorder = begin(FROM_FILE)
    assert shown(study, recorder)["model_detail"] == "The model could not be loaded"
    assert_every_beat_is_kept(study, recorder)
