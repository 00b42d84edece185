"""The two kinds of threshold method. A method's module ends with one of them, named ``METHOD``."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import pandas as pd

from engine.physiology.thresholds.estimate import Estimates
from engine.physiology.thresholds.evidence import Evidence
from engine.physiology.thresholds.graded_test import GradedTest
from engine.physiology.thresholds.settings import ThresholdSettings
from engine.validated import Validated


@dataclass(frozen=True, kw_only=True)
class _Method:
    """``name`` stands in tables and ``label`` on pages.

    ``wording`` ends "The thresholds were estimated …" in an export's methods paragraph, and may name a setting in
    braces. ``own_settings`` becomes a section of the study's settings, which ``ThresholdSettings.section`` gives.
    """

    name: str
    label: str
    wording: str
    own_settings: type[Validated] | None = None


@dataclass(frozen=True, kw_only=True)
class SessionMethod(_Method):
    """Reads one session and no reference, so its answer is stored."""

    estimate: Callable[[Evidence], Estimates]


@dataclass(frozen=True, kw_only=True)
class FittedMethod(_Method):
    """Learns from the other participants' references, so only its features are stored.

    ``estimate`` gets a row for each all-out test: participant, age_years, weight_kg, sex, peak_hr_bpm, the
    features, reference_1_bpm and reference_2_bpm.
    """

    estimate: Callable[[pd.DataFrame, ThresholdSettings], list[Estimates]]
    feature_columns: Collection[str] = ()
    features: Callable[[GradedTest, ThresholdSettings], dict[str, float]] = lambda *_: {}
