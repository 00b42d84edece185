from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from skops.io import dumps, loads

from engine.errors import InputError
from engine.models.classifiers import MODELS, TRUSTED_TYPES, class_probabilities, fit_model, intensity_index
from engine.models.cutoff_classifier import CutoffClassifier
from engine.models.forest import Forest, extra_trees
from engine.models.spec import TrainingSpec
from tests.support.model_tables import LEVELS, graded


@pytest.mark.parametrize("name", MODELS)
def test_every_model_retrains_alike_and_survives_skops(name):
    table, spec = graded(), TrainingSpec(model=name)
    values = table.rows[list(table.features)]
    stored = loads(dumps(fit_model(table, spec)), trusted=list(TRUSTED_TYPES))
    again = fit_model(table, spec)
    assert list(stored.predict(values)) == list(again.predict(values))
    np.testing.assert_array_equal(stored.predict_proba(values), again.predict_proba(values))
    np.testing.assert_allclose(stored.predict_proba(values).sum(axis=1), 1)
    if name != "alpha1-published":
        assert np.mean(stored.predict(values) == table.rows["label"]) > 0.85


def test_intensity_index_rises_from_rest_to_high():
    table = graded()
    model = fit_model(table, TrainingSpec(model="svm-rbf"))
    index = intensity_index(class_probabilities(model, table.rows[list(table.features)], LEVELS), LEVELS)
    assert np.corrcoef(index, table.rows["label"].map(LEVELS.index))[0, 1] > 0.9
    assert intensity_index([0.7, 0.2, 0.1], ["high", "moderate", "rest"]) == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("order", "alpha1"),
    [
        (("low", "moderate", "high", "critical"), [1.16, 1.15, 0.85, 0.59]),
        (("low", "moderate", "critical"), [1.16, 0.6, 0.59]),
        (("below", "between", "above"), [0.76, 0.75, 0.5]),
    ],
)
def test_published_cutoffs_belong_to_the_harder_class(order, alpha1):
    rows = pd.DataFrame({"alpha1": alpha1})
    assert tuple(CutoffClassifier("alpha1", order).fit(rows, order).predict(rows)) == order


@pytest.mark.parametrize("classes", [("a", "b"), ("a", "b", "c"), ("a", "b", "c", "d")])
def test_refitted_cutoffs_part_classes_that_do_not_overlap(classes):
    table = graded(classes=classes)
    model = fit_model(table, TrainingSpec(model="alpha1-refitted"))
    assert list(model.predict(table.rows)) == list(table.rows["label"])


@pytest.mark.parametrize(
    ("table", "model", "message"),
    [
        (graded(), "magic", "Choose from: ordinal, svm-rbf"),
        (graded(classes=("rest",)), None, "at least two classes"),
        (graded(people=900), "svm-rbf", "at most 10,000 rows"),
        (replace(graded(), alpha1_feature=None), "alpha1-refitted", "has no α1"),
        (replace(graded(), rows=graded().rows.assign(hr=np.inf)), None, "hr holds an infinite"),
        (
            replace(graded(), rows=graded().rows.assign(hr=1, alpha1=1, noise=np.nan)),
            None,
            "no feature varies",
        ),
    ],
)
def test_a_table_that_cannot_be_learned_is_refused_plainly(table, model, message):
    with pytest.raises(InputError, match=message):
        fit_model(table, TrainingSpec(model=model))


def test_the_stored_forest_answers_as_scikit_learn_does():
    random = np.random.default_rng(0)
    values, new, labels = (
        random.normal(size=(300, 4)),
        random.normal(size=(50, 4)),
        random.choice(LEVELS, 300),
    )
    np.testing.assert_allclose(
        Forest(1).fit(values, labels).predict_proba(new),
        extra_trees(1).fit(values, labels).predict_proba(new),
    )


@pytest.mark.parametrize("name", [name for name in MODELS if name != "alpha1-published"])
def test_classes_named_by_digits_are_learned_as_words_are(name):
    spec, digits, words = TrainingSpec(model=name), ("0", "01", "2"), ("a", "b", "c")
    probabilities = [
        class_probabilities(fit_model(table, spec), table.rows[list(table.features)], table.classes)
        for table in (graded(classes=digits), graded(classes=words))
    ]
    np.testing.assert_allclose(*probabilities)
