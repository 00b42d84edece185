"""How a model does on rows that it did not learn from, beside chance, heart rate alone and the α1 rule."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.models import diagnostics, metrics
from engine.models.classifiers import (
    MODELS,
    check_trainable,
    model_name,
    present_classes,
    why_no_alpha1_rule,
)
from engine.models.fitting import IN_MEMORY, Fitting, fit_all
from engine.models.folds import Fold, outer_folds
from engine.models.held_out import class_names, held_out_truth
from engine.models.scores import Baseline, Baselines, LearningPoint, Mistake, Validation
from engine.models.spec import TrainingSpec
from engine.models.table import FeatureTable
from engine.progress import Progress

FEWEST_PARTICIPANTS = 3
FEW_PARTICIPANTS = 10
MOST_MISTAKES_LISTED = 30
_HR_MODEL = "logistic"
_ALPHA1_MODEL = "alpha1-published"


def validate(
    table: FeatureTable, spec: TrainingSpec, *, progress: Progress | None = None, fitting: Fitting = IN_MEMORY
) -> Validation:
    """Cross-validate. ``progress(done, total)`` is called after each fit, and may raise to cancel."""
    check_trainable(table, spec)
    people = table.rows["participant"].nunique()
    if people < FEWEST_PARTICIPANTS:
        raise InputError(
            f"{table.title}: testing a model needs at least {FEWEST_PARTICIPANTS} participants, "
            f"and the table has {people}. Add more people."
        )
    folds, description = outer_folds(table.rows["participant"], spec)
    return _validate(
        table, spec, folds, split=spec.split, description=description, progress=progress, fitting=fitting
    )


def validate_on(
    table: FeatureTable,
    other: FeatureTable,
    spec: TrainingSpec,
    *,
    progress: Progress | None = None,
    fitting: Fitting = IN_MEMORY,
) -> Validation:
    """Learn from all of ``table`` and test on all of ``other``, a second study."""
    check_trainable(table, spec)
    if other.rows.empty:
        raise InputError(f"{other.title}: there are no rows to test on.")
    if missing := [name for name in table.features if name not in other.features]:
        raise InputError(f"{other.title} lacks features that the model needs: {', '.join(missing)}.")
    if unknown := [name for name in present_classes(other) if name not in table.classes]:
        raise InputError(
            f"{other.title} has labels that the model does not know: {', '.join(unknown)}. "
            f"It knows {', '.join(table.classes)}."
        )
    if table.recipe and other.recipe and table.recipe != other.recipe:
        raise InputError(f"{other.title} was made with another target or other windows than {table.title}.")

    # Codes belong to a study: P01 here is not P01 there.
    taught = table.rows.assign(participant="first study: " + table.rows["participant"].astype(str))
    shared = [name for name in taught if name in other.rows]
    rows = pd.concat([other.rows[shared], taught[shared]], ignore_index=True)
    tested, learned = np.split(np.arange(len(rows)), [len(other.rows)])
    if np.isinf(rows[list(table.features)].to_numpy(float)).any():
        raise InputError(f"{other.title}: a feature holds an infinite value. Leave such cells empty.")
    row_hash = pd.util.hash_pandas_object(rows[list(table.features)], index=False).to_numpy()
    repeated = int(np.isin(row_hash[tested], row_hash[learned]).sum())
    result = _validate(
        replace(table, rows=rows, simulated=table.simulated or other.simulated),
        spec,
        [Fold(learned, tested)],
        split="study",
        description=f"Learned from {table.title}, tested on {other.title}",
        progress=progress,
        fitting=fitting,
    )
    if not repeated:
        return result
    overlap = f"{repeated} of the {len(tested)} test rows are also training rows, so the score is optimistic."
    return result.model_copy(update={"warnings": (overlap, *result.warnings)})


def _validate(
    table: FeatureTable,
    spec: TrainingSpec,
    folds: Sequence[Fold],
    *,
    split: Literal["participant", "row", "study"],
    description: str,
    progress: Progress | None,
    fitting: Fitting,
) -> Validation:
    from sklearn.metrics import confusion_matrix

    name = model_name(table, spec)
    tested = np.concatenate([fold.test for fold in folds])
    truth, people = held_out_truth(table, folds), table.rows["participant"].to_numpy(str)[tested]
    fits = fit_all(table, spec, folds, rivals=_rival_features(table), fitting=fitting, progress=progress)
    predicted = class_names(table, (one["predicted"] for one in fits.folds))
    probabilities = np.vstack([one["probabilities"] for one in fits.folds])
    score, right = metrics.balanced_accuracy(truth, predicted), (truth == predicted).astype(float)
    confusion = confusion_matrix(truth, predicted, labels=list(table.classes))
    curves = [
        (label, truth == label, probability)
        for label, probability in zip(table.classes, probabilities.T, strict=True)
        if 0 < np.sum(truth == label) < len(truth)
    ]
    wrong = sorted(np.flatnonzero(truth != predicted), key=lambda n: tested[n])
    warnings = _warnings(table, folds, split=split)
    if not all(one["calibrated_on_others"] for one in fits.folds):
        warnings.append("Too few people have each class to calibrate on others: certainty is overstated.")
    if not wrong:
        warnings.append(
            "With no mistake to resample, the interval has no width. New people may still bring some."
        )

    return Validation(
        model=name,
        model_label=MODELS[name].label,
        split=split,
        split_description=description,
        rows=len(truth),
        participants=len(set(people)),
        classes=table.classes,
        balanced_accuracy=score,
        interval=metrics.resampled_interval(right, truth, people, seed=spec.seed),
        accuracy=right.mean(),
        baselines=_baselines(table, folds, predicted, people, fits.rivals, seed=spec.seed),
        confusion=confusion.tolist(),
        per_class=metrics.class_scores(confusion, table.classes),
        per_participant=metrics.participant_scores(truth, predicted, people),
        misclassified=None
        if len(wrong) > MOST_MISTAKES_LISTED
        else tuple(
            Mistake(row=tested[n] + 1, participant=people[n], label=truth[n], predicted=predicted[n])
            for n in wrong
        ),
        roc=tuple(metrics.roc(*curve) for curve in curves),
        calibration=tuple(metrics.calibration(*curve) for curve in curves),
        importance=diagnostics.importance(table, fits.folds, score=score) if spec.diagnostics else (),
        learning_curve=tuple(
            LearningPoint(participants=size, balanced_accuracy=reached)
            for size, reached in fits.learning_scores.items()
        ),
        permutation=diagnostics.permutation_test(table, fits.shuffled_scores, score=score)
        if spec.permutations
        else None,
        warnings=tuple(warnings),
    )


def _why_no_hr_alone(table: FeatureTable) -> str | None:
    if table.hr_feature is None or table.rows[table.hr_feature].isna().all():
        return "The table has no heart rate or mean beat interval."
    return None


def _rival_features(table: FeatureTable) -> dict[str, str]:
    features = {
        _HR_MODEL: None if _why_no_hr_alone(table) else table.hr_feature,
        _ALPHA1_MODEL: None if why_no_alpha1_rule(table) else table.alpha1_feature,
    }
    return {model: feature for model, feature in features.items() if feature is not None}


def _baselines(
    table: FeatureTable,
    folds: Sequence[Fold],
    predicted: metrics.Labels,
    people: metrics.Labels,
    rivals: Mapping[str, metrics.Labels],
    *,
    seed: int,
) -> Baselines:
    truth = held_out_truth(table, folds)
    score, chance = metrics.balanced_accuracy(truth, predicted), 1 / len(set(truth))
    right = (truth == predicted).astype(float)

    def rival(label: str, model: str, reason: str | None) -> Baseline:
        if reason:
            return Baseline(label=label, reason=reason)
        return scored(label, metrics.balanced_accuracy(truth, rivals[model]), truth == rivals[model])

    def scored(label: str, rival_score: float, credit: float | np.ndarray) -> Baseline:
        return Baseline(
            label=label,
            balanced_accuracy=rival_score,
            difference=score - rival_score,
            difference_interval=metrics.resampled_interval(right - credit, truth, people, seed=seed),
        )

    return Baselines(
        chance=scored("chance", chance, chance),
        hr_alone=rival("heart rate alone", _HR_MODEL, _why_no_hr_alone(table)),
        alpha1_rule=rival("the α1 rule", _ALPHA1_MODEL, why_no_alpha1_rule(table)),
    )


def _warnings(table: FeatureTable, folds: Sequence[Fold], *, split: str) -> list[str]:
    labels = table.rows["label"].to_numpy(str)
    tested = table.rows.iloc[np.concatenate([fold.test for fold in folds])]
    warnings = list(table.notes)
    if split == "row":
        warnings.append(
            "A row split is optimistic: the model is tested on people it learned from. "
            "Hold out participants to see how it does on new people."
        )
    if table.simulated:
        warnings.append("The data include simulated riders. The scores say nothing about real people.")
    if (people := tested["participant"].nunique()) < FEW_PARTICIPANTS:
        warnings.append(f"Few participants were tested ({people}), so the score and its interval are rough.")
    for name in table.classes:
        if not (tested["label"] == name).any():
            warnings.append(f"No tested row is {name!r}, so the score leaves that class out.")
        elif any(name in labels[fold.test] and name not in labels[fold.train] for fold in folds):
            warnings.append(
                f"Too few participants have {name!r}: it was tested with no example left to learn from. "
                "Add people who have that class."
            )
    return warnings
