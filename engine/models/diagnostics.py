"""The slower checks on a model: what it relies on, whether more people would help, and whether it is luck."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.models.folds import Fold
from engine.models.held_out import HeldOut, class_names
from engine.models.metrics import Labels, balanced_accuracy
from engine.models.scores import Importance, PermutationTest
from engine.models.table import FeatureTable

LEARNING_POINTS = 5


def importance(table: FeatureTable, answers: Sequence[HeldOut], *, score: float) -> tuple[Importance, ...]:
    """Permutation importance (Breiman 2001) on held-out rows, largest first.

    A feature is shuffled over all held-out rows: within one person's fold, age would never change.
    """
    truth, found = class_names(table, (one["truth"] for one in answers)), []
    for place, feature in enumerate(table.features):
        shuffles = class_names(table, (one["shuffled"][place] for one in answers))
        drops = np.array([score - balanced_accuracy(truth, predicted) for predicted in shuffles])
        found.append(Importance(feature=feature, drop=drops.mean(), sd=drops.std(ddof=1)))
    return tuple(sorted(found, key=lambda entry: -entry.drop))


def learning_folds(table: FeatureTable, folds: Sequence[Fold], *, seed: int) -> dict[int, list[Fold]]:
    """For the learning curve: the folds when each learns from only so many of its people, drawn at random."""
    random, person = np.random.default_rng(seed), pd.factorize(table.rows["participant"], sort=True)[0]
    queues = [random.permutation(np.unique(person[fold.train])) for fold in folds]
    most = min(map(len, queues))
    sizes = np.unique(np.linspace(min(2, most), most, LEARNING_POINTS).round().astype(int)).tolist()
    return {
        size: [
            Fold(fold.train[np.isin(person[fold.train], queue[:size])], fold.test)
            for fold, queue in zip(folds, queues, strict=True)
        ]
        for size in sizes
    }


def permutation_test(table: FeatureTable, scores: Sequence[float], *, score: float) -> PermutationTest:
    """From whole validations on shuffled labels. The real labels count as one shuffle, so p is never 0."""
    _, method = shuffled_labels(table.rows, np.random.default_rng(0))
    as_good = sum(shuffled >= score - 1e-12 for shuffled in scores)
    return PermutationTest(
        p_value=(as_good + 1) / (len(scores) + 1), method=method, shuffled_scores=tuple(scores)
    )


def shuffled_labels(rows: pd.DataFrame, random: np.random.Generator) -> tuple[Labels, str]:
    """Labels cut loose from the features but not from the design of the study, and how in words."""
    labels = np.array(rows["label"], dtype=str)
    people = list(rows.groupby("participant").indices.values())
    if all(len(set(labels[own])) == 1 for own in people):
        for own, label in zip(people, random.permutation([labels[own[0]] for own in people]), strict=True):
            labels[own] = label
        return labels, "Labels swapped between whole participants"
    if "time_s" in rows:
        # Neighbouring windows are alike. A free shuffle would hide that and make p too small.
        for own in people:
            labels[own] = np.roll(labels[own], random.integers(len(own)))
        return labels, "Labels rotated in time within each participant"
    for own in people:
        labels[own] = random.permutation(labels[own])
    return labels, "Labels shuffled within each participant"
