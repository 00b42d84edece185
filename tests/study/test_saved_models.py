import io
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from engine import InputError, Study
from engine.models.classifiers import MODELS, fit_model
from engine.models.spec import TrainingSpec
from engine.models.table import TableRecipe
from engine.models.validation import validate
from engine.study.modelling import saved_models as saved
from engine.study.modelling.feature_tables import scalcione_table, study_table
from engine.study.modelling.model_summaries import model_card, why_not_comparable
from engine.study.modelling.model_use import apply_model, retrain
from tests.support.pages import use_study
from tests.support.recordings import add_ride, ride_intervals

NAME = "<b>*Mine*</b>"
OF_RIDES, OF_FILE = 1, 2
NEWCOMER, DROPOUT = 5, 6
SPEC = TrainingSpec(model="logistic")


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    with Study.open(tmp_path_factory.mktemp("models") / "study.duckdb", actor="tester") as study:
        for seed in range(4):
            add_ride(study, f"RIDER-{seed}", seed=seed)
        table = replace(study_table(study, TableRecipe(target="rpe", step_s=30)), simulated=True)
        saved.save_model(study, NAME, table, SPEC, validate(table, SPEC))
        table, spec = scalcione_table(), TrainingSpec(model="logistic")
        saved.save_model(study, "Thesis", table, spec, validate(table, spec))
        add_ride(study, "NEW", seed=8)
        add_ride(study, "DROPOUT", rr_ms=np.insert(ride_intervals(9), 300, 150_000))
        yield study


@pytest.mark.parametrize("name", ["", " Thesis ", "x" * 81])
def test_a_name_that_is_empty_taken_or_too_long_is_refused(trained, name):
    with pytest.raises(InputError, match="name"):
        saved.import_model(trained, name, saved.export_model(trained, OF_FILE), source="a.skops")


@pytest.mark.parametrize("model", MODELS)
def test_every_kind_of_model_answers_the_same_after_saving(trained, study, model):
    table, spec = scalcione_table(), TrainingSpec(model=model)
    table = replace(table, alpha1_feature=table.features[0])
    scores = saved.load_validation(trained, OF_FILE).model_copy(update={"model": model})
    pipeline = saved.load_pipeline(study, saved.save_model(study, model, table, spec, scores))
    features = table.rows[list(table.features)]
    assert (pipeline.predict_proba(features) == fit_model(table, spec).predict_proba(features)).all()


def test_retraining_gives_the_same_result_or_says_that_the_data_changed(trained):
    assert retrain(trained, OF_FILE).same
    outcome = retrain(trained, OF_RIDES)
    assert not outcome.same
    assert "data have changed" in outcome.message


def test_an_export_holds_no_codes_and_answers_alike_once_imported(trained, study):
    content = saved.export_model(trained, OF_RIDES)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        assert not any(b"RIDER-" in archive.read(part) for part in archive.namelist())
    model_id = saved.import_model(study, "Theirs", content, source="a.skops")
    there = apply_model(study, model_id, add_ride(study, "NEW", seed=8))
    assert there.rows.equals(apply_model(trained, OF_RIDES, NEWCOMER).rows)
    assert saved.SIMULATED_WARNING in there.warnings
    with pytest.raises(InputError, match="cannot be retrained"):
        retrain(study, model_id)


def test_only_a_participant_it_learned_from_is_warned_of(trained):
    assert any("training data" in warning for warning in apply_model(trained, OF_RIDES, 1).warnings)
    assert not any(
        "training data" in warning for warning in apply_model(trained, OF_RIDES, NEWCOMER).warnings
    )


def test_there_is_no_answer_while_the_beats_are_missing(trained):
    gap_start_s = ride_intervals(9)[:300].sum() / 1000
    rows = apply_model(trained, OF_RIDES, DROPOUT).rows
    in_gap = rows["time_s"].between(gap_start_s + 15, gap_start_s + 150)
    assert in_gap.any()
    assert rows.loc[in_gap, ["predicted", "certainty"]].isna().all(axis=None)
    assert rows.loc[~in_gap, "predicted"].notna().any()


def test_a_model_from_a_file_says_why_it_cannot_be_applied(trained):
    assert "mean_nn" in apply_model(trained, OF_FILE, NEWCOMER).reason


def test_models_of_different_data_are_not_comparable(trained):
    first, second = saved.list_models(trained)
    assert why_not_comparable([first, first]) == []
    assert "They were scored on different data." in why_not_comparable([first, second])


def test_the_card_shows_the_name_as_text_and_says_simulated(trained):
    card = model_card(saved.find_model(trained, OF_RIDES))
    assert "&lt;b&gt;*Mine*" in card
    assert saved.SIMULATED_WARNING in card
    assert "RIDER-" not in card


def test_the_page_applies_shows_and_deletes_an_imported_model(trained, study, monkeypatch):
    saved.import_model(study, NAME, saved.export_model(trained, OF_RIDES), source="a.skops")
    add_ride(study)
    use_study(study, monkeypatch)
    page = AppTest.from_string(
        "from dashboard.views.models import render; render()", default_timeout=60
    ).run()
    assert "simulated riders" in page.markdown[0].value
    for view in ("Import or export", "Apply", "Results"):
        page.segmented_control[0].set_value(view).run()
        assert not page.exception
        assert not page.error
        assert "simulated riders" in page.warning[0].value
    page.segmented_control[1].set_value("Participants").run()
    assert not page.exception
    monkeypatch.setattr("dashboard.widgets.messages.link_to", lambda *_: None)
    next(button for button in page.button if button.label.startswith("Yes, delete")).click().run()
    assert saved.list_models(study) == []
