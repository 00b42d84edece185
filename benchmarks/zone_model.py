"""The default zone model on the ACTES riders, whole riders held out: ``python -m benchmarks.zone_model``."""

import tempfile
from collections.abc import Sequence
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import real_data
from engine.formats.actes import read_actes_folder
from engine.models.metrics import Labels, balanced_accuracy
from engine.models.ordinal import OrdinalClassifier
from engine.models.spec import TrainingSpec
from engine.models.table import FeatureTable, TableRecipe
from engine.models.validation import validate
from engine.study.handle import Study
from engine.study.importing.actes import import_actes
from engine.study.modelling.feature_tables import study_table

Terms = Sequence[Sequence[str]]

_HEART_TERMS = (["recent_hr_bpm"], ["hr_reserve"], ["recent_hr_bpm", "hr_reserve"])
_OTHERS = ("alpha1", "log_fluctuation", "breathing_rate_hz", "log_rmssd", "sdnn_ms")
_CANDIDATES = [
    [heart, *([name] for name in others)]
    for heart, count in product(_HEART_TERMS, range(3))
    for others in combinations(_OTHERS, count)
]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Study.open(Path(folder) / "actes.duckdb") as study:
        import_actes(study, read_actes_folder(real_data() / "actes"))
        table = study_table(study, TableRecipe(target="zone"))
    result = validate(table, TrainingSpec())
    print(f"{result.rows} windows of {result.participants} riders. {result.in_words()}")
    print("Recall:", ", ".join(f"{score.label} {score.recall:.3f}" for score in result.per_class))
    print("\n| Model | Balanced accuracy | Default's lead (95 % interval) |\n|---|---|---|")
    print(f"| Default | {result.balanced_accuracy:.3f} | |")
    for rival in (result.baselines.hr_alone, result.baselines.alpha1_rule):
        interval = " to ".join(f"{end:.3f}" for end in rival.difference_interval or ())
        print(f"| {rival.label} | {rival.balanced_accuracy:.3f} | {rival.difference:.3f} ({interval}) |")
    print(f"| Terms picked from {len(_CANDIDATES)} sets without the rider scored | {_nested(table):.3f} | |")


def _nested(table: FeatureTable) -> float:
    """Picking the terms on the riders who score them flatters, so here the pick is inside each fold."""
    rows = table.rows
    answers = rows["label"].to_numpy(str)
    for rider in rows["participant"].unique():
        held = (rows["participant"] == rider).to_numpy()
        scores = [_held_out_score(rows[~held], terms, table.classes) for terms in _CANDIDATES]
        answers[held] = _answers(rows[~held], rows[held], _CANDIDATES[int(np.argmax(scores))], table.classes)
    return balanced_accuracy(rows["label"].to_numpy(str), answers)


def _held_out_score(rows: pd.DataFrame, terms: Terms, classes: Sequence[str]) -> float:
    riders = [own for _, own in rows.groupby("participant")]
    answers = [_answers(rows.drop(own.index), own, terms, classes) for own in riders]
    return balanced_accuracy(pd.concat(riders)["label"].to_numpy(str), np.concatenate(answers))


def _answers(taught: pd.DataFrame, tested: pd.DataFrame, terms: Terms, classes: Sequence[str]) -> Labels:
    return OrdinalClassifier(terms, classes).fit(taught, taught["label"]).predict(tested)


if __name__ == "__main__":
    main()
