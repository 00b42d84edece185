"""The three α1 cut-offs refitted to a study's CR10 ratings, and judged on riders the fit never saw."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.physiology.cannot_tell import CannotTell
from engine.physiology.fatigue import FatigueClass, FatigueSettings, band_index, classify_rpe

MIN_RIDERS = 5
CANDIDATES = np.arange(1, 201) / 100


@dataclass(frozen=True)
class Score:
    accuracy_pct: float
    balanced_accuracy_pct: float


@dataclass(frozen=True)
class Refit:
    """`cutoffs` come from everyone. `fold_cutoffs` has a row for each participant, fitted without them."""

    cutoffs: tuple[float, ...]
    fold_cutoffs: pd.DataFrame
    current: Score
    in_sample: Score
    held_out: Score


def refit_cutoffs(pairs: pd.DataFrame, settings: FatigueSettings) -> Refit | CannotTell:
    """Search every falling triple of cut-offs, in steps of 0.01, leaving out one participant at a time.

    Departures from Simonetti 2025, section 6.3.1: she chose cut-offs on the data that scored them, which
    flatters; and the search maximises balanced accuracy, since plain accuracy is best served by
    squeezing out the two small middle classes. Ties go to the triple nearest hers.
    """
    rider, codes = pd.factorize(pairs["participant"], sort=True)
    if len(codes) < MIN_RIDERS:
        return CannotTell(f"It needs {MIN_RIDERS} participants with CR10 ratings; there are {len(codes)}.")
    alpha1 = pairs["alpha1"].to_numpy()
    rated = pd.Index([member.value for member in FatigueClass]).get_indexer(classify_rpe(pairs["effort"]))

    # at_or_below[rider, class, n] counts α1 up to candidate n; one more column holds the total.
    counts = np.zeros((len(codes), len(FatigueClass), len(CANDIDATES) + 1))
    np.add.at(counts, (rider, rated, np.searchsorted(CANDIDATES, alpha1)), 1)
    at_or_below = counts.cumsum(axis=2)
    riders_in_class = (at_or_below[:, :, -1] > 0).sum(axis=0)
    if scarce := [member.value for member, n in zip(FatigueClass, riders_in_class, strict=True) if n < 2]:
        return CannotTell(
            f"Each class must be rated by at least 2 participants. Too few rated: {', '.join(scarce)}."
        )

    everyone = at_or_below.sum(axis=0, keepdims=True)
    cutoffs = tuple(best_cutoffs(everyone)[0].tolist())
    folds = best_cutoffs(everyone - at_or_below)
    return Refit(
        cutoffs=cutoffs,
        fold_cutoffs=pd.DataFrame(folds, index=codes, columns=[member.value for member in FatigueClass][1:]),
        current=_score(rated, band_index(alpha1, settings.cutoffs)),
        in_sample=_score(rated, band_index(alpha1, cutoffs)),
        held_out=_score(rated, (alpha1[:, None] <= folds[rider]).sum(axis=1)),
    )


def best_cutoffs(at_or_below: NDArray[np.float64]) -> NDArray[np.float64]:
    """Solve all folds at once. Each cut-off moves only two classes' recall, so a running maximum is exact."""
    share = at_or_below[:, :, :-1] / at_or_below[:, :, -1:]
    distance = np.abs([CANDIDATES - published for published in FatigueSettings().cutoffs])
    gain = np.diff(share, axis=1) - 1e-10 * distance
    # From the lowest cut-off up, add the best that the cut-offs beneath each candidate can gain.
    for level in (1, 0):
        gain[:, level, 1:] += np.maximum.accumulate(gain[:, level + 1], axis=1)[:, :-1]
        gain[:, level, 0] = -np.inf
    chosen = [gain[:, 0].argmax(axis=1)]
    for level in (1, 2):
        beneath = np.arange(len(CANDIDATES)) < chosen[-1][:, None]
        chosen.append(np.where(beneath, gain[:, level], -np.inf).argmax(axis=1))
    return CANDIDATES[np.column_stack(chosen)]


def _score(rated: NDArray[np.intp], predicted: NDArray[np.intp]) -> Score:
    agrees = rated == predicted
    recall = np.bincount(rated, weights=agrees) / np.bincount(rated)
    return Score(100 * float(agrees.mean()), 100 * float(recall.mean()))
