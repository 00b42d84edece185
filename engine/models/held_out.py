"""The job of one fold: fit a model, and predict the rows that it did not see."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NotRequired, TypedDict

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from engine.models.classifiers import class_probabilities, fit_rows
from engine.models.folds import Fold
from engine.models.metrics import Labels
from engine.models.spec import TrainingSpec
from engine.models.table import FeatureTable
from engine.physiology.fatigue import FatigueClass

if TYPE_CHECKING:
    from sklearn.pipeline import Pipeline

IMPORTANCE_SHUFFLES = 5


class HeldOut(TypedDict):
    """Plain JSON, so that it can be kept on disk. A class is given by its place in the table's ``classes``."""

    truth: list[int]
    predicted: list[int]
    probabilities: NotRequired[list[list[float]]]
    calibrated_on_others: NotRequired[bool]
    # The predictions for each feature and each shuffle of it.
    shuffled: NotRequired[list[list[list[int]]]]


def anonymous(table: FeatureTable) -> FeatureTable:
    """All that a worker is given: no code, heading, label or title that anyone typed.

    The stand-ins sort as the originals do, and the names that a model looks for stay, so it fits the same.
    """
    from engine.models.ordinal import CHOSEN_TERMS

    looked_for = {name for term in CHOSEN_TERMS for name in term}
    features = {name: name if name in looked_for else f"feature {n}" for n, name in enumerate(table.features)}
    published = set(table.classes) <= {member.value for member in FatigueClass}
    classes = {name: name for name in table.classes} if published else _stand_ins(table.classes)
    people = table.rows["participant"].to_numpy(str).tolist()
    person = _stand_ins(people)
    columns = {
        "participant": [person[code] for code in people],
        "label": [classes[label] for label in table.rows["label"].to_numpy(str)],
        **{stand_in: table.rows[name].to_numpy(float) for name, stand_in in features.items()},
    }
    return FeatureTable(
        rows=pd.DataFrame(columns),
        features=tuple(features.values()),
        classes=tuple(classes[name] for name in table.classes),
        title="",
        hr_feature=features.get(table.hr_feature or ""),
        alpha1_feature=features.get(table.alpha1_feature or ""),
    )


def only_feature(table: FeatureTable, feature: str) -> FeatureTable:
    return replace(table, rows=table.rows[["participant", "label", feature]], features=(feature,))


def predict_fold(table: FeatureTable, spec: TrainingSpec, fold: Fold) -> HeldOut:
    return _held_out(table, _fitted(table, spec, fold), fold)


def examine_fold(table: FeatureTable, spec: TrainingSpec, fold: Fold, tested: NDArray[np.intp]) -> HeldOut:
    """As ``predict_fold``, with all else that needs the fitted model. ``tested`` is every fold's test rows."""
    model = _fitted(table, spec, fold)
    found = _held_out(table, model, fold)
    found["probabilities"] = class_probabilities(model, _unseen(table, fold), table.classes).tolist()
    found["calibrated_on_others"] = bool(getattr(model[-1], "calibrated_on_others_", True))
    if spec.diagnostics:
        found["shuffled"] = _with_each_feature_shuffled(table, model, fold, tested, seed=spec.seed)
    return found


def class_names(table: FeatureTable, parts: Iterable[ArrayLike]) -> Labels:
    """The folds' answers end to end, by name."""
    return np.array(table.classes, dtype=str)[np.concatenate(list(parts), axis=-1)]


def held_out_truth(table: FeatureTable, folds: Sequence[Fold]) -> Labels:
    return table.rows["label"].to_numpy(str)[np.concatenate([fold.test for fold in folds])]


def _stand_ins(names: Iterable[str]) -> dict[str, str]:
    # Not digits alone, which scikit-learn's forests take for numbers.
    return {name: f"n{place:07}" for place, name in enumerate(sorted(set(names)))}


def _fitted(table: FeatureTable, spec: TrainingSpec, fold: Fold) -> "Pipeline":
    """A fold that learns from one class only can do no more than answer it."""
    from sklearn.dummy import DummyClassifier
    from sklearn.pipeline import Pipeline

    labels = table.rows["label"].to_numpy(str)[fold.train]
    if len(set(labels)) > 1:
        return fit_rows(table, spec, fold.train)
    return Pipeline([("classify", DummyClassifier())]).fit(fold.train, labels)


def _held_out(table: FeatureTable, model: "Pipeline", fold: Fold) -> HeldOut:
    return HeldOut(
        truth=_places(table, held_out_truth(table, [fold])).tolist(),
        predicted=_places(table, model.predict(_unseen(table, fold))).tolist(),
    )


def _with_each_feature_shuffled(
    table: FeatureTable, model: "Pipeline", fold: Fold, tested: NDArray[np.intp], *, seed: int
) -> list[list[list[int]]]:
    """Every fold draws the same shuffles of all held-out rows, and takes its own rows from them."""
    random, values = np.random.default_rng(seed), table.rows[list(table.features)]
    copies = values.iloc[np.tile(fold.test, IMPORTANCE_SHUFFLES)]
    predicted = []
    for feature in table.features:
        shuffled = np.tile(values[feature].to_numpy(float), (IMPORTANCE_SHUFFLES, 1))
        shuffled[:, tested] = random.permuted(shuffled[:, tested], axis=1)
        changed = copies.assign(**{feature: shuffled[:, fold.test].ravel()})
        predicted.append(_places(table, model.predict(changed)).reshape(IMPORTANCE_SHUFFLES, -1).tolist())
    return predicted


def _unseen(table: FeatureTable, fold: Fold) -> pd.DataFrame:
    return table.rows[list(table.features)].iloc[fold.test]


def _places(table: FeatureTable, labels: ArrayLike) -> NDArray[np.intp]:
    return (np.asarray(labels, dtype=str)[:, None] == np.array(table.classes)).argmax(axis=1)
