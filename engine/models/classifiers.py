"""The models on offer, as scikit-learn pipelines from a DataFrame of features to string labels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from engine.errors import InputError
from engine.models.spec import TrainingSpec
from engine.models.table import FeatureTable
from engine.physiology.fatigue import FatigueClass

if TYPE_CHECKING:
    from sklearn.pipeline import Pipeline

MOST_CLASSES = 20
TRUSTED_TYPES = (
    "engine.models.cutoff_classifier.CutoffClassifier",
    "engine.models.forest.Forest",
    "engine.models.ordinal.OrdinalClassifier",
    "engine.models.svm.CalibratedSvm",
    "engine.models.svm.FeatureElimination",
    # The imputer keeps the type of its input.
    "numpy.dtype",
)


@dataclass(frozen=True)
class ModelKind:
    """``build(table, seed)`` gives the pipeline, not yet fitted."""

    label: str
    description: str
    build: Callable[[FeatureTable, int], "Pipeline"]
    most_rows: int = 200_000
    uses_alpha1_only: bool = False


def _pipeline(*steps: tuple[str, Any]) -> "Pipeline":
    from sklearn.impute import SimpleImputer
    from sklearn.pipeline import Pipeline

    return Pipeline([("impute", SimpleImputer(strategy="median", keep_empty_features=True)), *steps])


def _ordinal(table: FeatureTable, _seed: int) -> "Pipeline":
    from engine.models.ordinal import default_pipeline

    return default_pipeline(table.features, present_classes(table))


def _svm_rbf(_table: FeatureTable, _seed: int) -> "Pipeline":
    """Scalcione 2025, section 6."""
    from sklearn.preprocessing import RobustScaler
    from sklearn.svm import SVC

    from engine.models.svm import CalibratedSvm

    svm = SVC(gamma="scale", class_weight="balanced", decision_function_shape="ovo")
    return _pipeline(("scale", RobustScaler()), ("classify", CalibratedSvm(svm)))


def _logistic(_table: FeatureTable, _seed: int) -> "Pipeline":
    from sklearn.linear_model import LogisticRegression
    from sklearn.preprocessing import StandardScaler

    regression = LogisticRegression(class_weight="balanced", max_iter=1000)
    return _pipeline(("scale", StandardScaler()), ("classify", regression))


def _svm_linear(table: FeatureTable, _seed: int, *, components: bool = False) -> "Pipeline":
    """Ramos's classifier. Departures: a squared hinge loss, for speed; elimination inside each fold."""
    from sklearn.decomposition import PCA
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import LinearSVC

    from engine.models.svm import CalibratedSvm, FeatureElimination

    svm = partial(LinearSVC, class_weight="balanced", dual=False, random_state=0)
    steps = [("scale", StandardScaler()), ("eliminate", FeatureElimination(svm()))]
    if components:
        steps.append(("components", PCA(min(2, len(table.features)), svd_solver="full")))
    return _pipeline(*steps, ("classify", CalibratedSvm(svm())))


def _forest(_table: FeatureTable, seed: int) -> "Pipeline":
    from engine.models.forest import Forest

    return _pipeline(("classify", Forest(seed)))


def _alpha1(table: FeatureTable, _seed: int, *, refit: bool = False) -> "Pipeline":
    from sklearn.pipeline import Pipeline

    from engine.models.cutoff_classifier import CutoffClassifier

    return Pipeline([("classify", CutoffClassifier(str(table.alpha1_feature), table.classes, refit=refit))])


MODELS: dict[str, ModelKind] = {
    "ordinal": ModelKind(
        "Ordered classes", "Uses the fact that the classes run from least to most effort.", _ordinal
    ),
    "svm-rbf": ModelKind(
        "Scalcione's SVM",
        "A support vector machine with curved boundaries between the classes.",
        _svm_rbf,
        most_rows=10_000,
    ),
    "logistic": ModelKind("Logistic regression", "Weighs each feature and adds them up.", _logistic),
    "svm-linear": ModelKind(
        "Ramos's linear SVM",
        "A support vector machine with straight boundaries, which drops the features that help least.",
        _svm_linear,
        most_rows=50_000,
    ),
    "svm-linear-pca": ModelKind(
        "Ramos's linear SVM, two components",
        "Ramos's linear SVM, with the features that it keeps condensed into two.",
        partial(_svm_linear, components=True),
        most_rows=50_000,
    ),
    "forest": ModelKind("Forest of trees", "The vote of 60 randomised decision trees.", _forest),
    "alpha1-published": ModelKind(
        "α1 cut-offs, published",
        "α1 alone, cut at 1.15, 0.85 and 0.59 for fatigue classes, or at 0.75 and 0.5 for zones.",
        _alpha1,
        uses_alpha1_only=True,
    ),
    "alpha1-refitted": ModelKind(
        "α1 cut-offs, refitted",
        "α1 alone, cut where it best separates the classes in the training data.",
        partial(_alpha1, refit=True),
        uses_alpha1_only=True,
    ),
}


def model_name(table: FeatureTable, spec: TrainingSpec) -> str:
    """The model asked for, or else the default for this kind of table."""
    name = spec.model or ("svm-rbf" if table.recipe is None else "ordinal")
    if name not in MODELS:
        raise InputError(f"There is no model called {name!r}. Choose from: {', '.join(MODELS)}.")
    return name


def present_classes(table: FeatureTable) -> tuple[str, ...]:
    labels = set(table.rows["label"].unique())
    return tuple(name for name in table.classes if name in labels)


def why_no_alpha1_rule(table: FeatureTable) -> str | None:
    if table.alpha1_feature is None or table.rows[table.alpha1_feature].isna().all():
        return "The table has no α1."
    if len(table.classes) > len(FatigueClass):
        return f"α1 cut-offs tell at most {len(FatigueClass)} classes apart, not {len(table.classes)}."
    return None


def check_trainable(table: FeatureTable, spec: TrainingSpec) -> None:
    """Refuse, before any work, a table that this model cannot learn from."""
    kind, classes = MODELS[model_name(table, spec)], present_classes(table)
    values = table.rows[list(table.features)].astype(float)
    problem = None
    if len(classes) < 2:
        found = f"every row is {classes[0]!r}" if classes else "there are no labelled rows"
        problem = f"a model needs at least two classes, but {found}."
    elif len(classes) > MOST_CLASSES:
        problem = f"there are {len(classes)} different labels; the limit is {MOST_CLASSES}. Group them."
    elif len(values) > kind.most_rows:
        problem = (
            f"{kind.label} takes at most {kind.most_rows:,} rows, and there are {len(values):,}. "
            "Use fewer rows (a longer window step), or another model."
        )
    elif infinite := list(values.columns[np.isinf(values).any()]):
        problem = f"{', '.join(infinite)} holds an infinite value. Leave such cells empty."
    elif not (values.nunique() > 1).any():
        problem = "no feature varies from row to row, so there is nothing to learn from."
    elif kind.uses_alpha1_only and (reason := why_no_alpha1_rule(table)):
        problem = f"{reason} Choose another model."
    if problem:
        raise InputError(f"{table.title}: {problem}")


def fit_model(table: FeatureTable, spec: TrainingSpec) -> "Pipeline":
    """Learn from every row. The same table and spec give the same model."""
    check_trainable(table, spec)
    return fit_rows(table, spec, np.arange(len(table.rows)))


def fit_rows(table: FeatureTable, spec: TrainingSpec, positions: NDArray[np.intp]) -> "Pipeline":
    """Learn from some rows of a table that has been checked. Nothing sees the other rows."""
    from sklearn.utils.validation import has_fit_parameter

    rows = table.rows.iloc[positions]
    pipeline = MODELS[model_name(table, spec)].build(replace(table, rows=rows), spec.seed)
    groups = {
        f"{name}__groups": rows["participant"].to_numpy(str)
        for name, step in pipeline.steps
        if has_fit_parameter(step, "groups")
    }
    return pipeline.fit(rows[list(table.features)], rows["label"].to_numpy(str), **groups)


def class_probabilities(model: "Pipeline", rows: pd.DataFrame, classes: Sequence[str]) -> NDArray[np.float64]:
    """A column for each of ``classes``, in that order. A class that the model never met gets 0."""
    given = pd.DataFrame(model.predict_proba(rows), columns=model.classes_)
    return given.reindex(columns=list(classes), fill_value=0.0).to_numpy(float)


def predict_with_certainty(model: "Pipeline", rows: pd.DataFrame) -> pd.DataFrame:
    """``predicted`` and its probability, ``certainty``. An SVM's class is not always its most probable one."""
    predicted = model.predict(rows)
    places = [list(model.classes_).index(name) for name in predicted]
    certainty = model.predict_proba(rows)[np.arange(len(rows)), places]
    return pd.DataFrame({"predicted": predicted, "certainty": certainty}, rows.index)


def intensity_index(probabilities: ArrayLike, classes: Sequence[str]) -> NDArray[np.float64]:
    """P(high) − P(rest), from −1 to 1 (Scalcione 2025, section 6). ``classes`` names the columns.

    With other classes, which must run from least to most effort, it is the last minus the first.
    """
    names, given = list(classes), np.asarray(probabilities, dtype=float)
    least, most = (names.index("rest"), names.index("high")) if {"rest", "high"} <= set(names) else (0, -1)
    return given[..., most] - given[..., least]
