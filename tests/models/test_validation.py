import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import bootstrap
from sklearn.calibration import calibration_curve
from sklearn.metrics import balanced_accuracy_score, precision_recall_fscore_support, roc_auc_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

from engine.errors import InputError
from engine.models import metrics
from engine.models.classifiers import MODELS
from engine.models.diagnostics import shuffled_labels
from engine.models.folds import inner_folds, outer_folds
from engine.models.scores import Validation
from engine.models.spec import TrainingSpec
from engine.models.table import FeatureTable, TableRecipe
from engine.models.validation import validate, validate_on
from engine.study.modelling.feature_tables import scalcione_table
from tests.support.model_tables import LEVELS, graded

QUICK = TrainingSpec(model="ordinal")


def test_scalcione_by_row_gives_the_published_score_and_errors():
    result = validate(scalcione_table(), TrainingSpec(model="svm-rbf", split="row"))
    assert round(100 * result.balanced_accuracy, 1) == 81.8
    assert {(mistake.label, mistake.participant) for mistake in result.misclassified} == {
        *[("rest", "1"), ("rest", "5"), ("rest", "11")],
        *[("moderate", "8"), ("moderate", "10"), ("high", "9")],
    }
    assert "optimistic" in result.in_words()


def test_scalcione_by_participant_scores_lower():
    result = validate(scalcione_table(), TrainingSpec())
    assert round(100 * result.balanced_accuracy, 1) == 78.8
    assert round(100 * result.baselines.hr_alone.balanced_accuracy, 1) == 75.8
    assert result.baselines.alpha1_rule.reason == "The table has no α1."
    assert Validation.model_validate_json(result.model_dump_json()) == result
    assert json.loads(json.dumps(result.summary(), allow_nan=False))["model"] == "svm-rbf"


@pytest.mark.parametrize("model", [None, "ordinal"])
def test_shuffled_labels_give_chance(model):
    table = graded(repeats=30)
    rows = table.rows.assign(label=np.random.default_rng(0).permutation(table.rows["label"].to_numpy()))
    result = validate(replace(table, rows=rows), TrainingSpec(model=model))
    assert result.balanced_accuracy == pytest.approx(1 / 3, abs=0.08)


@pytest.mark.parametrize("recipe", [None, TableRecipe(target="zone")], ids=["file", "study"])
def test_features_that_identify_people_fool_only_the_row_split(recipe):
    random, person = np.random.default_rng(0), np.repeat(np.arange(60), 4)
    noise = random.normal(size=(60, 40))[person] + random.normal(0, 0.05, (len(person), 40))
    values = pd.DataFrame(noise).add_prefix("noise")
    rows = values.assign(participant=person.astype(str), label=np.where(person % 2, "a", "b"))
    table = FeatureTable(rows=rows, features=tuple(values), classes=("a", "b"), title="Noise", recipe=recipe)
    assert validate(table, TrainingSpec()).balanced_accuracy == pytest.approx(0.5, abs=0.15)
    assert validate(table, TrainingSpec(split="row")).balanced_accuracy > 0.8


def test_scores_match_scikit_learn():
    table = graded(repeats=10)
    table = replace(table, rows=table.rows.iloc[7:], features=("hr", "noise"), alpha1_feature=None)
    result = validate(table, TrainingSpec(model="logistic"))
    truth = table.rows["label"].to_numpy(str)
    probabilities = cross_val_predict(
        MODELS["logistic"].build(table, 0),
        table.rows[list(table.features)],
        truth,
        groups=table.rows["participant"],
        cv=LeaveOneGroupOut(),
        method="predict_proba",
    )
    predicted = np.sort(LEVELS)[probabilities.argmax(axis=1)]
    assert result.balanced_accuracy == pytest.approx(balanced_accuracy_score(truth, predicted))
    precision, recall, _, _ = precision_recall_fscore_support(truth, predicted, labels=LEVELS)
    assert [score.precision for score in result.per_class] == pytest.approx(precision)
    assert [score.recall for score in result.per_class] == pytest.approx(recall)
    assert result.roc[2].auc == pytest.approx(roc_auc_score(truth == "high", probabilities[:, 0]))
    observed, mean = calibration_curve(truth == "high", probabilities[:, 0], n_bins=10)
    assert result.calibration[2].observed == pytest.approx(observed)
    assert result.calibration[2].predicted == pytest.approx(mean)


def test_the_interval_matches_scipy_resampling_people():
    skill = np.random.default_rng(0).uniform(size=20)
    person, truth = np.repeat(np.arange(20), 10), np.tile(["a", "b"], 100)
    peer = bootstrap((skill,), np.mean, method="percentile", rng=0).confidence_interval
    ours = metrics.resampled_interval(skill[person], truth, person.astype(str), seed=0)
    assert ours == pytest.approx(tuple(peer), abs=0.01)


@settings(max_examples=25)
@given(st.lists(st.integers(0, 60), min_size=1, max_size=150))
def test_folds_test_each_row_once_and_keep_people_whole(people):
    codes = np.array(people).astype(str)
    folds, _ = outer_folds(pd.Series(codes), TrainingSpec())
    assert sorted(np.concatenate([fold.test for fold in folds])) == list(range(len(people)))
    for train, test in folds + inner_folds(np.resize(["a", "b"], len(codes)), codes):
        assert not set(codes[train]) & set(codes[test])


def test_diagnostics_find_the_feature_that_matters_and_progress_reaches_its_total():
    table, calls = replace(graded(), features=("noise", "alpha1"), hr_feature=None), []
    spec = TrainingSpec(model="ordinal", diagnostics=True, permutations=19)
    result = validate(table, spec, progress=lambda done, total: calls.append((done, total)))
    assert [entry.feature for entry in result.importance if entry.drop > 0.2] == ["alpha1"]
    assert [point.participants for point in result.learning_curve] == [2, 3]
    assert result.learning_curve[-1].balanced_accuracy == result.balanced_accuracy
    assert result.permutation.p_value == pytest.approx(1 / 20)
    assert calls == [(done, len(calls) - 1) for done in range(len(calls))]


def test_shuffling_keeps_the_design_of_the_study():
    random, rows = np.random.default_rng(0), graded(people=8).rows
    by_person = rows.assign(label=np.where(rows["participant"] < "P04", "a", "b"))
    swapped = pd.Series(shuffled_labels(by_person, random)[0])
    assert (swapped != by_person["label"]).any()
    assert swapped.groupby(rows["participant"]).nunique().max() == 1
    rotated = shuffled_labels(rows.assign(time_s=rows.index), random)[0].reshape(8, -1)
    assert (rotated.ravel() != rows["label"]).any()
    assert ((rotated != np.roll(rotated, 1, axis=1)).sum(axis=1) == len(LEVELS)).all()


def test_progress_can_cancel():
    def cancel(done, _total):
        if done == 2:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        validate(graded(), QUICK, progress=cancel)


def test_too_few_people_are_refused():
    with pytest.raises(InputError, match="at least 3 participants, and the table has 2"):
        validate(graded(people=2), QUICK)


@pytest.mark.parametrize("classes", [("rest", "high"), LEVELS])
@pytest.mark.parametrize("model", ["ordinal", "svm-rbf", "svm-linear-pca", "alpha1-refitted"])
def test_a_class_that_one_person_has_is_explained(model, classes):
    table = graded(people=3, classes=classes)
    rows = table.rows.query("label != 'high' or participant == 'P00'")
    result = validate(replace(table, rows=rows, hr_feature=None), TrainingSpec(model=model))
    assert result.per_class[-1].recall == 0
    assert any("Too few participants have 'high'" in warning for warning in result.warnings)


def test_a_second_study_is_scored_by_a_model_that_never_saw_it():
    table, other = graded(), graded(people=5, seed=1)
    assert validate_on(table, other, QUICK).balanced_accuracy > 0.85
    backwards = replace(other, rows=other.rows.replace({"label": {"rest": "high", "high": "rest"}}))
    result = validate_on(table, backwards, QUICK)
    assert (result.split, result.participants, result.rows) == ("study", 5, 60)
    assert result.balanced_accuracy < 0.4
    assert "48 of the 48 test rows" in validate_on(table, table, QUICK).warnings[0]
    with pytest.raises(InputError, match="lacks features that the model needs: noise"):
        validate_on(table, replace(other, features=("hr", "alpha1")), QUICK)
