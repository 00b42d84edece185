"""Our own threshold method: the mean of two simple estimates, shifted by other people's references.

One estimate is a share of the highest heart rate, the other the heart rate at a share of the highest load.
docs/methods/thresholds.md gives the sources, and what was tried and dropped.
"""

import math

import numpy as np
import pandas as pd

from engine.physiology.thresholds.combined_settings import CombinedSettings
from engine.physiology.thresholds.estimate import Estimate, Estimates, cannot_tell
from engine.physiology.thresholds.graded_test import GradedTest
from engine.physiology.thresholds.kinds import FittedMethod
from engine.physiology.thresholds.leaving_out import sum_of_others
from engine.signals.beats import Beats, Floats, Indices

FEATURE_COLUMNS = ("final_hr_bpm", "final_climb_bpm_min", "load_share_1_bpm", "load_share_2_bpm")
NO_END = "The end of the test has too few beats to tell how high heart rate went."
OUT_OF_ORDER = "Threshold 1 came out no lower than threshold 2. Check the other participants' references."

_DEFAULT_SETTINGS = CombinedSettings()
# Condello et al. (2014), J Sports Sci Med 13:309.
_SPEED_PCT = (67, 84)
_CLIMB_WINDOW_S = 180
_MIN_CLIMB_COVERED_S = 60
# A steep ramp or a long lost end must not be projected to a heart rate nobody has.
_MAX_CLIMB_BPM = 25
# The default error SDs were measured on twelve riders.
_PRIOR_DEGREES_OF_FREEDOM = 11


def combined_features(test: GradedTest, settings: CombinedSettings = _DEFAULT_SETTINGS) -> dict[str, float]:
    """What the method needs of one test; NaN for what cannot be told.

    Where the last beats are lost, heart rate and load are carried on to the end at their last rates.
    """
    if math.isnan(test.peak_hr_bpm):
        return dict.fromkeys(FEATURE_COLUMNS, math.nan)
    curve = test.curve
    lost_s = test.end_s - test.exercise.end_s
    climb_bpm_min = _final_climb_bpm_min(test.exercise)
    lost_bpm = 0.0 if math.isnan(climb_bpm_min) else min(climb_bpm_min * lost_s / 60, _MAX_CLIMB_BPM)
    # The first stage is often a longer warm-up, so it does not set the rate.
    load_per_s = (curve.load[-1] - curve.load[1]) / (curve.time_s[-1] - curve.time_s[1])
    peak_load = curve.load[-1] + load_per_s * lost_s
    shares_pct = (settings.power_1_pct, settings.power_2_pct) if curve.unit == "W" else _SPEED_PCT
    at_shares_bpm = [curve.hr_at(peak_load * share_pct / 100) for share_pct in shares_pct]
    values = (test.peak_hr_bpm + lost_bpm, climb_bpm_min, *at_shares_bpm)
    return dict(zip(FEATURE_COLUMNS, values, strict=True))


def combined_estimates(
    tests: pd.DataFrame, settings: CombinedSettings = _DEFAULT_SETTINGS
) -> list[Estimates]:
    """An answer for each row, which no reference of that row's participant can move.

    Columns: ``participant``, ``FEATURE_COLUMNS``, ``reference_1_bpm`` and ``reference_2_bpm`` (NaN for none).
    """
    final_bpm, climb_bpm_min, by_load_1_bpm, by_load_2_bpm = tests[list(FEATURE_COLUMNS)].to_numpy(float).T
    ceiling_bpm = final_bpm + np.minimum(climb_bpm_min * settings.climb_min, _MAX_CLIMB_BPM)
    plain_1_bpm = _mean_of_known(ceiling_bpm * settings.ceiling_1_pct / 100, by_load_1_bpm)
    plain_2_bpm = _mean_of_known(final_bpm * settings.peak_2_pct / 100, by_load_2_bpm)
    people = pd.factorize(tests["participant"])[0]
    answers = []
    for plain_bpm, reference, sd_bpm in (
        (plain_1_bpm, "reference_1_bpm", settings.error_sd_1_bpm),
        (plain_2_bpm, "reference_2_bpm", settings.error_sd_2_bpm),
    ):
        misses_bpm = tests[reference].to_numpy(float) - plain_bpm
        shift_bpm, margin_bpm = _calibration(misses_bpm, people, settings.prior_participants, sd_bpm)
        answers.append(
            map(_estimate, (plain_bpm + shift_bpm).tolist(), margin_bpm.tolist(), final_bpm.tolist())
        )
    return [
        cannot_tell(OUT_OF_ORDER) if first.hr_bpm >= second.hr_bpm else (first, second)
        for first, second in zip(*answers, strict=True)
    ]


def _final_climb_bpm_min(exercise: Beats) -> float:
    """The slope of heart rate over the last minutes that have beats. A fall counts as a plateau."""
    last = exercise.between(exercise.end_s - _CLIMB_WINDOW_S, exercise.end_s)
    if last.covered_s < _MIN_CLIMB_COVERED_S or len(last) < 2:
        return math.nan
    time_min = (last.time_s - last.time_s.mean()) / 60
    return max(float(time_min @ last.hr_bpm / (time_min @ time_min)), 0.0)


def _mean_of_known(first: Floats, second: Floats) -> Floats:
    return (np.fmin(first, second) + np.fmax(first, second)) / 2


def _calibration(
    misses_bpm: Floats, people: Indices, prior_participants: float, prior_sd_bpm: float
) -> tuple[Floats, Floats]:
    """Each row's shift and half its 95 % prediction interval, from the other participants' misses.

    The conjugate update of a normal mean and variance, with one vote for each person.
    """
    from scipy.special import stdtrit

    known = np.isfinite(misses_bpm)
    visits = np.bincount(people, known)
    votes = known / np.maximum(visits, 1)[people]
    misses_bpm = np.where(known, misses_bpm, 0)
    count, total, squares = (
        sum_of_others(np.bincount(people, votes * misses_bpm**power))[people] for power in range(3)
    )
    weight = np.maximum(count + prior_participants, 1)
    shift_bpm = total / weight
    freedom = _PRIOR_DEGREES_OF_FREEDOM + count
    variance = (_PRIOR_DEGREES_OF_FREEDOM * prior_sd_bpm**2 + squares - total * shift_bpm) / freedom
    return shift_bpm, stdtrit(freedom, 0.975) * np.sqrt(variance * (1 + 1 / weight))


def _estimate(hr_bpm: float, margin_bpm: float, final_bpm: float) -> Estimate:
    if math.isnan(hr_bpm) or math.isnan(final_bpm):
        return Estimate(reason=NO_END)
    hr_bpm = min(hr_bpm, final_bpm)
    return Estimate(
        hr_bpm=float(hr_bpm),
        low_bpm=float(hr_bpm - margin_bpm),
        high_bpm=float(min(hr_bpm + margin_bpm, final_bpm)),
    )


METHOD = FittedMethod(
    name="combined",
    label="Combined",
    wording="from heart rate and load together",
    own_settings=CombinedSettings,
    estimate=lambda tests, settings: combined_estimates(tests, settings.section(CombinedSettings)),
    feature_columns=FEATURE_COLUMNS,
    features=lambda test, settings: combined_features(test, settings.section(CombinedSettings)),
)
