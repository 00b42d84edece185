"""Thresholds where a straight line of α1 against heart rate falls to 0.75 and to 0.5."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from engine.physiology.cannot_tell import CannotTell
from engine.physiology.thresholds.estimate import Estimate, Estimates, cannot_tell
from engine.physiology.thresholds.evidence import Evidence
from engine.physiology.thresholds.kinds import SessionMethod
from engine.signals.beats import Flags, Floats

# A line uses up two, and its error needs a third.
MIN_INDEPENDENT_WINDOWS = 3
_MIN_SPREAD_BPM = 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Windows:
    """The α1 windows that lie wholly in the graded test, in order of time."""

    time_s: Floats
    hr_bpm: Floats
    alpha1: Floats
    outlier: Flags
    window_s: float

    @classmethod
    def from_evidence(cls, evidence: Evidence) -> Self:
        time_s, hr_bpm, alpha1 = (
            evidence.track[name].to_numpy(float) for name in ("time_s", "hr_bpm", "alpha1")
        )
        test, half_s = evidence.test, evidence.window_s / 2
        usable = (time_s - half_s >= test.start_s) & (time_s + half_s <= test.end_s) & np.isfinite(alpha1)
        alpha1 = alpha1[usable]
        lower, upper = np.percentile(alpha1, [25, 75]) if len(alpha1) else (0, 0)
        reach = evidence.settings.outlier_iqr * (upper - lower)
        return cls(
            time_s=time_s[usable],
            hr_bpm=hr_bpm[usable],
            alpha1=alpha1,
            outlier=(alpha1 < lower - reach) | (alpha1 > upper + reach),
            window_s=evidence.window_s,
        )

    def independent(self, chosen: Flags) -> float:
        """How many windows would fit side by side into the time that the chosen ones cover."""
        steps_s = np.minimum(np.diff(self.time_s[chosen]), self.window_s)
        return float(chosen.any() + steps_s.sum() / self.window_s)


@dataclass(frozen=True, eq=False, kw_only=True)
class Line:
    """A least-squares line through the ``fitted`` windows. ``scatter`` is the SD of one window about it."""

    windows: Windows
    fitted: Flags
    slope_per_bpm: float
    intercept: float
    scatter: float
    degrees_of_freedom: float
    max_extrapolation_bpm: float

    def alpha1_at(self, hr_bpm: Floats) -> Floats:
        return self.intercept + self.slope_per_bpm * hr_bpm

    def crossing(self, alpha1: float) -> Estimate:
        """The interval is the delta method's, counting only as many windows as do not overlap.

        It ends where a crossing would no longer be reported.
        """
        from scipy.special import stdtrit

        hr_bpm = (alpha1 - self.intercept) / self.slope_per_bpm
        lowest, highest = self.windows.hr_bpm.min(), self.windows.hr_bpm.max()
        floor_bpm, ceiling_bpm = lowest - self.max_extrapolation_bpm, highest + self.max_extrapolation_bpm
        if not floor_bpm <= hr_bpm <= ceiling_bpm:
            return Estimate(
                reason=f"The line does not cross α1 = {alpha1:.2f} near the heart rates of this test "
                f"({lowest:.0f} to {highest:.0f} bpm)."
            )
        fitted_bpm = self.windows.hr_bpm[self.fitted]
        leverage = 1 + (hr_bpm - fitted_bpm.mean()) ** 2 / fitted_bpm.var()
        error = self.scatter * math.sqrt(leverage / self.windows.independent(self.fitted))
        margin_bpm = float(stdtrit(self.degrees_of_freedom, 0.975)) * error / -self.slope_per_bpm
        return Estimate(
            hr_bpm=hr_bpm,
            low_bpm=max(hr_bpm - margin_bpm, floor_bpm),
            high_bpm=min(hr_bpm + margin_bpm, ceiling_bpm),
        )

    def through(self, chosen: Flags) -> Self | CannotTell:
        """The line through other windows, with this one's scatter."""
        hr_bpm, alpha1 = self.windows.hr_bpm[chosen], self.windows.alpha1[chosen]
        if np.ptp(hr_bpm) < _MIN_SPREAD_BPM:
            return CannotTell("Heart rate hardly changes over the windows that have an α1.")
        slope, intercept = np.polyfit(hr_bpm, alpha1, 1)
        if slope >= 0 or np.ptp(alpha1) == 0:
            return CannotTell("α1 does not fall as heart rate rises.")
        return replace(self, fitted=chosen, slope_per_bpm=float(slope), intercept=float(intercept))


def fit_line(evidence: Evidence) -> Line | CannotTell:
    windows = Windows.from_evidence(evidence)
    kept = ~windows.outlier
    independent = windows.independent(kept)
    if independent < MIN_INDEPENDENT_WINDOWS:
        minutes = MIN_INDEPENDENT_WINDOWS * windows.window_s / 60
        return CannotTell(f"Less than {minutes:g} minutes of the test have an α1 that can be trusted.")
    line = Line(
        windows=windows,
        fitted=kept,
        slope_per_bpm=math.nan,
        intercept=math.nan,
        scatter=math.nan,
        degrees_of_freedom=independent - 2,
        max_extrapolation_bpm=evidence.settings.max_extrapolation_bpm,
    ).through(kept)
    if isinstance(line, CannotTell):
        return line
    residuals = windows.alpha1[kept] - line.alpha1_at(windows.hr_bpm[kept])
    return replace(line, scatter=math.sqrt(np.mean(residuals**2) * independent / line.degrees_of_freedom))


def alpha1_thresholds(evidence: Evidence) -> Estimates:
    """After Goldschmidt (2024), section 5.4.2.

    Departures: α1 is the study's sliding α1, so that the line can be checked against the Session page;
    a crossing far outside the test is refused; the interval is ours.
    """
    line, settings = fit_line(evidence), evidence.settings
    if isinstance(line, CannotTell):
        return cannot_tell(line.reason)
    return line.crossing(settings.alpha1_at_1), line.crossing(settings.alpha1_at_2)


METHOD = SessionMethod(
    name="alpha1",
    label="α1 line",
    wording="where a line of α1 against heart rate reached {alpha1_at_1:g} and {alpha1_at_2:g}, "
    "after Goldschmidt 2024",
    estimate=alpha1_thresholds,
)
