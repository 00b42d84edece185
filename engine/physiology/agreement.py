"""How closely estimates follow their references. A difference is always estimate minus reference."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.errors import InputError
from engine.physiology.cannot_tell import CannotTell
from engine.signals.beats import Floats

MIN_PAIRS = 3
RESAMPLES = 4000
# With fewer, resampling has so few outcomes that its interval is far too narrow.
MIN_RESAMPLED_PARTICIPANTS = 6
# With more, the resampled means are all but normal, and their spread has a formula.
MAX_RESAMPLED_PARTICIPANTS = 200
_LIMITS_SD = 1.96
# Up to these numbers of pairs, Wilcoxon's p is exact, as in SciPy.
_MOST_EXACT, _MOST_EXACT_WITH_TIES = 50, 13


@dataclass(frozen=True, kw_only=True)
class Agreement:
    """In the values' own unit, with 95 % intervals and limits. ``icc`` is ICC(2,1); NaN if nothing varies."""

    n: int
    bias: float
    bias_low: float
    bias_high: float
    mae: float
    limit_low: float
    limit_high: float
    wilcoxon_p: float
    icc: float


@dataclass(frozen=True, kw_only=True)
class ErrorDifference:
    """One mean absolute error minus another, on the same ``n`` cases. Below zero, the first is better."""

    n: int
    mae: float
    baseline_mae: float
    difference: float
    low: float
    high: float


@dataclass(frozen=True, eq=False, kw_only=True)
class ZoneAgreement:
    """``counts`` has a row for each reference zone and a column for each estimated one."""

    n: int
    accuracy: float
    kappa: float
    counts: NDArray[np.int64]


def agreement(estimates: ArrayLike, references: ArrayLike) -> Agreement | CannotTell:
    """Bland and Altman (1986), Wilcoxon's two-sided signed-rank test and the ICC. Incomplete pairs are left out.

    Departure: the limits are 1.96 standard deviations, as in their 1999 paper, and not 2.
    """
    from scipy.special import stdtrit

    estimated, reference = _columns(estimates, references)
    complete = np.isfinite(estimated) & np.isfinite(reference)
    estimated, reference = estimated[complete], reference[complete]
    n = len(estimated)
    if n < MIN_PAIRS:
        return CannotTell(f"Agreement needs {MIN_PAIRS} or more estimates with a reference, and has {n}.")
    differences = estimated - reference
    bias, deviation = float(differences.mean()), float(differences.std(ddof=1))
    margin = float(stdtrit(n - 1, 0.975)) * deviation / math.sqrt(n)
    return Agreement(
        n=n,
        bias=bias,
        bias_low=bias - margin,
        bias_high=bias + margin,
        mae=float(np.abs(differences).mean()),
        limit_low=bias - _LIMITS_SD * deviation,
        limit_high=bias + _LIMITS_SD * deviation,
        wilcoxon_p=_wilcoxon_p(differences),
        icc=intraclass_correlation(np.column_stack([estimated, reference])),
    )


def intraclass_correlation(ratings: ArrayLike) -> float:
    """ICC(2,1) of Shrout and Fleiss (1979): two-way random, absolute agreement, single measure.

    A row for each person and a column for each method. Unlike a plain correlation, a bias lowers it.
    """
    table = np.asarray(ratings, float)
    people, methods = table.shape
    by_person, by_method = table.mean(axis=1), table.mean(axis=0)
    between = methods * by_person.var(ddof=1)
    shifts = people * by_method.var(ddof=1)
    residuals = table - by_person[:, None] - by_method + table.mean()
    error = (residuals**2).sum() / ((people - 1) * (methods - 1))
    total = between + (methods - 1) * error + methods * (shifts - error) / people
    return float((between - error) / total) if np.ptp(table) > 0 and total > 0 else math.nan


def error_difference(
    errors: ArrayLike, baseline_errors: ArrayLike, participants: ArrayLike
) -> ErrorDifference | CannotTell:
    """Where both answered. The 95 % percentile interval resamples whole participants; NaN with too few.

    Departure: with very many participants it is the normal interval that resampling tends to, which takes no time.
    """
    own, baseline = np.abs(_columns(errors, baseline_errors))
    both = np.isfinite(own) & np.isfinite(baseline)
    if both.sum() < MIN_PAIRS:
        return CannotTell(f"Fewer than {MIN_PAIRS} tests have an answer from both methods.")
    excess = own[both] - baseline[both]
    _, person = np.unique(np.asarray(participants)[both], return_inverse=True)
    sums, tests = np.bincount(person, excess), np.bincount(person)
    low = high = math.nan
    if len(tests) >= MIN_RESAMPLED_PARTICIPANTS:
        low, high = _interval(sums, tests)
    return ErrorDifference(
        n=len(excess),
        mae=float(own[both].mean()),
        baseline_mae=float(baseline[both].mean()),
        difference=float(excess.mean()),
        low=low,
        high=high,
    )


def zone_agreement(
    estimated: ArrayLike, reference: ArrayLike, *, zones: int = 5
) -> ZoneAgreement | CannotTell:
    """Accuracy and unweighted κ (Cohen 1960) of zones numbered from 1. A pair with a 0 is left out."""
    own, true = np.array(_columns(estimated, reference), dtype=np.int64)
    both = (own > 0) & (true > 0)
    n = int(both.sum())
    if not n:
        return CannotTell("No moment has both an estimated zone and a reference zone.")
    cells = ((true - 1) * zones + own - 1)[both]
    counts = np.bincount(cells, minlength=zones**2).reshape(zones, zones)
    accuracy = float(np.trace(counts)) / n
    chance = float(counts.sum(axis=0) @ counts.sum(axis=1)) / n**2
    kappa = (accuracy - chance) / (1 - chance) if chance < 1 else math.nan
    return ZoneAgreement(n=n, accuracy=accuracy, kappa=kappa, counts=counts)


def _interval(sums: NDArray[Any], tests: NDArray[Any]) -> tuple[float, float]:
    if len(tests) > MAX_RESAMPLED_PARTICIPANTS:
        mean = float(sums.sum() / tests.sum())
        margin = _LIMITS_SD * float(np.linalg.norm(sums - mean * tests) / tests.sum())
        return mean - margin, mean + margin
    drawn = np.random.default_rng(0).integers(len(tests), size=(RESAMPLES, len(tests)))
    low, high = np.percentile(
        sums.take(drawn).sum(axis=1) / tests.take(drawn).sum(axis=1), [2.5, 97.5]
    ).tolist()
    return low, high


def _wilcoxon_p(differences: Floats) -> float:
    """Zeros are dropped, as Wilcoxon did. Written out because scipy.stats takes a second to import."""
    moved = differences[differences != 0]
    _, size, ties = np.unique(np.abs(moved), return_inverse=True, return_counts=True)
    # Doubled, so that the mean rank of a tie is a whole number.
    ranks = (2 * ties.cumsum() - ties + 1)[size]
    lesser_sum = min(ranks[moved > 0].sum(), ranks[moved < 0].sum())
    if len(moved) > (_MOST_EXACT if len(ties) == len(moved) else _MOST_EXACT_WITH_TIES):
        z = (ranks.sum() - 2 * lesser_sum) / np.linalg.norm(ranks)
        return math.erfc(z / math.sqrt(2))
    chance_of_sum = np.ones(1)
    for rank in ranks:
        chance_of_sum = (np.pad(chance_of_sum, (0, rank)) + np.pad(chance_of_sum, (rank, 0))) / 2
    return min(1.0, 2 * float(chance_of_sum[: lesser_sum + 1].sum()))


def _columns(first: ArrayLike, second: ArrayLike) -> tuple[Floats, Floats]:
    one, other = np.asarray(first, float), np.asarray(second, float)
    if one.ndim != 1 or one.shape != other.shape:
        raise InputError(f"Agreement compares two lists of one length, not {one.shape} and {other.shape}.")
    return one, other
