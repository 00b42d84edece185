"""Test protocols as data: what a file in data/protocols holds, and the steps it means for one rider."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal, Self

from pydantic import Field, model_validator

from engine.definition_files import read_shipped
from engine.errors import InputError
from engine.physiology.fitness import predicted_max_hr_bpm
from engine.physiology.loads import Amount, Choice, Fact, RiderFacts
from engine.timeline import HIGHEST_POWER_W, HIGHEST_SPEED_KMH, Phase, RpeScale, Stage, clock_text
from engine.validated import Validated

__all__ = [
    "PlannedStep",
    "Protocol",
    "RiderFacts",
    "Step",
    "lay_out_stages",
    "plan_steps",
    "shipped_protocols",
]

LONGEST_STEP_S = 6 * 3600
SHORTEST_STAGE_S = 1.0


class Repeat(Validated):
    """Repeats a step at a rising load until the rider is exhausted."""

    increment: Amount = Field(title="Rise in load (W or km/h)")
    at_most: int = Field(default=25, ge=1, le=200, title="Most stages")


class Step(Validated):
    phase: Phase = Field(title="Phase")
    instruction: str = Field(min_length=1, max_length=500, title="What the coordinator does")
    duration_s: float | None = Field(
        default=None, ge=5, le=LONGEST_STEP_S, title="Duration (s)", description="Empty: until exhaustion."
    )
    power_w: Amount | None = Field(default=None, title="Power (W)")
    speed_kmh: Amount | None = Field(default=None, title="Speed (km/h)")
    gradient_pct: float | None = Field(default=None, ge=-25, le=40, title="Gradient (%)")
    cadence_rpm: int | None = Field(default=None, ge=20, le=200, title="Cadence (rpm)")
    repeat: Repeat | None = Field(default=None, title="Repeat until exhaustion")
    rating_at_s: float | None = Field(
        default=None, ge=0, title="Ask for RPE at (s)", description="From the step's start. Empty: no rating."
    )
    lactate: bool = Field(default=False, title="Ask for lactate at the end")
    pause_s: float | None = Field(default=None, ge=5, le=600, title="Pause after each stage (s)")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.power_w and self.speed_kmh:
            raise ValueError("give power_w or speed_kmh, not both")
        if self.speed_kmh and self.speed_kmh.need not in (None, "sex"):
            raise ValueError("per_kg and threshold2_share give watts, so they cannot set speed_kmh")
        if self.gradient_pct is not None and not self.speed_kmh:
            raise ValueError("gradient_pct needs speed_kmh")
        if self.repeat and not (self.duration_s and (self.power_w or self.speed_kmh)):
            raise ValueError("a repeated step needs duration_s, and power_w or speed_kmh")
        if self.pause_s and not self.repeat:
            raise ValueError("pause_s is for a repeated step; add a step with the phase pause instead")
        if self.rating_at_s and self.duration_s and self.rating_at_s > self.duration_s:
            raise ValueError(f"rating_at_s is {self.rating_at_s:g}, after the step's {self.duration_s:g} s")
        return self

    @property
    def until_exhaustion(self) -> bool:
        return self.repeat is not None or self.duration_s is None

    @property
    def amounts(self) -> tuple[Amount, ...]:
        given = (self.power_w, self.speed_kmh, self.repeat.increment if self.repeat else None)
        return tuple(amount for amount in given if amount)


class Protocol(Validated):
    name: str = Field(pattern=r"^[a-z0-9][a-z0-9-]{0,39}$", title="Short name")
    title: str = Field(min_length=1, max_length=100, title="Title")
    description: str = Field(default="", max_length=2000, title="Description")
    source: str = Field(default="", max_length=500, title="Source")
    version: int = Field(default=1, ge=1, title="Version")
    rpe_scale: RpeScale = Field(default=RpeScale.CR10, title="Rating scale")
    hr_limit_bpm: float | None = Field(default=None, ge=60, le=240, title="Heart-rate limit (bpm)")
    hr_limit_share: float | None = Field(
        default=None, ge=0.5, le=1.2, title="Heart-rate limit as a share of 220 − age"
    )
    recovery_mode: Literal["active", "passive"] | None = Field(
        default=None, title="Recovery", description="Active if the rider keeps moving in the first minute."
    )
    maximal: bool = Field(default=False, title="Goes to exhaustion")
    steps: tuple[Step, ...] = Field(default=(), max_length=200, title="Steps")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(step.until_exhaustion for step in self.steps) > 1:
            raise ValueError("only one step can run until exhaustion (repeat, or no duration_s)")
        return self

    @property
    def needs(self) -> frozenset[Fact]:
        """The fields of RiderFacts without which the loads cannot be worked out."""
        return frozenset(amount.need for step in self.steps for amount in step.amounts if amount.need)

    @property
    def choices(self) -> tuple[Choice, ...]:
        """What the coordinator may set before the test."""
        found = (amount.choice for step in self.steps for amount in step.amounts if amount.choice)
        return tuple(dict.fromkeys(found))

    def hr_limit_for(self, rider: RiderFacts) -> float | None:
        """The lower of the two limits, in bpm. The share counts only when the age is known."""
        limits_bpm = [] if self.hr_limit_bpm is None else [self.hr_limit_bpm]
        if self.hr_limit_share is not None and rider.age_years is not None:
            limits_bpm.append(self.hr_limit_share * predicted_max_hr_bpm(rider.age_years))
        return min(limits_bpm, default=None)


@dataclass(frozen=True, kw_only=True)
class PlannedStep:
    """One stage to run. At exhaustion, skip every remaining step marked ``until_exhaustion``."""

    phase: Phase
    instruction: str
    duration_s: float | None
    power_w: float | None = None
    speed_kmh: float | None = None
    gradient_pct: float | None = None
    cadence_rpm: int | None = None
    rating_at_s: float | None = None
    lactate: bool = False
    until_exhaustion: bool = False


def shipped_protocols() -> dict[str, Protocol]:
    """By name, the main protocol first."""
    return {protocol.name: protocol for protocol in _read_shipped()}


@cache
def _read_shipped() -> list[Protocol]:
    return read_shipped(Protocol, "protocols", first=("step",))


def plan_steps(
    protocol: Protocol, rider: RiderFacts, *, choices: Mapping[str, float] | None = None
) -> tuple[PlannedStep, ...]:
    """Resolve the loads and unroll the repeats. ``choices`` maps a Choice's label to its value."""
    choices = choices or {}
    labels = [choice.label for choice in protocol.choices]
    for label in choices:
        if label not in labels:
            raise InputError(
                f"{protocol.title} has no choice {label!r}. It has: {', '.join(labels) or 'none'}."
            )
    return tuple(planned for step in protocol.steps for planned in _unroll(step, rider, choices))


def _unroll(step: Step, rider: RiderFacts, choices: Mapping[str, float]) -> Iterator[PlannedStep]:
    planned = PlannedStep(
        phase=step.phase,
        instruction=step.instruction,
        duration_s=step.duration_s,
        gradient_pct=step.gradient_pct,
        cadence_rpm=step.cadence_rpm,
        rating_at_s=step.rating_at_s,
        lactate=step.lactate,
        until_exhaustion=step.until_exhaustion,
    )
    amount = step.power_w or step.speed_kmh
    if amount is None:
        yield planned
        return
    highest, unit = (HIGHEST_POWER_W, "W") if step.power_w else (HIGHEST_SPEED_KMH, "km/h")
    first = amount.resolve(rider, choices)
    if first > highest:
        raise InputError(
            f"The {step.phase.label.lower()} load is {first:g} {unit}; the most is {highest} {unit}."
        )
    increment = step.repeat.increment.resolve(rider, choices) if step.repeat else 0.0
    for number in range(step.repeat.at_most if step.repeat else 1):
        load = round(first + number * increment, 3)
        if load > highest:
            return
        yield replace(planned, power_w=load) if step.power_w else replace(planned, speed_kmh=load)
        if step.pause_s:
            yield PlannedStep(
                phase=Phase.PAUSE,
                instruction="Pause and take the blood sample." if step.lactate else "Pause.",
                duration_s=step.pause_s,
                until_exhaustion=True,
            )


def lay_out_stages(
    protocol: Protocol,
    rider: RiderFacts,
    *,
    start_s: float,
    end_s: float,
    exercise_end_s: float | None = None,
    choices: Mapping[str, float] | None = None,
) -> tuple[Stage, ...]:
    """Stages for a recording with no marks, supposing the protocol began at ``start_s``.

    Exercise stops at ``exercise_end_s``. By default it stops where the closing steps still fit before
    ``end_s``; a recording too short for them is taken to have ended during exercise.
    """
    if not 0 <= start_s < end_s < float("inf"):
        raise InputError(f"The protocol starts at {start_s:g} s: choose a time from 0 to before {end_s:g} s.")
    steps = plan_steps(protocol, rider, choices=choices)
    if not steps:
        return ()
    first, stop = _exercise_part(steps)
    opening, exercise, closing = steps[:first], steps[first:stop], steps[stop:]
    exercise_start_s = start_s + _length_s(opening)
    latest_s = min(end_s, exercise_start_s + _length_s(exercise))
    if exercise_end_s is None:
        room_s = end_s - _length_s(closing)
        shortened = any(step.until_exhaustion for step in exercise)
        exercise_end_s = room_s if shortened and room_s >= exercise_start_s + SHORTEST_STAGE_S else end_s
    elif latest_s <= exercise_start_s:
        raise InputError(f"{protocol.title} has no exercise between {start_s:g} s and {end_s:g} s to end.")
    elif not exercise_start_s < exercise_end_s <= latest_s:
        raise InputError(
            f"Exercise cannot end at {exercise_end_s:g} s with this protocol and start: "
            f"choose a time after {clock_text(exercise_start_s)} and up to {clock_text(latest_s)}."
        )
    stages = _place(opening + exercise, start_s, min(exercise_end_s, end_s))
    return (*stages, *_place(closing, stages[-1].end_s if stages else start_s, end_s))


def _exercise_part(steps: tuple[PlannedStep, ...]) -> tuple[int, int]:
    """Where the steps that the end of exercise cuts short start and stop."""
    indices = [index for index, step in enumerate(steps) if step.until_exhaustion] or [
        index for index, step in enumerate(steps) if step.phase is Phase.EXERCISE
    ]
    return (indices[0], indices[-1] + 1) if indices else (len(steps), len(steps))


def _length_s(steps: tuple[PlannedStep, ...]) -> float:
    return sum(step.duration_s or float("inf") for step in steps)


def _place(steps: tuple[PlannedStep, ...], start_s: float, end_s: float) -> list[Stage]:
    stages = []
    for step in steps:
        stop_s = min(end_s, start_s + (step.duration_s or float("inf")))
        if stop_s - start_s < SHORTEST_STAGE_S:
            break
        load = {"power_w": step.power_w, "speed_kmh": step.speed_kmh}
        stages.append(Stage.from_values({"phase": step.phase, "start_s": start_s, "end_s": stop_s, **load}))
        start_s = stop_s
    return stages
