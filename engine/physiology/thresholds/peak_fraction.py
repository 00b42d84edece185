"""The baseline: a fixed share of the test's peak heart rate, which ignores heart-rate variability."""

import math

import numpy as np
import pandas as pd

from engine.physiology.thresholds.estimate import Estimate, Estimates
from engine.physiology.thresholds.kinds import FittedMethod
from engine.physiology.thresholds.leaving_out import sum_of_others
from engine.physiology.thresholds.settings import ThresholdSettings
from engine.signals.beats import Floats, Indices

MIN_PARTICIPANTS_FOR_INTERVAL = 5
NO_PEAK = "The end of the test has no beats, so its peak heart rate is unknown."


def peak_fraction_estimates(tests: pd.DataFrame, settings: ThresholdSettings) -> list[Estimates]:
    """An answer for each row, fitted on the rows of the other participants.

    Columns: ``participant``, ``peak_hr_bpm``, and ``reference_1_bpm`` and ``reference_2_bpm`` (NaN for none).
    """
    first = _threshold(tests, "reference_1_bpm", settings.peak_1_pct / 100, settings.peak_margin_1_pct / 100)
    second = _threshold(tests, "reference_2_bpm", settings.peak_2_pct / 100, settings.peak_margin_2_pct / 100)
    return list(zip(first, second, strict=True))


def _threshold(tests: pd.DataFrame, reference: str, share: float, margin: float) -> list[Estimate]:
    people = pd.factorize(tests["participant"])[0]
    peak_bpm = tests["peak_hr_bpm"].to_numpy(float)
    shares, margins = _fits(tests[reference].to_numpy(float) / peak_bpm, people, share, margin)
    return list(map(_estimate, peak_bpm.tolist(), shares[people].tolist(), margins[people].tolist()))


def _fits(shares: Floats, people: Indices, share: float, margin: float) -> tuple[Floats, Floats]:
    """For each person, the others' mean share, with one vote each, and half the interval of its left-out errors.

    Leaving one of n out stretches their distance from the mean by n / (n - 1), so sums give every fit at once.
    """
    from scipy.special import stdtrit

    known = np.isfinite(shares)
    visits = np.bincount(people, known)
    votes, offsets = known / np.maximum(visits, 1)[people], np.where(known, shares - share, 0)
    means = np.bincount(people, votes * offsets)
    scatter = np.bincount(people, votes * (offsets - means[people]) ** 2)
    count, total, squares, within = map(sum_of_others, (np.sign(visits), means, means**2, scatter))
    enough = np.maximum(count, MIN_PARTICIPANTS_FOR_INTERVAL)
    between = np.maximum(squares - total**2 / enough, 0) * (enough / (enough - 1)) ** 2
    margins = stdtrit(enough - 1, 0.975) * np.sqrt((within + between) / enough)
    return share + total / np.maximum(count, 1), np.where(count == enough, margins, margin)


def _estimate(peak_bpm: float, share: float, margin: float) -> Estimate:
    if math.isnan(peak_bpm):
        return Estimate(reason=NO_PEAK)
    return Estimate(
        hr_bpm=peak_bpm * min(share, 1),
        low_bpm=peak_bpm * (min(share, 1) - margin),
        high_bpm=peak_bpm * min(share + margin, 1),
    )


METHOD = FittedMethod(
    name="peak-fraction",
    label="Baseline: share of peak HR",
    wording="as a share of peak heart rate, the baseline",
    estimate=peak_fraction_estimates,
)
