"""Stages of a test on the session clock, which counts seconds from the session's start."""

from collections.abc import Sequence
from enum import StrEnum
from itertools import pairwise
from typing import Self

from pydantic import Field, model_validator

from engine.errors import InputError
from engine.validated import Validated

HIGHEST_POWER_W = 2500
HIGHEST_SPEED_KMH = 45


class Phase(StrEnum):
    SEATED = "seated"
    REST = "rest"
    WARM_UP = "warmup"
    EXERCISE = "exercise"
    PAUSE = "pause"
    COOL_DOWN = "cooldown"
    RECOVERY = "recovery"

    @property
    def label(self) -> str:
        return {Phase.WARM_UP: "Warm-up", Phase.COOL_DOWN: "Cool-down"}.get(self, self.value.capitalize())


class RpeScale(StrEnum):
    CR10 = "cr10"
    BORG = "borg"

    @property
    def label(self) -> str:
        return "CR10" if self is RpeScale.CR10 else "Borg 6–20"

    @property
    def limits(self) -> tuple[int, int]:
        return (0, 10) if self is RpeScale.CR10 else (6, 20)


class Stage(Validated):
    """A stretch of one phase at one load, with what was noted during it."""

    phase: Phase
    start_s: float = Field(ge=0)
    end_s: float
    power_w: float | None = Field(None, ge=0, le=HIGHEST_POWER_W)
    speed_kmh: float | None = Field(None, ge=0, le=HIGHEST_SPEED_KMH)
    rpe: float | None = None
    rpe_scale: RpeScale | None = None
    lactate_mmol_l: float | None = Field(None, gt=0, le=35)

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.end_s <= self.start_s:
            raise ValueError(
                f"it ends at {self.end_s:g} s, which is not after its start at {self.start_s:g} s"
            )
        if self.rpe is not None:
            if self.rpe_scale is None:
                raise ValueError("a rating needs its scale, cr10 or borg")
            low, high = self.rpe_scale.limits
            if not low <= self.rpe <= high:
                raise ValueError(
                    f"RPE {self.rpe:g} is outside the {self.rpe_scale.label} scale ({low} to {high})"
                )
        return self


def check_stage_order(stages: Sequence[Stage]) -> None:
    for number, (earlier, later) in enumerate(pairwise(stages), start=2):
        if later.start_s < earlier.end_s - 1e-6:
            raise InputError(
                f"Stage {number} starts at {clock_text(later.start_s)}, "
                f"before stage {number - 1} ends at {clock_text(earlier.end_s)}."
            )


def exercise_span_s(stages: Sequence[Stage]) -> tuple[float, float] | None:
    """From the start of the first exercise stage to the end of the last."""
    exercise = [stage for stage in stages if stage.phase is Phase.EXERCISE]
    return (exercise[0].start_s, exercise[-1].end_s) if exercise else None


def exercise_end_s(stages: Sequence[Stage]) -> float | None:
    return max((stage.end_s for stage in stages if stage.phase is Phase.EXERCISE), default=None)


def duration_text(duration_s: float) -> str:
    """For a sentence, where 1:30 could be hours or minutes: 1 min 30 s."""
    minutes, seconds = divmod(round(duration_s), 60)
    parts = zip((*divmod(minutes, 60), seconds), ("h", "min", "s"), strict=True)
    return " ".join(f"{count} {unit}" for count, unit in parts if count) or "0 s"


def clock_text(time_s: float) -> str:
    """Seconds as people read a stopwatch: 3:05, or 1:02:03."""
    minutes, seconds = divmod(round(abs(time_s)), 60)
    hours, minutes = divmod(minutes, 60)
    sign = "−" if round(time_s) < 0 else ""
    return f"{sign}{hours}:{minutes:02}:{seconds:02}" if hours else f"{sign}{minutes}:{seconds:02}"
