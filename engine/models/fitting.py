"""Every fit that a validation needs, as one run of jobs. All chance is drawn from the seed, not by workers."""

import hashlib
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from engine.jobs.finished import resumed
from engine.jobs.running import THIS_COMPUTER, Workers, run_jobs
from engine.models.classifiers import model_name
from engine.models.diagnostics import learning_folds, shuffled_labels
from engine.models.folds import Fold
from engine.models.held_out import HeldOut, anonymous, class_names, examine_fold, only_feature, predict_fold
from engine.models.metrics import Labels, balanced_accuracy
from engine.models.spec import TrainingSpec
from engine.models.table import FeatureTable
from engine.progress import Progress
from engine.version import __version__


@dataclass(frozen=True, kw_only=True)
class Fitting:
    """Where the fits run. None of this changes a result."""

    workers: Workers = THIS_COMPUTER
    is_recording: Callable[[], bool] = lambda: False
    # Where finished folds are kept until the run ends, so that it can be resumed.
    folder: Path | None = None


IN_MEMORY = Fitting()


@dataclass(frozen=True, kw_only=True)
class Fits:
    folds: list[HeldOut]
    # The predictions of each rival model.
    rivals: dict[str, Labels]
    # The score for each number of people learned from.
    learning_scores: dict[int, float]
    shuffled_scores: list[float]


def fit_all(
    table: FeatureTable,
    spec: TrainingSpec,
    folds: Sequence[Fold],
    *,
    rivals: Mapping[str, str],
    fitting: Fitting,
    progress: Progress | None,
) -> Fits:
    """``rivals`` gives the one feature that each rival model learns from."""
    spec, sent = spec.model_copy(update={"model": model_name(table, spec)}), anonymous(table)
    smaller = learning_folds(table, folds, seed=spec.seed) if spec.diagnostics else {}
    tested = np.concatenate([fold.test for fold in folds])
    total = len(folds) * (1 + len(rivals) + len(smaller) + spec.permutations)

    def jobs() -> Iterator[Callable[[], HeldOut]]:
        yield from (partial(examine_fold, sent, spec, fold, tested) for fold in folds)
        for model, feature in rivals.items():
            narrow = only_feature(sent, sent.features[table.features.index(feature)])
            yield from (partial(predict_fold, narrow, TrainingSpec(model=model), fold) for fold in folds)
        yield from (partial(predict_fold, sent, spec, fold) for own in smaller.values() for fold in own)
        random, design = np.random.default_rng(spec.seed), table.rows.assign(label=sent.rows["label"].array)
        for _ in range(spec.permutations):
            null = replace(sent, rows=sent.rows.assign(label=shuffled_labels(design, random)[0]))
            yield from (partial(predict_fold, null, spec, fold) for fold in folds)

    def run_from(done: int) -> Generator[HeldOut, None, None]:
        left = islice(jobs(), done, None)
        return run_jobs(left, count=total - done, workers=fitting.workers, is_recording=fitting.is_recording)

    if fitting.folder:
        key = _key(sent, spec, folds, list(rivals), "time_s" in table.rows)
        answers = resumed(run_from, folder=fitting.folder, key=key)
    else:
        answers = run_from(0)
    with closing(answers):
        rounds = _rounds(answers, len(folds), total=total, progress=progress or (lambda *_: None))
        return Fits(
            folds=next(rounds),
            rivals={name: class_names(table, (one["predicted"] for one in next(rounds))) for name in rivals},
            learning_scores={size: _score(table, next(rounds)) for size in smaller},
            shuffled_scores=[_score(table, shuffle) for shuffle in rounds],
        )


def _rounds(
    answers: Iterator[HeldOut], size: int, *, total: int, progress: Progress
) -> Iterator[list[HeldOut]]:
    """A round is one answer for each fold."""
    progress(0, total)
    gathered = []
    for done, answer in enumerate(answers, start=1):
        progress(done, total)
        gathered.append(answer)
        if len(gathered) == size:
            yield gathered
            gathered = []


def _score(table: FeatureTable, answers: list[HeldOut]) -> float:
    truth = class_names(table, (one["truth"] for one in answers))
    return balanced_accuracy(truth, class_names(table, (one["predicted"] for one in answers)))


def _key(table: FeatureTable, spec: TrainingSpec, folds: Sequence[Fold], *choices: object) -> str:
    """Moves with anything that could change an answer. The table's fingerprint would not: it rounds."""
    digest = hashlib.sha256(pd.util.hash_pandas_object(table.rows, index=False).to_numpy().tobytes())
    for fold in folds:
        digest.update(fold.test.tobytes() + b"|")
    names = (table.features, table.classes, table.hr_feature, table.alpha1_feature)
    digest.update(repr((names, spec.digest, choices, __version__, version("scikit-learn"))).encode())
    return digest.hexdigest()[:32]
