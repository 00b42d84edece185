"""The α1 line, shifted by its mean error on Goldschmidt's riders."""

from dataclasses import replace

from engine.physiology.thresholds.alpha1_line import alpha1_thresholds
from engine.physiology.thresholds.estimate import Estimate, Estimates
from engine.physiology.thresholds.evidence import Evidence
from engine.physiology.thresholds.kinds import SessionMethod


def corrected_thresholds(evidence: Evidence) -> Estimates:
    """After Goldschmidt (2024): −9 bpm at threshold 1 and +7 at threshold 2."""
    first, second = alpha1_thresholds(evidence)
    settings = evidence.settings
    return _shifted(first, settings.correction_1_bpm), _shifted(second, settings.correction_2_bpm)


def _shifted(estimate: Estimate, by_bpm: float) -> Estimate:
    return replace(
        estimate,
        hr_bpm=estimate.hr_bpm + by_bpm,
        low_bpm=estimate.low_bpm + by_bpm,
        high_bpm=estimate.high_bpm + by_bpm,
    )


METHOD = SessionMethod(
    name="alpha1-corrected",
    label="α1 line, corrected",
    wording="from the α1 line shifted by {correction_1_bpm:+g} and {correction_2_bpm:+g} bpm",
    estimate=corrected_thresholds,
)
