"""Whether a VO2peak was a maximal effort, and the curves on which ventilatory thresholds are marked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import pandas as pd
from pydantic import Field

from engine.physiology.fitness import predicted_max_hr_bpm
from engine.physiology.oxygen_uptake import UptakePeak, rolling_mean
from engine.timeline import Stage, exercise_end_s
from engine.validated import Validated

# Long enough that one false beat is no maximum.
_HR_WINDOW_S = 10


class GasSettings(Validated):
    """The criteria for a maximal effort are those of Ramos (2020)."""

    plateau_ml_min: float = Field(
        default=150,
        ge=20,
        le=400,
        title="Largest rise that is a plateau (mL/min)",
        description="Oxygen uptake has levelled off if it rose by no more than this as the effort ended.",
    )
    plateau_window_s: int = Field(
        default=60,
        ge=15,
        le=180,
        title="Plateau window (s)",
        description="The last stretch of effort of this length is compared with the one before it.",
    )
    min_rer: float = Field(
        default=1.1,
        ge=1,
        le=1.3,
        title="Respiratory exchange ratio to exceed",
        description="Carbon dioxide given off, divided by oxygen taken up, at the end of the effort.",
    )
    hr_margin_bpm: float = Field(
        default=10,
        ge=0,
        le=30,
        title="Heart-rate margin (bpm)",
        description="The highest heart rate may be this far below 220 − age.",
    )
    criteria_needed: int = Field(
        default=3,
        ge=1,
        le=4,
        title="Criteria needed",
        description="How many of the four must be met for VO2peak to be accepted as maximal.",
    )
    smoothing_s: int = Field(
        default=20,
        ge=5,
        le=60,
        title="Smoothing of the gas plots (s)",
        description="Breaths are averaged over this long. It also sets a marked threshold's heart rate.",
    )


class Verdict(StrEnum):
    ACCEPTED = "accepted"
    NOT_ACCEPTED = "not accepted"
    CANNOT_TELL = "cannot tell"


@dataclass(frozen=True, kw_only=True)
class EffortSigns:
    """What the recording shows of a maximal effort; NaN where it does not."""

    effort_end_s: float = math.nan
    plateau_rise_ml_min: float = math.nan
    peak_rer: float = math.nan
    peak_hr_bpm: float = math.nan


@dataclass(frozen=True)
class Criterion:
    """``met`` is None where it cannot be judged, and ``detail`` then says why."""

    name: str
    met: bool | None
    detail: str


@dataclass(frozen=True)
class Judgement:
    criteria: tuple[Criterion, ...]
    needed: int

    def count(self, *, met: bool | None) -> int:
        return sum(criterion.met is met for criterion in self.criteria)

    @property
    def verdict(self) -> Verdict:
        if self.count(met=True) >= self.needed:
            return Verdict.ACCEPTED
        still_possible = self.count(met=True) + self.count(met=None) >= self.needed
        return Verdict.CANNOT_TELL if still_possible else Verdict.NOT_ACCEPTED

    @property
    def text(self) -> str:
        opening = {
            Verdict.ACCEPTED: "Accepted as a maximal effort",
            Verdict.NOT_ACCEPTED: "Not accepted as a maximal effort",
            Verdict.CANNOT_TELL: "Cannot tell whether the effort was maximal",
        }[self.verdict]
        unknown = f", {self.count(met=None)} cannot be judged" if self.count(met=None) else ""
        return f"{opening}: {self.count(met=True)} of 4 criteria met{unknown}, {self.needed} needed."


def effort_signs(
    seconds: pd.DataFrame, peak: UptakePeak, stages: Sequence[Stage], settings: GasSettings, *, window_s: int
) -> EffortSigns:
    """The measured criteria of Ramos (2020). ``window_s`` is VO2peak's.

    Departures, since carts' files seldom hold the load: the plateau compares the last two minutes of effort and
    not the last two stages; and the effort ends with VO2peak's window, unless an exercise stage ends soon after.
    RER is read only up to that end, because it climbs in recovery.
    """
    if peak.reason:
        return EffortSigns()
    span_s = settings.plateau_window_s
    end_s = min(peak.time_s + (window_s - 1) // 2, seconds.index[-1])
    load_end_s = exercise_end_s(stages) or end_s
    if end_s < load_end_s <= end_s + 2 * span_s:
        end_s = min(load_end_s, seconds.index[-1])
    effort = seconds.loc[:end_s]
    last = effort.rolling(window_s).mean().tail(span_s)
    return EffortSigns(
        effort_end_s=float(end_s),
        plateau_rise_ml_min=effort["vo2_ml_min"].rolling(span_s).mean().diff(span_s).iloc[-1],
        peak_rer=(last["vco2_ml_min"] / last["vo2_ml_min"]).max(),
        peak_hr_bpm=seconds["hr_bpm"].rolling(_HR_WINDOW_S).mean().max(),
    )


def judge_effort(
    signs: EffortSigns, settings: GasSettings, *, age_years: float | None, exhausted: bool
) -> Judgement:
    """Ramos (2020): three of four. Values are judged as shown, so that figure and verdict never disagree.

    Departures: a heart rate above the predicted maximum counts too; and no note of exhaustion is no evidence
    against it.
    """
    noted = (True, "Noted for this test.") if exhausted else (None, "Nobody has noted it for this test.")
    criteria = (
        Criterion("Plateau in oxygen uptake", *_plateau(signs.plateau_rise_ml_min, settings)),
        Criterion("Respiratory exchange ratio", *_exchange_ratio(signs.peak_rer, settings)),
        Criterion("Heart rate near maximum", *_heart_rate(signs.peak_hr_bpm, age_years, settings)),
        Criterion("Visible exhaustion", *noted),
    )
    return Judgement(criteria, settings.criteria_needed)


def gas_curves(seconds: pd.DataFrame, settings: GasSettings) -> pd.DataFrame:
    """Rolling means, with the ventilatory equivalents ``ve_vo2`` and ``ve_vco2`` as ratios of those means."""
    means = rolling_mean(seconds, settings.smoothing_s).dropna(subset="vo2_ml_min")
    return means.assign(
        ve_vo2=1000 * means["ve_l_min"] / means["vo2_ml_min"],
        ve_vco2=1000 * means["ve_l_min"] / means["vco2_ml_min"],
    )


def _plateau(rise_ml_min: float, settings: GasSettings) -> tuple[bool | None, str]:
    if math.isnan(rise_ml_min):
        return None, f"The last {2 * settings.plateau_window_s} s of effort were not recorded in full."
    return round(rise_ml_min) <= settings.plateau_ml_min, (
        f"{round(rise_ml_min):+} mL/min in the last {settings.plateau_window_s} s of effort; "
        f"a plateau is +{settings.plateau_ml_min:g} mL/min or less."
    )


def _exchange_ratio(rer: float, settings: GasSettings) -> tuple[bool | None, str]:
    if math.isnan(rer):
        return None, "Carbon dioxide (VCO2) was not recorded at the end of the effort."
    return round(
        float(rer), 2
    ) > settings.min_rer, f"{rer:.2f} (VCO2/VO2); it must be over {settings.min_rer:.2f}."


def _heart_rate(hr_bpm: float, age_years: float | None, settings: GasSettings) -> tuple[bool | None, str]:
    if math.isnan(hr_bpm):
        return None, "No heart rate was recorded."
    if age_years is None:
        return None, f"{hr_bpm:.0f} bpm, but the participant's age is missing."
    needed_bpm = round(predicted_max_hr_bpm(age_years) - settings.hr_margin_bpm)
    return round(hr_bpm) >= needed_bpm, f"{hr_bpm:.0f} bpm; at this age it must reach {needed_bpm} bpm."
