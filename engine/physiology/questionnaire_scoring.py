"""Scores of a questionnaire. A score with a missing answer has no value: nothing is filled in or prorated."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from engine.physiology.questionnaire_items import Answers, Bound, Item, Key
from engine.validated import Validated

_MINUTES_A_DAY = 24 * 60


@dataclass(frozen=True)
class Score:
    name: str
    label: str
    value: float | None
    band: str | None = None
    reason: str = ""


class Band(Validated):
    """Reaches from ``lowest`` up to the next band."""

    lowest: Bound
    label: str = Field(min_length=1, max_length=80)


class ScoreRule(Validated):
    """(The method's result − subtract) / divide_by. A reversed item counts as lowest + highest − answer."""

    name: Key
    label: str = Field(min_length=1, max_length=100)
    method: Literal["sum", "mean", "hours_between"] = "sum"
    items: tuple[Key, ...] = Field(min_length=1)
    reversed: tuple[Key, ...] = ()
    subtract: Bound = 0
    divide_by: float = Field(1, ge=1e-6)
    bands: tuple[Band, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(set(self.items)) < len(self.items):
            raise ValueError(f"{self.name} lists an item twice")
        if strays := [key for key in self.reversed if key not in self.items]:
            raise ValueError(f"{self.name} reverses {', '.join(strays)}, which is not among its items")
        if self.method == "hours_between" and (len(self.items) != 2 or self.reversed):
            raise ValueError(f"{self.name} needs two times, the earlier one first and neither reversed")
        if any(lower.lowest >= upper.lowest for lower, upper in pairwise(self.bands)):
            raise ValueError(f"the bands of {self.name} must go from lowest to highest")
        return self

    def check_items(self, items: Mapping[str, Item]) -> None:
        for key in self.items:
            if key not in items:
                raise ValueError(f"the score {self.name} uses {key}, which is not an item")
            if self.method == "hours_between":
                if items[key].kind != "time":
                    raise ValueError(f"the score {self.name} needs a time, which {key} does not give")
            elif items[key].span is None:
                raise ValueError(f"the score {self.name} needs a number, which {key} does not give")

    def score(self, items: Mapping[str, Item], valid: Answers) -> Score:
        """``valid`` holds only answers that were asked for and are in range."""
        value = self.value(items, valid)
        if value is None:
            missing = sum(valid.get(key) is None for key in self.items)
            reason = f"Not scored: {missing} of {len(self.items)} answers missing."
            return Score(self.name, self.label, None, reason=reason)
        # Rounded, so that a value on a band's edge is not put below it by floating point.
        reached = [band.label for band in self.bands if round(value - band.lowest, 9) >= 0]
        return Score(self.name, self.label, value, reached[-1] if reached else None)

    def value(self, items: Mapping[str, Item], valid: Answers) -> float | None:
        given = [answer for key in self.items if (answer := valid.get(key)) is not None]
        if len(given) < len(self.items):
            return None
        if self.method == "hours_between":
            start_min, end_min = (_minute_of_day(str(answer)) for answer in given)
            result = (end_min - start_min) % _MINUTES_A_DAY / 60
        else:
            points = dict(zip(self.items, map(float, given), strict=True))
            for key in self.reversed:
                points[key] = sum(items[key].span or ()) - points[key]
            result = sum(points.values()) / (len(given) if self.method == "mean" else 1)
        return (result - self.subtract) / self.divide_by


def _minute_of_day(time: str) -> int:
    hours, minutes = time.split(":")
    return 60 * int(hours) + int(minutes)
