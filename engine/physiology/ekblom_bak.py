"""The Ekblom-Bak submaximal cycle test: Björkman et al. 2016, as given in Scalcione 2025, section 5.2.1."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from engine.physiology.fitness import FitnessSettings, Vo2max
from engine.signals.beats import Beats
from engine.timeline import HIGHEST_POWER_W, Phase, RpeScale, Stage, clock_text
from engine.validated import Validated

# Against a metabolic cart in ten adults (Scalcione 2025, section 5.3.2), in mL/kg/min.
PUBLISHED_BIAS = 1.1
PUBLISHED_LIMITS = (-7.27, 9.45)

READING_S = 15
_READINGS_END_S = (195, 210, 225, 240)
_STAGE_S = 240
# Stages marked by hand or found from power are not exact to the second.
_STAGE_SLACK_S = 2
_LOW_LOAD_W = 30
# The first choice and two corrections. More loads than that, with no protocol to say otherwise, are a step test.
_MOST_HIGHER_LOADS = 3
_LOWEST_HIGH_LOAD_W = 55
_AGES_YEARS = (20, 86)
BORG_GO_ON, BORG_STOP = 12, 17
# Intercept, then the factors of age, ΔHR/ΔPO, ΔPO and the low stage's heart rate.
_COEFFICIENTS = {
    "male": (2.04900, -0.00858, -0.90742, 0.00178, -0.00290),
    "female": (1.84390, -0.00673, -0.62578, 0.00175, -0.00471),
}
_VALID_ML_KG_MIN = {"male": (24, 76), "female": (19, 62)}


class EkblomBakTest(Validated):
    sex: Literal["female", "male"] | None = None
    age_years: float | None = Field(default=None, gt=0)
    weight_kg: float | None = Field(default=None, gt=0)
    low_hr_bpm: float = Field(gt=0)
    high_hr_bpm: float = Field(gt=0)
    high_power_w: float = Field(ge=0, le=HIGHEST_POWER_W)
    high_borg: float | None = Field(default=None, ge=6, le=20)


@dataclass(frozen=True)
class StageReading:
    """Heart rate over the 15 s that end at each of ``time_s``, on the session clock."""

    stage: Stage
    time_s: tuple[float, ...]
    hr_bpm: tuple[float, ...]

    @property
    def mean_hr_bpm(self) -> float:
        return float(np.mean(self.hr_bpm))

    @property
    def borg(self) -> float | None:
        return self.stage.rpe if self.stage.rpe_scale is RpeScale.BORG else None


@dataclass(frozen=True, kw_only=True)
class StageReadings:
    """The low stage and the high one, or else a reason."""

    stages: tuple[StageReading, ...] = ()
    reason: str | None = None
    note: str | None = None


def estimate_vo2max(test: EkblomBakTest) -> Vo2max:
    """ΔPO is that of an electronically braked bike.

    Departures: a high load under 55 W, or a heart rate that did not rise, is refused too, since ΔHR/ΔPO then
    means nothing. Without a weight there is no L/min either, since the valid range cannot be checked.
    """
    problems = list(_problems(test))
    if problems or test.sex is None or test.age_years is None or test.weight_kg is None:
        return Vo2max(reason=" ".join(problems))
    added_w = 1.079 * test.high_power_w - 31.618
    terms = (1, test.age_years, (test.high_hr_bpm - test.low_hr_bpm) / added_w, added_w, test.low_hr_bpm)
    l_min = math.exp(np.dot(_COEFFICIENTS[test.sex], terms))
    ml_kg_min = 1000 * l_min / test.weight_kg
    lowest, highest = _VALID_ML_KG_MIN[test.sex]
    if not lowest <= ml_kg_min <= highest:
        return Vo2max(
            reason=f"The result is {'under' if ml_kg_min < lowest else 'over'} the range in which the equation "
            f"is valid for {'men' if test.sex == 'male' else 'women'}, {lowest} to {highest} mL/kg/min."
        )
    return Vo2max(l_min=l_min, ml_kg_min=ml_kg_min)


def least_high_stage_hr_bpm(age_years: float | None) -> int:
    return 110 if age_years is not None and age_years > 50 else 120


def _problems(test: EkblomBakTest) -> Iterator[str]:
    needed_bpm = least_high_stage_hr_bpm(test.age_years)
    # Judged in whole beats, as a monitor shows them.
    if round(test.high_hr_bpm) < needed_bpm and (test.age_years or round(test.high_hr_bpm) < 110):
        yield (
            f"Heart rate at the higher load was {test.high_hr_bpm:.0f} bpm, under the {needed_bpm} bpm needed. "
            "Repeat the test at a higher load."
        )
    if test.high_hr_bpm <= test.low_hr_bpm:
        yield f"Heart rate did not rise with the load: {test.low_hr_bpm:.0f}, then {test.high_hr_bpm:.0f} bpm."
    if test.high_power_w < _LOWEST_HIGH_LOAD_W:
        yield f"The higher load was {test.high_power_w:g} W, under the {_LOWEST_HIGH_LOAD_W} W needed."
    if test.high_borg is not None and test.high_borg >= BORG_STOP:
        yield (
            f"The higher load was rated {test.high_borg:g} on the Borg scale. At {BORG_STOP} or more, "
            "retry after 20 minutes at a lower load."
        )
    youngest, oldest = _AGES_YEARS
    if test.age_years is not None and not youngest <= math.floor(test.age_years) <= oldest:
        yield f"The equation is valid for ages {youngest} to {oldest}, not {math.floor(test.age_years)}."
    details = {"sex": test.sex, "age": test.age_years, "weight": test.weight_kg}
    if missing := [name for name, value in details.items() if value is None]:
        yield f"The participant's details lack: {', '.join(missing)}."


def ekblom_bak_stages(
    stages: Sequence[Stage], settings: FitnessSettings, *, maximal: bool | None
) -> tuple[list[Stage], list[Stage]]:
    """The stages at the low load and those after it; both empty for another kind of test.

    A test is known by its loads, so that imports and copies of the protocol count. ``maximal`` is what its
    protocol says, if it has one.
    """
    loaded = [stage for stage in stages if stage.phase in (Phase.WARM_UP, Phase.EXERCISE)]
    is_low = [abs((stage.power_w or 0) - _LOW_LOAD_W) <= settings.low_load_tolerance_w for stage in loaded]
    count = [*is_low, False].index(False)
    low, higher = loaded[:count], loaded[count:]
    step_test = maximal is None and len({stage.power_w for stage in higher}) > _MOST_HIGHER_LOADS
    if not low or maximal or step_test:
        return [], []
    return low, [stage for stage, again in zip(higher, is_low[count:], strict=True) if not again]


def read_stages(
    beats: Beats, low: Sequence[Stage], higher: Sequence[Stage], settings: FitnessSettings
) -> StageReadings:
    """Heart rate at 3:15, 3:30, 3:45 and 4:00 of the last full stage of each kind."""
    if not low:
        return StageReadings(
            reason="This is not an Ekblom-Bak test: 4 minutes at 30 W, then 4 minutes at a higher load."
        )
    readings = []
    for name, stages in (("low", low), ("higher", higher)):
        if not stages:
            return StageReadings(reason="The test ended before the higher load.")
        full = [stage for stage in stages if stage.duration_s >= _STAGE_S - _STAGE_SLACK_S]
        if not full:
            longest = clock_text(max(stage.duration_s for stage in stages))
            return StageReadings(
                reason=f"The {name} load was too short: {longest} without a pause or change, and 4:00 is needed."
            )
        stage = full[-1]
        if stage.power_w is None:
            return StageReadings(reason=f"The stage at the {name} load has no power. Add it to the stages.")
        ends_s = tuple(min(stage.start_s + offset_s, stage.end_s) for offset_s in _READINGS_END_S)
        windows = [beats.between(end_s - READING_S, end_s) for end_s in ends_s]
        for offset_s, window in zip(_READINGS_END_S, windows, strict=True):
            if window.covered_s < READING_S * settings.min_coverage_pct / 100:
                return StageReadings(
                    reason=f"The recording has a gap at {clock_text(offset_s)} of the {name} load: "
                    f"beats cover {window.covered_s:.0f} of the {READING_S} s that are read."
                )
        hr_bpm = tuple(60 * len(window) / window.covered_s for window in windows)
        readings.append(StageReading(stage, ends_s, hr_bpm))
    return StageReadings(stages=tuple(readings), note=" ".join(_notes(readings[-1], higher)) or None)


def _notes(high: StageReading, higher: Sequence[Stage]) -> Iterator[str]:
    if len(higher) > 1:
        yield (
            "The higher load was changed or paused. "
            f"The last full four minutes count, at {high.stage.power_w:g} W."
        )
    if high.borg is not None and high.borg < BORG_GO_ON:
        yield f"The higher load was rated only {high.borg:g}; the test asks for 12 to 16 on the Borg scale."
