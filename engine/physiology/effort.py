"""Which segments enter a comparison of α1 with effort, and how α1 runs from stage to stage."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from engine.physiology.fatigue import FatigueSettings, classify_alpha1
from engine.physiology.segment_order import stage_order
from engine.physiology.segments import UNMARKED
from engine.signals.beats import Flags
from engine.timeline import Phase, RpeScale


class Effort(StrEnum):
    """What α1 is compared with, in order of preference. Each rating scale is a measure of its own."""

    CR10 = "cr10"
    BORG = "borg"
    POWER = "power_w"
    SPEED = "speed_kmh"
    HEART_RATE = "mean_hr"

    @property
    def scale(self) -> RpeScale | None:
        return {Effort.CR10: RpeScale.CR10, Effort.BORG: RpeScale.BORG}.get(self)

    @property
    def noun(self) -> str:
        return "RPE" if self.scale else self.name.lower().replace("_", " ")

    @property
    def label(self) -> str:
        return f"RPE ({self.scale.label})" if self.scale else f"{self.noun.capitalize()} ({self._unit})"

    @property
    def step(self) -> int:
        """The rise in effort that slopes are quoted for: a slope per watt is too small to read."""
        return {Effort.POWER: 50, Effort.HEART_RATE: 10}.get(self, 1)

    @property
    def step_label(self) -> str:
        return self._unit if self.step == 1 else f"{self.step} {self._unit}"

    @property
    def _unit(self) -> str:
        return {Effort.POWER: "W", Effort.SPEED: "km/h", Effort.HEART_RATE: "bpm"}.get(self, "RPE point")

    def values_in(self, segments: pd.DataFrame) -> pd.Series:
        if self.scale is None:
            return segments[self.value].astype(float)
        return segments["rpe"].astype(float).where(segments["rpe_scale"].isin([self.scale.value]))


@dataclass(frozen=True)
class Pairs:
    """Segments that have both α1 and an `effort` column, and how many others were left out, by reason."""

    rows: pd.DataFrame
    left_out: dict[str, int]


def pair_with_effort(segments: pd.DataFrame, effort: Effort, *, cool_down: bool) -> Pairs:
    """Keep the segments in which α1 and effort can be compared.

    Ratings count from rest to the last stage, as in Simonetti 2025, section 6.3.1. Power, speed and
    heart rate count only while the rider works. Recovery never counts: α1 rebounds there
    while effort is still felt.
    """
    kept, left_out = _comparable(segments, effort, cool_down=cool_down)
    rows = segments[kept]
    return Pairs(rows.assign(effort=effort.values_in(rows), alpha1=rows["alpha1"].astype(float)), left_out)


def _comparable(segments: pd.DataFrame, effort: Effort, *, cool_down: bool) -> tuple[Flags, dict[str, int]]:
    phases = [Phase.WARM_UP, Phase.EXERCISE, Phase.COOL_DOWN]
    if effort.scale:
        phases += [Phase.SEATED, Phase.REST]
    values = effort.values_in(segments)
    reasons = {
        "in excluded sessions": segments["excluded"].astype(bool),
        "from recordings with no stages": segments["phase"] == UNMARKED,
        "in recovery": segments["phase"] == Phase.RECOVERY,
        "at rest": ~segments["phase"].isin(phases),
        "in cool-down": segments["phase"].isin([] if cool_down else [Phase.COOL_DOWN]),
        "rated on the other scale": values.isna() & segments["rpe"].notna() & (effort.scale is not None),
        f"with no {effort.noun}": values.isna(),
        "where α1 cannot be told": segments["alpha1"].isna(),
    }
    kept = np.ones(len(segments), bool)
    left_out = {}
    for reason, column in reasons.items():
        applies = column.to_numpy(bool)
        if count := int((kept & applies).sum()):
            left_out[reason] = count
        kept &= ~applies
    return kept, left_out


def available_efforts(segments: pd.DataFrame) -> list[Effort]:
    return [effort for effort in Effort if _comparable(segments, effort, cool_down=True)[0].any()]


def stage_course(segments: pd.DataFrame, effort: Effort, settings: FatigueSettings) -> pd.DataFrame:
    """One row a stage: medians over the sessions that are not excluded, and the quartiles of α1."""
    rows = segments[~segments["excluded"].astype(bool) & (segments["phase"] != UNMARKED)]
    values = rows[["power_w", "speed_kmh", "mean_hr", "alpha1"]].astype(float)
    values["inverse_alpha1"] = 1 / values["alpha1"].where(values["alpha1"] > 0)
    values["rpe"] = effort.values_in(rows) if effort.scale else float("nan")
    stages = values.groupby(rows["label"])
    course = stages.median()
    for column in ("alpha1", "inverse_alpha1"):
        course[f"{column}_q1"] = stages[column].quantile(0.25)
        course[f"{column}_q3"] = stages[column].quantile(0.75)
    course["sessions"] = stages["alpha1"].count()
    course["fatigue_class"] = classify_alpha1(course["alpha1"], settings)
    return course.loc[stage_order(rows)].reset_index()


def alpha1_by_rating(pairs: pd.DataFrame) -> pd.DataFrame:
    """The count, extremes and quartiles of α1 at each rating. Hazen's are the quartiles that Plotly draws."""
    ratings = pairs.groupby("effort")["alpha1"]
    quantiles = {"lowest": 0, "q1": 0.25, "median": 0.5, "q3": 0.75, "highest": 1}
    columns = {name: ratings.agg(np.quantile, share, method="hazen") for name, share in quantiles.items()}
    return pd.DataFrame({"segments": ratings.count(), **columns}).rename_axis("rpe").reset_index()
