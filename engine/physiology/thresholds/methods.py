"""Every threshold method. A new one is a file beside this one and an entry in ``METHODS``."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import pandas as pd

from engine.physiology.thresholds.alpha1_corrected import corrected_thresholds
from engine.physiology.thresholds.alpha1_line import alpha1_thresholds
from engine.physiology.thresholds.alpha1_personalised import personalised_thresholds
from engine.physiology.thresholds.alpha1_rogers import rogers_thresholds
from engine.physiology.thresholds.combined import FEATURE_COLUMNS, combined_estimates, combined_features
from engine.physiology.thresholds.ddfa_threshold import ddfa_thresholds
from engine.physiology.thresholds.estimate import Estimates
from engine.physiology.thresholds.evidence import Evidence
from engine.physiology.thresholds.graded_test import GradedTest
from engine.physiology.thresholds.peak_fraction import peak_fraction_estimates
from engine.physiology.thresholds.settings import ThresholdSettings

BASELINE = "peak-fraction"
PREFERRED = "combined"


@dataclass(frozen=True)
class SessionMethod:
    """Reads one session and no reference, so its answer is stored."""

    label: str
    estimate: Callable[[Evidence], Estimates]


@dataclass(frozen=True)
class FittedMethod:
    """Learns from the other participants' references, so only its features are stored.

    ``estimate`` gets a row for each all-out test: participant, age_years, weight_kg, sex, peak_hr_bpm, the
    features, reference_1_bpm and reference_2_bpm.
    """

    label: str
    estimate: Callable[[pd.DataFrame, ThresholdSettings], list[Estimates]]
    feature_columns: Collection[str] = ()
    features: Callable[[GradedTest, ThresholdSettings], dict[str, float]] = lambda *_: {}


METHODS: dict[str, SessionMethod | FittedMethod] = {
    PREFERRED: FittedMethod(
        "Combined",
        lambda tests, settings: combined_estimates(tests, settings.combined),
        FEATURE_COLUMNS,
        lambda test, settings: combined_features(test, settings.combined),
    ),
    BASELINE: FittedMethod("Baseline: share of peak HR", peak_fraction_estimates),
    "alpha1": SessionMethod("α1 line", alpha1_thresholds),
    "alpha1-corrected": SessionMethod("α1 line, corrected", corrected_thresholds),
    "alpha1-rogers": SessionMethod("α1 line, falling stretch", rogers_thresholds),
    "alpha1-personalised": SessionMethod("α1 line, personalised", personalised_thresholds),
    "ddfa": SessionMethod("DDFA", lambda evidence: ddfa_thresholds(evidence.exponents(), evidence.ddfa)),
}
SESSION_METHODS = {name: method for name, method in METHODS.items() if isinstance(method, SessionMethod)}
FITTED_METHODS = {name: method for name, method in METHODS.items() if isinstance(method, FittedMethod)}
