"""A forest of extremely randomised trees (Geurts 2006) that is safe to load from someone else's file."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.ensemble import ExtraTreesClassifier

TREES = 60
MOST_LEVELS = 12


def extra_trees(seed: int) -> Any:
    return ExtraTreesClassifier(
        TREES, min_samples_leaf=2, max_depth=MOST_LEVELS, class_weight="balanced", random_state=seed
    )


class Forest(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Grown by scikit-learn, kept as plain arrays.

    scikit-learn follows a tree's node numbers without checking them, so a damaged file could crash the
    process, and skops refuses its trees. NumPy checks every index.
    """

    def __init__(self, seed: int = 0) -> None:
        self.seed = seed

    def fit(self, values: NDArray[np.float64], y: ArrayLike) -> Self:
        # scikit-learn's forest loses the weight of a class whose name is all digits.
        self.classes_, class_numbers = np.unique(y, return_inverse=True)
        grown = extra_trees(self.seed).fit(values, class_numbers)
        trees = [estimator.tree_ for estimator in grown.estimators_]
        sizes = [tree.node_count for tree in trees]
        self.roots_ = np.cumsum([0, *sizes[:-1]])
        children = np.vstack([np.column_stack([tree.children_left, tree.children_right]) for tree in trees])
        # A leaf leads to itself, so every row can take the same number of steps.
        self.children_ = np.where(
            children < 0, np.arange(len(children))[:, None], children + np.repeat(self.roots_, sizes)[:, None]
        )
        self.features_ = np.concatenate([tree.feature for tree in trees]).clip(min=0)
        self.thresholds_ = np.concatenate([tree.threshold for tree in trees])
        self.shares_ = np.vstack([tree.value[:, 0] for tree in trees])
        return self

    def predict_proba(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        # The trees were grown in single precision.
        single = np.asarray(values, dtype=np.float32)
        nodes = np.tile(self.roots_, (len(single), 1))
        for _ in range(MOST_LEVELS):
            right = np.take_along_axis(single, self.features_[nodes], axis=1) > self.thresholds_[nodes]
            nodes = self.children_[nodes, right.astype(int)]
        return self.shares_[nodes].mean(axis=1)

    def predict(self, values: NDArray[np.float64]) -> NDArray[np.str_]:
        return self.classes_[self.predict_proba(values).argmax(axis=1)]
